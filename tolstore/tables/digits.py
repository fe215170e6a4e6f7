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
    """`digits` is a fixed number of decimals, or None for those that each error supports."""

    digits: int | None = None
    outward: bool = False

    def __post_init__(self) -> None:
        if self.digits is not None:
            object.__setattr__(self, "digits", whole_number("digits", self.digits, 0, MAX_DIGITS))

    def column(self, factors: Sequence[Factor], field: str) -> list[str]:
        """One field of factors that are printed one above the other."""
        decimals = _even_decimals(factors, field) if self.digits is None else [self.digits] * len(factors)
        mode = _OUTWARD.get(field, ROUND_HALF_EVEN) if self.outward else ROUND_HALF_EVEN
        return [
            rounded(getattr(factor, field), places, mode)
            for factor, places in zip(factors, decimals, strict=True)
        ]


def rounded(value: float, decimals: int, mode: str = ROUND_HALF_EVEN) -> str:
    # The shortest decimal that reads back as the value: 1.1 must not round up for its binary excess.
    result = Decimal(repr(float(value))).quantize(Decimal(f"1e{-decimals}"), mode, _CONTEXT)
    return f"{result if result else result.copy_abs():f}"


def supported_decimals(factor: Factor, field: str) -> int:
    """The last place whose unit is no smaller than the standard error. It is negative for tens and above."""
    error = max(getattr(factor, f"{field}_error"), 10.0**-MAX_DIGITS)
    return math.floor(1e-9 - math.log10(error))


def _even_decimals(factors: Sequence[Factor], field: str) -> list[int]:
    """Errors are noisy, so a value gives up one digit rather than stand out from the value below it."""
    useful = _useful_decimals(factors, field)
    decimals = [min(supported_decimals(factor, field), useful) for factor in factors]
    for row in reversed(range(len(factors) - 1)):
        factor, below = factors[row : row + 2]
        same_run = factor.n == below.n or (factor.design.complete and below.design.complete)
        if same_run and decimals[row] == decimals[row + 1] + 1:
            decimals[row] -= 1
    return decimals


def _useful_decimals(factors: Sequence[Factor], field: str) -> int:
    """An error may support more digits than a reader can use. Those that matter grow with √n."""
    if field == "adjusted_confidence":
        return _USUAL_DECIMALS
    typical = median(abs(getattr(factor, field)) for factor in factors)
    for_three_figures = 2 - math.floor(math.log10(typical or 1))
    for_size = 3 + math.ceil(math.log10(max(factor.n for factor in factors)) / 2)
    return max(_USUAL_DECIMALS, for_size, for_three_figures)
