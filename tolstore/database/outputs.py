"""Writing a result to a file, which must not cost the user a database or the data that it came from."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from tolgen.errors import ArgumentError
from tolstore.database.format import file_format
from tolstore.database.journals import LEFTOVERS
from tolstore.errors import DatabaseError, ForeignFileError

Place = str | os.PathLike[str]
_BESIDE_A_DATABASE = (*LEFTOVERS, ".lock", ".digests")


def refuse_to_replace(output: Place | None, reads: Iterable[Place | None] = ()) -> None:
    """`reads` are the files that the command reads. In both, "-" is a standard stream."""
    if output is None or output == "-":
        return
    path = Path(output)
    owners = [Path(str(path).removesuffix(end)) for end in _BESIDE_A_DATABASE if path.name.endswith(end)]
    if any(map(_is_database, (path, *owners))):
        raise ArgumentError(f"{path} is the database, or part of one: write to another file")
    if path.is_file() and any(_is_read(path, each) for each in reads if each is not None):
        raise ArgumentError(f"{path} is a file that this command reads: write to another file")


def write_text(text: str, output: Place | None, reads: Iterable[Place | None] = ()) -> None:
    """To standard output, or to a file that is replaced whole or not at all."""
    if output is None or output == "-":
        sys.stdout.write(text)
        return
    refuse_to_replace(output, reads)
    path = Path(output)
    in_place = path.exists() and not path.is_file()  # a pipe or a device
    draft = path if in_place else path.resolve().with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        if not in_place:
            os.replace(draft, path.resolve())
    except OSError as error:
        if not in_place and draft.exists():
            draft.unlink()
        raise ArgumentError(f"cannot write {path}: {error.strerror}") from None


def _is_database(path: Path) -> bool:
    try:
        return path.is_file() and file_format(path) > 0
    except DatabaseError as error:  # one of ours may be damaged, or too new to read
        return not isinstance(error, ForeignFileError)


def _is_read(path: Path, source: Place) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
        )
    except (OSError, ValueError, AttributeError):  # there is no such file, or no standard input
        return False
