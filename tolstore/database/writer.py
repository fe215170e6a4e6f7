"""Writing a database: one build at a time, and each design in one transaction."""

import json
import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Connection, Engine, StaticPool, create_engine, delete, event, insert, select
from sqlalchemy.exc import DBAPIError

from tolgen.grids.grid import Grid
from tolgen.grids.sweep import Outcome, software_versions
from tolgen.laws import accuracy
from tolstore.database import format as file_format
from tolstore.database import journals, schema
from tolstore.database.blocks import PARTS_PER_DESIGN
from tolstore.database.migrations import MIGRATIONS
from tolstore.database.saving import Saver
from tolstore.errors import DatabaseError, WriteError


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Hold the sole right to write `path`. The operating system frees it if the process dies."""
    if not path.parent.is_dir():
        raise DatabaseError(f"cannot write {path}: the folder {path.parent} does not exist")
    with ExitStack() as held:
        try:
            _lock(f"{path.resolve()}.lock", held)
        except (Timeout, BlockingIOError):
            raise DatabaseError(
                f"another build is writing {path}: wait for it, or use another file", code="locked"
            ) from None
        except OSError as error:
            if isinstance(error, PermissionError) and os.path.exists(lock := f"{path.resolve()}.lock"):
                raise WriteError(f"this user may not open {lock}: delete it if no build is running") from None
            raise WriteError(f"cannot write beside {path}: {error.strerror}") from None
        yield


def _lock(name: str, held: ExitStack) -> None:
    """Take a lock until `held` closes. Its empty file stays behind, so every user must be able to open it."""
    try:
        held.enter_context(FileLock(name, blocking=False, mode=0o666))
    except PermissionError:
        if sys.platform == "win32" or not os.path.isfile(name):
            raise
        import fcntl

        # Another user made the file with a stricter mode. The same lock can be taken by only reading it.
        held.callback(os.close, handle := os.open(name, os.O_RDONLY))
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def is_new(path: Path) -> bool:
    """Whether there is nothing at `path` to lose. Anything else must be a database of ours."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return True
    file_format.file_format(path)
    return False


@contextmanager
def open_writer(path: Path) -> Iterator["Writer"]:
    """Open the file to write, and create it if it is new. Call `migrate` before writing a design."""
    is_new(path)  # refuse a foreign file before leaving a lock beside it
    with exclusive(path):
        path = path.resolve()
        try:
            if is_new(path):
                _create(path)
            journals.recover(path)
            with _connected(file_format.connect(path, "rw")) as connection:
                yield Writer(connection)
        except (DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            raise WriteError(f"cannot write {path}: {cause}. Finished designs are kept") from None


class Writer:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._saver = Saver(connection)

    def migrate(self) -> None:
        """Bring the file to the current format, in one transaction."""
        with self._connection.begin():
            found = self._connection.exec_driver_sql("PRAGMA user_version").scalar_one()
            steps = range(found, file_format.FORMAT_VERSION)
            for version in steps:
                MIGRATIONS[version](self._connection)
                self._connection.exec_driver_sql(f"PRAGMA user_version = {version + 1}")
        if steps:
            self.compact()

    def record_grid(self, grid: Grid, runs: int | None) -> None:
        """Record what was asked for, so that `verify` can tell whether all of it is there."""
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
        """Replace a design and all of its factors."""
        task, solved = outcome.task, outcome.solved
        assert solved is not None
        layout = self._saver.layout(task.questions)
        scaled, scale = file_format.encode(
            [solved.solutions[question] for question in layout.questions],
            layout.units,
            solved.method == "exact",
        )
        facts = {
            "method": solved.method,
            "method_version": accuracy.METHOD_VERSION,
            "effort": solved.effort,
            "seed": solved.seed,
            "runs": float(task.runs),
            "seconds": round(outcome.seconds, 3),
            "software": outcome.software,
            "scale": scale,
        }
        with self._connection.begin():
            self._saver.save(task.design.key, facts, layout, scaled)

    def compact(self) -> None:
        """Reclaim the space of replaced or deleted designs, and of half-filled pages."""
        block, question, design = schema.block, schema.question, schema.design
        with self._connection.begin():
            owner = block.c.id // PARTS_PER_DESIGN
            self._connection.execute(delete(block).where(owner.not_in(select(design.c.id))))
            used = select(design.c.layout_id)
            self._connection.execute(delete(question).where(question.c.layout_id.not_in(used)))
        self._saver = Saver(self._connection)
        driver = self._connection.connection.driver_connection
        assert driver is not None
        driver.execute(f"PRAGMA page_size = {schema.PAGE_BYTES}")
        driver.execute("VACUUM")  # it cannot run inside a transaction


def _create(path: Path) -> None:
    """Create an empty database, which appears whole or not at all."""
    draft = path.with_name(path.name + ".new-tolstore")
    draft.unlink(missing_ok=True)
    for each in (draft, path):
        journals.settle(each)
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
    except AssertionError as error:
        # Ctrl-C in the middle of a commit trips one of SQLAlchemy's own assertions on its way out.
        if isinstance(error.__context__, KeyboardInterrupt):
            raise error.__context__ from None
        raise
    finally:
        driver.close()
