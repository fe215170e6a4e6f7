"""Limits for normal or lognormal values that come in random batches."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families import is_log_family
from tolgen.fitting.goodness import FitTest
from tolgen.limits.batches import Batches, Components, anova_factor, batch_factor, true_confidences
from tolgen.limits.groups import GroupTest, same_population, same_variance
from tolgen.numerics.special import Array, probit
from tolgen.spec.checks import MAX_N
from tolgen.spec.question import ONE_SIDED_KINDS
from tolstore.intervals.fitted import Fitted, fitted_quantiles, require_spread
from tolstore.intervals.frame import Frame
from tolstore.intervals.groups import (
    NORMAL_FAMILIES,
    Outlier,
    find_outliers,
    numbered,
    outlier_row,
    scatter_test,
    verdict_row,
)
from tolstore.intervals.likelihood_limits import percent_range
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure
from tolstore.text.rows import Row

# The true confidence at a nominal 0.95, with 2 even batches, with more, and where one batch has most values.
# scripts/studies/models.py fails if it finds these untrue.
MEASURED = {
    "anova": ((0.85, 0.97), (0.92, 0.99), (0.67, 0.96)),
    "hoffman-kringle": ((0.94, 0.995), (0.94, 0.99), (0.93, 0.99)),
}
# The true confidence is simulated for the sample's own batch sizes, from about this many batch means.
_SIMULATED_MEANS, _RUNS, _MOST_SIMULATED_BATCHES = 200_000, (2_000, 20_000), 2_000


@dataclass(frozen=True)
class BatchDetails:
    """The limits are location ± k·scale. The standard deviations are those of the logs for a lognormal.

    `true_confidence` is its least and greatest value for these batch sizes, whatever the share of the
    variance that lies between batches. The tests and outliers are left out with `check_fit=False`.
    """

    labels: tuple[Any, ...]
    sizes: tuple[int, ...]
    k: float
    between_sd: float
    within_sd: float
    true_confidence: tuple[float, float] | None
    same_population: GroupTest | None = None
    same_variance: GroupTest | None = None
    outliers: tuple[Outlier, ...] = ()


@dataclass(frozen=True)
class _Sample:
    """One entry for each unit."""

    frame: Frame
    values: Array
    coordinates: Array
    batch: Array
    labels: list[Any]


def _limits(request: IntervalRequest) -> Interval:
    sample, (kind, content, confidence, *_) = _sample(request), request.question
    assert content and confidence
    batches, unit = Batches.of(sample.coordinates, sample.batch), sample.frame.unit
    components, k = batch_factor(batches, kind == "two-sided", content, confidence)
    fit = Fitted(request.family, "anova", sample.frame, float(components.mean), float(components.sd))
    reach, accuracy, cautions = _accuracy(request, batches)
    details = BatchDetails(
        tuple(sample.labels),
        tuple(batches.sizes.tolist()),
        float(k),
        unit * math.sqrt(max(0, components.between - batches.within) / components.size),
        unit * math.sqrt(batches.within),
        reach,
    )
    checks: tuple[Row, ...] = ()
    if request.check_fit:
        details, checks = _checked(details, sample)
    if details.same_variance and details.same_variance.rejected:
        cautions.append("The batches' variances differ, so the stated confidence may not hold.")
    logs = " of the logs" if sample.frame.logarithmic else ""
    least, most = min(details.sizes), max(details.sizes)
    account = Account(
        hedge="about",
        fit=(
            (
                "fit",
                f"{request.family}, location {figure(fit.location, fit.scale / 10)} and scale "
                f"{figure(fit.scale)}{logs}, by analysis of variance",
            ),
            (
                "scatter",
                f"{figure(details.between_sd)} between batches and {figure(details.within_sd)} within",
            ),
        ),
        sample=f"in {batches.count:,} batches of {least:,}" + (f" to {most:,}" if most > least else ""),
        making=(
            *checks,
            ("factor", f"{figure(k)}, by {'Hoffman–Kringle' if kind == 'two-sided' else 'the ANOVA method'}"),
            ("accuracy", accuracy),
        ),
        spread=fit.scale,
        relative=sample.frame.logarithmic,
    )
    return request.answer(
        None if kind == "upper" else fit.limit(-details.k),
        None if kind == "lower" else fit.limit(details.k),
        estimator=fit.estimator,
        location=fit.location,
        scale=fit.scale,
        details=details,
        account=account,
        cautions=tuple(cautions),
    )


def _accuracy(
    request: IntervalRequest, batches: Batches
) -> tuple[tuple[float, float] | None, str, list[str]]:
    if batches.count > _MOST_SIMULATED_BATCHES:
        name = "hoffman-kringle" if request.question.kind == "two-sided" else "anova"
        return None, f"not simulated for so many batches. {_measured(name)}", []
    kind, content, level = request.question.kind, request.question.content or 0, request.question.level
    runs = request.runs or int(np.clip(_SIMULATED_MEANS // batches.count, *_RUNS))
    found = true_confidences(batches.sizes, kind == "two-sided", content, level, runs, request.seed)
    least, most, risk = float(found.min()), float(found.max()), 1 - level
    error = math.sqrt(level * risk / runs)
    digits = 2 + math.ceil(-math.log10(risk) - 1e-9) // 2
    text = (
        f"approximate: with these batch sizes the true confidence is {least:.{digits}f} to {most:.{digits}f} "
        f"(± {error:.1g}), depending on how much batches differ"
    )
    caution = (
        f"With batches so few or so unequal, the true confidence can be as low as {least:.{digits - 1}f}: "
        "test more batches, of more even sizes."
    )
    doubled_risk = 1 - least > min(2 * risk, risk + 0.1) + 3 * error
    return (least, most), text, [caution] if doubled_risk else []


def _checked(details: BatchDetails, sample: _Sample) -> tuple[BatchDetails, tuple[Row, ...]]:
    """As CMH-17 does, outliers are sought in each batch and then in the whole sample."""
    values, coordinates, batch = sample.values, sample.coordinates, sample.batch
    details = replace(
        details,
        same_population=same_population(coordinates, batch),
        same_variance=same_variance(coordinates, batch),
        outliers=(
            *find_outliers(values, coordinates, batch, sample.labels),
            *find_outliers(values, coordinates, np.zeros_like(batch), [None]),
        ),
    )
    return details, (
        verdict_row("batches", "k-sample Anderson–Darling", details.same_population),
        verdict_row("variances", "Levene", details.same_variance),
        outlier_row(details.outliers),
    )


def _sample(request: IntervalRequest) -> _Sample:
    data = request.sample
    batch, labels = numbered(data.columns[request.options["batch"]], "batch")
    if len(labels) < 2:
        raise ArgumentError(
            f"all values are from one batch ({labels[0]}), which shows nothing of how batches differ: "
            "give at least 2, or leave batch out for limits on this batch alone"
        )
    if len(labels) == data.n:
        raise ArgumentError("each batch has one value, so the values are independent: leave batch out")
    require_spread(data)
    frame, values = Frame.around(data, is_log_family(request.family)), np.repeat(data.low, data.counts)
    return _Sample(frame, values, frame.coordinates(values), np.repeat(batch, data.counts), labels)


def _band(request: IntervalRequest, probabilities: Array) -> Array:
    sample, level = _sample(request), request.question.level
    components = Components.weighted(Batches.of(sample.coordinates, sample.batch))
    factors = [side * anova_factor(components, side * probit(probabilities), level) for side in (-1, 1)]
    return np.vectorize(sample.frame.value)(components.mean + components.sd * np.array(factors))


def _test(request: IntervalRequest) -> FitTest | str:
    sample = _sample(request)
    return scatter_test(sample.coordinates, sample.batch)


def _too_large(request: IntervalRequest) -> str | None:
    n = request.sample.n
    return f"batches go up to {MAX_N:,} values in all, and these have {n:,}" if n > MAX_N else None


def _measured(name: str) -> str:
    two, more, uneven = (percent_range(*each) for each in MEASURED[name])
    return (
        f"Approximate: a nominal 95% held {more} of the time with 3 or more even batches, {two} with 2, and "
        f"{uneven} where one batch has most values."
    )


_ANOVA = Method(
    name="anova",
    model="Random batches",
    accuracy=_measured("anova"),
    families=lambda: NORMAL_FAMILIES,
    kinds=ONE_SIDED_KINDS,
    needs=("batch",),
    objection=_too_large,
    preference=10,
    limits=_limits,
    test=_test,
    quantiles=fitted_quantiles,
    band=_band,
)
METHODS = (
    _ANOVA,
    replace(_ANOVA, name="hoffman-kringle", accuracy=_measured("hoffman-kringle"), kinds=("two-sided",)),
)
