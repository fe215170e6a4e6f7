"""Adding to a method's numbers all that a result says of itself: its fit, its checks and its assumptions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tolgen.models.base import safe_exp
from tolgen.models.conditions import conditions_text
from tolstore.intervals.bounds.base import QuantileBounds
from tolstore.intervals.diagnostics.extrapolation import condition_cautions, range_cautions
from tolstore.intervals.diagnostics.running import diagnose
from tolstore.intervals.method import Method
from tolstore.intervals.registry import needs_positive_values
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Analysis, Survival
from tolstore.intervals.result.coefficients import coefficients_of
from tolstore.intervals.result.wording import fit_text
from tolstore.text.rows import Row

_KNOWN = {"shape": "shape", "threshold": "threshold", "known_scale": "standard deviation"}
_ONE_SD = np.array([0.3085, 0.6915])  # Φ(∓½), whose normal quantiles lie one σ apart
_Result = TypeVar("_Result", bound=Analysis)


def add_fit_and_diagnostics(
    result: _Result, method: Method, bounds: QuantileBounds, points: Mapping[str, float | None]
) -> _Result:
    """Run the diagnostics, and add them, the fit and the assumptions to the bare numbers of any result.

    Args:
        result: The numbers, with whatever the method says of them alone.
        method, bounds: What made them.
        points: The values in the data's units that should not lie far beyond the data, under their names.
    """
    request, remarks, own = bounds.request, bounds.remarks(), result.account
    diagnosis = diagnose(request, bounds.tested_fits, bounds.own_checks(), method.test)
    estimates = bounds.fitted.parameters() if bounds.fitted else {}
    if "parameters" in request.options:  # their intervals are on the scale of `location` and `scale`
        estimates.pop("rescaled", None)
    fields: dict[str, Any] = estimates | remarks.fields
    spread = _spread(bounds) if estimates else own.spread
    visible_errors = _error_rows(result, spread, False)
    account = replace(
        own,
        hedge=bounds.hedge if method.bounds else own.hedge,
        fit=(*own.fit, *_fit_rows(bounds, estimates), *remarks.fit),
        making=(*own.making, *remarks.making, *visible_errors),
        technical=(
            *own.technical,
            *remarks.technical,
            *(() if visible_errors else _error_rows(result, spread, True)),
        ),
        sample=own.sample or remarks.sample,
        spread=spread,
        assumptions=_assumptions(request, remarks.assumptions),
        rescaled=estimates.get("rescaled"),
    )
    cautions = [*diagnosis.cautions, *result.cautions, *remarks.cautions]
    if request.fit and (conditions := request.fit.conditions):
        at = conditions.asked(request.options["at"])
        fields["details"] = details = coefficients_of(
            request.fit, estimates["estimator"], fields.get("details")
        )
        account = replace(
            account, fit=(*details.coefficient_rows(), *account.fit), condition=f"at {conditions_text(at)}"
        )
        cautions += condition_cautions(conditions, at)
    cautions += range_cautions(request.data, needs_positive_values(request.family), points)
    if request.family == "weibull" and estimates:
        life = safe_exp(estimates["location"]) if "location" in estimates else None
        fields |= {"weibull_shape": estimates["shape"], "weibull_scale": life}
    return result.updated(
        request=request,
        bounds=bounds,
        **{name: value for name, value in fields.items() if hasattr(result, name)},
        method=method.name,
        account=account,
        diagnostics=diagnosis.diagnostics,
        fit_test=diagnosis.fit_test,
        notes=tuple(dict.fromkeys((*diagnosis.notes, *result.notes, *remarks.notes))),
        cautions=tuple(dict.fromkeys(cautions)),
    )


def _fit_rows(bounds: QuantileBounds, estimates: Mapping[str, Any]) -> list[Row]:
    request = bounds.request
    if not bounds.fitted or request.family == "nonparametric":
        return []
    where = " at these conditions" if "on" in request.options else ""
    location, scale, shape = map(estimates.get, ("location", "scale", "shape"))
    divisor, location, scale = estimates.get("rescaled", (1, location, scale))
    text = fit_text(bounds.fitted_family, location, scale, shape, where, divisor)
    rows = [("best fit" if request.family == "auto" else "fit", text)]
    return rows + [
        ("known", f"{words}, as given: the confidence holds only if that is right")
        for words in _known(request)
    ]


def _known(request: IntervalRequest) -> list[str]:
    names = _KNOWN | ({"shape": "power"} if request.family == "box-cox" else {})
    return [
        f"{words} {request.options[name]:.15g}" for name, words in names.items() if name in request.options
    ]


def _spread(bounds: QuantileBounds) -> float:
    """Give about one standard deviation in the data's units, which sets the digits that are printed."""
    assert bounds.fitted
    low, high = bounds.fitted.quantile(_ONE_SD).tolist()
    return high - low if math.isfinite(high) else math.inf


def _error_rows(result: Analysis, spread: float | None, always: bool) -> list[Row]:
    """State the simulation's errors: always, or only those that reach the digits which are printed."""
    errors = []
    for name in ("lower", "upper", "within"):
        value = getattr(result, "within_lower" if name == "within" else name, None)
        if value is not None and (error := getattr(result, f"{name}_error", None)):
            is_a_share = name == "within" or isinstance(result, Survival)
            digit = min(abs(value) / 10, 1 - value if is_a_share else spread or math.inf) / 200
            errors += [f"± {error:.2g}"] * bool(always or error > digit)
    is_exact = getattr(getattr(result, "factor", None), "method", None) == "exact"
    return [("error", f"{' and '.join(errors)}, from simulation alone")] if errors and not is_exact else []


def _assumptions(request: IntervalRequest, of_the_method: list[str]) -> tuple[str, ...]:
    found = [
        "The batches are a random sample of all batches, and within one the values are independent."
        if "batch" in request.options
        else "The values are independent.",
        "They come from a stable process, and represent the population that the result is for.",
        *of_the_method,
    ]
    if request.family not in ("nonparametric", "auto"):
        found.append(
            f"That population is {request.family}, out to the limits. A test cannot confirm its tails."
        )
    if request.pattern != "none":
        found.append("Whether and when a unit was censored says nothing more about its value.")
    if "on" in request.options:
        found.append(
            "The relation with the conditions holds where the result is given, with one scale for all."
        )
    return (*found, *(f"The {words} is exactly right." for words in _known(request)))
