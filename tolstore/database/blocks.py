"""Factors of one kind as fixed-width decimal digits, two to a byte.

A design is then a few short rows, which are quick to read and to check, and plain SQL reads the same bytes
with `hex` and `substr`: there is no second copy that could differ.
"""

import zlib
from binascii import hexlify
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from struct import Struct
from typing import Any, NamedTuple, Protocol

import numpy as np

from tolgen.numerics.special import Array
from tolstore.database.format import FIELDS

ROWS_PER_BLOCK = 256  # the view fetches a whole block for each number
PARTS_PER_DESIGN = 2**16  # a block's id is its design's id times this, plus its part
STOP_BITS = 7

_POWERS = 10 ** np.arange(17, -1, -1)
_DIGITS = np.arange(256) // 16 + 1j * (np.arange(256) % 16)  # a byte's two, so that one gather takes both


class Numbers(Protocol):
    """The whole numbers of a design, in parts: a row for each factor, and a Solution's fields as columns."""

    def row(self, part: int, place: int) -> Sequence[float | None]: ...

    def array(self, part: int) -> Array:
        """Return a part as an array, with NaN where a field is absent."""


class Block(NamedTuple):
    """A row of the `block` table. The two factors are counted from their bases, so that none has a sign.

    `stops` tells where each field ends among a factor's digits, in `STOP_BITS` for each, lowest first.
    """

    part: int
    lower_base: int
    upper_base: int
    stops: int
    digits: bytes


class Packed(NamedTuple):
    """A design's blocks, as the plain tuples that SQLite gave: the garbage collector leaves those alone."""

    blocks: Sequence[tuple[Any, ...]]

    def row(self, part: int, place: int) -> list[int | None]:
        _, lower_base, upper_base, stops, digits = self.blocks[part]
        size, fields = _arrangement(stops)
        numbers: list[Any] = [
            int(text) if text else None
            for text in fields.unpack_from(hexlify(digits[place * size : (place + 1) * size]))
        ]
        if lower_base:
            numbers[0] += lower_base
        if upper_base:
            numbers[1] += upper_base
        return numbers

    def array(self, part: int) -> Array:
        _, lower_base, upper_base, stops, digits = self.blocks[part]
        weights = _place_values(stops)
        numbers = (
            _DIGITS.take(np.frombuffer(digits, np.uint8)).view(float).reshape(-1, len(weights)).dot(weights)
        )
        if lower_base:
            numbers[:, 0] += float(lower_base)
        if upper_base:
            numbers[:, 1] += float(upper_base)
        return numbers


def pack(part: int, scaled: Array) -> Block:
    """Make a block from whole numbers, which are NaN for the fields that the kind lacks."""
    absent = np.isnan(scaled).all(axis=0)
    numbers = np.where(absent, 0, scaled)
    if not (np.abs(numbers) <= 2**52).all() or (numbers[:, 2:] < 0).any():
        raise ValueError("a factor lacks a field that others of its kind have, or a field is out of range")
    numbers = numbers.astype(np.int64)
    bases = numbers[:, :2].min(axis=0)
    numbers[:, :2] -= bases
    widths = np.where(absent, 0, [len(str(most)) for most in numbers.max(axis=0).tolist()])
    powers = np.concatenate([_POWERS[len(_POWERS) - width :] for width in widths])
    digits = np.zeros((len(numbers), len(powers) + len(powers) % 2), dtype=np.uint8)
    digits[:, : len(powers)] = numbers.repeat(widths, axis=1) // powers % 10
    stops = sum(stop << STOP_BITS * field for field, stop in enumerate(widths.cumsum().tolist()))
    return Block(part, int(bases[0]), int(bases[1]), stops, (digits[:, ::2] * 16 + digits[:, 1::2]).tobytes())


def checksum(identity: tuple[object, ...], blocks: Iterable[tuple[Any, ...]]) -> int:
    """Return the CRC of the blocks and of `identity`, which holds whatever else describes them."""
    return zlib.crc32(b"".join([b"%a" % (identity,), *[b"%a %a %a %a %s" % block for block in blocks]]))


def _widths(stops: int) -> list[int]:
    edges = [0, *((stops >> STOP_BITS * field) % 2**STOP_BITS for field in range(len(FIELDS)))]
    return [stop - start for start, stop in pairwise(edges)]


@lru_cache(maxsize=8192)
def _arrangement(stops: int) -> tuple[int, Struct]:
    """Return the number of bytes in one factor, and the Struct that cuts its digits into fields."""
    widths = _widths(stops)
    return (sum(widths) + 1) // 2, Struct("".join(f"{width}s" for width in widths))


@lru_cache(maxsize=8192)
def _place_values(stops: int) -> Array:
    """Return the matrix from a factor's digits to its fields. Sums of whole numbers this small are exact."""
    weights, start = np.zeros((2 * _arrangement(stops)[0], len(FIELDS))), 0
    for column, width in enumerate(_widths(stops)):
        if width:
            weights[start : start + width, column] = _POWERS[-width:]
        else:
            weights[0, column] = np.nan
        start += width
    return weights
