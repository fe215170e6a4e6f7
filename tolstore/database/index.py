"""The plain designs of one family and estimator, read as arrays."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.question import Question
from tolstore.database import format as file_format
from tolstore.database.stored import Found, Layout

_SPREAD = 2**31  # above any r, so that n and r make one key


class _Plan(NamedTuple):
    """Where some questions lie in each layout. It is kept, since the same ones are asked again."""

    questions: Sequence[Question]
    steps: Array
    blocks: dict[Layout, list[tuple[int, Any, Any]]]


class DesignIndex:
    """`n`, `r` and `digests` list the designs in order. Equal digests mean the same questions."""

    def __init__(self, listed: list[tuple[Any, ...]], load: Callable[[list[tuple[int, int]]], list[Found]]):
        self.n, self.r, self.digests = np.array(listed, dtype=np.int64).reshape(-1, 3).T
        self._sizes, self._load = [row[:2] for row in listed], load
        self.sizes = frozenset(self._sizes)
        self._plans: dict[int, _Plan] = {}

    def layout(self, digest: int) -> Layout:
        return self._load([self._sizes[np.argmax(self.digests == digest)]])[0][1]

    def read(self, indices: Sequence[int] | Array) -> list[Found]:
        return self._load([self._sizes[index] for index in np.asarray(indices, dtype=int).tolist()])

    def values(self, indices: Sequence[int] | Array, questions: Sequence[Question]) -> Array:
        """Return Solutions (design, question, field), with NaN for what a design does not hold."""
        if (plan := self._plans.get(id(questions))) is None:
            plan = _Plan(questions, file_format.steps(file_format.question_units(questions)), {})
            if isinstance(questions, tuple):  # it cannot change, and the plan keeps its id from being reused
                self._plans[id(questions)] = plan
        designs = self.read(indices)
        values = np.empty((len(designs), *plan.steps.shape))
        for found, (record, layout, numbers, _) in zip(values, designs, strict=False):
            if layout not in plan.blocks:
                plan.blocks[layout] = _blocks_for(layout, questions)
            for part, wanted, places in plan.blocks[layout]:
                found[wanted] = np.nan if part < 0 else numbers.array(part)[places]
            found /= file_format.divisors(record.scale, len(questions))
        values *= plan.steps
        return values

    def find(self, example: Question, n: Array, r: Array, content: Array, confidence: Array) -> Array:
        """Return Solutions as rows for questions like `example` at these levels, NaN if none is stored."""
        found = np.full((len(n), len(file_format.FIELDS)), np.nan)
        if not len(self.n):
            return found
        keys, asked = self.n * _SPREAD + self.r, n * _SPREAD + r
        index = np.minimum(np.searchsorted(keys, asked), len(keys) - 1)
        listed = np.flatnonzero(keys[index] == asked)
        digests = self.digests[index[listed]]
        for digest in np.unique(digests).tolist():
            questions = [q for q in self.layout(digest).of_kind.get(example.kind, ()) if q[3:] == example[3:]]
            if not questions:
                continue
            # Complex numbers sort by one part and then the other, as a layout's questions do.
            levels = np.array([complex(q.content or 0, q.confidence or 0) for q in questions])
            rows = listed[digests == digest]
            wanted = np.nan_to_num(content[rows]) + 1j * np.nan_to_num(confidence[rows])
            level = np.minimum(np.searchsorted(levels, wanted), len(levels) - 1)
            held = levels[level] == wanted
            designs, owner = np.unique(index[rows[held]], return_inverse=True)
            found[rows[held]] = self.values(designs, questions)[owner, level[held]]
        return found


def _blocks_for(layout: Layout, questions: Sequence[Question]) -> list[tuple[int, Any, Any]]:
    """List each block that is needed, the questions that it answers, and their places. −1 is no block."""
    rows = [layout.row.get(question, -1) for question in questions]
    for part, held in enumerate(layout.parts):
        if rows[:1] == [held.start] and rows == list(held):
            return [(part, slice(None), slice(None))]
    parts, places = np.array([layout.places[row] if row >= 0 else (-1, 0) for row in rows]).reshape(-1, 2).T
    return [(part, np.flatnonzero(parts == part), places[parts == part]) for part in set(parts.tolist())]
