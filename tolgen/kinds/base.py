"""What defines a kind of factor."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from tolgen.families.base import Family
from tolgen.laws.base import LOWER, UPPER, Law, Pivot
from tolgen.laws.future import Future
from tolgen.laws.pivots import SlopedPivot
from tolgen.numerics.special import Array, normal_pdf
from tolgen.spec.question import Question, Solution


class Kind(ABC):
    name: str
    sides: tuple[int, ...] = (LOWER, UPPER)
    takes_content = True
    takes_confidence = True
    takes_m = False
    takes_at_least = False
    of_future = False  # its limits aim at future values, not at a fixed point
    adjusted = False  # has a γ′
    interpolated = True  # its factors close in on `targets` as the sample grows

    def future(self, question: Question) -> Future:
        """Return the future values that the limits aim at, if the kind is `of_future`."""
        return question.m or 1

    @abstractmethod
    def targets(self, family: Family, content: Any) -> tuple[Any, ...]:
        """For each side, the point of the standard distribution that its limit aims at."""

    @abstractmethod
    def solve(self, law: Law, questions: Sequence[Question]) -> list[Solution]:
        """Find the factors for questions of this kind, all with the same m and `at_least`."""

    @abstractmethod
    def miss(self, law: Law, question: Question, lower: Array, upper: Array, batches: bool = False) -> Array:
        """The probability that limits with these factors break the promise. An open side is ignored."""

    @abstractmethod
    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        """Whether simulated limits keep the promise: its definition, for checks by brute force.

        An open side is infinite. `future` holds a draw of what the limits aim at, for each pair of limits.
        """


def contents(questions: Sequence[Question]) -> Array:
    return np.array([question.content for question in questions], dtype=float)


def levels(questions: Sequence[Question]) -> Array:
    return np.array([question.level for question in questions])


def factor_rate(law: Law, pivot: Pivot, z: Array) -> Array:
    """Return |d factor/d confidence| for the factors that the pivot has just given at Φ(z)."""
    if isinstance(pivot, SlopedPivot):
        return pivot.span() / normal_pdf(z)
    step = law.probit_step
    return np.abs(pivot.factor(z + step) - pivot.factor(z - step)) / (2 * step * normal_pdf(z))


def solutions(count: int, **columns: Array) -> list[Solution]:
    """Make Solutions from arrays named after their fields. The other fields are None."""
    values = [columns[name].tolist() if name in columns else [None] * count for name in Solution._fields]
    return [Solution(*row) for row in zip(*values, strict=True)]


def end_columns(side: int, factor: Array, error: Array, confidence_error: Array) -> dict[str, Array]:
    end = "lower" if side == LOWER else "upper"
    return {end: factor, f"{end}_error": error, f"{end}_confidence_error": confidence_error}
