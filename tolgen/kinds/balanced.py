"""Intervals made of two one-sided limits at content (1 + p)/2 and a common confidence (1 + γ′)/2."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from tolgen.families.base import Family
from tolgen.kinds.base import Kind, contents, end_columns, levels, solutions
from tolgen.laws.base import LOWER, UPPER, Law
from tolgen.laws.pivots import SlopedPivot
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit, normal_cdf, normal_pdf, probit, probit_and_rate
from tolgen.spec.question import Question, Solution

_NEWTON_STEPS = 8


class _Pairs(NamedTuple):
    """The ends' common probit. The rest have a row for each end, and their slopes are by its own probit."""

    z: Array
    ends: Array
    spans: Array  # how far the end moves outward
    gains: Array  # how much confidence the pair gains


class _Balanced(Kind):
    adjusted = True

    @abstractmethod
    def pair_miss(
        self, law: Law, content: Array, lower: Array, upper: Array, batches: bool = False
    ) -> Array: ...

    def targets(self, family: Family, content: Any) -> tuple[Any, ...]:
        return family.quantile((1 - content) / 2), family.upper_quantile((1 - content) / 2)

    def miss(self, law: Law, question: Question, lower: Array, upper: Array, batches: bool = False) -> Array:
        return self.pair_miss(law, np.full(len(lower), question.content), lower, upper, batches)

    def solve(self, law: Law, questions: Sequence[Question]) -> list[Solution]:
        content, level = contents(questions), levels(questions)
        low_target, high_target = self.targets(law.family, content)
        search = self._by_newton if law.with_slopes() else self._by_bracketing
        z, (lower, upper), spans, gains = search(law, content, level)
        columns = {"adjusted_confidence": 2 * normal_cdf(z) - 1}
        if law.exact:
            zero = np.zeros(len(z))
            columns |= end_columns(LOWER, lower, zero, zero) | end_columns(UPPER, upper, zero, zero)
            return solutions(len(z), adjusted_confidence_error=zero, confidence_error=zero, **columns)

        # Linearise in each end's own probit, and see where each batch alone would have put the pair.
        ends = ((LOWER, low_target, lower), (UPPER, high_target, upper))
        own = [law.one_sided_miss(side, q, k, True) / normal_pdf(z)[:, None] for side, q, k in ends]
        misses = self.pair_miss(law, content, lower, upper, True)
        gain = gains.sum(axis=0)
        shift = (misses - gains[0][:, None] * own[0] - gains[1][:, None] * own[1]) / gain[:, None]

        def probit_error(values: Array) -> Array:
            return law.standard_error(values * gain[:, None], level) / gain

        for (side, _, factor), offset, span, end_gain in zip(ends, own, spans, gains, strict=True):
            error = probit_error(shift + offset)
            columns |= end_columns(side, factor, error * span, error * end_gain)
        return solutions(
            len(z),
            adjusted_confidence_error=2 * normal_pdf(z) * probit_error(shift),
            confidence_error=law.standard_error(misses, level),
            **columns,
        )

    def _by_newton(self, law: Law, content: Array, level: Array) -> _Pairs:
        """Solve for both ends and their common probit at once, and bracket any that do not settle."""
        sloped = cast(Law, law.with_slopes())
        targets = zip((LOWER, UPPER), self.targets(law.family, content), strict=True)
        pivots = [cast(SlopedPivot, law.pivot(*each)) for each in targets][law.symmetric :]
        goal, least, most = _bracket(level)
        z, rows = (goal + most) / 2, np.arange(len(goal))
        ends, spans, gains = np.empty((3, 2, len(z)))
        signs = np.array([[-1 if law.symmetric else 1], [1]])  # one pivot may serve both ends
        key = (self.name, content.tobytes(), level.tobytes())
        if key in law.starts:
            ends[:] = law.starts[key]
            for pivot, end in zip(pivots, ends[law.symmetric :], strict=True):
                pivot.start_at(end)
        else:
            ends[:] = signs * [pivot.factor(z, tolerance=0.7) for pivot in pivots]
        law.starts[key] = ends
        for _ in range(_NEWTON_STEPS):
            own = np.array([pivot.measure(rows) for pivot in pivots])
            spans[:, rows] = [pivot.span(rows) for pivot in pivots]
            misses = self.pair_miss(sloped, content[rows], ends[0, rows], ends[1, rows])
            found, rate = probit_and_rate(misses[:, 0])
            gains[:, rows] = np.maximum(misses[:, 1:].T * spans[:, rows], 1e-100)
            gain = gains[:, rows].sum(axis=0)
            move = (goal[rows] - found) / np.maximum(rate * gain, 1e-9)
            aim = (gains[:, rows] * own).sum(axis=0) / gain + np.clip(move, -1, 1)
            z[rows] = np.clip(aim, least[rows], most[rows])
            ends[:, rows] = signs * [pivot.step(z[rows], rows) for pivot in pivots]
            rows = rows[~(np.abs(aim - own).max(axis=0) < law.last_newton_step)]
            if not rows.size:
                return _Pairs(z, ends, spans, gains)
        z[rows], ends[:, rows], spans[:, rows], gains[:, rows] = self._by_bracketing(
            law, content[rows], level[rows]
        )
        return _Pairs(z, ends, spans, gains)

    def _by_bracketing(self, law: Law, content: Array, level: Array) -> _Pairs:
        """Search for the common probit, and within that for each end. This always converges."""
        low_target, high_target = self.targets(law.family, content)
        upper_pivot = law.pivot(UPPER, high_target)
        lower_pivot = None if law.symmetric else law.pivot(LOWER, low_target)

        def pair(z: Array, rows: Array | slice = slice(None)) -> Array:
            upper = upper_pivot.factor(z, rows)
            return np.array([lower_pivot.factor(z, rows) if lower_pivot else -upper, upper])

        def gap(z: Array, rows: Array) -> Array:
            lower, upper = pair(z, rows)
            return confidence_probit(self.pair_miss(law, content[rows], lower, upper)) - goal[rows]

        goal, least, most = _bracket(level)
        z, _ = find_roots(gap, (goal + most) / 2, law.tolerance(goal), low=least, high=most)
        lower, upper = ends = pair(z)
        if law.exact:
            return _Pairs(z, ends, 0 * ends, 0 * ends)
        step = law.probit_step
        inner, outer = pair(z - step), pair(z + step)
        moved = self.pair_miss(
            law,
            np.tile(content, 4),
            np.concatenate([inner[0], outer[0], lower, lower]),
            np.concatenate([upper, upper, inner[1], outer[1]]),
        ).reshape(2, 2, -1)
        gains = np.maximum(moved[:, 0] - moved[:, 1], 1e-300) / (2 * step)
        return _Pairs(z, ends, np.abs(outer - inner) / (2 * step), gains)


def _bracket(level: Array) -> tuple[Array, Array, Array]:
    """Return the pair's probit and bounds on its ends': it fails if both do, and only if one does."""
    return probit(level), probit(level / 2) - 0.01, 0.01 - probit((1 - level) / 2)


class TwoSided(_Balanced):
    """At least the content lies between the limits."""

    name = "two-sided"

    def pair_miss(self, law: Law, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        return law.content_miss(content, lower, upper, batches)

    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        return family.cdf(high) - family.cdf(low) >= question.content


class EqualTailed(_Balanced):
    """At most half of the rest lies in each tail."""

    name = "equal-tailed"

    def pair_miss(self, law: Law, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        return law.tails_miss(content, lower, upper, batches)

    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        return 2 * np.maximum(family.cdf(low), 1 - family.cdf(high)) - 1 <= -(question.content or 0)
