"""A location-scale fit in the data's units, and the fields that a result takes from it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, is_log_family
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations
from tolstore.intervals.frame import Frame
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval, ParameterIntervals, Survival
from tolstore.intervals.wording import fit_text
from tolstore.text.numbers import figure

_ALMOST_ONE = math.nextafter(1, 0)


@dataclass(frozen=True)
class Fitted:
    """`centre` and `spread` are the location and the scale in the frame's coordinates."""

    name: str
    estimator: str
    frame: Frame
    centre: float
    spread: float

    @property
    def location(self) -> float:
        return self.frame.linear(self.centre)

    @property
    def scale(self) -> float:
        return self.frame.unit * self.spread

    def limit(self, factor: float) -> float:
        """location + factor·scale, in the data's units."""
        return self.frame.value(self.centre + self.frame.sign * factor * self.spread)

    def limit_error(self, factor: float, error: float) -> float:
        """The error that a factor's error makes in its limit."""
        return error * self.scale * (self.limit(factor) if self.frame.logarithmic else 1)

    def standardised(self, value: float) -> float:
        return (float(self.frame.coordinates(value)) - self.centre) / self.spread

    def interval(self, request: IntervalRequest, factor: Any, account: Account, **fields: Any) -> Interval:
        """The limits of anything that has signed factors `lower` and `upper`, with their errors."""
        for side in ("lower", "upper"):
            k, error = getattr(factor, side), getattr(factor, f"{side}_error")
            fields[side] = None if k is None else self.limit(k)
            fields[f"{side}_error"] = None if k is None or error is None else self.limit_error(k, error)
        if self.name == "weibull":
            fields |= {"weibull_shape": 1 / self.scale, "weibull_scale": self.limit(0)}
        return request.answer(**self.described(account) | {"factor": factor} | fields)

    def survival(
        self, request: IntervalRequest, at: float, bound: float, error: float, account: Account, **fields: Any
    ) -> Survival:
        family, z = FAMILIES[self.name], np.array([self.frame.sign * self.standardised(at)])
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            estimate = float(np.exp(family.log_sf(z))[0])
        return Survival(
            lower=min(bound, _ALMOST_ONE),  # rounding must not promise certainty
            lower_error=error,
            estimate=estimate,
            at=at,
            confidence=request.question.level,
            approximate=account.hedge != "exact",
            **request.described() | self.described(account) | fields,
        )

    def parameters(
        self, confidence: float, factors: tuple[float, float], multiples: tuple[float, float]
    ) -> ParameterIntervals:
        """From factors that bound the location, and multiples of the fitted scale that bound the scale."""
        low, high = (self.location + factor * self.scale for factor in factors)
        least, most = (self.scale * multiple for multiple in multiples)
        if self.name != "weibull":
            return ParameterIntervals(confidence, (low, high), (least, most))
        life = (self.limit(factors[0]), self.limit(factors[1]))
        return ParameterIntervals(confidence, (low, high), (least, most), (1 / most, 1 / least), life)

    def described(self, account: Account) -> dict[str, Any]:
        """The fields that a result takes from its fit, with the fit's rows added to the account."""
        account = replace(account, spread=self.scale, relative=self.frame.logarithmic)
        rows = [("fit", fit_text(self.name, self.estimator, self.location, self.scale))]
        if self.name == "weibull":
            rows.append(
                ("Weibull", f"shape {figure(1 / self.scale)} and scale {account.number(self.limit(0))}")
            )
        fit = {"estimator": self.estimator, "location": self.location, "scale": self.scale}
        return fit | {"account": replace(account, fit=(*rows, *account.fit))}


def fitted_quantiles(request: IntervalRequest, result: Interval, probabilities: Array) -> Array:
    """For any result that has a location and a scale."""
    values = result.location + result.scale * FAMILIES[result.family].quantile(probabilities)
    return np.exp(np.clip(values, -700, 700)) if is_log_family(result.family) else values


def require_spread(sample: Observations) -> None:
    """What every fit of two parameters needs."""
    if sample.r < 2:
        raise ArgumentError(
            f"fewer than two failures: {sample.r:,} of {sample.n:,} values observed, and a fit needs at "
            "least 2; the family nonparametric needs none, and nor does a Weibull whose shape is known"
        )
    if sample.censoring != "interval" and (values := sample.low[sample.exact]).min() == values.max():
        raise ArgumentError(f"all observed values are equal ({values[0]:.12g}), so they show no spread")
