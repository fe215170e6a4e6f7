"""Interpolation between levels: from a design's table over p and γ to one factor and its errors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tolgen.families.base import Family
from tolgen.kinds import LOWER, Kind
from tolgen.laws.accuracy import unit
from tolgen.numerics.special import Array, probit
from tolgen.spec.question import Question, Solution
from tolstore.lookup.interpolation.axes import LINEAR, Confidences, Contents, bend_of
from tolstore.lookup.interpolation.stencils import VALUE

NO_LEVEL = 0.5  # stands for the level that a kind does not take

_LEAST_ERROR = 2e-4  # of a factor's distance from its target, or about 0.4 u: all terms can vanish at once
_TAIL_POWER = 0.7


class Tables(NamedTuple):
    """A row for each design, which runs through p, then the fields, then γ.

    `values` has each end less its target, over `_size`, and then atanh γ′ if the kind has one. `missed` has
    their variance from interpolating between designs. `noise` has their variance from simulation, and then
    that of the confidence of each end and of the pair, in u².
    """

    values: Array
    noise: Array
    missed: Array


class Table(NamedTuple):
    """One design's Tables with a row for each p. `variances` is `noise` and then `missed`."""

    values: Array
    variances: Array
    r: int
    bend: int


class Levels:
    """One family and kind, with `questions` for every combination of some p and γ, in order."""

    def __init__(self, family: Family, kind: Kind, questions: Sequence[Question]) -> None:
        self.family, self.kind, self.questions = family, kind, questions
        self._contents = Contents({each.content or NO_LEVEL for each in questions}, family, kind)
        self._confidences = Confidences({each.confidence or NO_LEVEL for each in questions})
        self._shape = shape = (len(self._contents.levels), -1, len(self._confidences.levels))
        ends = ["lower" if side == LOWER else "upper" for side in kind.sides]
        names = [*ends, "adjusted_confidence"] if kind.adjusted else ends
        errors = [f"{name}_error" for name in (*names, *(f"{end}_confidence" for end in ends), "confidence")]
        self._value_fields, self._error_fields = (
            [Solution._fields.index(name) for name in each] for each in (names, errors)
        )
        starts = np.arange(len(questions)).reshape(shape) * len(Solution._fields)
        self._value_places, self._error_places = (
            starts + np.c_[each] for each in (self._value_fields, self._error_fields)
        )
        self.widths = (self._value_places.size, self._error_places.size)
        self._levels = np.array([each.level for each in questions]).reshape(shape)
        self._units = unit(self._levels)
        targets = kind.targets(family, np.array(self._contents.levels))
        self._targets = np.column_stack([np.broadcast_to(each, shape[0]) for each in targets])[:, :, None]

    def normalised(self, stored: Array, r: Array) -> tuple[Array, Array]:
        """The `values` and `noise` of stored designs, from their Solutions (design, question, field)."""
        flat, ends = stored.reshape(len(r), -1), len(self.kind.sides)
        values, errors = flat.take(self._value_places, 1), flat.take(self._error_places, 1)
        size = _size(r.reshape(-1, 1, 1, 1), self._levels)
        values[:, :, :ends] = (values[:, :, :ends] - self._targets) / size
        errors[:, :, :ends] /= size
        errors[:, :, -ends - 1 :] /= self._units
        if self.kind.adjusted:
            adjusted = values[:, :, ends]
            errors[:, :, ends] /= 1 - adjusted**2
            np.arctanh(adjusted, out=adjusted)
        return values.reshape(len(r), -1), errors.reshape(len(r), -1) ** 2

    def table(self, tables: Tables, n: int, r: int) -> Table:
        values, noise, missed = (each.reshape(self._shape[0], -1) for each in tables)
        return Table(values, np.concatenate((noise, missed), axis=1, dtype=float), r, int(bend_of(n, r)))

    def one(self, table: Table, question: Question) -> Solution | None:
        """The same as `many` for one request, without the overhead of arrays."""
        content, confidence = question.content or NO_LEVEL, question.confidence or NO_LEVEL
        targets = [*map(float, self.kind.targets(self.family, content))]
        by_content = self._contents.one(table.bend, content, targets[0])
        by_confidence = self._confidences.axis.one(confidence, probit(confidence))
        if by_content is None or by_confidence is None:
            return None
        count = self._shape[-1]
        sums = by_confidence[:LINEAR].dot(by_content[:LINEAR].dot(table.values).reshape(-1, count).T).tolist()
        variances = by_content[LINEAR].dot(table.variances).reshape(-1, count).dot(by_confidence[LINEAR])
        return Solution._make(self._combined(sums, variances.tolist(), targets, table.r, question.level))

    def many(
        self, tables: Tables, index: Array, n: Array, r: Array, content: Array, confidence: Array
    ) -> Array:
        """Solutions as rows, each from the table at its index; NaN where a level is not served."""
        count, (contents, _, confidences) = len(index), self._shape
        level = confidence if self.kind.takes_confidence else content
        content, confidence = (np.where(np.isnan(each), NO_LEVEL, each) for each in (content, confidence))
        targets = self.kind.targets(self.family, content)
        nodes, by_content, has_content = self._contents.many(bend_of(n, r), content, targets[0])
        by_confidence, has_confidence = self._confidences.many(confidence)
        lines = index[:, None] * contents + nodes
        values, noise, missed = (each.reshape(len(each) * contents, -1) for each in tables)
        partial = (by_content[:, :LINEAR] @ values.take(lines, 0)).reshape(count, -1, confidences)
        sums = by_confidence[:, :LINEAR] @ partial.swapaxes(1, 2)
        # The first two nodes are the ends of a request's cell.
        near = np.concatenate([each.take(lines[:, :2], 0) for each in (noise, missed)], axis=2)
        by_both = (by_content[:, LINEAR, :2, None] * by_confidence[:, None, LINEAR]).astype(np.float32)
        halves = (near.reshape(count, 2, -1, confidences) @ by_both[..., None])[..., 0]
        variances = np.add(halves[:, 0].T, halves[:, 1].T, dtype=float, order="C")
        with np.errstate(all="ignore"):  # in rows whose levels are not served
            found = self._combined(sums.transpose(1, 2, 0), variances, targets, r, level)
        solutions = np.column_stack([np.full(count, np.nan) if each is None else each for each in found])
        solutions[~(has_content & has_confidence)] = np.nan
        return solutions

    def _combined(self, sums: Any, variances: Any, targets: Any, r: Any, level: Any) -> list[Any]:
        """A Solution's fields, for one request or for arrays of them.

        `sums` is indexed by the set of weights for γ, and then runs through those for p and the fields.
        `variances` are a table's, at the request's levels.
        """
        found: list[Any] = [None] * len(Solution._fields)
        size, u, shift = _size(r, level), unit(level), 0.0
        count, errors = len(self._value_fields), self._error_fields
        for row, field in enumerate(self._value_fields):
            value, noise = sums[VALUE][row], variances[row]
            missed = variances[row - count] + (_LEAST_ERROR * value) ** 2
            for term in sums[VALUE][row + count :: count]:
                missed += term * term
            for terms in sums[1:]:
                missed += terms[row] ** 2
            error = (missed + noise) ** 0.5
            if row < len(targets):
                slope = u * (variances[count + row] / noise) ** 0.5
                found[field], found[errors[row]] = targets[row] + value * size, error * size
                found[errors[count + row]] = error * slope
                shift += slope * missed**0.5
            else:
                found[field] = adjusted = 1 - 2 / (1 + np.e ** (2 * value))  # tanh, which keeps a float one
                found[errors[row]] = error * (1 - adjusted**2)
        found[errors[-1]] = (shift**2 + variances[-count - 1] * u**2) ** 0.5
        return found


def _size(r: Any, level: Any) -> Any:
    """Roughly how a factor's distance from its target grows with few failures and a high level."""
    return (1 - level) ** (-_TAIL_POWER / (r - 1)) / (r - 1) ** 0.5
