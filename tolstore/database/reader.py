"""Reading a database with sqlite3 alone. A design is read once, checked, and kept in memory."""

import json
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.spec.checks import MAX_NODE_N
from tolgen.spec.design import FIT_TEST, Design, DesignKey
from tolgen.spec.question import CRITICAL_VALUES
from tolstore.database import format as file_format
from tolstore.database.index import DesignIndex
from tolstore.database.snapshot import Snapshot
from tolstore.database.stored import (
    DECODING_ERRORS,
    NO_QUESTIONS,
    Found,
    StoredDesign,
    is_reshaped,
)
from tolstore.errors import DamagedDatabaseError

if TYPE_CHECKING:
    from tolgen.grids.grid import Grid

_KEPT_DESIGNS = 20_000
_FAMILY_FIELDS = ("family", "estimator", "designs", "least_n", "greatest_n", "methods")


class Reader:
    """Safe from threads. It keeps seeing the file that it opened, even after that is replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path
        file_format.file_format(path)
        self._view = Snapshot(path)
        self.forget()
        try:
            self.query("SELECT count(*) FROM sqlite_master")
        except BaseException:
            self.close()
            raise

    @property
    def format_version(self) -> int:
        return self._view.version

    def close(self) -> None:
        with self._view.lock:
            self._view.connection.close()

    def forget(self) -> None:
        """Drop what has been read."""
        self._designs: dict[DesignKey, StoredDesign | None] = {}
        self._found: dict[tuple[Any, ...], Found] = {}
        self._indexes: dict[tuple[str, str], DesignIndex] = {}

    def snapshot(self) -> Snapshot:
        """Return a context in which all reads see one state of the file."""
        return self._view

    def query(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self._view as connection:
            return connection.execute(sql, parameters).fetchall()

    def design(self, design: Design) -> StoredDesign | None:
        """Return a design's factors as they were first read, refused if they are not what was written."""
        designs, key = self._designs, design.key
        if (known := designs.get(key, False)) is not False:
            return known  # type: ignore[return-value]
        stored, index = None, self._indexes.get(key[:2])
        may_be_stored = (
            design.r and design.df is None and (not index or key.variant or key[2:4] in index.sizes)
        )
        if may_be_stored and (found := self._intact(key)):
            stored = StoredDesign(design, *found)
        if len(designs) >= _KEPT_DESIGNS:
            designs.clear()
        stored = designs[key] = None if stored is None or stored.reshaped else stored
        return stored

    def read(self, design: Design) -> StoredDesign | None:
        """Return a design as the file has it now, intact or not, and not kept."""
        found = self._view.find(design.key)
        if found is None:
            return None
        stored = StoredDesign(design, *found)
        return stored if stored.intact else _decoded_if_possible(stored)

    def index(self, family: str, estimator: str) -> DesignIndex:
        """Return a family's plain designs, as they were first listed."""
        indexes = self._indexes
        if (family, estimator) not in indexes:
            with self._view as connection:
                rows = connection.execute(
                    f"SELECT n, r, questions, shape FROM {self._view.designs} "
                    "WHERE family = ? AND estimator = ? AND variant = '' ORDER BY n, r",
                    (family, estimator),
                ).fetchall()
                if not all(_is_sample(n, r) and type(digest) is int for n, r, digest, _ in rows):
                    raise ValueError(f"a design of the {family} family has no valid n and r")
            stale = {shape for shape in {row[3] for row in rows} if is_reshaped(family, shape)}
            listed = [row[:3] for row in rows if row[3] not in stale]
            indexes[family, estimator] = DesignIndex(listed, partial(self._load, family, estimator))
        return indexes[family, estimator]

    def designs(self) -> list[Design]:
        with self._view:
            columns = ", ".join(DesignKey._fields)
            keys = self.query(f"SELECT {columns} FROM {self._view.designs} ORDER BY {columns}")
            designs = [Design.from_key(DesignKey(*key)) for key in keys]
            for design, (family, estimator, n, r, variant) in zip(designs, keys, strict=True):
                named = type(family) is type(estimator) is str
                if not (named and _is_sample(n, r) and design.key == (family, estimator, n, r, variant)):
                    raise ValueError(f"{family!r}, {estimator!r}, n = {n!r}, r = {r!r} is no design")
            return designs

    def grids(self) -> list[tuple["Grid", int | None]]:
        """List each grid that was built into the file, with the `runs` that it was asked for."""
        from tolgen.grids.grid import Grid

        with self._view:
            rows = self.query("SELECT name, blocks, runs FROM grid ORDER BY name")
            if not all(type(name) is str and (runs is None or runs > 0) for name, _, runs in rows):
                raise ValueError("a grid's record is not valid")
            return [(Grid(name, json.loads(blocks)), runs) for name, blocks, runs in rows]

    def has_method_before(self, version: int) -> bool:
        return bool(self.query("SELECT 1 FROM design WHERE method_version < ? LIMIT 1", version))

    def seeds(self) -> list[int]:
        return self._column("SELECT DISTINCT CAST(seed AS INTEGER) FROM design")

    def task_seconds(self) -> list[float]:
        """List the time that each design took to compute."""
        return self._column("SELECT CAST(seconds AS REAL) FROM design")

    def orphans(self) -> list[int]:
        """List the ids of designs that are gone, but whose factors are still in the file."""
        with self._view:
            return self._column(
                f"SELECT * FROM ({self._view.owners}) WHERE design_id NOT IN (SELECT id FROM design)"
            )

    def file_faults(self, thorough: bool = True) -> list[str]:
        """List what SQLite finds wrong with the file, and check that its view works."""
        found = self._column(f"PRAGMA {'integrity' if thorough else 'quick'}_check")
        self.query("SELECT * FROM factors LIMIT 1")
        # A failed constraint is in a row that can still be read, and that the checks of designs name.
        return [each for each in found if each != "ok" and not each.startswith("CHECK constraint")]

    def summary(self) -> dict[str, Any]:
        """Return the file's own facts, and how much it holds of each family."""
        with self._view:
            families = self.query(
                "SELECT family, estimator, count(*), min(n), max(n), group_concat(DISTINCT method) "
                "FROM design GROUP BY 1, 2"
            )
            columns = ", ".join(DesignKey._fields)
            alike = self.query(
                f"SELECT count(*), min(id), {columns} FROM {self._view.designs} GROUP BY questions"
            )
            examples = [(count, self._view.find(tuple(key))) for count, _, *key in alike]
            tables = sum(row[2] for row in families if row[1] == FIT_TEST)
            facts = {
                **dict(self.query("SELECT key, value FROM about")),
                "grids": self._column("SELECT name FROM grid"),
                "seeds": self.seeds(),
                "designs": sum(count for count, _ in examples),
                "factors": sum(count * len(found[1].questions) for count, found in examples if found)
                - tables * len(CRITICAL_VALUES),
                "fit_test_tables": tables,
                "families": [dict(zip(_FAMILY_FIELDS, row, strict=True)) for row in families],
            }
            json.dumps(facts, sort_keys=True)  # only a damaged file gives anything but text and numbers
            if not all(tuple(map(type, row)) == (str, str, int, int, int, str) for row in families):
                raise TypeError("a design has a value of the wrong type")
            return facts

    def _intact(self, key: tuple[Any, ...]) -> Found | None:
        kept = self._found
        if (found := kept.get(key)) is None and (found := self._view.find(key)):
            if not found[-1]:
                raise self._not_as_written(key)
            if len(kept) >= _KEPT_DESIGNS:
                kept.clear()
            kept[key] = found
        return found

    def _load(self, family: str, estimator: str, sizes: list[tuple[int, int]]) -> list[Found]:
        keys, kept, loaded = [(family, estimator, n, r, "") for n, r in sizes], self._found, []
        # One transaction saves each design the locking.
        with self._view if sum(key not in kept for key in keys) > 1 else nullcontext():
            for key in keys:
                if not (found := self._intact(key)):
                    raise self._not_as_written(key)
                loaded.append(found)
        return loaded

    def _not_as_written(self, key: tuple[Any, ...]) -> DamagedDatabaseError:
        return DamagedDatabaseError(
            f"the factors of {Design.from_key(DesignKey(*key))} in {self.path} fail their checksum: "
            "build it again to repair them"
        )

    def _column(self, sql: str) -> list[Any]:
        return [row[0] for row in self.query(sql)]


def _decoded_if_possible(damaged: StoredDesign) -> StoredDesign:
    """Keep a damaged design's factors only if they can be decoded, so that reports can name them."""
    try:
        with np.errstate(all="raise"):
            if len(damaged.values) == len([damaged.solution(row) for row in damaged.layout.row.values()]):
                return damaged
    except DECODING_ERRORS:
        pass
    return StoredDesign(damaged.design, damaged.record, NO_QUESTIONS, damaged.numbers, False)


def _is_sample(n: object, r: object) -> bool:
    return type(n) is int and type(r) is int and 1 <= r <= n <= MAX_NODE_N
