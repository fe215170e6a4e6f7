"""What a killed writer leaves beside a database.

A journal belongs to a path, and SQLite rolls it back into whatever file is there. So it is settled before
its file is copied, moved or replaced, and discarded if someone has already put another file in its place.
"""

import hashlib
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from tolstore.database.format import connect
from tolstore.errors import WriteError

LEFTOVERS = ("-journal", "-wal", "-shm")
_KEPT_DIGESTS = 10


def recover(path: Path) -> None:
    """Undoes a commit that was cut short. Safe beside readers and a running build. Raises `sqlite3.Error`."""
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


def settle(path: Path) -> None:
    """Makes the file, if there is one, stand alone. The caller holds the right to write it."""
    leftovers = [each for end in LEFTOVERS if (each := Path(f"{path}{end}")).exists()]
    if leftovers and path.exists():
        try:
            recover(path)
            with closing(connect(path, "rw")) as connection:
                connection.execute("PRAGMA journal_mode = DELETE")  # takes in another program's WAL
                connection.execute("BEGIN IMMEDIATE")  # waits for another program's transaction
        except sqlite3.Error as error:
            # SQLite rolls back before it reads, so a file that it calls damaged has had its journal.
            if not error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
                raise WriteError(f"cannot settle an unfinished write to {path}: {error}") from None
    for each in leftovers:
        each.unlink(missing_ok=True)


def digests_file(path: Path) -> Path:
    return Path(f"{path}.digests")


def digests_with(path: Path) -> str:
    """The text of `digests_file` by which `recover` will know a copy of the file as it is now."""
    return "\n".join([*_known_digests(path), _digest(path)][-_KEPT_DIGESTS:]) + "\n"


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
