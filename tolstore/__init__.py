"""Tolerance factors: looked up, interpolated or computed, each with its source and its error."""

import os
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from tolgen import __version__
from tolgen.errors import (
    ArgumentError,
    ComputationError,
    MissingExtraError,
    TolstoreError,
    TolstoreWarning,
    WorkerError,
)
from tolgen.families import Family, register_family
from tolstore.errors import DatabaseError, NotTabulatedError
from tolstore.lookup.result import Factor
from tolstore.resources import DEFAULT_DATABASE
from tolstore.store import Store

if TYPE_CHECKING:
    from tolgen.fitting.goodness import FitTest
    from tolgen.spec.observations import Observations
    from tolstore.intervals import (
        Account,
        Candidate,
        Interval,
        IntervalRequest,
        Method,
        ParameterIntervals,
        Ranking,
        Survival,
        interval,
        rank_families,
        register_method,
        survival,
    )
    from tolstore.lookup.live import compute
    from tolstore.maintenance.building import build
    from tolstore.maintenance.comparison import diff
    from tolstore.maintenance.verification import verify
    from tolstore.planning.audit import Audit, true_confidence
    from tolstore.planning.precision import SampleSize, sample_size
    from tolstore.plots.contour import plot_contours
    from tolstore.tables import Table, table

# These load on first use, so that a lookup does not pay for SciPy, pandas or SQLAlchemy.
_LAZY = {
    "true_confidence": "tolstore.planning.audit",
    "build": "tolstore.maintenance.building",
    "diff": "tolstore.maintenance.comparison",
    "Interval": "tolstore.intervals",
    **dict.fromkeys(
        (
            "Account",
            "Candidate",
            "IntervalRequest",
            "Method",
            "ParameterIntervals",
            "Ranking",
            "Survival",
            "register_method",
        ),
        "tolstore.intervals",
    ),
    "nightly": "tolstore.maintenance.nightly",
    "regression": "tolstore.intervals.regression",
    "sampling_plan": "tolstore.planning.acceptance",
    "demonstration": "tolstore.planning.demonstration",
    "Audit": "tolstore.planning.audit",
    "SampleSize": "tolstore.planning.precision",
    "FitTest": "tolgen.fitting.goodness",
    "Observations": "tolgen.spec.observations",
    "interval": "tolstore.intervals",
    "survival": "tolstore.intervals",
    "rank_families": "tolstore.intervals",
    "compute": "tolstore.lookup.live",
    "sample_size": "tolstore.planning.precision",
    "plot_contours": "tolstore.plots.contour",
    "Table": "tolstore.tables",
    "table": "tolstore.tables",
    "verify": "tolstore.maintenance.verification",
}

__all__ = [
    "Account",
    "ArgumentError",
    "Audit",
    "Candidate",
    "ComputationError",
    "DatabaseError",
    "Factor",
    "Family",
    "FitTest",
    "Interval",
    "IntervalRequest",
    "Method",
    "MissingExtraError",
    "NotTabulatedError",
    "Observations",
    "ParameterIntervals",
    "Ranking",
    "SampleSize",
    "Store",
    "Survival",
    "Table",
    "TolstoreError",
    "TolstoreWarning",
    "WorkerError",
    "__version__",
    "build",
    "compute",
    "diff",
    "factor",
    "factors",
    "interval",
    "open",
    "plot_contours",
    "rank_families",
    "register_family",
    "register_method",
    "sample_size",
    "survival",
    "table",
    "true_confidence",
    "verify",
]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def open(path: str | os.PathLike[str] | None = None) -> Store:
    """Open a database to read.

    Args:
        path: A file made by `build`. By default it is the shipped one.

    Returns:
        A store, whose `factor`, `factors`, `table` and `interval` use that file.

    >>> with tolstore.open() as store:
    ...     store.factor("weibull", n=15, content=0.90, fallback=False).source
    'table'
    """
    return Store(DEFAULT_DATABASE if path is None else path)


_shipped = cache(open)


def _on_shipped_database(
    method: Callable[Concatenate[Store, _Arguments], _Result],
) -> Callable[_Arguments, _Result]:
    @wraps(method.__get__(Store))  # bound, so that help() shows no `self`
    def function(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        return method(_shipped(), *arguments, **keywords)

    function.__module__, function.__qualname__ = __name__, method.__name__
    return function


factor = _on_shipped_database(Store.factor)
factors = _on_shipped_database(Store.factors)


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'tolstore' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
