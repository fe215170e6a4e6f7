"""A table as one row per factor."""

from collections.abc import Sequence

from tolstore.lookup.result import Factor
from tolstore.tables.digits import NUMBER_FIELDS, Rounding

_RESULTS = (*NUMBER_FIELDS, *(f"{field}_error" for field in NUMBER_FIELDS), "confidence_error")
FLOAT_COLUMNS = ("content", "confidence", *_RESULTS)
TIDY_COLUMNS = ("family", "estimator", "kind", "n", "r", "m", *FLOAT_COLUMNS, "source", "method")


def tidy_rows(factors: Sequence[Factor], rounding: Rounding) -> list[list[object]]:
    """Values are whole unless some rounding is asked for."""
    to_round = () if rounding == Rounding() else NUMBER_FIELDS

    def value(factor: Factor, field: str) -> object:
        whole = getattr(factor, field)
        return rounding.column([factor], field)[0] if field in to_round and whole is not None else whole

    return [[value(factor, field) for field in TIDY_COLUMNS] for factor in factors]
