"""Factors of one kind as fixed-width decimal digits, two to a byte.

A design is then a few short rows, which are quick to read and to check, and plain SQL reads the same bytes
with `hex` and `substr`: there is no second copy that could differ.
"""

import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from tolgen.numerics.special import Array
from tolstore.database.format import FIELDS

ROWS_PER_BLOCK = 256  # the view fetches a whole block for each number
PARTS_PER_DESIGN = 2**16  # a block's id is its design's id times this, plus its part
STOP_BITS = 7

_POWERS = 10 ** np.arange(17, -1, -1)
_DIGITS = np.array([divmod(byte, 16) for byte in range(256)], dtype=float)


class Numbers(Protocol):
    """The whole numbers of some factors: a row for each, and the fields of a Solution as columns."""

    def row(self, place: int) -> Sequence[float | None]: ...

    def array(self) -> Array:
        """NaN where a field is absent."""


class Block(NamedTuple):
    """A row of the `block` table. The two factors are counted from their bases, so that none has a sign.

    `stops` tells where each field ends among a factor's digits, in `STOP_BITS` for each, lowest first.
    """

    part: int
    lower_base: int
    upper_base: int
    stops: int
    digits: bytes

    def row(self, place: int) -> list[int | None]:
        size, fields = _arrangement(self.stops)
        text = self.digits[place * size : (place + 1) * size].hex()
        numbers = [int(text[field]) if field else None for field in fields]
        for end, base in enumerate((self.lower_base, self.upper_base)):
            if (number := numbers[end]) is not None:
                numbers[end] = number + base
        return numbers

    def array(self) -> Array:
        weights = _place_values(self.stops)
        digits = _DIGITS.take(np.frombuffer(self.digits, np.uint8), axis=0)
        numbers = digits.reshape(-1, len(weights)).dot(weights)
        if self.lower_base:
            numbers[:, 0] += self.lower_base
        if self.upper_base:
            numbers[:, 1] += self.upper_base
        return numbers


def pack(part: int, scaled: Array) -> Block:
    """From whole numbers, with NaN for the fields that the kind lacks."""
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
    """`identity` is whatever else gives the numbers their meaning."""
    return zlib.crc32(b"".join([b"%a" % (identity,), *[b"%a %a %a %a %s" % block for block in blocks]]))


@lru_cache(maxsize=8192)
def _arrangement(stops: int) -> tuple[int, list[slice | None]]:
    """The bytes of one factor, and the digits of each of its fields."""
    edges = [0, *((stops >> STOP_BITS * field) % 2**STOP_BITS for field in range(len(FIELDS)))]
    return (edges[-1] + 1) // 2, [
        slice(start, stop) if stop > start else None for start, stop in pairwise(edges)
    ]


@lru_cache(maxsize=8192)
def _place_values(stops: int) -> Array:
    """The matrix from a factor's digits to its fields. Sums of whole numbers this small are exact."""
    size, fields = _arrangement(stops)
    weights = np.zeros((2 * size, len(FIELDS)))
    for column, field in enumerate(fields):
        if field:
            weights[field, column] = _POWERS[field.start - field.stop :]
        else:
            weights[0, column] = np.nan
    return weights
