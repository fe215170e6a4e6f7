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
from tolgen.families import Family, ShapeFamily, register_family
from tolgen.spec.design import Design
from tolgen.spec.schemes import Scheme
from tolstore.errors import (
    DamagedDatabaseError,
    DatabaseError,
    ForeignFileError,
    NotTabulatedError,
    WriteError,
)
from tolstore.lookup.result import Factor
from tolstore.resources import DEFAULT_DATABASE
from tolstore.store import Store

if TYPE_CHECKING:
    from tolgen.diagnostics.goodness import FitTest
    from tolgen.diagnostics.scales import ScaleTest
    from tolgen.exponentiated.calibration import CalibratedFactor
    from tolgen.spec.observations import Observations, Origin
    from tolstore.datafile import Group, Reading, UnclearFileError, Upload, read_samples
    from tolstore.intervals import (
        Account,
        Candidate,
        Capability,
        Diagnostic,
        Interval,
        IntervalRequest,
        Method,
        ParameterIntervals,
        Percentile,
        Ranking,
        Survival,
        capability,
        interval,
        percentile,
        rank_families,
        register_method,
        survival,
    )
    from tolstore.intervals.pooling import pooled_intervals
    from tolstore.intervals.regression import Regression, regression
    from tolstore.intervals.result.coefficients import Coefficients
    from tolstore.lookup.live import compute
    from tolstore.maintenance.building import BuildReport, build
    from tolstore.maintenance.comparison import Difference, diff
    from tolstore.maintenance.nightly import NightlyReport, nightly
    from tolstore.maintenance.verification import Check, Verification, verify
    from tolstore.planning.acceptance import sampling_plan
    from tolstore.planning.audit import Audit, true_confidence
    from tolstore.planning.demonstration import Demonstration, demonstration
    from tolstore.planning.operating import OperatingPoint, SamplingPlan
    from tolstore.planning.passing import PassProbability, pass_probability
    from tolstore.planning.precision import SampleSize, sample_size
    from tolstore.plots.contour import plot_contours
    from tolstore.plots.operating import plot_operating_characteristic
    from tolstore.plots.results import plot
    from tolstore.report.document import write_report
    from tolstore.tables import Table, table

# These load on first use, so that a lookup does not pay for SciPy, pandas or SQLAlchemy.
_LAZY = {
    "tolgen.diagnostics.goodness": ("FitTest",),
    "tolgen.diagnostics.scales": ("ScaleTest",),
    "tolgen.exponentiated.calibration": ("CalibratedFactor",),
    "tolgen.spec.observations": ("Observations", "Origin"),
    "tolstore.datafile": ("Group", "Reading", "UnclearFileError", "Upload", "read_samples"),
    "tolstore.intervals": (
        *("Account", "Candidate", "Interval", "IntervalRequest", "Method", "ParameterIntervals"),
        *("Ranking", "Survival", "interval", "rank_families", "register_method", "survival"),
        *("Capability", "Diagnostic", "Percentile", "capability", "percentile"),
    ),
    "tolstore.intervals.pooling": ("pooled_intervals",),
    "tolstore.intervals.regression": ("Regression", "regression"),
    "tolstore.intervals.result.coefficients": ("Coefficients",),
    "tolstore.lookup.live": ("compute",),
    "tolstore.maintenance.building": ("BuildReport", "build"),
    "tolstore.maintenance.comparison": ("Difference", "diff"),
    "tolstore.maintenance.nightly": ("NightlyReport", "nightly"),
    "tolstore.maintenance.verification": ("Check", "Verification", "verify"),
    "tolstore.planning.acceptance": ("sampling_plan",),
    "tolstore.planning.audit": ("Audit", "true_confidence"),
    "tolstore.planning.demonstration": ("Demonstration", "demonstration"),
    "tolstore.planning.operating": ("OperatingPoint", "SamplingPlan"),
    "tolstore.planning.passing": ("PassProbability", "pass_probability"),
    "tolstore.planning.precision": ("SampleSize", "sample_size"),
    "tolstore.plots.contour": ("plot_contours",),
    "tolstore.plots.operating": ("plot_operating_characteristic",),
    "tolstore.plots.results": ("plot",),
    "tolstore.report.document": ("write_report",),
    "tolstore.tables": ("Table", "table"),
}
__all__ = [
    "Account",
    "ArgumentError",
    "Audit",
    "BuildReport",
    "CalibratedFactor",
    "Candidate",
    "Capability",
    "Check",
    "Coefficients",
    "ComputationError",
    "DamagedDatabaseError",
    "DatabaseError",
    "Demonstration",
    "Design",
    "Diagnostic",
    "Difference",
    "Factor",
    "Family",
    "FitTest",
    "ForeignFileError",
    "Group",
    "Interval",
    "IntervalRequest",
    "Method",
    "MissingExtraError",
    "NightlyReport",
    "NotTabulatedError",
    "Observations",
    "OperatingPoint",
    "Origin",
    "ParameterIntervals",
    "PassProbability",
    "Percentile",
    "Ranking",
    "Reading",
    "Regression",
    "SampleSize",
    "SamplingPlan",
    "ScaleTest",
    "Scheme",
    "ShapeFamily",
    "Store",
    "Survival",
    "Table",
    "TolstoreError",
    "TolstoreWarning",
    "UnclearFileError",
    "Upload",
    "Verification",
    "WorkerError",
    "WriteError",
    "__version__",
    "build",
    "capability",
    "compute",
    "demonstration",
    "diff",
    "factor",
    "factors",
    "interval",
    "nightly",
    "open",
    "pass_probability",
    "percentile",
    "plot",
    "plot_contours",
    "plot_operating_characteristic",
    "pooled_intervals",
    "rank_families",
    "read_samples",
    "register_family",
    "register_method",
    "regression",
    "sample_size",
    "sampling_plan",
    "survival",
    "table",
    "true_confidence",
    "verify",
    "write_report",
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
    for module, names in _LAZY.items():
        if name in names:
            globals()[name] = found = getattr(import_module(module), name)
            return found
    raise AttributeError(f"module 'tolstore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
