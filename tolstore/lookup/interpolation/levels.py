"""Interpolation between levels: from a design's table over p and γ to one factor and its errors."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tolgen.families.base import Family
from tolgen.kinds import LOWER, Kind
from tolgen.laws.accuracy import unit
from tolgen.numerics.special import Array
from tolgen.spec.checks import LEVEL_DIGITS
from tolgen.spec.question import Question, Solution
from tolstore.lookup.interpolation.axes import LINEAR, censoring_class, shared_confidences, shared_contents
from tolstore.lookup.interpolation.stencils import VALUE

NO_LEVEL = 0.5  # stands for the level that a kind does not take

_LEAST_ERROR = 2e-4  # of a factor's distance from its target, or about 0.4 u: all terms can vanish at once
_TAIL_POWER = 0.7
_ADJUSTED = slice(2, 6, 3)  # γ′ and its error, among the fields of a Solution
_SEARCH_MARGIN = 1e-6  # in scales: a search for a content ends with its limit at most twice this far inside
_SEARCH_STEPS = 12


class Tables(NamedTuple):
    """A row for each design, which runs through p, then the fields, then γ.

    `values` has each end less its target, over `_size`, and then atanh γ′ if the kind has one. `truncation`
    has their variance from interpolating between designs. `noise` has their variance from simulation, and
    then that of the confidence of each end and of the pair, in u².
    """

    values: Array
    noise: Array
    truncation: Array


class Table(NamedTuple):
    """One design's Tables with a row for each p. `variances` is `noise` and then `truncation`."""

    values: Array
    variances: Array
    r: int
    censoring: int


class Levels:
    """One family and kind, with `questions` for every combination of some p and γ, in order."""

    def __init__(self, family: Family, kind: Kind, questions: Sequence[Question]) -> None:
        self.family, self.kind, self.questions = family, kind, questions
        contents = sorted({each.content or NO_LEVEL for each in questions})
        targets = [np.broadcast_to(each, len(contents)) for each in kind.targets(family, np.array(contents))]
        self._targets = np.column_stack(targets)
        self._contents = shared_contents(tuple(contents), family, kind.sides[0], tuple(targets[0].tolist()))
        self._confidences = shared_confidences(frozenset(each.confidence or NO_LEVEL for each in questions))
        self._shape = shape = (len(contents), -1, len(self._confidences.levels))
        ends = ["lower" if side == LOWER else "upper" for side in kind.sides]
        names = [*ends, "adjusted_confidence"] if kind.adjusted else ends
        errors = [f"{name}_error" for name in (*names, *(f"{end}_confidence" for end in ends), "confidence")]
        self._value_fields, self._error_fields = (
            [Solution._fields.index(name) for name in each] for each in (names, errors)
        )
        # For each number in a node's row: its place among a design's Solutions, and what normalises it.
        starts = np.arange(len(questions)).reshape(shape) * len(Solution._fields)
        places = [(starts + np.c_[each]).ravel() for each in (self._value_fields, self._error_fields)]
        self._places, self.value_count = np.concatenate(places), len(places[0])
        self.width = len(self._places)
        row, field = np.divmod(self._places, len(Solution._fields))
        levels = np.array([each.level for each in questions])[row]
        offsets = np.zeros((len(contents), len(Solution._fields)))
        offsets[:, self._value_fields[: len(ends)]] = self._targets
        self._offsets = offsets[row // shape[-1], field]
        is_end, others = np.isin(field, (0, 1, 3, 4)), np.where(field >= 6, unit(levels), 1)
        self._multipliers = lru_cache(maxsize=256)(
            lambda r: (1 / np.where(is_end, _size(r, levels), others)).astype(np.float32)
        )

    def normalised(self, stored: Array, r: Array) -> Array:
        """Return each design's `values` and `noise` as one row, from Solutions (design, question, field)."""
        if self.kind.adjusted:
            adjusted, error = stored.reshape(-1, stored.shape[-1]).T[_ADJUSTED]
            error /= 1 - adjusted * adjusted
            np.arctanh(adjusted, out=adjusted)
        rows = stored.reshape(len(r), -1).take(self._places, 1)
        rows -= self._offsets
        rows = rows.astype(np.float32)  # its rounding is far below `_LEAST_ERROR`
        for row, failures in zip(rows, r.tolist(), strict=True):
            row *= self._multipliers(failures)
        rows[:, self.value_count :] **= 2
        return rows

    def table(self, values: Array, noise: Array, truncation: Array, n: int, r: int) -> Table:
        count = self._shape[0]
        variances = np.concatenate((noise.reshape(count, -1), truncation.reshape(count, -1)), axis=1)
        return Table(values.reshape(count, -1), variances, r, censoring_class(math, n, r))

    def one(self, table: Table, question: Question) -> Solution | None:
        """The same as `many` for one request, without the overhead of arrays."""
        content = question.content or NO_LEVEL
        cell, by_confidence = (
            self._contents.cell(content),
            self._confidences.one(question.confidence or NO_LEVEL),
        )
        if cell is None or by_confidence is None:
            return None
        targets = [*map(float, self.kind.targets(self.family, content))]
        by_content = self._contents.one(table.censoring, cell, content, targets[0])
        nodes, count = self._contents.nodes[cell], self._shape[-1]
        partial = by_content[:LINEAR].dot(table.values.take(nodes, 0))
        sums = by_confidence[:LINEAR].dot(partial.reshape(-1, count).T).tolist()
        variances = by_content[LINEAR].dot(table.variances.take(nodes, 0))
        variances = variances.reshape(-1, count).dot(by_confidence[LINEAR]).tolist()
        return Solution._make(self._combined(sums, variances, targets, table.r, question.level))

    def content_at(
        self, table: Table, confidence: float, ends: Sequence[float]
    ) -> tuple[float, float] | None:
        """Find the content at which a factor first reaches its end, given one end for each side of the kind.

        Return it with its rate of change by that factor, or None if it is not between two stored levels.
        """
        if (by_confidence := self._confidences.one(confidence)) is None:
            return None
        sides, contents = self.kind.sides, self._contents
        distances = table.values.reshape(self._shape)[:, : len(sides)].dot(by_confidence[VALUE])
        distances *= _size(table.r, confidence)
        margins = ((ends - self._targets - distances) * sides).min(axis=1).tolist()
        cell = next((level for level, margin in enumerate(margins) if not margin >= _SEARCH_MARGIN), 0) - 1
        if cell < 0 or contents.cell(sum(contents.levels[cell : cell + 2]) / 2) is None:
            return None
        near = distances.take(contents.nodes[cell], 0)
        # Secant steps in log(1 − p), in which the margin is nearly straight.
        (x0, x1), (y0, y1) = (
            (math.log1p(-each) for each in contents.levels[cell : cell + 2]),
            margins[cell : cell + 2],
        )
        least, most = x1, x0
        for _ in range(_SEARCH_STEPS):
            if y1 == y0:
                return None
            slope = (x1 - x0) / (y1 - y0)
            if not least <= (x := x1 - (y1 - _SEARCH_MARGIN) * slope) <= most:
                x = (least + most) / 2  # the margin has a kink where the other side takes over
            content = round(-math.expm1(x), LEVEL_DIGITS)
            targets = [*map(float, self.kind.targets(self.family, content))]
            found = contents.one(table.censoring, cell, content, targets[0])[VALUE].dot(near).tolist()
            margin = min(
                side * (end - t - d) for side, end, t, d in zip(sides, ends, targets, found, strict=True)
            )
            if 0 < margin < 2 * _SEARCH_MARGIN:
                return content, abs(slope) * (1 - content)
            least, most = (least, x) if margin > 0 else (x, most)
            x0, y0, x1, y1 = x1, y1, x, margin
        return None

    def many(
        self, tables: Tables, index: Array, n: Array, r: Array, content: Array, confidence: Array
    ) -> Array:
        """Return Solutions as rows, each from the table at its index; NaN where a level is not served."""
        count, (contents, _, confidences) = len(index), self._shape
        level = confidence if self.kind.takes_confidence else content
        content, confidence = (np.where(np.isnan(each), NO_LEVEL, each) for each in (content, confidence))
        targets = self.kind.targets(self.family, content)
        nodes, by_content, has_content = self._contents.many(
            censoring_class(np, n, r).astype(int), content, targets[0]
        )
        by_confidence, has_confidence = self._confidences.many(confidence)
        lines = index[:, None] * contents + nodes
        values, noise, truncation = (each.reshape(len(each) * contents, -1) for each in tables)
        partial = (by_content[:, :LINEAR] @ values.take(lines, 0)).reshape(count, -1, confidences)
        sums = by_confidence[:, :LINEAR] @ partial.swapaxes(1, 2)
        # The first two nodes are the ends of a request's cell.
        near = np.concatenate([each.take(lines[:, :2], 0) for each in (noise, truncation)], axis=2)
        by_both = (by_content[:, LINEAR, :2, None] * by_confidence[:, None, LINEAR]).astype(np.float32)
        halves = (near.reshape(count, 2, -1, confidences) @ by_both[..., None])[..., 0]
        variances = np.add(halves[:, 0].T, halves[:, 1].T, dtype=float, order="C")
        with np.errstate(all="ignore"):  # in rows whose levels are not served
            found = self._combined(sums.transpose(1, 2, 0), variances, targets, r, level)
        solutions = np.column_stack([np.full(count, np.nan) if each is None else each for each in found])
        solutions[~(has_content & has_confidence)] = np.nan
        return solutions

    def _combined(self, sums: Any, variances: Any, targets: Any, r: Any, level: Any) -> list[Any]:
        """Return a Solution's fields, for one request or for arrays of them.

        `sums` is indexed by the set of weights for γ, and then runs through those for p and the fields.
        `variances` are a table's, at the request's levels.
        """
        found: list[Any] = [None] * len(Solution._fields)
        size, u, shift = _size(r, level), unit(level), 0.0
        count, errors = len(self._value_fields), self._error_fields
        for row, field in enumerate(self._value_fields):
            value, noise = sums[VALUE][row], variances[row]
            truncation = variances[row - count] + (_LEAST_ERROR * value) ** 2
            for term in sums[VALUE][row + count :: count]:
                truncation += term * term
            for terms in sums[1:]:
                truncation += terms[row] ** 2
            error = (truncation + noise) ** 0.5
            if row < len(targets):
                slope = u * (variances[count + row] / noise) ** 0.5
                found[field], found[errors[row]] = targets[row] + value * size, error * size
                found[errors[count + row]] = error * slope
                shift += slope * truncation**0.5
            else:
                found[field] = adjusted = 1 - 2 / (1 + np.e ** (2 * value))  # tanh, which keeps a float one
                found[errors[row]] = error * (1 - adjusted**2)
        found[errors[-1]] = (shift**2 + variances[-count - 1] * u**2) ** 0.5
        return found


def _size(r: Any, level: Any) -> Any:
    """Return roughly how a factor's distance from its target grows with few failures and a high level."""
    return (1 - level) ** (-_TAIL_POWER / (r - 1)) / (r - 1) ** 0.5
