"""`interval` and `survival`: make a request, hand it to the method that serves it, and check the answer."""

from collections.abc import Iterable, Mapping
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.spec.checks import real_number
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.checks import checked, far_caution, limit_cautions, warn_of
from tolstore.intervals.frame import LARGEST
from tolstore.intervals.registry import choose, needs_positive_values
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval, Survival
from tolstore.intervals.specification import DEFAULT_KIND, judged
from tolstore.lookup.path import Database


def interval(
    x: Any = None,
    family: str | None = None,
    *,
    content: float | None = None,
    confidence: float | None = None,
    kind: str = DEFAULT_KIND,
    estimator: str | None = None,
    m: int | None = None,
    at_least: int | None = None,
    n: float | None = None,
    censored: Any = None,
    censoring: str | None = None,
    counts: Any = None,
    removals: Iterable[int] | None = None,
    location: float | None = None,
    scale: float | None = None,
    r: int | None = None,
    df: float | None = None,
    observed_fraction: float | None = None,
    shape: float | None = None,
    threshold: float | None = None,
    known_scale: float | None = None,
    batch: Any = None,
    on: Any = None,
    relation: Mapping[str, str] | None = None,
    at: Mapping[str, float] | None = None,
    method: str | None = None,
    variance: str | None = None,
    base: Any = None,
    spec: tuple[float | None, float | None] | None = None,
    parameters: bool = False,
    check_fit: bool = True,
    runs: int | None = None,
    seed: int = 0,
    store: Database = None,
) -> Interval:
    """Tolerance limits from data, or from their summary statistics.

    Args:
        x: The values: a list, an array, a Series, SciPy's `CensoredData`, or `Observations`.
        family: Any family of `factor`, "gamma", "nonparametric", or an exponentiated one.
        content, confidence, kind, estimator, m, at_least: As for `factor`.
        n: x holds the smallest of n values; without x, the size of the sample.
        censored: True where a value is a censoring time or a detection limit.
        censoring: "left" for detection limits, or a scheme in place of the one that the data show.
        counts: How many units each value stands for.
        removals: x holds the failures of a progressive test, which withdrew these survivors at each.
        location, scale, r, df, observed_fraction: With n, in place of x. For a log family, of the logs.
        shape, threshold, known_scale: A parameter that is known: a Weibull's shape, the threshold of an
            exponential or Rayleigh, or a normal standard deviation.
        batch: The batch of each value.
        on, relation, at: The conditions of each value, how each acts, and where to give the limits. See
            `regression`.
        method: A method by name. By default it is the most accurate one that serves the data.
        variance, base: For the exponentiated families.
        spec: Specification limits to judge by, with None on an open side. Without `kind`, the limits are on
            the same sides; with neither, they are two-sided.
        parameters: Add confidence intervals for the location and the scale.
        check_fit: False skips the test of fit.
        runs, seed: For a method that simulates.
        store: Another database, open or by its path.

    Returns:
        The limits in the data's units, with the fit, the method and any reason for doubt.

    >>> hours = [212, 340, 388, 455, 530, 601, 644, 790]
    >>> tolstore.interval(hours, "weibull", content=0.90, kind="lower", n=12).method
    'exact'
    """
    result = limits_for(interval_request(**locals()))
    warn_of(result.cautions)
    return result


def limits_for(request: IntervalRequest) -> Interval:
    """`interval` for a request that is already made. Its cautions are not given as warnings."""
    method = choose(request)
    result = method.limits(request)
    if request.spec:
        result = judged(result, request, method)
    doubts = limit_cautions(request.data, needs_positive_values(request.family), result.lower, result.upper)
    return checked(result, request, method, doubts)


def survival(
    x: Any = None,
    family: str | None = None,
    *,
    at: float,
    confidence: float | None = None,
    estimator: str | None = None,
    n: float | None = None,
    censored: Any = None,
    censoring: str | None = None,
    counts: Any = None,
    removals: Iterable[int] | None = None,
    location: float | None = None,
    scale: float | None = None,
    r: int | None = None,
    df: float | None = None,
    observed_fraction: float | None = None,
    shape: float | None = None,
    threshold: float | None = None,
    known_scale: float | None = None,
    method: str | None = None,
    check_fit: bool = True,
    runs: int | None = None,
    seed: int = 0,
) -> Survival:
    """A lower confidence bound on the share of the population that outlasts a time.

    Args:
        at: The time. The other arguments are those of `interval`.

    Returns:
        The bound on P(X > at), which is the content whose lower limit is `at`, and its estimate.

    >>> round(tolstore.survival([212, 340, 388, 455, 530, 601], "normal", at=200).lower, 2)
    0.69
    """
    arguments = {name: value for name, value in locals().items() if name != "at"}
    request = interval_request(**arguments, kind="lower", content=0.5)  # the content is what is sought
    at, positive = real_number("at", at, -LARGEST, LARGEST), needs_positive_values(request.family)
    chosen = choose(request, survival=True)
    if positive and at <= 0:
        raise ArgumentError(f"at must be positive for the {request.family} family, not {at:g}")
    assert chosen.survival
    result = checked(
        chosen.survival(request, at), request, chosen, far_caution(request.data, positive, "The time", at)
    )
    warn_of(result.cautions)
    return result
