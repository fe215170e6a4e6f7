"""Lookup in one database: a stored value, else an interpolation, else a live computation."""

import os
import threading
import warnings
import weakref
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tolgen.errors import ArgumentError, TolstoreWarning
from tolgen.families import FAMILIES, Family
from tolgen.laws import accuracy
from tolgen.numerics.special import Array
from tolgen.request import Request, make_request
from tolgen.spec.design import Design
from tolgen.spec.question import CONTENT_KINDS
from tolstore.database.reader import Reader
from tolstore.errors import DatabaseError, NotTabulatedError
from tolstore.lookup.result import Factor, StoredPValue, make_factor
from tolstore.resources import DEFAULT_DATABASE

if TYPE_CHECKING:
    from tolstore.lookup.interpolation.interpolator import Interpolator

ARGUMENTS = (
    *("family", "n", "r", "content", "confidence", "kind", "estimator", "m", "observed_fraction", "df"),
    *("removals", "known", "at_least"),
)
_KEPT_FACTORS = 2048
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
        self._families: dict[str, Family] = {}
        self._reader: Reader | None = Reader(self.path)
        self._interpolator: Interpolator | None = None
        self._answered: dict[tuple[object, ...], Factor | None] = {}
        _stores.add(self)
        if self.reader.has_method_before(accuracy.METHOD_VERSION):
            message = f"an older method made some factors in {self.path.name}: build it again to renew them"
            warnings.warn(message, TolstoreWarning, stacklevel=3)

    def factor(
        self,
        family: str,
        n: float | None = None,
        r: int | None = None,
        content: float | None = None,
        confidence: float | None = None,
        kind: str = "two-sided",
        estimator: str | None = None,
        *,
        m: int | None = None,
        observed_fraction: float | None = None,
        df: float | None = None,
        removals: Iterable[int] | None = None,
        known: str | None = None,
        at_least: int | None = None,
        fallback: bool = True,
    ) -> Factor:
        """One tolerance factor: stored, else interpolated, else computed.

        Args:
            family: Such as "normal", "lognormal", "weibull" or "rayleigh".
            n: The sample size. `removals` can stand in for it.
            r: The failures seen, where the test stopped at the r-th (Type II). The default is n.
            content: The share p of the population to hold, for the kinds that take one.
            confidence: γ, which defaults to 0.95.
            kind: "two-sided", "equal-tailed", "lower", "upper", "shortest", "mean", "prediction",
                "expectation-lower", "expectation-upper", "next-lower" or "next-upper".
            estimator: "mle", "sd", "me" or "lme". The default is "sd" for a complete normal sample, and
                otherwise "mle".
            m: How many future values a prediction averages, or a next kind is about. The default is 1.
            observed_fraction: The fitted share that fails by the end of a Type I test, in place of r.
            df: The degrees of freedom of a pooled normal variance.
            removals: The survivors withdrawn at each failure of a progressive test.
            known: "scale" or "location", where that parameter is known and only the other is estimated.
            at_least: How many of the next m values must lie within the limit. The default is m.
            fallback: False raises `NotTabulatedError` in place of computing.

        Returns:
            A `Factor`: the signed factors, their standard errors, and where they came from.

        >>> found = tolstore.factor("weibull", n=15, content=0.90)
        >>> round(found.lower, 1), round(found.upper, 1), found.source
        (-4.7, 1.8, 'table')
        >>> tolstore.factor("weibull", removals=[0, 0, 3, 0, 3, 0, 0, 5], content=0.90).n
        19
        """
        asked = (family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
        request = make_request(*asked, removals=removals, known=known, at_least=at_least)
        if confidence is not None and request.question.confidence is None:
            warn_of_unused_confidence(request.question.kind)
        return self.answer(request, fallback)

    def answer(self, request: Request, fallback: bool = True) -> Factor:
        """Return the factor for a request that is already validated."""
        return self.tabulated(request) or self.untabulated([request], fallback)[0]

    def answers(
        self, requests: Sequence[Request], fallback: bool = True, most_simulated: int | None = None
    ) -> list[Factor]:
        """Answer many requests, in order, but refuse to simulate more than `most_simulated` designs."""
        found = [self.tabulated(request) for request in requests]
        waiting = [request for request, factor in zip(requests, found, strict=True) if not factor]
        rest = iter(self.untabulated(waiting, fallback, most_simulated))
        return [factor or next(rest) for factor in found]

    def tabulated(self, request: Request) -> Factor | None:
        """Return a stored or else an interpolated factor, if the database has one that is accurate enough."""
        family, design, question = request
        reader, answered, key = (
            self._reader_for(design.family),
            self._answered,
            (family, design.key, question),
        )
        if factor := answered.get(key):
            return factor
        stored = reader.design(design)
        if stored and (row := stored.layout.row.get(question)) is not None:
            notes = _STALE if stored.record.method_version < accuracy.METHOD_VERSION else ()
            factor = make_factor(request, stored.solution(row), "table", stored.record.method, notes)
        elif found := (self._interpolator or self.interpolator).one(design, question):
            factor = make_factor(request, found[0], "interpolated", found[1])
        if len(answered) >= _KEPT_FACTORS:
            answered.clear()
        answered[key] = factor
        return factor

    def tabulated_arrays(
        self, example: Request, n: Array, r: Array, content: Array, confidence: Array
    ) -> tuple[Array, Array]:
        """Look up many plain designs that differ from `example` only in these numbers.

        It gives Solutions as rows, NaN where there is none, and whether each is a stored one.
        """
        _, design, question = example
        index = self._reader_for(design.family).index(design.family, design.estimator)
        found = index.find(question, n, r, content, confidence)
        rest = np.isnan(found[:, -1])
        found[rest] = self.interpolator.many(
            design, question.kind, n[rest], r[rest], content[rest], confidence[rest]
        )
        return found, ~rest

    def fit_p_value(self, design: Design, statistic: float) -> StoredPValue | None:
        """Return the p-value of an Anderson–Darling statistic at the maximum likelihood fit of this design.

        It is None where the database has no table for the design, and the caller must then simulate.
        """
        family, _, n, r, variant = design.key
        self._reader_for(family)
        if variant or r is None:  # there are tables only for plain complete and Type II samples
            return None
        return (self._interpolator or self.interpolator).fit_tables(family).p_value(n, r, float(statistic))

    def content_at(
        self, design: Design, kind: str, confidence: float, lower: float | None, upper: float | None
    ) -> tuple[float, float] | None:
        """The largest content whose factors lie within these standardised ends, and its standard error.

        An open side is None. The result is None where the database cannot answer, and the caller must then
        search with `answer`. Complete normal samples, and one side of an exponential one, are solved exactly,
        with one side also for contents below 0.5. Other designs are served between their stored contents.
        """
        ends = [float(end) for end in (lower, upper) if end is not None]
        if kind not in CONTENT_KINDS or [lower is not None, upper is not None] != [
            kind != "upper",
            kind != "lower",
        ]:
            return None
        if accuracy.is_exact(design):
            from tolgen.engine import direct  # it imports SciPy

            return direct.content_at(design, kind, confidence, ends)
        self._reader_for(design.family)
        return (self._interpolator or self.interpolator).content_at(design, kind, confidence, ends)

    def untabulated(
        self, requests: Sequence[Request], fallback: bool, most_simulated: int | None = None
    ) -> list[Factor]:
        """Compute the requests that the database cannot answer, or refuse them without `fallback`."""
        if not requests:
            return []
        if not fallback:
            raise self.not_tabulated(requests[0])
        from tolstore.lookup import live  # a cold start is quicker without it

        return live.recall_or_compute(requests, most_simulated)

    def not_tabulated(self, request: Request) -> NotTabulatedError:
        return NotTabulatedError(
            f"{self.path.name} neither holds nor can interpolate {request.design}: {request.question}; "
            "allow the fallback to compute it"
        )

    @property
    def reader(self) -> Reader:
        with self._lock:
            if self._closed:
                raise DatabaseError(f"the database {self.path} is closed")
            self._reader = self._reader or Reader(self.path)
            return self._reader

    @property
    def interpolator(self) -> "Interpolator":
        from tolstore.lookup.interpolation.interpolator import Interpolator  # a stored factor needs none

        interpolator = self._interpolator = self._interpolator or Interpolator(self.reader)
        return interpolator

    def _reader_for(self, name: str) -> Reader:
        """Return the reader, after dropping what it has read if this family has been defined again."""
        reader, family = self._reader or self.reader, FAMILIES[name]
        if self._families.setdefault(name, family) is not family:
            reader.forget()
            self._interpolator, self._answered, self._families[name] = None, {}, family
        return reader

    def close(self) -> None:
        """Close the file, as leaving a `with` block does. A later lookup raises `DatabaseError`.

        >>> store = tolstore.open()
        >>> store.close()
        """
        with self._lock:
            if self._reader:
                self._reader.close()
            self._closed, self._reader, self._interpolator = True, None, None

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
    """Turn a `store` argument (an open database, a path, or None for the shipped one) into a Lookup."""
    if store is None:
        return shipped()
    return store if isinstance(store, Lookup) else Lookup(store)


def _after_fork() -> None:
    """Give a child new locks and readers, since it must neither use nor close its parent's."""
    for store in _stores:
        _inherited.append(store._reader)
        store._lock, store._reader, store._interpolator = threading.Lock(), None, None


_stores: weakref.WeakSet[Lookup] = weakref.WeakSet()
_inherited: list[object] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
