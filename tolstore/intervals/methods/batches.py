"""Methods for normal or lognormal values that come in random batches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tolgen.diagnostics.cmh17 import GroupTest, same_population, same_variance
from tolgen.inference.anova import Batches, Components, anova_factor, batch_factor, true_confidences
from tolgen.inference.mixture import Mixture
from tolgen.messages import Message, Setting
from tolgen.models.batches import BatchFit
from tolgen.models.estimates import Estimates
from tolgen.numerics.special import probit
from tolgen.spec.checks import MAX_N
from tolgen.spec.question import CONTENT_KINDS, EXPECTATION_KINDS, ONE_SIDED_KINDS, Estimated, Question
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.base import QuantileBounds, Remarks
from tolstore.intervals.diagnostics.variances import Outlier, group_rows, screened_outliers
from tolstore.intervals.method import Method
from tolstore.intervals.methods.regression import NORMAL_FAMILIES
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.factors import limit_formula
from tolstore.text.numbers import figure, percent_range, rounded

# ANOVA's true confidence is simulated for the sample's own batch sizes, from about this many batch means.
_SIMULATED_MEANS, _RUNS, _MOST_SIMULATED_BATCHES = 200_000, (2_000, 20_000), 2_000


@dataclass(frozen=True)
class BatchDetails:
    """What a result with batches adds. The standard deviations are those of the logs for a lognormal.

    Attributes:
        k: The limits are location ± k·scale.
        true_confidence: Its least and greatest value, whatever share of the variance lies between batches.
            For ANOVA and Hoffman–Kringle it is simulated for these batch sizes. For the mixture it is the
            range that the validation measured, and None at any confidence but 95%.
        same_population, same_variance, outliers: CMH-17's checks at its own levels, unless `check_fit` is
            False.
        anova_limit: For a one-sided mixture limit, what CMH-17's ANOVA method gives.
    """

    labels: tuple[Any, ...]
    sizes: tuple[int, ...]
    k: float | None
    between_sd: float
    within_sd: float
    true_confidence: tuple[float, float] | None
    same_population: GroupTest | None = None
    same_variance: GroupTest | None = None
    outliers: tuple[Outlier, ...] = ()
    anova_limit: float | None = None


class BatchBounds(QuantileBounds):
    """What the methods for batches share. Their limits are the estimated mean ± k standard deviations."""

    hedge = "about"
    title = ""  # the method's name, as a result prints it

    def __init__(self, request: IntervalRequest) -> None:
        super().__init__(request)
        self.fit: BatchFit = request.fit
        self.estimates: Estimates = self.fit.estimates
        self.k: float | None = None

    def factor(self, question: Question) -> float:
        raise NotImplementedError

    def limits(self, question: Question) -> Interval:
        self.k = k = self.factor(question)
        lower, upper = (
            None if question.kind.endswith(other) else side * k
            for side, other in ((-1, "upper"), (1, "lower"))
        )
        sign = "−" if upper is None else "+" if lower is None else "±"
        making = (
            ("factor", f"k = {rounded(k)} (by {self.title}): {limit_formula(self.request.family, sign)}"),
        )
        ends = (None if factor is None else self.estimates.limit(factor) for factor in (lower, upper))
        return self.answer(question, *ends, account=Account(making=making))

    def remarks(self) -> Remarks:
        fit, unit = self.fit, self.fit.coordinates.unit
        between, within = (unit * math.sqrt(each) for each in (fit.between_variance, fit.within_variance))
        details = BatchDetails(tuple(fit.labels), tuple(fit.sizes.tolist()), self.k, between, within, None)
        least, most = min(details.sizes), max(details.sizes)
        remarks = Remarks(
            fit=[
                (
                    "scatter",
                    f"standard deviation {figure(between)} between batches, and {figure(within)} within",
                )
            ],
            sample=f"in {len(fit.sizes):,} batches of {least:,}" + (f" to {most:,}" if most > least else ""),
        )
        if fit.conditions:
            remarks.assumptions.append("The batches differ in their level, but all have the same slopes.")
        elif self.request.check_fit:
            values, group = fit.unit_values, fit.unit_group
            # As CMH-17 does, outliers are sought in each batch and then in the whole sample.
            outliers = (
                *screened_outliers(fit, group, fit.labels),
                *screened_outliers(fit, 0 * group, [None]),
            )
            tests = {
                "same_population": same_population(values, group),
                "same_variance": same_variance(values, group),
            }
            details = replace(details, **tests, outliers=outliers)  # type: ignore[arg-type]
            remarks.technical += group_rows(details.same_variance, outliers, details.same_population)
        remarks.fields["details"] = details
        return remarks

    @cached_property
    def _batches(self) -> Batches:
        return Batches.of(self.fit.unit_values, self.fit.unit_group)


class MixtureBounds(BatchBounds):
    title = "the mixture"

    @cached_property
    def _mixture(self) -> Mixture:
        return Mixture(self.fit)

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        return Estimated(
            self.fit.coordinates.value(self._mixture.quantile_bound(probit(probability), side, level))
        )

    def score(self, value: float, side: int, level: float) -> Estimated:
        place = self.estimates.centre + self.estimates.spread * min(
            max(self.estimates.standardised(value), -1e4), 1e4
        )
        return Estimated(self._mixture.score_bound(place, side, level))

    def factor(self, question: Question) -> float:
        (kind, content, *_), level, (centre, spread) = (
            question,
            question.level,
            (self.estimates.centre, self.estimates.spread),
        )
        assert content
        side = -1 if kind.endswith("lower") else 1
        if kind in EXPECTATION_KINDS:
            return side * (self._mixture.expectation_limit(side, content) - centre) / spread
        if kind in ONE_SIDED_KINDS:
            return (
                side * (self._mixture.quantile_bound(side * probit(content), side, level) - centre) / spread
            )
        return self._mixture.half_width(content, level, kind == "equal-tailed") / spread

    def remarks(self) -> Remarks:
        remarks, (kind, _, confidence, *_) = super().remarks(), self.request.question
        changes: dict[str, Any] = {"true_confidence": measured.MIXTURE if confidence == 0.95 else None}
        if self.k is not None and kind in ONE_SIDED_KINDS and not self.fit.conditions:
            changes["anova_limit"] = limit = getattr(
                AnovaBounds(self.request).limits(self.request.question), kind
            )
            spread = self.estimates.limit_error(0, 1)
            remarks.making.append(
                (
                    "CMH-17",
                    f"its ANOVA method gives {figure(limit, spread)}, but can fall short of the confidence",
                )
            )
        remarks.fields["details"] = replace(remarks.fields["details"], **changes)
        return remarks


class AnovaBounds(BatchBounds):
    """CMH-17's ANOVA limit for one side, or Hoffman and Kringle's for two."""

    def __init__(self, request: IntervalRequest, is_two_sided: bool = False) -> None:
        super().__init__(request)
        self.is_two_sided, self.title = (
            is_two_sided,
            "Hoffman–Kringle" if is_two_sided else "the ANOVA method",
        )
        self._components = (Components.unweighted if is_two_sided else Components.weighted)(self._batches)
        centre, spread = float(self._components.mean), float(self._components.sd)
        self.fitted = self.estimates = replace(self.estimates, centre=centre, spread=spread)

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        components = Components.weighted(self._batches)
        k = side * anova_factor(components, side * probit(probability), level)
        return Estimated(self.fit.coordinates.value(components.mean + k * components.sd))

    def factor(self, question: Question) -> float:
        return float(batch_factor(self._batches, self.is_two_sided, question.content or 0, question.level)[1])

    def remarks(self) -> Remarks:
        remarks, request, sizes = super().remarks(), self.request, self.fit.sizes
        if self.k is None or len(sizes) > _MOST_SIMULATED_BATCHES:
            remarks.making.append(("accuracy", _accuracy(request.method or "anova")))
            return remarks
        content, level = request.question.content or 0, request.question.level
        runs = request.runs or int(np.clip(_SIMULATED_MEANS // len(sizes), *_RUNS))
        found = true_confidences(sizes, self.is_two_sided, content, level, runs, request.seed)
        least, most, risk = float(found.min()), float(found.max()), 1 - level
        error, digits = math.sqrt(level * risk / runs), 2 + math.ceil(-math.log10(risk) - 1e-9) // 2
        held = f"{least:.{digits}f} to {most:.{digits}f} (± {error:.1g})"
        remarks.making.append(
            (
                "accuracy",
                f"with these batch sizes the true confidence is {held}, depending on how much batches differ",
            )
        )
        if 1 - least > min(2 * risk, risk + 0.1) + 3 * error:
            remarks.cautions.append(
                Message(
                    "With batches so few or so unequal, the true confidence can be as low as "
                    f"{least:.{digits - 1}f}: leave ",
                    Setting("method"),
                    " out for the mixture, which holds its confidence.",
                    code="few-batches",
                )
            )
        between = math.sqrt(max(0, self._components.between - self._batches.within) / self._components.size)
        changes = {"true_confidence": (least, most), "between_sd": self.fit.coordinates.unit * between}
        remarks.fields["details"] = replace(remarks.fields["details"], **changes)
        return remarks


def fit_batches(request: IntervalRequest) -> BatchFit:
    return BatchFit(request.family, request.sample, request.options["batch"], request.conditions)


def _too_large(request: IntervalRequest) -> str | None:
    n = request.sample.n
    return f"batches go up to {MAX_N:,} values in all, and these have {n:,}" if n > MAX_N else None


def _accuracy(name: str) -> str:
    two, more, uneven = (percent_range(*each) for each in measured.BATCHES[name])
    return (
        f"Approximate: a nominal 95% held {more} of the time with 3 or more even batches, {two} with 2, and "
        f"{uneven} where one batch has most values."
    )


_MIXTURE = Method(
    name="mixture",
    model="Random batches",
    accuracy=f"A nominal 95% held {percent_range(*measured.MIXTURE)} of the time.",
    source=(
        "Exact limits for a known share of the variance between batches, mixed over it; see “Batches” in "
        "the manual"
    ),
    families=lambda: NORMAL_FAMILIES,
    kinds=(*CONTENT_KINDS, "shortest", *EXPECTATION_KINDS),
    needs=("batch",),
    objection=_too_large,
    preference=10,
    fit=fit_batches,
    bounds=MixtureBounds,
)
METHODS = (
    _MIXTURE,
    replace(
        _MIXTURE,
        model="Regression on conditions, with random batches",
        needs=("batch", "on", "at"),
        takes=("relation",),
    ),
    replace(
        _MIXTURE,
        name="anova",
        accuracy=_accuracy("anova"),
        source="CMH-17-1G's ANOVA method",
        kinds=ONE_SIDED_KINDS,
        preference=None,
        bounds=AnovaBounds,
    ),
    replace(
        _MIXTURE,
        name="hoffman-kringle",
        accuracy=_accuracy("hoffman-kringle"),
        source="Hoffman and Kringle's interval for random effects",
        kinds=("two-sided",),
        preference=None,
        bounds=lambda request: AnovaBounds(request, is_two_sided=True),
    ),
)
