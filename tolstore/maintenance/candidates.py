"""The files in which the nightly job works, named for the live file and the grid that they began from."""

import json
import os
import stat
import zlib
from contextlib import closing, suppress
from pathlib import Path

from tolgen.grids.grid import Grid
from tolstore.database import journals
from tolstore.database.reader import Reader
from tolstore.errors import DatabaseError
from tolstore.maintenance.damage import is_sound
from tolstore.maintenance.publishing import beside, copy, remove

_HELD = "changed"


def state_of(live: Path) -> str:
    found = live.stat() if live.exists() else None
    return f"{found.st_mtime_ns:x}-{found.st_size:x}" if found else "none"


class Candidates:
    """Making one removes the work that began from another live file or grid.

    An edited grid is another one: the work on it could hold designs that have since been dropped.
    """

    def __init__(self, live: Path, grid: Grid) -> None:
        self._live = live
        origin = f"{state_of(live)}-{zlib.crc32(json.dumps([grid.name, grid.blocks]).encode()):x}"
        self._top_up, self._scratch = (
            beside(live, f"candidate-{way}-{origin}") for way in ("top-up", "scratch")
        )
        for other in sorted(live.parent.iterdir()):
            if other.name.startswith(beside(live, "candidate-").name) and f"-{origin}" not in other.name:
                other.unlink()

    def held(self, from_scratch: bool = False) -> Path | None:
        """The latest candidate that failed `diff`. A run from scratch takes only one of its own kind."""
        ways = [self._scratch] if from_scratch else [self._scratch, self._top_up]
        found = [path for way in ways if _resumable(path := held_name(way))]
        return max(found, key=lambda path: path.stat().st_mtime_ns, default=None)

    def working(self, top_up: bool) -> Path:
        """The file to build in, which takes the place of one that was held after the same kind of run."""
        path = self._top_up if top_up else self._scratch
        remove(held_name(path))
        if not _resumable(path) and top_up:
            copy(self._live, path)
            _make_writable(path)
        return path


def held_name(candidate: Path) -> Path:
    return candidate if candidate.suffix == f".{_HELD}" else beside(candidate, _HELD)


def resumed_seed(candidate: Path, asked: int | None) -> int | None:
    """Return the seed of unfinished work, or remove that work if another seed is asked for."""
    if not candidate.exists():
        return asked
    with closing(Reader(candidate)) as reader:
        begun = list(reader.seeds())
    if asked is None:
        return begun[0] if begun else None
    if begun != [asked]:
        remove(candidate)
    return asked


def _resumable(path: Path) -> bool:
    """Whether a build can go on in this file. If it cannot, the file is removed."""
    if path.exists():
        _make_writable(path)
        journals.settle(path)
        with suppress(DatabaseError):
            if is_sound(path):
                return True
    remove(path)
    return False


def _make_writable(path: Path) -> None:
    """Make a candidate writable: it may have a read-only live file's mode, or be another user's."""
    if not (mode := path.stat().st_mode) & stat.S_IWUSR:
        with suppress(PermissionError):
            path.chmod(mode | stat.S_IWUSR)
    if not os.access(path, os.W_OK):
        copy(path, path)  # the copy belongs to this user
        path.chmod(mode | stat.S_IWUSR)
