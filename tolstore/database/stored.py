"""A design as it was read from a file."""

import struct
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution, in_order
from tolstore.database import format as file_format
from tolstore.database.blocks import ROWS_PER_BLOCK, Numbers


class Record(NamedTuple):
    """How a design was made: its row of the `design` table."""

    id: int
    method: str
    method_version: int
    effort: int
    seed: int
    runs: float
    seconds: float
    scale: float
    questions: int
    checksum: int
    layout_id: int
    shape: int | None

    def identity(self, key: tuple[Any, ...]) -> tuple[object, ...]:
        """Return what the checksum covers beside the numbers, for the design with this key."""
        return (*key, self.method, self.runs, self.scale, self.questions, self.shape)


_TYPES = tuple(Record.__annotations__.values())


def checked_record(row: Sequence[Any]) -> Record:
    """Make a Record, after checking its types: SQLite returns whatever a damaged row holds."""
    if not all(map(isinstance, row, _TYPES)):
        raise TypeError("a design's record has a value of the wrong type")
    return Record._make(row)


class Layout:
    """The questions that a design answers, and the block and the place in it of each. Designs share it."""

    def __init__(self, questions: Iterable[Question]) -> None:
        self.questions = in_order(set(questions))
        self.row = {question: row for row, question in enumerate(self.questions)}
        self.units = file_format.question_units(self.questions)
        self.digest = file_format.questions_digest(self.questions)
        self.of_kind = {kind: tuple(group) for kind, group in groupby(self.questions, itemgetter(0))}
        self.parts: list[range] = []
        for group in self.of_kind.values():
            rows = range(self.row[group[0]], self.row[group[-1]] + 1)
            self.parts += [
                rows[start : start + ROWS_PER_BLOCK] for start in range(0, len(rows), ROWS_PER_BLOCK)
            ]
        self.places = [(part, place) for part, rows in enumerate(self.parts) for place in range(len(rows))]


# A design's record, questions and numbers, and whether they pass their checksum.
Found = tuple[Record, Layout, Numbers, bool]


class StoredDesign:
    """A design that is not `intact` has what could be decoded of its factors, which may be none."""

    __slots__ = ("_values", "design", "intact", "layout", "numbers", "record")

    def __init__(
        self, design: Design, record: Record, layout: Layout, numbers: Numbers, intact: bool
    ) -> None:
        self.design, self.record, self.layout = design, record, layout
        self.numbers, self.intact = numbers, intact
        self._values: Array | None = None

    @property
    def reshaped(self) -> bool:
        """Whether its family is a user's, and has been defined again with another shape since."""
        return is_reshaped(self.design.family, self.record.shape)

    def solution(self, row: int) -> Solution:
        numbers = self.numbers.row(*self.layout.places[row])
        return file_format.decode_one(numbers, self.record.scale, self.layout.units.item(row))

    def scaled(self) -> Array:
        """Return the whole numbers that the file holds."""
        parts = map(self.numbers.array, range(len(self.layout.parts)))
        return np.concatenate([np.empty((0, len(file_format.FIELDS))), *parts])

    @property
    def values(self) -> Array:
        """A row for each question of the layout, and the fields of a Solution as columns."""
        if self._values is None:
            divisors = file_format.divisors(self.record.scale, len(self.layout.questions))
            self._values = self.scaled() / divisors * file_format.steps(self.layout.units)
        return self._values

    @property
    def estimates(self) -> Array:
        """For each question, the fields that `ESTIMATES` names."""
        return self.values[:, :3]

    @property
    def errors(self) -> Array:
        return self.values[:, 3:6]

    @property
    def ends(self) -> Array:
        """For each question, the lower and the upper factor."""
        return self.values[:, :2]

    @property
    def end_errors(self) -> Array:
        return self.values[:, 3:5]

    @property
    def units(self) -> Array:
        """For each question, its worst error in confidence, in u."""
        return np.fmax.reduce(self.values[:, 6:], axis=1, initial=0) / self.layout.units

    @property
    def worst_units(self) -> float:
        return float(self.units.max(initial=0))

    def meets(self, units: float) -> bool:
        return self.worst_units <= units + 1 / file_format.UNITS_SCALE  # stored errors are rounded up


def is_reshaped(family: str, shape: int | None) -> bool:
    return shape is not None and file_format.family_shape(family) not in (None, shape)


NO_QUESTIONS = Layout(())
# What the bytes of a damaged file can make Python raise, once SQLite has passed them.
DECODING_ERRORS = (
    ValueError,
    TypeError,
    LookupError,
    ArithmeticError,
    AttributeError,
    AssertionError,
    MemoryError,
    struct.error,
)
