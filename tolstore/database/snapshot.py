"""A connection for reading, to a file of any released format."""

import sqlite3
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

from tolgen.errors import TolstoreError
from tolstore.database import forks, format1, format2
from tolstore.database import format as file_format
from tolstore.database.stored import DECODING_ERRORS, Found
from tolstore.errors import DamagedDatabaseError, DatabaseError

_FORMATS: dict[int, tuple[type[format1.FormatOne | format2.FormatTwo], str, str]] = {
    1: (format1.FormatOne, format1.DESIGNS, format1.OWNERS),
    2: (format2.FormatTwo, format2.DESIGNS, format2.OWNERS),
}
_FORMATS[3] = _FORMATS[2]  # it adds the tables of the test of fit, which are packed as factors are


class Snapshot:
    """One consistent view, though a build may be committing beside us. It nests, and names any damage."""

    def __init__(self, path: Path) -> None:
        self.path, self.version = path, 0
        self.lock = threading.RLock()
        forks.hold_over_forks(self.lock)
        self._depth = 0
        try:
            self.connection = file_format.connect(path)
        except sqlite3.Error as error:
            self._translate(error)

    def __enter__(self) -> sqlite3.Connection:
        self.lock.acquire()
        try:
            self._depth += 1
            if self._depth == 1:
                self._begin()
        except BaseException as error:
            self.__exit__(None, error, None)
            raise
        return self.connection

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            self._depth -= 1
            if not self._depth:
                self.connection.rollback()
        except sqlite3.Error as failure:
            error = error or failure
        finally:
            self.lock.release()
        if isinstance(error, (sqlite3.Error, *DECODING_ERRORS)) and not isinstance(error, TolstoreError):
            self._translate(error)

    def find(self, key: tuple[Any, ...]) -> Found | None:
        """Read the design with this key. If anything is wrong, read it again inside a transaction."""
        if self.version >= 2:
            with self.lock:
                try:
                    found = self._source.find(key)
                    if found is None or found[-1]:
                        return found
                except (sqlite3.Error, *DECODING_ERRORS):
                    pass
        with self:
            return self._source.find(key)

    def _begin(self) -> None:
        """Begin a transaction and read the format, since a build may migrate the file while it is open."""
        self.connection.execute("BEGIN")
        version = self._locked_version()
        if version != self.version or not version:
            source, self.designs, self.owners = _FORMATS[file_format.readable_format(self.path, version)]
            self._source, self.version = source(self.connection), version

    def _locked_version(self) -> int:
        """Read the format version. A transaction's first read is the one that finds a hot journal."""
        deadline = None
        while True:
            try:
                return self.connection.execute("PRAGMA user_version").fetchone()[0]
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
                    raise
                if deadline is None:
                    deadline = time.monotonic() + file_format.BUSY_SECONDS
                elif time.monotonic() > deadline:
                    raise
                else:  # our file has been replaced, and the journal is of a commit to the new one
                    time.sleep(0.01)
                from tolstore.database.journals import recover  # a cold start is quicker without it

                recover(self.path)  # a build was killed inside a commit

    def _translate(self, error: BaseException) -> NoReturn:
        if isinstance(error, sqlite3.ProgrammingError):
            raise DatabaseError(f"the database {self.path} is closed") from None
        if getattr(error, "sqlite_errorname", "").startswith(
            ("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_READONLY")
        ):
            raise DatabaseError(f"cannot read {self.path}: {error}") from None
        raise DamagedDatabaseError(f"{self.path} is damaged ({error}): restore or rebuild it") from None
