"""Calibrated, likelihood-ratio and Wald bounds, for any fit that can profile its likelihood."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tolgen.censoring.simulators import FailureCensoring
from tolgen.inference.calibration import Calibration
from tolgen.inference.signed_root import RootBound, RootSearch
from tolgen.messages import Message
from tolgen.models.likelihood import LikelihoodFit
from tolgen.models.location_scale import LocationScaleFit
from tolgen.numerics.special import Array, probit, sample_normal_cdf
from tolgen.request import Request, make_design
from tolgen.spec.checks import CONTENT_RANGE, MAX_N
from tolgen.spec.question import ONE_SIDED_KINDS, Estimated, Question
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.base import SIDES, QuantileBounds, Remarks
from tolstore.intervals.bounds.specification import TARGET_MARGIN, Demonstrated, margin, search_content
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.intervals.result.wording import Spec
from tolstore.lookup.result import Factor

CALIBRATED, LIKELIHOOD_RATIO, WALD = "calibrated", "likelihood-ratio", "wald"
_RUNS, _MOST_ROWS = 20_000, 6_000_000  # by default, and over all those runs
_NUMERICAL_RUNS = 10_000  # for a complete sample of a family whose derivatives are found numerically
_BAND_RUNS = 500
_FAILURES_KEPT = 100  # by the largest design that stands in for a larger sample
_FEW_REFUSED = 0.01  # a smaller share of simulated tests with no fit is mentioned only in the verbose form
_SECONDS_BETWEEN_REPORTS = 3.0
_log = logging.getLogger("tolstore")


class LikelihoodBounds(QuantileBounds):
    """Bounds by the method `name`, from the signed root of the likelihood ratio or from a standard error."""

    def __init__(self, request: IntervalRequest, name: str) -> None:
        super().__init__(request)
        self.fit: LikelihoodFit = request.fit
        self.name, self.hedge = name, "about" if name == CALIBRATED else "roughly"
        self.found: list[RootBound] = []
        self._searches: dict[float, RootSearch] = {}
        self._roots: dict[int, float] = {}  # R at the last limit on each side, less its normal quantile
        self._reported = time.monotonic()

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        if probability not in self._searches:
            kinks = () if self.fit.covariates else self.fit.working.fixed_ends
            self._searches[probability] = RootSearch(self.fit.quantile_profile(probability), kinks)
        found = self._bound(self._searches[probability], side, level, self.fit.coordinates.value)
        self._roots[side] = self.found[-1].root - side * probit(level)
        return found

    def score(self, value: float, side: int, level: float) -> Estimated:
        profile, to_score = self.fit.score_profile(value)
        if side * (estimate := self.fit.score(value)) > 7.5:  # the share is 1 or 0 to every digit
            return Estimated(math.copysign(math.inf, estimate))
        return self._bound(RootSearch(profile), side, level, to_score)

    def parameter_intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        intervals = {}
        for name, (profile, reported) in self.fit.parameter_profiles().items():
            search = RootSearch(profile)
            low, high = (self._bound(search, side, (1 + confidence) / 2, reported).value for side in (-1, 1))
            intervals[name] = low, high
        return intervals

    def band(self, probabilities: Array, level: float) -> Array:
        runs = max(
            _BAND_RUNS * (4 if isinstance(self.fit, LocationScaleFit) else 1), math.ceil(5 / (1 - level))
        )
        return QuantileBounds.band(
            LikelihoodBounds(replace(self.request, runs=runs), self.name), probabilities, level
        )

    def side_level(self, question: Question) -> float:
        adjusted = self._adjusted_confidence(question)
        return super().side_level(question) if adjusted is None else (1 + adjusted.value) / 2

    def limits(self, question: Question) -> Interval:
        limits = super().limits(question)
        if not isinstance(self.fit, LocationScaleFit):
            return limits
        return replace(limits, factor=self._implied_factor(question, limits))

    def largest_content(self, limits: Interval, spec: Spec) -> Demonstrated:
        """Bound the share beyond each end of the specification, by one simulation or else by a search."""
        if self.name != CALIBRATED:
            return super().largest_content(limits, spec)
        question, ends = (
            limits.question,
            {side: end for side, end in zip((-1, 1), spec, strict=True) if end is not None},
        )
        quantities = {side: self.fit.score_profile(end) for side, end in ends.items()}
        searches = {side: RootSearch(profile) for side, (profile, _) in quantities.items()}

        def content_at(side: int, root: float) -> float:
            beyond = sample_normal_cdf(-side * quantities[side][1](searches[side].value_at(root)))
            return min(max(1 - len(ends) * float(beyond), CONTENT_RANGE[0]), CONTENT_RANGE[1])

        def level_at(content: float) -> float:
            return question.level if len(ends) == 1 else self.side_level(question._replace(content=content))

        # R's departure from the normal changes slowly, so that of the limits gives a close first guess.
        level, simulation = level_at(question.content or 0), self.found[-1].simulation
        aim = TARGET_MARGIN * simulation.error if simulation else 0.0
        guesses = {side: content_at(side, -side * (probit(level) + aim) - self._roots[side]) for side in ends}
        guess = min(guesses.values())
        if not self._is_smooth_near(ends) or guess in CONTENT_RANGE:
            return search_content(self.limits, limits, spec, guess)
        level, contents = level_at(guess), []
        for side in (side for side in ends if 1 - guesses[side] > 0.6 * (1 - guess)):
            root, profile = -side * probit(level) - self._roots[side], quantities[side][0]
            found = self._calibration.critical_value(profile, searches[side].value_at(root), -side, level)
            if found is None:
                return search_content(self.limits, limits, spec, guess)
            # The allowance covers the noise and the interpolation by which limits at
            # this content could differ.
            contents.append(
                content_at(side, found.root - side * (found.error + 0.15 * abs(found.root - root)))
            )
        content, asked = min(contents), question.content or 0
        if margin(limits, spec).size >= 0:
            return Demonstrated(max(content, asked))
        return (
            Demonstrated(content)
            if CONTENT_RANGE[0] < content < asked
            else search_content(self.limits, limits, spec)
        )

    def remarks(self) -> Remarks:
        remarks, simulations = Remarks(), [each.simulation for each in self.found if each.simulation]
        if self.name != CALIBRATED:
            how = "from the standard error" if self.name == WALD else "from the profile likelihood"
            remarks.making.append(("method", f"{self.name}: {how}, as if the sample were large"))
        elif simulations:
            self._describe_simulations(remarks, simulations)
        is_pivotal = (
            self.name == CALIBRATED
            and isinstance(self.fit, LocationScaleFit)
            and isinstance(self.fit.simulator, FailureCensoring)
        )
        notes, cautions = (
            ([], []) if is_pivotal else measured.likelihood_remarks(self.name, self.request.family, self.fit)
        )
        remarks.notes += notes
        remarks.cautions += cautions
        return remarks

    def _describe_simulations(self, remarks: Remarks, simulations: list[Any]) -> None:
        runs, refused, failed = (
            sum(getattr(each, name) for each in simulations) for name in ("runs", "refused", "failed")
        )
        each, seed, share = (
            min(each.runs for each in simulations),
            self.request.seed,
            self._calibration.simulator.share,
        )
        remarks.fields = {"runs": each, "seed": seed}
        remarks.making.append(
            ("method", f"calibrated: the likelihood ratio, against {each:,} simulations of this test")
        )
        remarks.technical.append(
            (
                "seed",
                f"{seed}" + ("" if share == 1 else f"; the test is simulated at {share:.2g} of its size"),
            )
        )
        if self._calibration.is_guarded:
            remarks.technical.append(
                ("guard", "with few failures, the most cautious of three nearby populations is used")
            )
        if refused:
            text = (
                f"{refused / (refused + runs):.2%} of the simulated tests had too few failures to be fitted. "
                "They do not count, since a real test like that would get no limits."
            )
            if refused > runs * _FEW_REFUSED:
                remarks.notes.append(Message(text, code="simulations-refused"))
            else:
                remarks.technical.append(("refused", text))
        if failed:
            remarks.cautions.append(
                Message(
                    f"The fit did not converge for {failed:,} of {runs + failed:,} simulated samples, which "
                    f"are left out: that can change the confidence by up to {failed / (runs + failed):.2g}.",
                    code="simulations-failed",
                )
            )
        if not all(bound.is_settled for bound in self.found):
            remarks.cautions.append(
                Message(
                    "The data say too little for the calibration to close on one side: the bound given "
                    "there is the farthest that could be tried, and its confidence is less than stated.",
                    code="unsettled",
                )
            )

    @cached_property
    def _calibration(self) -> Calibration:
        if isinstance(self.fit, LocationScaleFit):
            usual = min(_RUNS, _MOST_ROWS / self.fit.nearest_simulator.rows)
        else:  # each censored record costs a tail probability at every step of every fit
            records = sum(len(rows.values) for form, rows in self.fit.block.parts.items() if form != "exact")
            usual = _NUMERICAL_RUNS / (1 + records) / (3 if self.fit.parameter_count > 2 else 1)
        return Calibration(self.fit, self.request.runs, self.request.seed, usual, self._report_progress)

    def _bound(
        self, search: RootSearch, side: int, level: float, reported: Callable[[float], float]
    ) -> Estimated:
        """Find a bound, and carry it and its error to the scale on which it is reported."""
        if self.name == CALIBRATED:
            bound = search.calibrated(side, level, self._calibration)
        else:
            bound = (search.wald if self.name == WALD else search.likelihood_ratio)(side, level)
        self.found.append(bound)
        value = reported(bound.value)
        has_error = bound.error and math.isfinite(value)
        return Estimated(value, abs(reported(bound.value - side * bound.error) - value) if has_error else 0.0)

    def _is_smooth_near(self, ends: dict[int, float]) -> bool:
        """Tell whether R's quantile can be trusted to change slowly between a limit and the specification."""
        if self.request.runs or self._calibration.is_guarded or not self.fit.sample.exact.any():
            return False
        reach = max(search.profile.error for search in self._searches.values())
        places = self.fit.coordinates.of(list(ends.values()))
        return all(np.abs(places - kink).min() > reach for kink in self.fit.working.fixed_ends)

    def _adjusted_confidence(self, question: Question) -> Estimated | None:
        """Borrow γ′ from the stored design that is most like this sample, if there is one."""
        sample, fit = self.fit.sample, self.fit
        if isinstance(fit, LocationScaleFit):
            alike = (
                None
                if fit.covariates
                else fit.standard.mirror
                if sample.censoring == "left"
                else fit.standard.name
            )
        else:  # some transformation of a complete sample is nearly normal
            has_two_ends = fit.parameter_count == 2 or (
                fit.parameter_count > 2 and question.kind == "two-sided"
            )
            alike = "normal" if sample.censoring == "none" and has_two_ends else None
        if alike is None or question.kind in ONE_SIDED_KINDS:
            return None
        n = min(sample.n, MAX_N)
        r = max(min(sample.r, _FAILURES_KEPT), round(sample.r * n / sample.n))
        design = make_design(alike, n, r, "mle" if isinstance(fit, LocationScaleFit) else None)[1]
        found = self.request.store.answer(Request(design.family, design, question))
        return Estimated(found.adjusted_confidence or 0, found.adjusted_confidence_error or 0)

    def _implied_factor(self, question: Question, limits: Interval) -> Factor:
        """Give the factors that would make these limits from the estimates."""
        assert isinstance(self.fit, LocationScaleFit)
        estimates, ends = (
            self.fit.estimates,
            dict[str, Any](lower=None, upper=None, lower_error=None, upper_error=None),
        )
        closed = [end for end in SIDES if getattr(limits, end) is not None]
        for end, bound in zip(closed, self.found[-len(closed) :], strict=True):
            ends |= {
                end: (bound.value - estimates.centre) / estimates.spread,
                f"{end}_error": bound.error / estimates.spread,
            }
        adjusted = (
            None if len(closed) == 1 else self._adjusted_confidence(question) or Estimated(question.level)
        )
        level, simulation = (
            (1 + adjusted.value) / 2 if adjusted else question.level,
            self.found[-1].simulation,
        )
        noise = level * (1 - level) * self._calibration.simulator.share / simulation.runs if simulation else 0
        return Factor(
            **dict.fromkeys(("observed_fraction", "df", "m")),
            **ends,
            family=estimates.name,
            estimator="mle",
            n=limits.n,
            r=limits.r,
            kind=question.kind,
            content=question.content,
            confidence=question.confidence,
            adjusted_confidence=adjusted and adjusted.value,
            adjusted_confidence_error=adjusted and adjusted.error,
            confidence_error=math.sqrt(noise),
            source="computed",
            method="simulation" if simulation else self.name,
            approximate=True,
            notes=(f"The {self.name} limits of one sample imply these factors: they serve no other sample.",),
        )

    def _report_progress(self, done: int, runs: int) -> None:
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            _log.warning("Still simulating the test: %s of this round's %s runs.", f"{done:,}", f"{runs:,}")
