"""Values in groups, as batches and a pooled variance have them: their labels, and their checks in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.fitting.goodness import LEAST_FAILURES, FitTest
from tolgen.limits.groups import GroupTest, normal_scatter, outliers, split
from tolgen.numerics.special import Array
from tolstore.text.numbers import percent
from tolstore.text.rows import Row

NORMAL_FAMILIES = ("normal", "lognormal")
_MOST_LISTED = 5


@dataclass(frozen=True)
class Outlier:
    """A value whose normed residual passes the critical one at 5%, in its batch or (None) in the sample."""

    value: float
    batch: Any
    residual: float
    critical: float


def numbered(labels: Array, name: str) -> tuple[Array, list[Any]]:
    """The number of each label's group, and the groups' labels in order of appearance."""
    import pandas as pd

    try:
        group, distinct = pd.factorize(labels)
    except TypeError:
        raise ArgumentError(f"{name} must hold one label, a text or a number, for each value") from None
    found = distinct.tolist()
    blank = [index for index, label in enumerate(found) if isinstance(label, str) and not label.strip()]
    if (missing := np.isin(group, [-1, *blank])).any():
        raise ArgumentError(
            f"{name} is missing for {missing.sum():,} of the values, first for value "
            f"{missing.argmax() + 1:,}: give each a label"
        )
    return group, found


def find_outliers(values: Array, coordinates: Array, group: Array, labels: list[Any]) -> list[Outlier]:
    return [
        Outlier(float(own[index]), label, *residuals)
        for label, own, scaled in zip(labels, split(values, group), split(coordinates, group), strict=True)
        for index, *residuals in outliers(scaled)
    ]


def outlier_row(found: tuple[Outlier, ...]) -> Row:
    listed = [
        f"{each.value:.15g} in {'the sample' if each.batch is None else f'batch {each.batch}'} "
        f"({each.residual:.3f} > {each.critical:.3f})"
        for each in found[:_MOST_LISTED]
    ]
    more = " and more" if len(found) > _MOST_LISTED else ""
    text = f"{', '.join(listed)}{more}, by the maximum normed residual; none is removed"
    return "outliers", text if found else "none by the maximum normed residual, at 5%"


def verdict_row(label: str, name: str, test: GroupTest | None) -> Row:
    if test is None:
        return label, f"not compared: there are too few distinct values for the {name} test, or too many"
    outcome = "they differ" if test.rejected else "no difference found"
    return label, f"{name} {test.statistic:.3f}, p = {test.p_value:.2g}: {outcome} at {percent(test.level)}"


def scatter_test(coordinates: Array, group: Array) -> FitTest | str:
    reason = f"that needs {LEAST_FAILURES} degrees of freedom, and some scatter, within the groups"
    return normal_scatter(coordinates, group) or reason
