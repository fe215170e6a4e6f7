"""`Store`: every call that needs factors, on one database."""

from collections.abc import Callable, Iterable
from functools import cached_property, wraps
from importlib import import_module
from inspect import Parameter, signature
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from tolgen.request import make_request
from tolstore.lookup.path import ARGUMENTS, Lookup, warn_of_unused_confidence
from tolstore.lookup.result import Factor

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

    It is safe from threads and after a fork. It keeps what it has read, and keeps reading the same file after
    a replace: open it again for new values.

    >>> with tolstore.open() as store:
    ...     store.factor("weibull", n=15, content=0.90).source
    'table'
    """

    table = _method("tolstore.tables", lambda: tables.table)
    interval = _method("tolstore.intervals", lambda: intervals.interval)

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
        >>> round(found.lower, 2), round(found.upper, 2), found.source
        (-4.72, 1.82, 'table')
        >>> tolstore.factor("weibull", removals=[0, 0, 3, 0, 3, 0, 0, 5], content=0.90).n
        19
        """
        asked = (family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
        request = make_request(*asked, removals=removals, known=known, at_least=at_least)
        if confidence is not None and request.question.confidence is None:
            warn_of_unused_confidence(request.question.kind)
        return self.answer(request, fallback)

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
        >>> list(found["source"]), float(found["lower"][0].round(2))
        (['table', 'interpolated'], -4.72)
        """
        from tolstore.lookup.bulk import look_up_frame
        from tolstore.lookup.frames import with_keywords

        asked = (family, n, r, content, confidence, kind, estimator, m, observed_fraction, df)
        keywords = dict(zip(ARGUMENTS, (*asked, removals, known, at_least), strict=True))
        return look_up_frame(self, with_keywords(frame, keywords), fallback)
