"""What a killed writer leaves beside a database.

A journal belongs to a path, and SQLite rolls it back into whatever file is there. So it is settled before
its file is copied, moved or replaced, and discarded if someone has already put another file in its place.
"""

import hashlib
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from tolstore.database.format import connect
from tolstore.errors import WriteError

LEFTOVERS = ("-journal", "-wal", "-shm")
_KEPT_DIGESTS = 10
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")


def recover(path: Path) -> None:
    """Undo a commit that was cut short, safely beside readers and a build. Raises `sqlite3.Error`."""
    path = path.resolve()
    journal = Path(f"{path}-journal")
    with suppress(FileNotFoundError):
        seen = journal.stat()
        if (known := _known_digests(path)) and _is_hot(path) and _digest(path) in known:
            # The file is a whole copy, moved back by hand. The journal is of the one that it replaced.
            now = journal.stat()
            if (now.st_ino, now.st_mtime_ns) == (seen.st_ino, seen.st_mtime_ns):
                journal.unlink()
        with closing(connect(path, "rw")) as connection:
            connection.execute("PRAGMA schema_version")


@contextmanager
def settled(path: Path) -> Iterator[None]:
    """Hold the file, if there is one, with no journal beside it and no other program writing it.

    The caller has shut out our own builds. Closing a plain handle on the file ends the hold.
    """
    with ExitStack() as stack:
        try:
            if path.exists():
                recover(path)
                connection = stack.enter_context(closing(connect(path, "rw")))
                connection.execute("PRAGMA journal_mode = DELETE")  # takes in another program's WAL
                connection.execute("BEGIN IMMEDIATE" if os.access(path, os.W_OK) else "BEGIN")
                connection.execute("PRAGMA schema_version")
        except (sqlite3.Error, UnicodeError) as error:
            # SQLite rolls back before it reads, so a file that it calls damaged has had its journal.
            if not getattr(error, "sqlite_errorname", "SQLITE_CORRUPT").startswith(_DAMAGED):
                raise WriteError(f"cannot take {path} from its last writer: {error}") from None
        for end in LEFTOVERS:
            Path(f"{path}{end}").unlink(missing_ok=True)
        yield


def settle(path: Path) -> None:
    with settled(path):
        pass


def digests_file(path: Path) -> Path:
    return Path(f"{path}.digests")


def digests_with(path: Path, copy: Path) -> str:
    """The text of `digests_file` by which `recover` will know `copy`, should it be moved back to `path`."""
    return "\n".join([*_known_digests(path), _digest(copy)][-_KEPT_DIGESTS:]) + "\n"


def _known_digests(path: Path) -> list[str]:
    try:
        return digests_file(path).read_text("ascii", errors="ignore").split()
    except FileNotFoundError:
        return []


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_hot(path: Path) -> bool:
    """Whether the journal's writer has died. A connection that only reads cannot roll it back."""
    try:
        with closing(connect(path, "ro")) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorname == "SQLITE_READONLY_ROLLBACK"
    return False
