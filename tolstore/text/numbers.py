"""Numbers as people read them."""

import math


def figure(value: float, spread: float = math.inf) -> str:
    """At least four digits, and as many more as it takes to show three of `spread`."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    exponent = math.floor(math.log10(abs(value)))
    digits = 4
    if 0 < spread < math.inf:
        digits = min(17, max(digits, exponent - math.floor(math.log10(spread)) + 3))
    if -5 < exponent < max(digits, 7):
        return f"{value:.{max(0, digits - 1 - exponent)}f}"
    return f"{value:.{digits - 1}e}"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def with_error(value: float | None, error: float | None) -> str:
    """A value to the second digit of its error."""
    if value is None or error is None:
        return ""
    decimals = min(12, max(0, 1 - math.floor(math.log10(max(error, 1e-12)))))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def percent_range(low: float, high: float) -> str:
    return f"{percent(low)} to {percent(high)}"
