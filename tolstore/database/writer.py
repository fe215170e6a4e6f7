"""Writing a database: one build at a time, and each design in one transaction."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from sqlalchemy import Connection, Engine, StaticPool, create_engine, delete, event, insert, select
from sqlalchemy.exc import DBAPIError

from tolgen.grids.grid import Grid
from tolgen.grids.sweep import Outcome, software_versions
from tolgen.laws import accuracy
from tolgen.spec.question import Question
from tolstore.database import format as file_format
from tolstore.database import schema
from tolstore.database.format import FIELDS, MAIN_COLUMNS, MAIN_KINDS
from tolstore.errors import DatabaseError, WriteError

_BUSY_SECONDS = 60  # a commit waits this long for readers


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """The right to write `path`. The operating system holds the lock, so it ends with its process."""
    if not path.parent.is_dir():
        raise DatabaseError(f"cannot write {path}: the folder {path.parent} does not exist")
    lock = FileLock(f"{path.resolve()}.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise DatabaseError(f"another build is writing {path}: wait for it, or use another file") from None
    except OSError as error:
        raise WriteError(f"cannot write beside {path}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def is_new(path: Path) -> bool:
    """Whether there is nothing at `path` to lose. Anything else must be a database of ours."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return True
    file_format.file_format(path)
    return False


@contextmanager
def open_writer(path: Path) -> Iterator["Writer"]:
    """Creates or migrates the file as needed."""
    is_new(path)  # refuse a foreign file before leaving a lock beside it
    with exclusive(path):
        path = path.resolve()
        try:
            if is_new(path):
                _create(path)
            with _connected(sqlite3.connect(path, _BUSY_SECONDS, isolation_level=None)) as connection:
                migrate(connection)
                yield Writer(connection)
        except (DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            raise WriteError(f"cannot write {path}: {cause}. Finished designs are kept") from None


def migrated_copy(source: sqlite3.Connection) -> sqlite3.Connection:
    """An older database in the current format, in memory, so that reading never changes a file."""
    copy = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    source.backup(copy)
    with _engine(copy).connect() as connection:
        migrate(connection)
    return copy


def migrate(connection: Connection) -> None:
    with connection.begin():
        found = connection.exec_driver_sql("PRAGMA user_version").scalar_one()
        for version in range(found, file_format.FORMAT_VERSION):
            if version not in schema.MIGRATIONS:
                raise DatabaseError(f"no release wrote database format {version}: rebuild the file")
            schema.MIGRATIONS[version](connection)
            connection.exec_driver_sql(f"PRAGMA user_version = {version + 1}")


class Writer:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        with connection.begin():
            self._levels = {tuple(row[1:]): row[0] for row in connection.execute(select(schema.level))}

    def record_grid(self, grid: Grid, runs: int | None) -> None:
        """Keeps what was asked for, so that `verify` can tell whether all of it is there."""
        row = {"name": grid.name, "blocks": json.dumps(grid.blocks), "runs": runs}
        with self._connection.begin():
            known = self._connection.execute(select(schema.grid).filter_by(name=grid.name)).mappings().first()
            if known is None or dict(known) != row:
                self._connection.execute(insert(schema.grid).prefix_with("OR REPLACE"), row)

    def stamp(self) -> None:
        facts = {
            "method_version": str(accuracy.METHOD_VERSION),
            "software": software_versions(),
            "built": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        with self._connection.begin():
            rows = [{"key": key, "value": value} for key, value in facts.items()]
            self._connection.execute(insert(schema.about).prefix_with("OR REPLACE"), rows)

    def write(self, outcome: Outcome) -> None:
        """Replaces a design and all of its factors."""
        task, solved = outcome.task, outcome.solved
        assert solved is not None
        scaled, scale = file_format.encode(
            [solved.solutions[question] for question in task.questions],
            file_format.question_units(task.questions),
            solved.method == "exact",
        )
        digest = file_format.questions_digest(task.questions)
        identity = {name: getattr(task.design, name) for name in ("family", "estimator", "n", "r")}
        record = identity | {
            "method": solved.method,
            "method_version": accuracy.METHOD_VERSION,
            "effort": solved.effort,
            "seed": solved.seed,
            "runs": task.runs,
            "seconds": round(outcome.seconds, 3),
            "software": outcome.software,
            "scale": scale,
            "questions": digest,
            "checksum": file_format.checksum(task.design, digest, scale, scaled),
        }
        execute = self._connection.execute
        with self._connection.begin():
            old = execute(select(schema.design.c.id).filter_by(**identity)).scalar()
            row = record if old is None else record | {"id": old}
            design_id = execute(insert(schema.design).prefix_with("OR REPLACE"), row).lastrowid
            rows = self._factor_rows(design_id, task.questions, scaled.tolist())
            for table, values in zip((schema.main_factor, schema.other_factor), rows, strict=True):
                execute(delete(table).filter_by(design_id=design_id))
                if values:
                    execute(insert(table), values)

    def compact(self) -> None:
        """Reclaims the space of replaced or deleted designs, and of half-filled pages."""
        with self._connection.begin():
            for table in (schema.main_factor, schema.other_factor):
                self._connection.execute(
                    delete(table).where(table.c.design_id.not_in(select(schema.design.c.id)))
                )
        driver = self._connection.connection.driver_connection
        assert driver is not None
        driver.execute("VACUUM")  # it cannot run inside a transaction

    def _factor_rows(
        self, design_id: int, questions: tuple[Question, ...], scaled: list[list[float]]
    ) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        main: dict[int, dict[str, Any]] = {}
        other = []
        for question, numbers in zip(questions, scaled, strict=True):
            keys = {"design_id": design_id, "level_id": self._level_id(question)}
            fields = {name: int(x) for name, x in zip(FIELDS, numbers, strict=True) if not math.isnan(x)}
            if question.kind in MAIN_KINDS:
                row = main.setdefault(keys["level_id"], dict.fromkeys(MAIN_COLUMNS.values()) | keys)
                row.update((MAIN_COLUMNS[question.kind, name], value) for name, value in fields.items())
            else:
                other.append(
                    dict.fromkeys(FIELDS) | fields | keys | {"kind": question.kind, "m": question.m or 0}
                )
        return list(main.values()), other

    def _level_id(self, question: Question) -> int:
        key = (question.content, question.confidence)
        if key not in self._levels:
            added = self._connection.execute(insert(schema.level), {"content": key[0], "confidence": key[1]})
            self._levels[key] = added.lastrowid
        return self._levels[key]


def _create(path: Path) -> None:
    """The file appears whole or not at all."""
    draft = path.with_name(path.name + ".new-tolstore")
    for leftover in (draft, Path(f"{draft}-journal"), Path(f"{path}-journal")):
        leftover.unlink(missing_ok=True)
    try:
        with _connected(sqlite3.connect(draft, isolation_level=None)) as connection, connection.begin():
            schema.create(connection)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _engine(driver: sqlite3.Connection) -> Engine:
    engine = create_engine("sqlite://", creator=lambda: driver, poolclass=StaticPool)
    # Left to itself, pysqlite would run DDL and pragmas outside the transaction.
    event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    return engine


@contextmanager
def _connected(driver: sqlite3.Connection) -> Iterator[Connection]:
    try:
        with _engine(driver).connect() as connection:
            yield connection
    finally:
        driver.close()
