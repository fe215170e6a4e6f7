"""The factors of format 2, which keeps them in packed blocks, and their questions apart."""

import sqlite3
from typing import Any

from tolgen.spec.question import Question
from tolstore.database.blocks import PARTS_PER_DESIGN, Block, Packed, checksum
from tolstore.database.stored import Layout, Record

DESIGNS = "design"
OWNERS = f"SELECT DISTINCT id / {PARTS_PER_DESIGN} AS design_id FROM block"

_BLOCKS = f"SELECT id - ?1, {', '.join(Block._fields[1:])} FROM block WHERE id >= ?1 AND id < ?2 ORDER BY id"
_QUESTIONS = (
    f"SELECT part, place, {', '.join(Question._fields)} FROM question WHERE layout_id = ? ORDER BY 1, 2"
)


class FormatTwo:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._layouts: dict[tuple[int, int], tuple[Layout, bool]] = {}

    def factors(self, key: tuple[Any, ...], record: Record) -> tuple[Layout, Packed, bool]:
        """A design's questions and numbers, and whether they pass their checksum."""
        first = record.id * PARTS_PER_DESIGN
        rows = self._connection.execute(_BLOCKS, (first, first + PARTS_PER_DESIGN)).fetchall()
        layout, sound = self._layouts.get((record.layout_id, record.questions)) or self._layout(record)
        intact = sound and checksum(record.identity(key), rows) == record.checksum
        return layout, Packed(rows), intact

    def _layout(self, record: Record) -> tuple[Layout, bool]:
        rows = self._connection.execute(_QUESTIONS, (record.layout_id,)).fetchall()
        questions = tuple(Question._make(row[2:]) for row in rows)
        layout = Layout(questions)
        # The view finds a factor by these places, so they are checked too.
        sound = (layout.digest, layout.questions) == (record.questions, questions)
        if sound := sound and layout.places == [row[:2] for row in rows]:
            self._layouts[record.layout_id, record.questions] = layout, sound
        return layout, sound
