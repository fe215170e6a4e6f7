"""Bounds from a design's tolerance factors: each limit is location + factor·scale."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.families import FAMILIES, Family, is_log_family
from tolgen.kinds import mirrored_kind
from tolgen.models.estimates import Estimates
from tolgen.numerics.special import Array, normal_pdf, probit, sample_normal_cdf
from tolgen.request import Request, check_log_family
from tolgen.spec.checks import CONFIDENCE_RANGE, CONTENT_RANGE
from tolgen.spec.design import Design
from tolgen.spec.question import CONTENT_KINDS, ONE_SIDED_KINDS, Estimated, Question
from tolstore.intervals.bounds.base import SIDES, QuantileBounds, Remarks
from tolstore.intervals.bounds.specification import Demonstrated, margin, search_content
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.intervals.result.wording import Spec
from tolstore.lookup.result import Factor
from tolstore.text.numbers import with_error

if TYPE_CHECKING:
    from tolgen.laws.base import Law

_PLOTTED_RUNS = 50_000  # finer than the width of a line
_FARTHEST = 1e12  # scales from the location; even from two values, a share this far out is 0 or 1


class FactorBounds(QuantileBounds):
    """Bounds for estimates that have a design. They come from the database where it can answer.

    What it cannot answer comes from the design's law, which is the joint distribution of the two estimates.

    Attributes:
        sign: −1 for a left-censored sample, which is analysed as the right-censored sample −X. Otherwise 1.
    """

    def __init__(self, request: IntervalRequest, estimates: Estimates) -> None:
        super().__init__(request)
        assert estimates.design
        self.fitted = self.estimates = estimates
        self.design, self.sign = estimates.design, -1 if estimates.mirrored else 1
        self.hedge = "about" if self.design.observed_fraction else "exact"

    def limits(self, question: Question) -> Interval:
        check_log_family(self.estimates.name, question)
        factor = self.factor(question)
        return self.answer(question, **limits_of_factor(self.estimates, factor), notes=factor.notes)

    def factor(self, question: Question) -> Factor:
        """Look up the factor for the data as they are. That of a mirrored sample is turned back."""
        name, store = self.estimates.name, self.request.store
        if not self.estimates.mirrored:
            return store.answer(Request(name, self.design, question))
        image = (is_log_family(name) and FAMILIES[self.design.family].log_name) or self.design.family
        factor = store.answer(
            Request(image, self.design, question._replace(kind=mirrored_kind(question.kind)))
        )
        turned = factor.solution.mirrored()
        ends: dict[str, Any] = {key: getattr(turned, key) for key in (*SIDES, "lower_error", "upper_error")}
        return replace(factor, family=name, kind=question.kind, **ends)

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        kind, content = ("lower", round(1 - probability, 12)) if side < 0 else ("upper", probability)
        if CONTENT_RANGE[0] <= content <= CONTENT_RANGE[1] and level <= CONFIDENCE_RANGE[1]:
            factor = self.factor(Question(kind, content, level))
            k, error = getattr(factor, kind), getattr(factor, f"{kind}_error")
        else:
            from tolgen.engine.inference import quantile_factor

            target = self.sign * float(self.estimates.family.quantile(probability))
            k, error = quantile_factor(self._law(level), target, self.sign * side, level)
            k *= self.sign
        return Estimated(self.estimates.limit(k), self.estimates.limit_error(k, error))

    def score(self, value: float, side: int, level: float) -> Estimated:
        # An upper bound on the share below a value is the content whose lower limit is that value.
        kind, spec = ("lower", (value, None)) if side > 0 else ("upper", (None, value))
        if stored := self._stored_content(kind, level, spec):
            z = probit(stored.value)
            return Estimated(-side * z, stored.error / float(normal_pdf(np.array(z))))
        from tolgen.engine.inference import standardised_bound

        standardised = self.sign * min(max(self.estimates.standardised(value), -_FARTHEST), _FARTHEST)
        bound, error = standardised_bound(self._law(level), standardised, level, -side * self.sign)
        score, moved = (
            self.estimates.score_of_standardised(self.sign * each) for each in (bound, bound + error)
        )
        return Estimated(score, abs(moved - score))

    def largest_content(self, limits: Interval, spec: Spec) -> Demonstrated:
        question = limits.question
        if question.kind in CONTENT_KINDS and (
            stored := self._stored_content(question.kind, question.level, spec)
        ):
            # It is rounded down, so that the last digits of a limit cannot put it outside.
            content = math.floor(stored.value * 1e10 - 1) / 1e10
            if (content >= (question.content or 0)) == (margin(limits, spec).size >= 0):
                return Demonstrated(content)
        guess = None
        # Where each factor takes a simulation of its own, one bound from the law saves most of the search.
        if question.kind in ONE_SIDED_KINDS and self.design.observed_fraction:
            side, end = (1, spec[0]) if question.kind == "lower" else (-1, spec[1])
            assert end is not None
            share = float(sample_normal_cdf(-side * self.score(end, side, question.level).value))
            guess = min(max(share, CONTENT_RANGE[0]), CONTENT_RANGE[1])
        return search_content(self.limits, limits, spec, guess)

    def parameter_intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        from tolgen.engine.inference import location_factors, scale_factors

        law, estimates = self._law((1 + confidence) / 2), self.estimates
        low, high = sorted(self.sign * end.value for end in location_factors(law, confidence))
        least, most = scale_factors(law, confidence)
        return {
            "location": (
                estimates.location + low * estimates.scale,
                estimates.location + high * estimates.scale,
            ),
            "scale": (least * estimates.scale, most * estimates.scale),
        }

    def band(self, probabilities: Array, level: float) -> Array:
        law, targets = (
            self._law(level, _PLOTTED_RUNS),
            self.sign * self.estimates.family.quantile(probabilities),
        )
        z = np.full(len(targets), probit(level))
        factors = np.sort([self.sign * law.pivot(side, targets).factor(z) for side in (-1, 1)], axis=0)
        return self.estimates.coordinates.values(self.estimates.centre + self.estimates.spread * factors)

    def remarks(self) -> Remarks:
        remarks = Remarks(
            sample=f"with a variance pooled on df = {self.design.df:g}" if self.design.df else ""
        )
        if self.estimates.mirrored:
            how = (
                "Type I"
                if self.design.observed_fraction
                else "Type II, since the limit is the least observed value"
            )
            remarks.notes.append(
                f"Left censoring is taken as the mirror image of a {self.design.family} sample: {how}."
            )
        return remarks

    def _stored_content(self, kind: str, level: float, spec: Spec) -> Estimated | None:
        """Ask the database for the largest content whose limits lie within these ends."""
        ends = [None if end is None else self.sign * self.estimates.standardised(end) for end in spec]
        if self.estimates.mirrored:
            ends.reverse()
        if not all(end is None or math.isfinite(end) for end in ends):
            return None
        found = self.request.store.content_at(
            self.design, kind if self.sign > 0 else mirrored_kind(kind), level, *ends
        )
        return Estimated(*found) if found and CONTENT_RANGE[0] < found[0] < CONTENT_RANGE[1] else None

    def _law(self, level: float, runs: int | None = None) -> "Law":
        return _law(FAMILIES[self.design.family], self.design, min(level, CONFIDENCE_RANGE[1]), runs)


@lru_cache(maxsize=4)  # a simulated law can take tens of megabytes
def _law(family: Family, design: Design, confidence: float, runs: int | None) -> "Law":
    """The family is part of the key, since a user may define theirs again."""
    from tolgen.engine.inference import law_near  # a stored factor needs neither the engine nor SciPy
    from tolstore.lookup.live import live_effort

    return law_near(design, confidence, live_effort(runs))


def limits_of_factor(estimates: Estimates, factor: Factor) -> dict[str, Any]:
    """Give the fields of an `Interval` whose limits are location + factor·scale."""
    fields: dict[str, Any] = {"factor": factor}
    for end in SIDES:
        k, error = getattr(factor, end), getattr(factor, f"{end}_error")
        fields[end] = None if k is None else estimates.limit(k)
        fields[f"{end}_error"] = None if k is None or error is None else estimates.limit_error(k, error)
    technical = (
        (
            "factors",
            " and ".join(
                filter(
                    None, (with_error(getattr(factor, end), getattr(factor, f"{end}_error")) for end in SIDES)
                )
            ),
        ),
        ("γ′", with_error(factor.adjusted_confidence, factor.adjusted_confidence_error)),
        ("source", f"{factor.source}, by the {factor.method} method"),
    )
    of_transformed = (
        ", of the transformed values" if estimates.coordinates.power and estimates.name == "normal" else ""
    )
    making = (("factor", factor.sentence + of_transformed),)
    return fields | {"account": Account(making=making, technical=technical)}
