"""Computed factors, kept in the user's cache folder.

Each design has one small JSON file that is replaced whole, so there is nothing to lock and a bad file
costs only its own entries. Two writers at once can lose an entry, which is then computed again.
"""

import hashlib
import json
import os
import tempfile
import warnings
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tolgen.errors import TolstoreWarning
from tolgen.families import FAMILIES
from tolgen.laws import accuracy
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution

_FORMAT = 1
_ENTRIES_PER_DESIGN = 5_000  # the oldest make way, so that a file stays quick to read


class NoFolderError(OSError):
    """There is nowhere to keep a cache."""


class Computed(NamedTuple):
    solution: Solution
    method: str
    effort: int


def cache_folder() -> Path:
    """Return the cache's folder, or raise NoFolderError, as for an account with no home directory."""
    try:
        if chosen := os.environ.get("TOLSTORE_CACHE"):
            return Path(chosen).expanduser()
        from platformdirs import user_cache_path

        folder = user_cache_path("tolstore", appauthor=False)
        if folder.is_absolute():  # an unexpanded "~" would be a folder of that name, wherever we are
            return folder
    except (RuntimeError, KeyError, ValueError):
        pass
    raise NoFolderError("there is no home directory: name a folder in TOLSTORE_CACHE")


def load(design: Design) -> dict[Question, Computed]:
    try:
        return _read(design)
    except (FileNotFoundError, NoFolderError):  # `save` warns of the second
        return {}
    except (OSError, ValueError, TypeError) as error:
        _warn("read", error)
        return {}


def save(design: Design, computed: Mapping[Question, Computed]) -> None:
    try:
        entries = _read(design)
    except (OSError, ValueError, TypeError):
        entries = {}  # `load` has warned of it, and this write replaces it
    entries.update(computed)
    kept = [(question.identity, each) for question, each in entries.items()][-_ENTRIES_PER_DESIGN:]
    body = json.dumps([design.identity, kept]).encode()
    draft = None
    try:
        path = _path(design)
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".tmp")
        with os.fdopen(handle, "wb") as file:
            file.write(b"%d\n%s" % (zlib.crc32(body), body))
        os.replace(draft, path)
    except OSError as error:
        _warn("write", error)
        if draft:
            Path(draft).unlink(missing_ok=True)


def _read(design: Design) -> dict[Question, Computed]:
    checksum, _, body = _path(design).read_bytes().partition(b"\n")
    if checksum != b"%d" % zlib.crc32(body):
        raise ValueError("it fails its checksum")
    owner, entries = json.loads(body)
    if tuple(owner) != design.identity:
        raise ValueError("it belongs to another design")
    return {Question(*asked): Computed(Solution(*found), *how) for asked, (found, *how) in entries}


def _path(design: Design) -> Path:
    # A user may define a family again under the same name, so its shape is part of the key.
    shape = [f"{FAMILIES[design.family].quantile(level):.8f}" for level in (0.01, 0.3, 0.99)]
    name = hashlib.sha256(json.dumps([design.identity, shape]).encode()).hexdigest()[:24]
    return cache_folder() / f"format-{_FORMAT}-method-{accuracy.METHOD_VERSION}" / f"{name}.json"


def _warn(action: str, error: Exception) -> None:
    cause = getattr(error, "strerror", None) or error
    place = "" if isinstance(error, NoFolderError) else f" in {cache_folder()}"
    message = f"cannot {action} the cache{place} ({cause}); results are not affected"
    warnings.warn(message, TolstoreWarning, stacklevel=2)
