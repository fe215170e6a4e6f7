"""Writing a result to a file, which must not cost the user a database or the data that it came from."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.database.format import file_format
from tolstore.database.journals import LEFTOVERS
from tolstore.errors import DatabaseError, ForeignFileError

Place = str | os.PathLike[str]
_BESIDE_A_DATABASE = (*LEFTOVERS, ".lock", ".digests")


def checked_path(output: object) -> Path:
    if not isinstance(output, str | os.PathLike):
        raise ArgumentError(f"path must name a file, not {output!r}", argument="path")
    return Path(output)


def refuse_to_replace(output: Place | None, reads: Iterable[Place | None] = ()) -> None:
    """Refuse an output that is a database, or one of the files in `reads`. "-" is a standard stream."""
    if output is None or output == "-":
        return
    path = checked_path(output)
    owners = [Path(str(path).removesuffix(end)) for end in _BESIDE_A_DATABASE if path.name.endswith(end)]
    if any(map(_is_database, (path, *owners))):
        raise ArgumentError(f"{path} is the database, or part of one: write to another file")
    if path.is_file() and any(_is_read(path, each) for each in reads if each is not None):
        raise ArgumentError(f"{path} is a file that this command reads: write to another file")


def write_output(content: str | bytes, output: Place | None, reads: Iterable[Place | None] = ()) -> None:
    """Write text or bytes to a file, or to standard output if `output` is None or "-".

    Every text, plot, report and workbook is written here. A file is replaced whole or not at all, and keeps
    its permissions. A database is never replaced, and neither is a file in `reads`.
    """
    if output is None or output == "-":
        if isinstance(content, str):
            sys.stdout.write(content)
        elif sys.stdout.isatty():
            raise ArgumentError("this format is not text: write it to a file with ", Setting("output"))
        else:
            sys.stdout.buffer.write(content)
        return
    path = checked_path(output)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        refuse_to_replace(output, reads)
        if path.exists() and not path.is_file():  # a pipe or a device
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise ArgumentError(f"cannot write {path}: {error.strerror}") from None


def copy_access(source: Path, target: Path) -> list[str]:
    """Give `target` the permissions, times, group and owner of `source`, and name what could not be given.

    Only root may give a file away, but any member of a group may give it that group.
    """
    wanted, lost = source.stat(), []
    shutil.copystat(source, target)  # on Linux this takes in an access control list
    if sys.platform != "win32":
        for name, ids in (("group", (-1, wanted.st_gid)), ("owner", (wanted.st_uid, -1))):
            try:
                os.chown(target, *ids)
            except OSError:
                now = target.stat()
                if max(ids) != (now.st_gid if name == "group" else now.st_uid):
                    lost.append(f"{name} {max(ids)}")
    return lost


def _replace(path: Path, data: bytes) -> None:
    draft, exists = path.with_name(f".tolstore-{os.urandom(8).hex()}.tmp"), path.exists()
    # The draft of an existing file starts private, so that it is never open to more users than that file.
    mode = 0o600 if exists else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if exists:
                with suppress(PermissionError):  # some file systems have no permissions to set
                    copy_access(path, draft)
            file.write(data)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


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
