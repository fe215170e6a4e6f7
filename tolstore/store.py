"""`Store`: every call that needs factors, on one database."""

from collections.abc import Callable, Iterable
from functools import cached_property, wraps
from importlib import import_module
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from tolstore.lookup.path import ARGUMENTS, Lookup

if TYPE_CHECKING:
    import pandas as pd

    from tolstore import intervals, tables

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
Numbers = float | Iterable[Any] | None
Words = str | Iterable[Any] | None


class _Method(Generic[_Arguments, _Result]):
    """A module's function of the same name, as a method that fills in its `store`.

    It has the function's own signature and docstring. The module is imported on first use, since a lookup
    must not pay for SciPy.
    """

    def __init__(self, module: str) -> None:
        self._module = module

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, store: object, owner: type) -> Callable[_Arguments, _Result]:
        return self._unbound.__get__(store, owner)

    @cached_property
    def _unbound(self) -> Any:
        function = getattr(import_module(self._module), self._name)

        @wraps(function)
        def method(self: Lookup, *arguments: Any, **keywords: Any) -> Any:
            return function(*arguments, store=self, **keywords)

        whole = signature(function)
        own = [each for each in whole.parameters.values() if each.name != "store"]
        shown = whole.replace(parameters=[Parameter("self", Parameter.POSITIONAL_OR_KEYWORD), *own])
        method.__dict__["__signature__"] = shown
        return method


def _method(
    module: str, typed_as: Callable[[], Callable[_Arguments, _Result]]
) -> _Method[_Arguments, _Result]:
    """`typed_as` is never called: it shows the function to type checkers and editors."""
    return _Method(module)


class Store(Lookup):
    """An open database, which is only ever read. `tolstore.open` makes one.

    Its `factor`, `factors`, `table` and `interval` are the functions of those names, on this database.

    It is safe from threads and after a fork. It keeps what it has read, and keeps reading the same file after
    a replace: open it again for new values.

    >>> with tolstore.open() as store:
    ...     store.factor("weibull", n=15, content=0.90).source
    'table'
    """

    table = _method("tolstore.tables", lambda: tables.table)
    interval = _method("tolstore.intervals", lambda: intervals.interval)

    def factors(
        self,
        frame: "pd.DataFrame | None" = None,
        *,
        family: Words = None,
        n: Numbers = None,
        r: Numbers = None,
        content: Numbers = None,
        confidence: Numbers = None,
        kind: Words = None,
        estimator: Words = None,
        m: Numbers = None,
        observed_fraction: Numbers = None,
        df: Numbers = None,
        removals: Iterable[int] | Iterable[Iterable[int] | None] | None = None,
        known: Words = None,
        at_least: Numbers = None,
        fallback: bool = True,
    ) -> "pd.DataFrame":
        """A factor for each row of a frame, or for each element of keywords that broadcast together.

        Args:
            frame: A DataFrame with `factor`'s arguments as columns. An empty cell means the default.
            family, n, r, content, confidence, kind, estimator, m, observed_fraction, df, known, at_least:
                As for `factor`, each one value or an array. They broadcast as in NumPy, so a column and a
                row give every pair. With a frame, they are further columns.
            removals: One plan for every row, or a list of plans.
            fallback: False raises `NotTabulatedError` in place of computing.

        Returns:
            A new DataFrame with the requests' rows and columns, and then `estimator`, the factors, their
            standard errors, `source` and `approximate`.

        >>> found = tolstore.factors(family="weibull", n=[15, 137], content=0.90)
        >>> list(found["source"]), float(found["lower"][0].round(1))
        (['table', 'interpolated'], -4.7)
        """
        from tolstore.lookup.bulk import look_up_frame
        from tolstore.lookup.frames import with_keywords

        asked = (family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
        keywords = dict(zip(ARGUMENTS, (*asked, removals, known, at_least), strict=True))
        return look_up_frame(self, with_keywords(frame, keywords), fallback)
