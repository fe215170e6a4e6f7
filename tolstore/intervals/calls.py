"""The public calls on one sample: `interval`, `survival`, `capability` and `percentile`."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.messages import Setting
from tolgen.models.coordinates import LARGEST
from tolgen.spec.checks import CONTENT_RANGE, content_level, real_number
from tolstore.intervals.answers import capability_for, limits_for, percentile_for, survival_for
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.bounds.specification import DEFAULT_KIND, checked_spec
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Capability, Interval, Percentile, Survival
from tolstore.lookup.path import Database

_Result = TypeVar("_Result")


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
    families: Sequence[str] | None = None,
    check_fit: bool = True,
    accept: Sequence[str] = (),
    runs: int | None = None,
    seed: int = 0,
    store: Database = None,
) -> Interval:
    """Give tolerance limits from data, or from their summary statistics.

    Args:
        x: The values: a list, an array, a Series, SciPy's `CensoredData`, or `Observations`.
        family: Any family of `factor`, "gamma", "box-cox", an exponentiated one, "auto" if it is not known,
            or "nonparametric" to assume none.
        content, confidence, kind, estimator, m, at_least: As for `factor`.
        n: x holds the smallest of n values; without x, the size of the sample.
        censored: True where a value is a censoring time or a detection limit.
        censoring: "left" for detection limits, or a scheme in place of the one that the data show.
        counts: How many units each value stands for.
        removals: x holds the failures of a progressive test, which withdrew these survivors at each.
        location, scale, r, df, observed_fraction: With n, in place of x. For a log family, of the logs.
        shape, threshold, known_scale: A parameter that is known: a Weibull's shape or a Box–Cox power, the
            threshold of an exponential or Rayleigh, or a normal standard deviation.
        batch: The batch of each value.
        on, relation, at: The conditions of each value, how each acts, and where to give the limits. See
            `regression`.
        method: A method by name. By default it is the most accurate one that serves the data.
        variance, base: For the exponentiated families.
        spec: Specification limits to judge by, with None on an open side. Without `kind`, the limits are on
            the same sides; with neither, they are two-sided.
        parameters: Add confidence intervals for the family's parameters.
        families: The families that "auto" compares, in place of its own.
        check_fit: False skips the diagnostics that test the values.
        accept: The diagnostics, such as "order", whose failure the analyst has judged harmless.
        runs, seed: For a method that simulates.
        store: Another database, open or by its path.

    Returns:
        The limits in the data's units, with the fit, the method, the diagnostics and any verdict.

    >>> hours = [212, 340, 388, 455, 530, 601, 644, 790]
    >>> tolstore.interval(hours, "weibull", content=0.90, kind="lower", n=12).method
    'exact'
    """
    return with_warnings(answer_interval(**locals()))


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
    batch: Any = None,
    method: str | None = None,
    base: Any = None,
    families: Sequence[str] | None = None,
    check_fit: bool = True,
    accept: Sequence[str] = (),
    runs: int | None = None,
    seed: int = 0,
    store: Database = None,
) -> Survival:
    """Give a lower confidence bound on the share of the population that outlasts a time.

    Args:
        at: The time. The other arguments are those of `interval`.

    Returns:
        The bound on P(X > at), which is the content whose lower limit is `at`, and its estimate.

    >>> round(tolstore.survival([212, 340, 388, 455, 530, 601], "normal", at=200).lower, 2)
    0.69
    """
    return with_warnings(answer_survival(**locals()))


def capability(
    x: Any = None,
    family: str | None = None,
    *,
    spec: tuple[float | None, float | None],
    content: float | None = None,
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
    batch: Any = None,
    on: Any = None,
    relation: Mapping[str, str] | None = None,
    at: Mapping[str, float] | None = None,
    method: str | None = None,
    base: Any = None,
    families: Sequence[str] | None = None,
    check_fit: bool = True,
    accept: Sequence[str] = (),
    runs: int | None = None,
    seed: int = 0,
    store: Database = None,
) -> Capability:
    """Give the share of the population inside a specification, and Ppk, each with a confidence bound.

    Each tail's share is bounded at the full confidence, and the two bounds are added. That is much sharper
    than asking whether a two-sided tolerance interval fits inside, above all for a process that is off
    centre.

    Args:
        spec: The specification limits, with None on an open side.
        content: The share that is required inside, if there is to be a verdict. The other arguments are those
            of `interval`.

    Returns:
        The estimates and their bounds, with the same diagnostics as an interval has.

    >>> found = tolstore.capability(family="normal", location=0.96, scale=0.019, n=30, spec=(0.9, 1.1))
    >>> round(found.within_lower, 4), round(found.ppk, 2), round(found.ppk_lower, 2)
    (0.9918, 1.05, 0.8)
    """
    return with_warnings(answer_capability(**locals()))


def percentile(
    x: Any = None,
    family: str | None = None,
    *,
    q: float,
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
    batch: Any = None,
    on: Any = None,
    relation: Mapping[str, str] | None = None,
    at: Mapping[str, float] | None = None,
    method: str | None = None,
    base: Any = None,
    families: Sequence[str] | None = None,
    check_fit: bool = True,
    accept: Sequence[str] = (),
    runs: int | None = None,
    seed: int = 0,
    store: Database = None,
) -> Percentile:
    """Give a percentile of the population, such as B10 life or a reference limit, with a confidence interval.

    Args:
        q: The share of the population below the percentile, such as 0.10. The other arguments are those of
            `interval`.

    Returns:
        The estimate and a two-sided interval, whose outer end is a tolerance limit at the confidence (1 +
        γ)/2.

    >>> found = tolstore.percentile(family="normal", location=-16.29412, scale=19.61099, n=85, q=0.975)
    >>> round(found.lower, 2), round(found.upper, 2)
    (15.79, 30.37)
    """
    return with_warnings(answer_percentile(**locals()))


def answer_interval(**arguments: Any) -> Interval:
    """Do what `interval` does, but leave its cautions in the result. The next three do the same."""
    return limits_for(interval_request(**arguments))


def answer_survival(at: float, **arguments: Any) -> Survival:
    return survival_for(request_for_a_bound(arguments), real_number("at", at, -LARGEST, LARGEST))


def answer_capability(spec: Any = None, content: float | None = None, **arguments: Any) -> Capability:
    if spec is None:
        raise ArgumentError("give the specification limits with ", Setting("spec"), code="bad-spec")
    required = None if content is None else content_level(content)
    return capability_for(replace(request_for_a_bound(arguments), spec=checked_spec(spec)), required)


def answer_percentile(q: float, **arguments: Any) -> Percentile:
    if isinstance(q, int | float) and 1 <= q < 100:
        raise ArgumentError(Setting("q"), f" is a share below 1: for {q:g}%, give ", Setting("q", q / 100))
    q = real_number("q", q, round(1 - CONTENT_RANGE[1], 12), CONTENT_RANGE[1])
    return percentile_for(request_for_a_bound(arguments), q)


def request_for_a_bound(arguments: Mapping[str, Any]) -> IntervalRequest:
    """Make the request for a question that has no content, such as a survival bound.

    Any method with a lower limit can answer it. So the request asks for one, and its content is not used.
    """
    return interval_request(**arguments, kind="lower", content=0.5)


def with_warnings(result: _Result, said: Iterable[str] = ()) -> _Result:
    """Give a result's cautions as warnings at the user's own line, apart from those already `said`."""
    for caution in getattr(result, "cautions", ()):
        if caution not in said:
            warnings.warn(TolstoreWarning(caution), stacklevel=3)
    return result
