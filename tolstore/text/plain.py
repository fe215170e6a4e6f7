"""Results as plain data."""

import dataclasses
import math
import os
from datetime import datetime
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """As JSON holds it, under the result's own field names. JSON has no infinity, so that becomes None."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike | datetime):
        return str(value)
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
