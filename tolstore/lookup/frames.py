"""Requests as the rows of a DataFrame: making one from keywords, and checking it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array
from tolgen.request import Request, make_request
from tolgen.spec.checks import CONFIDENCE_RANGE, CONTENT_RANGE, DEFAULT_CONFIDENCE, LEVEL_DIGITS, MAX_N
from tolstore.database.format import ESTIMATES
from tolstore.lookup.path import ARGUMENTS, warn_of_unused_confidence

TEXT_ARGUMENTS = ("family", "kind", "estimator", "known")
OTHER_NAMES = {"p": "content", "g": "confidence", "gamma": "confidence", "γ": "confidence"}
NUMBERS = (*ESTIMATES, *(f"{name}_error" for name in ESTIMATES), "confidence_error")
RESULTS = (*NUMBERS, "source", "approximate")
_MOST_ROWS = 20_000_000  # that keywords may broadcast to


def with_keywords(frame: Any, keywords: Mapping[str, Any]) -> Any:
    """Return the frame with a column for each keyword that is given, or a frame of those alone."""
    if frame is not None and not isinstance(frame, pd.DataFrame):
        raise ArgumentError(f"factors takes a pandas DataFrame, or keywords, not {type(frame).__name__}")
    given = {name: value for name, value in keywords.items() if value is not None}
    indexes = [each.index for each in (frame, *given.values()) if isinstance(each, pd.DataFrame | pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ArgumentError("the Series have different indexes, so their rows cannot be paired: give arrays")
    arrays = {name: _array(name, value) for name, value in given.items()}
    shapes = {name: array.shape for name, array in arrays.items() if array.shape}
    if frame is not None:
        shapes["the frame"] = (len(frame),)
        if twice := [name for name in given if name in frame]:
            raise ArgumentError(f"{twice[0]} is both a column and a keyword: give it once")
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        shape = None
    if shape is None or (frame is not None and shape != (len(frame),)):
        raise ArgumentError(
            f"the shapes {', '.join(f'{each} of {name}' for name, each in shapes.items())} do not match: "
            "give each keyword one value, or as many as there are rows"
        )
    if math.prod(shape) > _MOST_ROWS and frame is None:
        raise ArgumentError(f"the keywords make {math.prod(shape):,} rows, over the limit of {_MOST_ROWS:,}")
    columns = {name: np.broadcast_to(array, shape).flatten() for name, array in arrays.items()}
    if frame is not None:
        return frame.assign(**columns) if columns else frame
    return pd.DataFrame(columns, index=indexes[0] if indexes and shape == (len(indexes[0]),) else None)


def _array(name: str, value: Any) -> Array:
    """Make an array in which each cell keeps its type, so that its check sees what was given."""
    if isinstance(value, Set | Mapping):
        raise ArgumentError(f"{name} must be one value or a list, in order, not a {type(value).__name__}")
    if isinstance(value, np.ma.MaskedArray):
        value = value.tolist()  # a masked cell is an empty one
    if isinstance(value, range) and name != "removals":
        if value[_MOST_ROWS:]:
            raise ArgumentError(f"{name} has more than {_MOST_ROWS:,} values")
        return np.asarray(value)
    if not _is_list(value):
        value = value[()] if isinstance(value, np.ndarray) else value
        return np.asarray(value, dtype=None if type(value) in (int, float) else object)
    if isinstance(value, np.ndarray | pd.Series) and name != "removals":
        return np.asarray(value)
    cells = list(islice(value, _MOST_ROWS + 1))
    if name == "removals":
        plans = [tuple(each) if isinstance(each, np.ndarray | list) else each for each in cells]
        is_one = not any(map(_is_list, plans))
        return np.fromiter([tuple(cells)] if is_one else plans, object).reshape(() if is_one else -1)
    array = np.array(cells, dtype=object)
    types = set(map(type, array.flat))
    return np.array(cells) if types <= {int, float} else array


def _is_list(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def spelled_as_argument(name: str) -> str:
    return "_".join(name.lower().replace("-", " ").split())


def _check_columns(frame: Any) -> None:
    names = list(frame.columns)
    for name in ("family", "n"):
        if name not in names and not (name == "n" and "removals" in names):
            raise ArgumentError(
                f"the column '{name}' is missing: columns and keywords are named {', '.join(ARGUMENTS)}"
            )
    for name in names:
        if name in RESULTS:
            raise ArgumentError(f"the column '{name}' would be overwritten by a result: rename or remove it")
        if name in ARGUMENTS and names.count(name) > 1:
            raise ArgumentError(f"there are two columns named '{name}'")
        # An argument that went unread would give a default's factor without a word.
        meant = spelled_as_argument(str(name))
        meant = OTHER_NAMES.get(meant, meant)
        if meant in ARGUMENTS and meant not in names:
            raise ArgumentError(
                f"the column {name!r} looks like the argument '{meant}': name it so, or otherwise"
            )


class Rows:
    """A frame's arguments. An empty cell means the argument's default."""

    def __init__(self, frame: Any, place: Callable[[int], str] | None) -> None:
        _check_columns(frame)
        self.count = len(frame)
        self.place = place or (
            lambda position: (
                f"row {position + 1} (index {frame.index[position : position + 1].tolist()[0]!r})"
            )
        )
        self._cells = {name: frame[name].to_numpy() for name in ARGUMENTS if name in frame}
        absent = np.ones(self.count, dtype=bool)
        self._empty = {name: frame[name].isna().to_numpy() if name in frame else absent for name in ARGUMENTS}
        self.n, r, content, confidence = (self._numbers(name) for name in ("n", "r", "content", "confidence"))
        self.r = np.where(self._empty["r"], self.n, r)
        self.content = content.round(LEVEL_DIGITS)
        self.confidence = np.where(
            self._empty["confidence"], DEFAULT_CONFIDENCE, confidence.round(LEVEL_DIGITS)
        )

    def request(self, position: int) -> Request:
        given = {
            name: cells[position] for name, cells in self._cells.items() if not self._empty[name][position]
        }
        try:
            return make_request(**{"family": None} | given)
        except ArgumentError as error:
            raise ArgumentError(f"{self.place(position)}: {error}") from None

    def numbers(self, example: Request, positions: Array) -> tuple[Array, Array, Array, Array]:
        """The n, r, content and confidence of a batch, with NaN for a level that its kind does not take."""
        n, r = self.n[positions].astype(np.int64), self.r[positions].astype(np.int64)
        confidence = self.confidence[positions] if example.question.confidence else np.full(len(n), np.nan)
        return n, r, self.content[positions], confidence

    def batches(self) -> list[tuple[Request, Array]]:
        """Check every row, in order, and return groups of like rows with the first request of each."""
        if not self.count:
            return []
        # Among plainly valid numbers, one row's check holds for all with the same names and gaps.
        plain = (self.r >= 2) & (self.r <= self.n) & (self.n <= MAX_N)
        plain &= (self.n == np.floor(self.n)) & (self.r == np.floor(self.r))
        plain &= self._empty["content"] | (
            (self.content >= CONTENT_RANGE[0]) & (self.content <= CONTENT_RANGE[1])
        )
        plain &= (self.confidence >= CONFIDENCE_RANGE[0]) & (self.confidence <= CONFIDENCE_RANGE[1])
        for name in ("observed_fraction", "df", "removals", "known"):
            plain &= self._empty[name]
        key = np.where(
            plain, (self.r == self.n) + 2 * self._empty["content"] + 4 * self._empty["confidence"], 0
        )
        key = np.where(plain, key, 8 + np.arange(self.count))
        for name in (*TEXT_ARGUMENTS, "m", "at_least"):
            if name in self._cells:
                key = pd.factorize(key * (self.count + 1) + self._codes(name) + 1)[0]
        batches = [(self.request(positions[0]), positions) for positions in _groups(key)]
        for kind in {
            r.question.kind
            for r, at in batches
            if not (r.question.confidence or self._empty["confidence"][at[0]])
        }:
            warn_of_unused_confidence(kind)
        return batches

    def _codes(self, name: str) -> Array:
        try:
            return pd.factorize(self._cells[name])[0]
        except TypeError:  # an unhashable cell, which its own check then names
            return np.arange(self.count)

    def _numbers(self, name: str) -> Array:
        cells = self._cells.get(name, np.full(self.count, np.nan))
        if cells.dtype.kind in "iuf":
            return cells.astype(float)
        return np.array(
            [cell if type(cell) in (int, float) and abs(cell) < 1e18 else np.nan for cell in cells], float
        )


def _groups(keys: Array) -> Iterator[Array]:
    """Return the positions of each key, in the order of the keys' first appearance."""
    codes = pd.factorize(keys)[0]
    order = np.argsort(codes, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else [])
