"""How many digits of a factor to print, and which way to round them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from statistics import median

from tolgen.spec.checks import whole_number
from tolstore.lookup.result import Factor

MAX_DIGITS = 12
NUMBER_FIELDS = ("lower", "upper", "adjusted_confidence")
_USUAL_DECIMALS = 4
_OUTWARD = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING}
_CONTEXT = Context(prec=400)  # holds any float, whatever the caller's own context


@dataclass(frozen=True)
class Rounding:
    """How to round factors. Without `digits`, each keeps the decimals that its error supports."""

    digits: int | None = None
    outward: bool = False

    def __post_init__(self) -> None:
        if self.digits is not None:
            object.__setattr__(self, "digits", whole_number("digits", self.digits, 0, MAX_DIGITS))

    def column(self, factors: Sequence[Factor], field: str) -> list[str]:
        """Round one field of the factors that are printed in one column."""
        decimals = _even_decimals(factors, field) if self.digits is None else [self.digits] * len(factors)
        mode = _OUTWARD.get(field, ROUND_HALF_EVEN) if self.outward else ROUND_HALF_EVEN
        return [
            rounded(getattr(factor, field), places, mode)
            for factor, places in zip(factors, decimals, strict=True)
        ]


def rounded(value: float, decimals: int, mode: str = ROUND_HALF_EVEN) -> str:
    # Start from the shortest decimal text: the float 1.1 is just above 1.1, and must not round up to 1.2.
    result = Decimal(repr(float(value))).quantize(Decimal(f"1e{-decimals}"), mode, _CONTEXT)
    return f"{result if result else result.copy_abs():f}"


def supported_decimals(factor: Factor, field: str) -> int:
    """Return the last decimal place whose unit is at least the standard error. The tens place is −1."""
    error = max(getattr(factor, f"{field}_error"), 10.0**-MAX_DIGITS)
    return math.floor(1e-9 - math.log10(error))


def _even_decimals(factors: Sequence[Factor], field: str) -> list[int]:
    """Choose each value's decimals so that the column looks even.

    The errors are themselves estimates, so a value with one more decimal than the next one down drops it.
    """
    useful = _useful_decimals(factors, field)
    decimals = [min(supported_decimals(factor, field), useful) for factor in factors]
    for row in reversed(range(len(factors) - 1)):
        factor, below = factors[row : row + 2]
        comparable = factor.n == below.n or (factor.design.complete and below.design.complete)
        if comparable and decimals[row] == decimals[row + 1] + 1:
            decimals[row] -= 1
    return decimals


def _useful_decimals(factors: Sequence[Factor], field: str) -> int:
    """Return the most decimals that a reader can use. That is more for larger samples, in step with √n."""
    if field == "adjusted_confidence":
        return _USUAL_DECIMALS
    typical = median(abs(getattr(factor, field)) for factor in factors)
    for_three_figures = 2 - math.floor(math.log10(typical or 1))
    for_size = 3 + math.ceil(math.log10(max(factor.n for factor in factors)) / 2)
    return max(_USUAL_DECIMALS, for_size, for_three_figures)
