"""Moving whole databases, so that a kill or a power cut at any moment leaves the old file or the new."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tolstore.database import journals
from tolstore.database.outputs import copy_access

# What a file system answers when it cannot flush a folder at all.
_UNSUPPORTED = (errno.EINVAL, errno.ENOTSUP, errno.EACCES, errno.EBADF)


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


def remove(path: Path) -> None:
    """Remove a database and then its journal, since without that it may be half written."""
    for end in ("", *journals.LEFTOVERS, ".lock"):
        Path(f"{path}{end}").unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Replace a file atomically and durably, and leave no journal beside a file that is not its own."""
    journals.settle(source)
    _flush(source)
    with ExitStack() as hold:
        hold.enter_context(journals.settled(target))
        _flush(target.parent)  # a journal that came back after a power cut would meet the new file
        if os.name == "nt":
            hold.close()  # Windows replaces no open file, so it shuts out other writers by itself
        os.replace(source, target)
    _flush(target.parent)
    beside(source, "lock").unlink(missing_ok=True)


def copy(source: Path, target: Path) -> None:
    """Copy a file with its access and times. The target appears whole or not at all."""
    with _copying(source, target):
        pass


def keep_previous(live: Path) -> None:
    """Keep the live file as the previous one, after saving its digest for `journals.recover`."""
    digests = journals.digests_file(live)
    with _copying(live, beside(live, "previous")) as copied:
        draft = beside(digests, "copy")
        draft.unlink(missing_ok=True)
        draft.write_text(journals.digests_with(live, copied), "ascii")
        _flush(draft)
        copy_access(live, draft)
        os.replace(draft, digests)


def publish(candidate: Path, live: Path) -> list[str]:
    """Put the candidate in the live file's place, and return what of its access could not be kept."""
    lost = []
    if live.exists():
        journals.settle(candidate)
        lost = copy_access(live, candidate)
        os.utime(candidate)
    move(candidate, live)
    return lost


@contextmanager
def _copying(source: Path, target: Path) -> Iterator[Path]:
    """Yield the finished copy, which then becomes the target."""
    draft = beside(target, "copy")
    remove(draft)
    try:
        with journals.settled(source):
            shutil.copyfile(source, draft)
        copy_access(source, draft)
        yield draft
        move(draft, target)
    finally:
        remove(draft)


def _flush(path: Path) -> None:
    if os.name == "nt" and (path.is_dir() or not os.access(path, os.W_OK)):
        return  # Windows flushes only what it can open for writing
    try:
        handle = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
    except OSError as error:
        if not (path.is_dir() and error.errno in _UNSUPPORTED):
            raise
