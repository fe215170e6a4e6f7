"""A table as one row per factor."""

from collections.abc import Sequence
from decimal import Decimal

from tolstore.lookup.result import Factor
from tolstore.tables.digits import NUMBER_FIELDS, Rounding

_RESULTS = (*NUMBER_FIELDS, *(f"{field}_error" for field in NUMBER_FIELDS), "confidence_error")
FLOAT_COLUMNS = ("content", "confidence", *_RESULTS)
_COLUMNS = ("family", "estimator", "kind", "n", "r", "m", *FLOAT_COLUMNS, "source", "method")
_OPTIONAL_COLUMNS = ("removals", "known", "at_least")


def tidy_rows(factors: Sequence[Factor], rounding: Rounding) -> list[Sequence[object]]:
    """Return the header and then one row for each factor. Values are rounded only on request."""
    to_round = () if rounding == Rounding() else NUMBER_FIELDS
    header = [
        *_COLUMNS,
        *(field for field in _OPTIONAL_COLUMNS if any(getattr(each, field) for each in factors)),
    ]

    def value(factor: Factor, field: str) -> object:
        unrounded = getattr(factor, field)
        if isinstance(unrounded, tuple):
            return " ".join(map(str, unrounded))  # with commas, a spreadsheet might read one number
        if field not in to_round or unrounded is None:
            return unrounded
        return Decimal(rounding.column([factor], field)[0])

    return [header, *([value(factor, field) for field in header] for factor in factors)]
