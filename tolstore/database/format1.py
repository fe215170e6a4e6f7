"""The factors of format 1, which had a wide row of integers for each p and γ."""

import sqlite3
import zlib
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.question import Question
from tolstore.database.format import FIELDS
from tolstore.database.stored import DECODING_ERRORS, NO_QUESTIONS, Found, Layout, Record, checked_record

DESIGNS = "(SELECT *, '' AS variant, 0 AS layout_id, NULL AS shape FROM design)"
OWNERS = "SELECT design_id FROM main_factor UNION SELECT design_id FROM other_factor"
TABLES = ("main_factor", "other_factor", "level")

# For each kind of the wide row, how its columns begin, and the fields that it lacks.
_MAIN_KINDS = {
    "lower": ("lower_only", ("upper", "adjusted")),
    "upper": ("upper_only", ("lower", "adjusted")),
    "two-sided": ("two_sided", ()),
    "equal-tailed": ("equal_tailed", ()),
}
_COLUMNS = {
    (kind, field): f"{prefix}_{field}"
    for kind, (prefix, absent) in _MAIN_KINDS.items()
    for field in FIELDS
    if not field.startswith(absent)
}
_RECORD = (
    f"SELECT {', '.join(Record._fields)} FROM {DESIGNS} "
    "WHERE family = ? AND estimator = ? AND n = ? AND r = ? AND variant = ?"
)
_FROM = "f JOIN level l ON l.id = f.level_id WHERE design_id = ?"
_MAIN = f"SELECT content, confidence, {', '.join(_COLUMNS.values())}, NULL FROM main_factor {_FROM}"
_OTHER = f"SELECT kind, content, confidence, nullif(m, 0), {', '.join(FIELDS)} FROM other_factor {_FROM}"
# For each main kind and field, its column in _MAIN. The last column is the NULL of absent fields.
_POSITIONS = {key: position for position, key in enumerate(_COLUMNS, 2)}
_MAIN_FIELDS = np.array([[_POSITIONS.get((kind, field), -1) for field in FIELDS] for kind in _MAIN_KINDS])


class _Rows(NamedTuple):
    parts: list[Array]

    def row(self, part: int, place: int) -> list[float | None]:
        return [None if x != x else x for x in self.parts[part][place].tolist()]

    def array(self, part: int) -> Array:
        return self.parts[part]


class FormatOne:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._layouts: dict[object, tuple[Layout, Array]] = {}

    def find(self, key: tuple[Any, ...]) -> Found | None:
        row = self._connection.execute(_RECORD, key).fetchone()
        if row is None:
            return None
        record = checked_record(row)
        try:
            return record, *self.factors(key, record)
        except DECODING_ERRORS:
            return record, NO_QUESTIONS, _Rows([]), False

    def factors(self, key: tuple[Any, ...], record: Record) -> tuple[Layout, _Rows, bool]:
        """Return a design's questions and numbers, and whether they pass their checksum."""
        main = self._connection.execute(_MAIN, (record.id,)).fetchall()
        other = self._connection.execute(_OTHER, (record.id,)).fetchall()
        wide = np.fromiter(chain.from_iterable(main), float).reshape(-1, len(_COLUMNS) + 3)
        by_kind = wide[:, _MAIN_FIELDS]
        present = ~np.isnan(by_kind[:, :, -1])
        pattern = (wide[:, :2].tobytes(), present.tobytes(), tuple(row[:4] for row in other))
        if pattern not in self._layouts:
            kinds = list(_MAIN_KINDS)
            questions = [Question(kinds[k], *main[row][:2]) for row, k in np.argwhere(present).tolist()]
            questions += [Question(*row[:4]) for row in other]
            layout = Layout(questions)
            self._layouts[pattern] = layout, np.argsort([layout.row[each] for each in questions])
        layout, order = self._layouts[pattern]
        narrow = np.array([row[4:] for row in other], dtype=float).reshape(-1, len(FIELDS))
        scaled = np.concatenate([by_kind[present], narrow])[order]
        named = zlib.crc32(repr((*key[:4], layout.digest, record.scale)).encode())
        found = zlib.crc32(np.where(np.isnan(scaled), 0.5, scaled + 0.0).astype("<f8").tobytes(), named)
        parts = [scaled[rows.start : rows.stop] for rows in layout.parts]
        return layout, _Rows(parts), found == record.checksum
