"""The factors of format 2, which keeps them in packed blocks, and their questions apart."""

import sqlite3
from typing import Any

from tolgen.spec.question import Question
from tolstore.database.blocks import PARTS_PER_DESIGN, Block, Packed, checksum
from tolstore.database.stored import DECODING_ERRORS, NO_QUESTIONS, Found, Layout, Record, checked_record

DESIGNS = "design"
OWNERS = f"SELECT DISTINCT id / {PARTS_PER_DESIGN} AS design_id FROM block"

_FIRST = f"d.id * {PARTS_PER_DESIGN}"
_WHOLE = (
    f"SELECT b.id - {_FIRST}, {', '.join(Block._fields[1:])}, d.{', d.'.join(Record._fields)} FROM design d "
    f"LEFT JOIN block b ON b.id >= {_FIRST} AND b.id < {_FIRST} + {PARTS_PER_DESIGN} "
    "WHERE family = ? AND estimator = ? AND n = ? AND r = ? AND variant = ? ORDER BY b.id"
)
_BLOCK = len(Block._fields)
_QUESTIONS = (
    f"SELECT part, place, {', '.join(Question._fields)} FROM question WHERE layout_id = ? ORDER BY 1, 2"
)


class FormatTwo:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._layouts: dict[tuple[int, int], tuple[Layout, bool]] = {}

    def find(self, key: tuple[Any, ...]) -> Found | None:
        """Read a design. That takes one statement, unless its questions have not been read before."""
        rows = self._connection.execute(_WHOLE, key).fetchall()
        if not rows:
            return None
        record, blocks = checked_record(rows[0][_BLOCK:]), [row[:_BLOCK] for row in rows]
        try:
            layout, sound = self._layouts.get((record.layout_id, record.questions)) or self._layout(record)
            intact = sound and checksum(record.identity(key), blocks) == record.checksum
        except DECODING_ERRORS:
            layout, intact = NO_QUESTIONS, False
        return record, layout, Packed(blocks), intact

    def _layout(self, record: Record) -> tuple[Layout, bool]:
        rows = self._connection.execute(_QUESTIONS, (record.layout_id,)).fetchall()
        questions = tuple(Question._make(row[2:]) for row in rows)
        layout = Layout(questions)
        # The view finds a factor by these places, so they are checked too.
        sound = (layout.digest, layout.questions) == (record.questions, questions)
        if sound := sound and layout.places == [row[:2] for row in rows]:
            self._layouts[record.layout_id, record.questions] = layout, sound
        return layout, sound
