"""What the diagnostics share."""

from tolgen.errors import ArgumentError
from tolgen.numerics.special import beta_cdf

STRICT_LEVEL = 0.01  # of every test but that of the fit, so that all of them together raise few false alarms


class NotTestableError(ArgumentError):
    """These data cannot be given a test. The message says why, and the limits stand without it."""


def correlation_p_value(correlation: float, df: float) -> float:
    """Give the chance that a sample correlation with these degrees of freedom is at least this large.

    Under independence (1 − r)/2 has the beta distribution with both parameters df/2, which is Student's test.
    """
    return beta_cdf(df / 2, df / 2, (1 - correlation) / 2)
