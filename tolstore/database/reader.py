"""Reading a database with sqlite3 alone. A design is read once, checked, and kept in memory."""

import json
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.design import Design, DesignKey
from tolgen.spec.question import Question, Solution, in_order
from tolstore.database import format as file_format
from tolstore.database.format import FIELDS, MAIN_COLUMNS, MAIN_KINDS
from tolstore.errors import DamagedDatabaseError, DatabaseError

if TYPE_CHECKING:
    from tolgen.grids.grid import Grid

_BUSY_SECONDS = 60
_KEPT_DESIGNS = 20_000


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


class Layout:
    """The questions that a design answers. Most designs of a grid share one."""

    def __init__(self, questions: list[Question]) -> None:
        self.questions = in_order(set(questions))
        self.row = {question: row for row, question in enumerate(self.questions)}
        self.as_read = np.argsort([self.row[question] for question in questions])
        self.units = file_format.question_units(self.questions)
        self.digest = file_format.questions_digest(self.questions)


class StoredDesign(NamedTuple):
    """`values` has a row for each question of the layout, and the fields of a Solution as columns."""

    design: Design
    record: Record
    layout: Layout
    values: Array
    intact: bool

    @property
    def worst_units(self) -> float:
        return float(np.fmax.reduce(self.values[:, 6:].T / self.layout.units, axis=None, initial=0))

    def meets(self, units: float) -> bool:
        return self.worst_units <= units + 1 / file_format.UNITS_SCALE  # stored errors are rounded up

    def solution(self, row: int) -> Solution:
        return Solution._make([None if x != x else x for x in self.values[row].tolist()])


_RECORD = (
    f"SELECT {', '.join(Record._fields)} FROM design WHERE family = ? AND estimator = ? AND n = ? AND r = ?"
)
_FROM = "f JOIN level l ON l.id = f.level_id WHERE design_id = ?"
_MAIN = f"SELECT content, confidence, {', '.join(MAIN_COLUMNS.values())}, NULL FROM main_factor {_FROM}"
_OTHER = f"SELECT kind, content, confidence, nullif(m, 0), {', '.join(FIELDS)} FROM other_factor {_FROM}"
# For each main kind and field, its column in _MAIN. The last column is the NULL of absent fields.
_POSITIONS = {key: position for position, key in enumerate(MAIN_COLUMNS, 2)}
_MAIN_FIELDS = np.array([[_POSITIONS.get((kind, field), -1) for field in FIELDS] for kind in MAIN_KINDS])


class Reader:
    """Safe from threads. It keeps seeing the file that it opened, even after that is replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.format_version = file_format.file_format(path)
        self._lock = threading.RLock()
        self._designs: dict[Design, StoredDesign | None] = {}
        self._layouts: dict[object, Layout] = {}
        with self._translating_errors():
            self._connection = self._connect("ro")
            try:
                self.query("SELECT count(*) FROM sqlite_master")
            except BaseException:
                self.close()
                raise
            if self.format_version < file_format.FORMAT_VERSION:
                from tolstore.database.writer import migrated_copy

                with closing(self._connection) as original:
                    self._connection = migrated_copy(original)

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def query(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self.snapshot() as connection:
            return connection.execute(sql, parameters).fetchall()

    def designs(self) -> list[Design]:
        return [
            Design.from_key(DesignKey(*row))
            for row in self.query("SELECT family, estimator, n, r FROM design ORDER BY 1, 2, 3, 4")
        ]

    def digests(self, family: str, estimator: str) -> list[tuple[int, int, int]]:
        """n, r and the digest of the questions, for each design of a family."""
        sql = "SELECT n, r, questions FROM design WHERE family = ? AND estimator = ? ORDER BY n, r"
        return self.query(sql, family, estimator)

    def grids(self) -> list[tuple["Grid", int | None]]:
        """Each grid that was built into the file, with the `runs` that it was asked for."""
        from tolgen.grids.grid import Grid

        rows = self.query("SELECT name, blocks, runs FROM grid ORDER BY name")
        with self._translating_errors():
            return [(Grid(name, json.loads(blocks)), runs) for name, blocks, runs in rows]

    def design(self, design: Design) -> StoredDesign | None:
        """A design's factors as they were first read."""
        try:
            return self._designs[design]
        except KeyError:
            return self.refreshed(design)

    def listed(self, design: Design, digest: int) -> StoredDesign:
        """A design that `digests` listed. A build may have added or replaced it since it was first read."""
        stored = self.design(design)
        if stored is None or stored.layout.digest != digest:
            stored = self.refreshed(design)
        if stored is None:
            raise DamagedDatabaseError(f"{design} has gone from {self.path} while it was open")
        return stored

    def refreshed(self, design: Design) -> StoredDesign | None:
        """A design as the file has it now, refused if it is not what was written."""
        stored = self.read(design) if not design.key.variant else None
        if stored and not stored.intact:
            raise DamagedDatabaseError(
                f"the factors of {design} in {self.path} fail their checksum: build it again to repair them"
            )
        if len(self._designs) >= _KEPT_DESIGNS:
            self._designs = {}
        self._designs[design] = stored
        return stored

    def read(self, design: Design) -> StoredDesign | None:
        """A design as the file has it now, intact or not, and not kept."""
        with self.snapshot() as connection:
            found = connection.execute(
                _RECORD, (design.family, design.estimator, design.n, design.r)
            ).fetchone()
            if found is None:
                return None
            record = Record(*found)
            main = connection.execute(_MAIN, (record.id,)).fetchall()
            other = connection.execute(_OTHER, (record.id,)).fetchall()
        with self._translating_errors():
            wide = np.fromiter(chain.from_iterable(main), float).reshape(-1, len(MAIN_COLUMNS) + 3)
            by_kind = wide[:, _MAIN_FIELDS]
            present = ~np.isnan(by_kind[:, :, -1])
            key = (wide[:, :2].tobytes(), present.tobytes(), tuple(row[:4] for row in other))
            if key not in self._layouts:
                questions = [
                    Question(MAIN_KINDS[k], *main[row][:2]) for row, k in np.argwhere(present).tolist()
                ]
                self._layouts[key] = Layout(questions + [Question(*row[:4]) for row in other])
            layout = self._layouts[key]
            narrow = np.array([row[4:] for row in other], dtype=float).reshape(-1, len(FIELDS))
            scaled = np.concatenate([by_kind[present], narrow])[layout.as_read]
            intact = file_format.checksum(design, layout.digest, record.scale, scaled) == record.checksum
            return StoredDesign(
                design, record, layout, file_format.decode(scaled, record.scale, layout.units), intact
            )

    def _connect(self, mode: str) -> sqlite3.Connection:
        uri = f"{self.path.resolve().as_uri()}?mode={mode}"
        return sqlite3.connect(uri, _BUSY_SECONDS, uri=True, isolation_level=None, check_same_thread=False)

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        """One consistent view, though a build may be committing beside us."""
        with self._lock, self._translating_errors():
            if self._connection.in_transaction:  # inside a wider snapshot, which saves the locking
                yield self._connection
                return
            self._connection.execute("BEGIN")
            try:
                try:
                    self._connection.execute("PRAGMA schema_version")
                except sqlite3.OperationalError as error:
                    if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
                        raise
                    # A build was killed inside a commit. Only a writable connection can undo that.
                    with closing(self._connect("rw")) as writable:
                        writable.execute("PRAGMA schema_version")
                yield self._connection
            finally:
                self._connection.rollback()

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.ProgrammingError:
            raise DatabaseError(f"the database {self.path} is closed") from None
        except (sqlite3.Error, ValueError, TypeError, ZeroDivisionError) as error:
            if getattr(error, "sqlite_errorname", "").startswith(
                ("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_READONLY")
            ):
                raise DatabaseError(f"cannot read {self.path}: {error}") from None
            raise DamagedDatabaseError(f"{self.path} is damaged ({error}): restore or rebuild it") from None
