"""Lookup in one database: a stored value, else an interpolation, else a live computation."""

import os
import threading
import warnings
import weakref
from functools import cache
from pathlib import Path
from typing import Any, Self

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.laws import accuracy
from tolgen.request import Request, make_request
from tolstore.database.reader import Reader
from tolstore.errors import DatabaseError, NotTabulatedError
from tolstore.lookup.interpolation.interpolator import Interpolator
from tolstore.lookup.result import Factor, make_factor
from tolstore.resources import DEFAULT_DATABASE

_STALE = ("An older method made this factor: build the database again to renew it.",)


class Lookup:
    """An open database, which is only ever read. It is safe from threads and after a fork.

    It keeps what it has read, and keeps reading the same file after a replace: open it again for new values.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ArgumentError(f"a database is named by its path, not {path!r}")
        self.path = Path(path).absolute()
        self._lock = threading.Lock()
        self._closed = False
        self._interpolator: Interpolator | None = Interpolator(Reader(self.path))
        _stores.add(self)
        if self.reader.query(
            "SELECT 1 FROM design WHERE method_version < ? LIMIT 1", accuracy.METHOD_VERSION
        ):
            message = f"an older method made some factors in {self.path.name}: build it again to renew them"
            warnings.warn(message, TolstoreWarning, stacklevel=3)

    def factor(
        self,
        family: str,
        n: float,
        r: int | None = None,
        content: float | None = None,
        confidence: float | None = None,
        kind: str = "two-sided",
        estimator: str | None = None,
        *,
        m: int | None = None,
        observed_fraction: float | None = None,
        df: float | None = None,
        fallback: bool = True,
    ) -> Factor:
        """The tolerance factor for the r smallest of n values; `confidence` defaults to 0.95.

        `observed_fraction` takes the place of r under Type I censoring, `df` gives a normal sample a
        pooled variance, and `m` is the size of a predicted sample. With fallback=False, a request that
        needs computing raises NotTabulatedError.
        """
        request = make_request(family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
        if confidence is not None and request.question.confidence is None:
            warn_of_unused_confidence(request.question.kind)
        return self.answer(request, fallback)

    def answer(self, request: Request, fallback: bool = True) -> Factor:
        """The factor for a request that is already validated."""
        if found := self.tabulated(request):
            return found
        if not fallback:
            raise self.not_tabulated(request)
        from tolstore.lookup.live import computed_factor, recall_or_compute

        return computed_factor(
            request, recall_or_compute(request.design, [request.question])[request.question]
        )

    def tabulated(self, request: Request) -> Factor | None:
        """A stored or interpolated factor, if the database has one that is accurate enough."""
        interpolator = self._interpolator or self.interpolator
        stored = interpolator.reader.design(request.design)
        if stored and (row := stored.layout.row.get(request.question)) is not None:
            notes = _STALE if stored.record.method_version < accuracy.METHOD_VERSION else ()
            return make_factor(request, stored.solution(row), "table", stored.record.method, notes)
        if found := interpolator.one(request.design, request.question):
            return make_factor(request, found[0], "interpolated", found[1])
        return None

    def not_tabulated(self, request: Request) -> NotTabulatedError:
        return NotTabulatedError(
            f"{self.path.name} neither holds nor can interpolate {request.design}: {request.question}; "
            "allow the fallback to compute it"
        )

    @property
    def interpolator(self) -> Interpolator:
        with self._lock:
            if self._closed:
                raise DatabaseError(f"the database {self.path} is closed")
            self._interpolator = self._interpolator or Interpolator(Reader(self.path))
            return self._interpolator

    @property
    def reader(self) -> Reader:
        return self.interpolator.reader

    def close(self) -> None:
        with self._lock:
            if self._interpolator:
                self._interpolator.reader.close()
            self._closed, self._interpolator = True, None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.path)!r})"


def warn_of_unused_confidence(kind: str) -> None:
    message = (
        f"kind '{kind}' holds its content on average, with no confidence level: that argument is not used"
    )
    warnings.warn(message, TolstoreWarning, stacklevel=3)


@cache
def shipped() -> Lookup:
    return Lookup(DEFAULT_DATABASE)


Database = Lookup | str | os.PathLike[str] | None


def opened(store: Database) -> Lookup:
    """What every `store` argument takes: an open database, its path, or None for the shipped one."""
    if store is None:
        return shipped()
    return store if isinstance(store, Lookup) else Lookup(store)


def _after_fork() -> None:
    """A child must neither use nor close its parent's connection, and a lock may have been held."""
    for store in _stores:
        _inherited.append(store._interpolator)
        store._lock, store._interpolator = threading.Lock(), None


_stores: weakref.WeakSet[Lookup] = weakref.WeakSet()
_inherited: list[object] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
