"""The accuracy standard. Errors are in true confidence, in units u: the error of ten million plain runs."""

import math
from typing import Any

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.known import has_gamma_or_normal_law
from tolgen.spec.design import Design

# Raise this whenever a change makes stored or cached factors stale.
METHOD_VERSION = 1

UNIT_RUNS = 10_000_000
EXACT_RELATIVE_ERROR = 1e-8
_PLAIN_UNITS = 3.2
_INTERPOLATED_UNITS = 5.0
_LOOSEST_UNITS = 10.0


def unit(level: Any) -> Any:
    """u at a confidence level, for a number or an array."""
    return (level * (1 - level) / UNIT_RUNS) ** 0.5


def exact_error(factor: float) -> float:
    return EXACT_RELATIVE_ERROR * max(abs(factor), 1e-3)


def is_exact(design: Design) -> bool:
    return has_gamma_or_normal_law(design) if design.known else FAMILIES[design.family].is_exact(design)


def needs_plain_simulation(design: Design) -> bool:
    """Type I censoring has no ancillary, and conditioning gains too little for moment estimators."""
    return design.r is None or (bool(design.estimator != "mle" or design.known) and not is_exact(design))


def method_of(design: Design) -> str:
    return "exact" if is_exact(design) else "simulation" if needs_plain_simulation(design) else "conditional"


def allowed_units(design: Design, runs: float | None = None) -> float:
    """The largest standard error of a stored or computed factor: that of `runs`, or else the standard."""
    return math.sqrt(UNIT_RUNS / runs) if runs else float(_standard(design, design.failures, 1.0))


def interpolation_units(design: Design, r: Any) -> Any:
    """The largest error of an interpolated factor, for designs like this one with r failures."""
    return _standard(design, r, _INTERPOLATED_UNITS)


def _standard(design: Design, r: Any, units: float) -> Any:
    if needs_plain_simulation(design):
        units *= _PLAIN_UNITS
    if FAMILIES[design.family].regular:
        return units
    # Here a configuration is worth no more as r grows. This keeps the factor's own error level instead.
    return np.maximum(units, np.minimum(_LOOSEST_UNITS, units * np.sqrt(r / 100)))
