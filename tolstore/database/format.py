"""How a file is marked as ours and opened, and how factors become the integers that it holds."""

import math
import sqlite3
import zlib
from collections.abc import Sequence
from contextlib import closing
from functools import lru_cache
from pathlib import Path, PurePath, PureWindowsPath

import numpy as np

from tolgen.families import FAMILIES
from tolgen.laws.accuracy import question_unit
from tolgen.numerics.special import Array
from tolgen.spec.question import Question, Solution
from tolstore.errors import DamagedDatabaseError, DatabaseError, ForeignFileError

APPLICATION_ID = 0x546F6C46  # "TolF"
FORMAT_VERSION = 3
BUSY_SECONDS = 60  # how long readers and a commit wait for each other
_MARKS = ("application_id", "user_version")

FIELDS = Solution._fields
ESTIMATES = FIELDS[:3]
ADJUSTED_SCALE = 1e6
UNITS_SCALE = 1e2  # errors in confidence are kept in hundredths of u
_SHAPE_LEVELS = (1e-4, 0.01, 0.1, 0.3, 0.6, 0.9, 0.99, 0.9999)


def uri(path: PurePath) -> str:
    """Write an absolute path as SQLite's URI. That allows no host, so a Windows share's is in the path."""
    if isinstance(path, PureWindowsPath):  # which may be in its extended form
        path = PureWindowsPath(str(path).replace("\\\\?\\UNC\\", "\\\\", 1).removeprefix("\\\\?\\"))
    standard = path.as_uri()
    return standard if standard.startswith("file:///") else f"file://{standard.removeprefix('file:')}"


def connect(path: Path, mode: str = "ro", immutable: bool = False) -> sqlite3.Connection:
    """Open a connection that creates no file, and begins no transaction by itself."""
    address = f"{uri(path.resolve())}?mode={mode}{'&immutable=1' * immutable}"
    return sqlite3.connect(
        address, timeout=BUSY_SECONDS, uri=True, isolation_level=None, check_same_thread=False
    )


def file_format(path: Path) -> int:
    """Return the format version of a database, and refuse any other file without changing it."""
    if path.exists() and not path.is_file():
        raise DatabaseError(f"{path} is not a file: give the path of a tolstore database")
    try:
        # Through SQLite, since closing a plain handle would drop the locks of this process's connections.
        with closing(connect(path, immutable=True)) as connection:
            mark, version = (connection.execute(f"PRAGMA {each}").fetchone()[0] for each in _MARKS)
    except (sqlite3.Error, UnicodeError):
        mark = 0
    if not mark:
        mark, version = _marks_in_header(path)
    if mark != APPLICATION_ID:
        raise ForeignFileError(f"{path} is not a tolstore database: give a file made by 'tolstore build'")
    return readable_format(path, version)


def readable_format(path: Path, version: int) -> int:
    if version > FORMAT_VERSION:
        raise DatabaseError(
            f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}: upgrade tolstore"
        )
    if version < 1:
        raise DamagedDatabaseError(f"{path} has format {version}, which no release wrote: rebuild it")
    return version


def _marks_in_header(path: Path) -> tuple[int, int]:
    """Read the application id and the version from the header, which SQLite may find damaged."""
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
    """Return whole numbers (NaN where a field is absent), and the power of ten that scales factors."""
    values = np.array(solutions, dtype=float)
    finest = np.nanmin(values[:, 3:5]) / (2 if exact else 5)
    digits = min(
        math.ceil(-math.log10(finest)), math.floor(math.log10(2**52 / np.nanmax(abs(values[:, :5]))))
    )
    scaled = values / (steps(units) / divisors(10.0**digits, len(units)))
    scaled[:, :3] = np.rint(scaled[:, :3])
    scaled[:, 3:6] = np.hypot(scaled[:, 3:6], 12**-0.5)  # rounding is part of a stored value's error
    scaled[:, 3:] = np.ceil(scaled[:, 3:])
    return scaled, 10.0**digits


@lru_cache(maxsize=256)
def divisors(scale: float, count: int) -> Array:
    """Return the divisors in the decoding `scaled / divisors * steps`, which give exact decimals."""
    return np.tile([scale, scale, ADJUSTED_SCALE] * 2 + [1.0] * 3, (count, 1))


def steps(units: Array) -> Array:
    return np.column_stack([np.ones((len(units), 6)), *[units / UNITS_SCALE] * 3])


def decode_one(scaled: Sequence[float | None], scale: float, unit: float) -> Solution:
    """Decode one factor, without the overhead of arrays."""
    low, high, adjusted, low_error, high_error, adjusted_error, low_risk, high_risk, risk = scaled
    step = unit / UNITS_SCALE
    fields = (
        None if low is None else low / scale,
        None if high is None else high / scale,
        None if adjusted is None else adjusted / ADJUSTED_SCALE,
        None if low_error is None else low_error / scale,
        None if high_error is None else high_error / scale,
        None if adjusted_error is None else adjusted_error / ADJUSTED_SCALE,
        None if low_risk is None else low_risk * step,
        None if high_risk is None else high_risk * step,
        (risk or 0) * step,
    )
    return tuple.__new__(Solution, fields)  # three times as fast as Solution(*fields)


def question_units(questions: Sequence[Question]) -> Array:
    if not all(0 < question.level < 1 for question in questions):
        raise ValueError("a question's level is no probability")
    return np.array([question_unit(question) for question in questions])


def questions_digest(questions: Sequence[Question]) -> int:
    return zlib.crc32(repr([question.identity for question in questions]).encode())


def family_shape(name: str) -> int | None:
    """Return a digest of a user's family, which may be defined again. A built-in one has none."""
    family = FAMILIES.get(name)
    if family is None or type(family).__module__.startswith("tolgen.families."):
        return None
    quantiles = [round(float(family.quantile(level)), 7) + 0.0 for level in _SHAPE_LEVELS]
    return zlib.crc32(repr(quantiles).encode())
