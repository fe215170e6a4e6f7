"""A design as rows of the current format."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select

from tolgen.numerics.special import Array
from tolgen.spec.design import DesignKey
from tolgen.spec.question import Question
from tolstore.database import blocks, schema
from tolstore.database.blocks import PARTS_PER_DESIGN
from tolstore.database.format import family_shape
from tolstore.database.stored import Layout, Record


class Saver:
    """It works inside its caller's transactions, and must not outlive one that is rolled back."""

    def __init__(self, connection: Connection) -> None:
        self._execute = connection.execute
        self._layouts: dict[tuple[Question, ...], Layout] = {}
        self._layout_ids: dict[Layout, int] = {}

    def layout(self, questions: tuple[Question, ...]) -> Layout:
        if questions not in self._layouts:
            self._layouts[questions] = Layout(questions)
        return self._layouts[questions]

    def save(self, key: DesignKey, facts: Mapping[str, Any], layout: Layout, scaled: Array) -> None:
        """Replace a design. `facts` are the columns that tell how it was made, with its scale."""
        packed = [blocks.pack(part, scaled[rows.start : rows.stop]) for part, rows in enumerate(layout.parts)]
        row = {**facts, **key._asdict(), "shape": family_shape(key.family), "checksum": 0}
        row |= {"questions": layout.digest, "layout_id": self._layout_id(layout)}
        row["id"] = self._execute(select(schema.design.c.id).filter_by(**key._asdict())).scalar()
        row["checksum"] = blocks.checksum(Record._make(map(row.get, Record._fields)).identity(key), packed)
        first = (
            self._execute(insert(schema.design).prefix_with("OR REPLACE"), row).lastrowid * PARTS_PER_DESIGN
        )
        self._execute(
            delete(schema.block).where(schema.block.c.id.between(first, first + PARTS_PER_DESIGN - 1))
        )
        self._execute(insert(schema.block), [each._asdict() | {"id": first + each.part} for each in packed])

    def _layout_id(self, layout: Layout) -> int:
        if layout not in self._layout_ids:
            self._layout_ids[layout] = self._find_or_add(layout)
        return self._layout_ids[layout]

    def _find_or_add(self, layout: Layout) -> int:
        """Return a layout's id. Rows already in the file may be damaged, so they are compared whole."""
        table, design = schema.question, schema.design
        rows = [(*place, *each) for place, each in zip(layout.places, layout.questions, strict=True)]
        alike = select(design.c.layout_id).filter_by(questions=layout.digest).distinct()
        for known in self._execute(alike).scalars().all():
            held = self._execute(
                select(table).filter_by(layout_id=known).order_by(table.c.part, table.c.place)
            )
            if [row[1:] for row in held] == rows:
                return known
        new = 1 + (self._execute(select(func.max(table.c.layout_id))).scalar() or 0)
        self._execute(insert(table), [dict(zip(table.c.keys(), (new, *row), strict=True)) for row in rows])
        return new
