"""The coefficients of a regression, in the user's own units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tolgen.diagnostics.scales import ScaleTest
from tolgen.models.batches import BatchFit
from tolgen.models.conditions import RELATIONS
from tolgen.models.regression import RegressionFit
from tolstore.text.numbers import figure
from tolstore.text.rows import Row


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """The fitted relation location = intercept + Σ slope·term, which is of the logs for a log family.

    A term is the condition, its log, or 1/(k·T) for Arrhenius, whose slope is then in eV.

    Attributes:
        intercept_error, slope_errors, scale_error: Standard errors.
        covariance: In the order intercept, slopes, scale.
        log_likelihood: Its maximum. A fit with batches is not by maximum likelihood, and has None.
        tested: The range of each condition in the data.
        batches: With batches, the `BatchDetails` of a result.
    """

    estimator: str
    intercept: float
    slopes: Mapping[str, float]
    scale: float
    intercept_error: float
    slope_errors: Mapping[str, float]
    scale_error: float
    covariance: tuple[tuple[float, ...], ...]
    log_likelihood: float | None
    relation: Mapping[str, str]
    tested: Mapping[str, tuple[float, float]]
    scale_test: ScaleTest | None
    batches: Any = None

    def coefficient_rows(self) -> list[Row]:
        """Give a line for each coefficient, with its standard error."""

        def shown(value: float, error: float) -> str:
            return f"{figure(value, 10 * error)} ± {error:.3g}"

        slopes = [
            (
                "slope",
                f"{shown(self.slopes[name], self.slope_errors[name])} "
                f"{RELATIONS[word].slope_unit.format(name)}",
            )
            for name, word in self.relation.items()
        ]
        return [
            ("intercept", shown(self.intercept, self.intercept_error)),
            *slopes,
            ("scale", shown(self.scale, self.scale_error)),
        ]


def coefficients_of(fit: RegressionFit | BatchFit, estimator: str, batches: Any = None) -> Coefficients:
    """Carry a fit's coefficients from its own coordinates to the user's units."""
    assert fit.conditions
    each, names, unit = fit.conditions.each, fit.conditions.names, fit.coordinates.unit
    working, working_covariance = fit.coefficients(estimator)
    change = np.diag([1.0, *(1 / one.width for one in each), 1.0]) * unit
    change[0, 1:-1] = [-one.middle / one.width * unit for one in each]
    values = change @ working
    with np.errstate(over="ignore"):  # variances can pass the range of a float where errors do not
        covariance = change @ working_covariance @ change.T
    sizes = np.abs(change).max(axis=1, keepdims=True)
    errors = sizes[:, 0] * np.sqrt(np.diag((change / sizes) @ working_covariance @ (change / sizes).T))
    return Coefficients(
        estimator=estimator,
        intercept=fit.coordinates.transformed(0) + float(values[0]),
        slopes=dict(zip(names, values[1:-1].tolist(), strict=True)),
        scale=float(values[-1]),
        intercept_error=float(errors[0]),
        slope_errors=dict(zip(names, errors[1:-1].tolist(), strict=True)),
        scale_error=float(errors[-1]),
        covariance=tuple(map(tuple, covariance.tolist())),
        log_likelihood=fit.log_likelihood if isinstance(fit, RegressionFit) else None,
        relation={one.name: one.relation for one in each},
        tested={one.name: one.tested for one in each},
        scale_test=fit.cache.get("scale"),
        batches=batches,
    )
