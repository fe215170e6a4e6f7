"""Normal values in groups that each have a mean of their own, as batches and a pooled variance have them."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from tolgen.censoring.blocks import Block, Rows
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, is_log_family
from tolgen.likelihood.populations import LocationScale
from tolgen.models.base import Fit, Refitted
from tolgen.models.conditions import Conditions
from tolgen.models.coordinates import Coordinates
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

_MOST_SIMULATED, _LARGEST_SIMULATED_GROUP = 300, 100  # by then the test of fit has settled


class GroupsFit(Fit):
    """The least-squares fit of a mean for each group, of slopes that they share, and of one variance.

    Args:
        family: "normal" or "lognormal".
        sample: A complete sample.
        column: The column of the sample that holds each row's group.
        conditions: The conditions of a regression, if there is one.

    Attributes:
        labels: The groups' labels, in the order of their first rows.
        group: The number of each row's group.
        unit_group, unit_values, unit_terms: The group, the coordinate and the covariates of every unit.
        within_variance, within_df: The residual mean square, and its degrees of freedom.
    """

    def __init__(
        self, family: str, sample: Observations, column: str, conditions: Conditions | None = None
    ) -> None:
        super().__init__(family, sample, Coordinates.around(sample, 0.0 if is_log_family(family) else None))
        self.column, self.conditions = column, conditions
        self.group, self.labels = number_groups(sample.columns[column], column)
        terms = np.column_stack(conditions.covariates) if conditions else np.zeros((len(self.group), 0))
        self.unit_group, self.unit_values = (
            self.group.repeat(sample.counts),
            self.working.low.repeat(sample.counts),
        )
        self.unit_terms = terms.repeat(sample.counts, axis=0)
        self.sizes = np.bincount(self.unit_group)
        residuals, slopes = _within_residuals(self.unit_values[:, None], self.unit_group, self.unit_terms)
        self.within_df = sample.n - len(self.sizes) - slopes
        self.within_variance = float(np.sum(residuals**2)) / max(self.within_df, 1)
        # Given its group, a row is normal about its fitted value, which serves as the one covariate.
        self.covariates = (self.working.low - residuals[np.cumsum(sample.counts) - 1, 0],)
        precision = 1 / max(math.sqrt(self.within_variance), 1e-100)
        self.population = LocationScale(FAMILIES["normal"], np.array([0, precision, precision]))
        self.residuals_of_units = residuals[:, 0]

    def parameters(self) -> dict[str, Any]:
        return {"estimator": "sd", "scale": self.coordinates.unit * math.sqrt(self.within_variance)}

    def with_sample(self, sample: Observations) -> "GroupsFit":
        return GroupsFit(
            self.family, sample, self.column, self.conditions and self.conditions.of_rows(sample.columns)
        )

    @property
    def residual_df(self) -> float:
        return self.within_df if self.within_variance > 1e-28 else 0

    @cached_property
    def scores(self) -> Array:
        """The standardised residuals. The one value of a group of its own has none, and gets NaN."""
        with np.errstate(all="ignore"):
            leverage = 1 / self.sizes[self.group]
            scores = self.population.scores(self.working.low, self.covariates) / np.sqrt(1 - leverage)
        return np.where(leverage < 1, scores, np.nan)

    def residuals(self) -> Refitted:
        return _standardised(self.residuals_of_units[:, None], self.sizes[self.unit_group])

    def simulate(self, size: int, rng: Generator) -> Refitted:
        units = self._simulated_units
        group = np.unique(self.unit_group[units], return_inverse=True)[1]
        residuals, _ = _within_residuals(
            rng.standard_normal((len(units), size)), group, self.unit_terms[units]
        )
        return _standardised(residuals, np.bincount(group)[group])

    @cached_property
    def _simulated_units(self) -> Array:
        """All the units of a small sample, or the first units of the first groups of a large one."""
        order = np.argsort(self.unit_group, kind="stable")
        place = np.arange(len(order)) - (np.cumsum(self.sizes) - self.sizes).repeat(self.sizes)
        most = _LARGEST_SIMULATED_GROUP if len(order) > _MOST_SIMULATED else len(order)
        return order[(place < most) & (self.sizes.repeat(self.sizes) > 1)][:_MOST_SIMULATED]


def number_groups(labels: Array, name: str) -> tuple[Array, list[Any]]:
    """Give the number of each label's group, and the distinct labels in the order of their first rows."""
    numbers: dict[Any, int] = {}
    try:
        group = np.array([numbers.setdefault(label, len(numbers)) for label in labels.tolist()])
    except TypeError:
        raise ArgumentError(
            f"{name} must hold one label, a text or a number, for each value", argument=name
        ) from None
    blank = [number for label, number in numbers.items() if _is_missing(label)]
    if (missing := np.isin(group, blank)).any():
        raise ArgumentError(
            f"{name} is missing for {missing.sum():,} of the values, first for value "
            f"{missing.argmax() + 1:,}: give each a label",
            code="missing-label",
        )
    return group, list(numbers)


def group_means(values: Array, group: Array) -> Array:
    """Give the mean of each column of `values` in each group."""
    order, sizes = np.argsort(group, kind="stable"), np.bincount(group)
    return np.add.reduceat(values[order], np.cumsum(sizes) - sizes, axis=0) / sizes[:, None]


def _is_missing(label: Any) -> bool:
    return not label.strip() if isinstance(label, str) else str(label) in ("None", "nan", "<NA>", "NaT")


def _within_residuals(values: Array, group: Array, terms: Array) -> tuple[Array, int]:
    """Give each column's residuals from the group means and the shared slopes, and the number of slopes."""
    values, terms = (each - group_means(each, group)[group] for each in (values, terms))
    basis, lengths, _ = np.linalg.svd(terms, full_matrices=False)
    basis = basis[:, lengths > 1e-9]  # a condition that is constant in every group has no slope within them
    return values - basis @ (basis.T @ values), basis.shape[1]


def _standardised(residuals: Array, sizes: Array) -> Refitted:
    """Bring the residuals of groups of these sizes to one variance, and fit a normal to each column."""
    scaled = residuals[sizes > 1] / np.sqrt(1 - 1 / sizes[sizes > 1, None])
    normals = LocationScale.at(FAMILIES["normal"], scaled.mean(axis=0), scaled.std(axis=0))
    return Refitted(
        Block({"exact": Rows(scaled, np.ones_like(scaled))}), normals, np.ones(scaled.shape[1], bool)
    )
