"""Calibrated, likelihood-ratio and Wald bounds for a request, whatever the model, and the words for them."""

import logging
import math
import time
from dataclasses import dataclass, field
from typing import Any

from tolgen.fitting.replicas import Plan
from tolgen.limits.calibrated import Bound, Bounds
from tolstore.intervals.request import IntervalRequest
from tolstore.text.rows import Row

CALIBRATED, LIKELIHOOD_RATIO, WALD = "calibrated", "likelihood-ratio", "wald"
NO_SCHEDULE = (
    "the data show no schedule of inspections (their intervals overlap, or exact values are mixed with "
    "intervals or with censoring on both sides), so the test cannot be simulated to calibrate the limits"
)
_SECONDS_BETWEEN_REPORTS = 3.0
_log = logging.getLogger("tolstore")


@dataclass
class Bounder:
    """Makes the bounds of one result by the method `name`, and then accounts for them.

    `plan` is needed only to calibrate.
    """

    request: IntervalRequest
    name: str
    plan: Plan | None = None
    found: list[Bound] = field(default_factory=list)
    _reported: float = field(default_factory=time.monotonic)

    def bound(self, bounds: Bounds, side: int, level: float) -> Bound:
        """`side` is −1 for a lower bound and 1 for an upper one."""
        if self.name == CALIBRATED:
            assert self.plan
            found = bounds.calibrated(
                side, level, self.plan, self.request.runs, self.request.seed, self._report
            )
        else:
            found = (bounds.wald if self.name == WALD else bounds.likelihood_ratio)(side, level)
        self.found.append(found)
        return found

    @property
    def runs(self) -> int:
        return min((each.runs for each in self.found), default=0)

    def confidence_error(self, level: float) -> float:
        """The simulation's standard error in a one-sided bound's true confidence."""
        return (
            math.sqrt(level * (1 - level) * self.plan.share / self.runs) if self.plan and self.runs else 0.0
        )

    def making(self) -> Row:
        if self.name != CALIBRATED:
            how = "from the standard error" if self.name == WALD else "from the profile likelihood"
            return "method", f"{self.name}: {how}, as if the sample were large"
        assert self.plan
        size = "" if self.plan.share == 1 else f", at {self.plan.share:.2g} of its size"
        return "method", (
            f"calibrated: the likelihood ratio, against {self.runs:,} simulations of this test{size} "
            f"(seed {self.request.seed})"
        )

    def fields(self, notes: tuple[str, ...] = (), cautions: tuple[str, ...] = ()) -> dict[str, Any]:
        """A result's runs, seed, notes and cautions."""
        runs, refused, failed = (
            sum(getattr(each, name) for each in self.found) for name in ("runs", "refused", "failed")
        )
        if refused:
            notes += (
                "Simulated samples that would be refused as data, for too few failures or no maximum, do "
                f"not count: {refused:,} beside the {runs:,} that were fitted.",
            )
        if failed:
            cautions += (
                f"The fit did not converge for {failed:,} of {runs + failed:,} simulated samples, which are "
                f"left out: that can change the confidence by up to {failed / (runs + failed):.2g}.",
            )
        if not all(each.settled for each in self.found):
            cautions += (
                "The data say too little for the calibration to close on one side: the bound given there is "
                "the farthest that could be tried, and its confidence is less than stated.",
            )
        if self.name == LIKELIHOOD_RATIO and self.request.method is None:
            notes += (f"This is the likelihood-ratio bound, since {NO_SCHEDULE}.",)
        simulated = {"runs": self.runs, "seed": self.request.seed} if self.name == CALIBRATED else {}
        return simulated | {"notes": notes, "cautions": cautions}

    def _report(self, done: int, runs: int) -> None:
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            number = len(self.found) + 1
            _log.warning(
                "Calibrating bound %d: %s of this round's %s runs.", number, f"{done:,}", f"{runs:,}"
            )
