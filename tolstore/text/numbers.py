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


def rounded(value: float, error: float | None = None, digits: int = 5) -> str:
    """Round a value to so many digits, or to one fewer if its error reaches the last of them.

    The error is shown only if it affects the digits that are left.

    >>> rounded(2.411608, 2e-8), rounded(1.819396, 2e-4), rounded(-4.72737, 0.004)
    ('2.4116', '1.819', '-4.727 ± 0.004')
    """
    error = error or 0.0
    if not math.isfinite(value + error):
        return f"{value:g}"
    size = abs(value) if abs(value) > max(error, 1e-12) else 1.0
    decimals = max(0, digits - 1 - math.floor(math.log10(size)))
    if decimals and round(error, decimals):
        decimals -= 1
    return f"{value:z.{decimals}f}" + (f" ± {error:.{decimals}f}" if round(error, decimals) else "")


def percent_range(low: float, high: float) -> str:
    return f"{percent(low)} to {percent(high)}"
