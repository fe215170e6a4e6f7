"""How a file is marked as ours, and how factors become the integers that it holds."""

import math
import sqlite3
import zlib
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from tolgen.kinds import KINDS, LOWER, UPPER
from tolgen.laws.accuracy import unit
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution
from tolstore.errors import DamagedDatabaseError, DatabaseError, ForeignFileError

APPLICATION_ID = 0x546F6C46  # "TolF"
FORMAT_VERSION = 1
_MARKS = ("application_id", "user_version")

FIELDS = Solution._fields
ADJUSTED_SCALE = 1e6
UNITS_SCALE = 1e2  # errors in confidence are kept in hundredths of u


def _fields_of(kind: str) -> tuple[str, ...]:
    sides, adjusted = KINDS[kind].sides, KINDS[kind].adjusted
    absent = {"lower": LOWER not in sides, "upper": UPPER not in sides, "adjusted": not adjusted}
    return tuple(field for field in FIELDS if not absent.get(field.partition("_")[0]))


# These four kinds share one wide row per (p, γ), which takes a third less space than a row each.
MAIN_KINDS = ("lower", "upper", "two-sided", "equal-tailed")
MAIN_COLUMNS = {
    (kind, field): f"{kind.replace('-', '_') if '-' in kind else kind + '_only'}_{field}"
    for kind in MAIN_KINDS
    for field in _fields_of(kind)
}


def file_format(path: Path) -> int:
    """The format version of a file of ours. Looking cannot change a file that is not ours."""
    if path.exists() and not path.is_file():
        raise DatabaseError(f"{path} is not a file: give the path of a tolstore database")
    try:
        # Through SQLite, since closing a plain handle would drop the locks of this process's connections.
        with closing(
            sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)
        ) as connection:
            mark, version = (connection.execute(f"PRAGMA {each}").fetchone()[0] for each in _MARKS)
    except sqlite3.Error:
        mark = 0
    if not mark:
        mark, version = _marks_in_header(path)
    if mark != APPLICATION_ID:
        raise ForeignFileError(f"{path} is not a tolstore database: give a file made by 'tolstore build'")
    if version > FORMAT_VERSION:
        raise DatabaseError(
            f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}: upgrade tolstore"
        )
    return version


def _marks_in_header(path: Path) -> tuple[int, int]:
    """For a file in which SQLite finds no mark, and which may still be a damaged one of ours."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except FileNotFoundError:
        raise DatabaseError(f"no database at {path}: make one with 'tolstore build GRID --db PATH'") from None
    except OSError as error:
        raise DatabaseError(f"cannot read {path}: {error.strerror}") from None
    if not header.startswith(b"SQLite format 3\0"):
        return 0, 0
    if len(header) < 100:
        raise DamagedDatabaseError(f"{path} is truncated: restore or rebuild it")
    return int.from_bytes(header[68:72]), int.from_bytes(header[60:64])


def encode(solutions: Sequence[Solution], units: Array, exact: bool) -> tuple[Array, float]:
    """Whole numbers, NaN where a field is absent, and the power of ten that scales the factors."""
    values = np.array(solutions, dtype=float)
    finest = np.nanmin(values[:, 3:5]) / (2 if exact else 5)
    digits = min(
        math.ceil(-math.log10(finest)), math.floor(math.log10(2**52 / np.nanmax(abs(values[:, :5]))))
    )
    scaled = values / steps(10.0**digits, units)
    scaled[:, :3] = np.rint(scaled[:, :3])
    scaled[:, 3:6] = np.hypot(scaled[:, 3:6], 12**-0.5)  # rounding is part of a stored value's error
    scaled[:, 3:] = np.ceil(scaled[:, 3:])
    return scaled, 10.0**digits


def decode(scaled: Array, scale: float, units: Array) -> Array:
    values = scaled * steps(scale, units)
    values[:, :6] = scaled[:, :6] / ([scale, scale, ADJUSTED_SCALE] * 2)  # dividing gives exact decimals
    return values


def steps(scale: float, units: Array) -> Array:
    """What 1 stands for in each stored field."""
    step = np.empty((len(units), len(FIELDS)))
    step[:, :6] = [1 / scale, 1 / scale, 1 / ADJUSTED_SCALE] * 2
    step[:, 6:] = units[:, None] / UNITS_SCALE
    return step


def question_units(questions: Sequence[Question]) -> Array:
    return unit(np.array([question.level for question in questions]))


def questions_digest(questions: Sequence[Question]) -> int:
    return zlib.crc32(repr([question.identity for question in questions]).encode())


def checksum(design: Design, digest: int, scale: float, scaled: Array) -> int:
    named = [part for part in design.key if part]  # an empty variant is left out, as in format 1
    identity = zlib.crc32(repr((*named, digest, float(scale))).encode())
    return zlib.crc32(np.where(np.isnan(scaled), 0.5, scaled + 0.0).astype("<f8").tobytes(), identity)
