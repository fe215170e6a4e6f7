"""The accuracy standard. Errors are in true confidence, in units u: the error of ten million plain runs."""

import math
from typing import Any

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.known import has_gamma_or_normal_law
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import CONTENT_KINDS, CRITICAL_VALUE, EXPECTATION_KINDS, Question

# Raise this whenever a change makes stored or cached factors stale.
METHOD_VERSION = 1

UNIT_RUNS = 10_000_000
EXACT_RELATIVE_ERROR = 1e-8
_DIRECT_NORMAL_KINDS = {*CONTENT_KINDS, *EXPECTATION_KINDS, "shortest", "mean", "prediction"}
_PLAIN_UNITS = 3.2
_INTERPOLATED_UNITS = 5.0
_LOOSEST_UNITS = 10.0


def unit(level: Any) -> Any:
    """Return u at a confidence level, for a number or an array."""
    return (level * (1 - level) / UNIT_RUNS) ** 0.5


def question_unit(question: Question) -> float:
    """Return u for a question. For a critical value it is 3% of the p-value, and at most 0.006."""
    if question.kind == CRITICAL_VALUE:
        return min(0.03 * (1 - question.level), 0.006)
    return unit(question.level)


def exact_error(factor: Any) -> Any:
    size = np.maximum(abs(factor), 1e-3) if isinstance(factor, np.ndarray) else max(abs(factor), 1e-3)
    return EXACT_RELATIVE_ERROR * size


def is_exact(design: Design) -> bool:
    return has_gamma_or_normal_law(design) if design.known else FAMILIES[design.family].is_exact(design)


def is_direct(design: Design, question: Question) -> bool:
    """Whether `tolgen.engine.direct` answers this, which is quicker than a law or the cache."""
    if design.known or design.r is None:
        return False
    if design.family == "normal":
        return design.complete and question.kind in _DIRECT_NORMAL_KINDS
    return design.family == "exponential" and question.kind in CONTENT_KINDS


def needs_plain_simulation(design: Design) -> bool:
    """Whether conditioning cannot help: under Type I censoring, or for a moment estimator."""
    return design.r is None or (bool(design.estimator != "mle" or design.known) and not is_exact(design))


def method_of(design: Design) -> str:
    return "exact" if is_exact(design) else "simulation" if needs_plain_simulation(design) else "conditional"


def allowed_units(design: Design, runs: float | None = None) -> float:
    """Return the largest error of a stored or computed factor: that of `runs`, or the standard."""
    return math.sqrt(UNIT_RUNS / runs) if runs else float(_standard(design, design.failures, 1.0))


def interpolation_units(design: Design, r: Any) -> Any:
    """Return the largest error of an interpolated factor, for designs like this one with r failures."""
    return _standard(design, r, _INTERPOLATED_UNITS)


def _standard(design: Design, r: Any, units: float) -> Any:
    if design.estimator == FIT_TEST:
        return units
    if needs_plain_simulation(design):
        units *= _PLAIN_UNITS
    if FAMILIES[design.family].regular:
        return units
    # For these families a larger r does not reduce the noise in confidence, so the standard is loosened
    # to keep the error of the factor itself constant.
    return np.maximum(units, np.minimum(_LOOSEST_UNITS, units * np.sqrt(r / 100)))
