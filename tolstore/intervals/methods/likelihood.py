"""Methods that use the likelihood, under any censoring: for one sample, for a regression, and for a shape."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from tolgen.families import FAMILIES
from tolgen.families.shape import SHAPE_FAMILIES, ParametricFamily
from tolgen.likelihood.tails import has_smooth_likelihood
from tolgen.models.gamma import Gamma
from tolgen.models.location_scale import LocationScaleFit
from tolgen.models.parametric import ParametricFit
from tolgen.spec.observations import PATTERNS
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.likelihood import CALIBRATED, LIKELIHOOD_RATIO, LikelihoodBounds
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.text.numbers import percent_range

_PREFERENCES = {CALIBRATED: 20}
_SHIPPED_SHAPE_FAMILIES = {"gamma": Gamma()}


def likelihood_methods(ranges: Mapping[str, tuple[float, float]], **fields: Any) -> Iterator[Method]:
    """Make the likelihood's methods for one model: one for each name that has a measured range."""
    for name, held in ranges.items():
        accuracy = f"A nominal 95% held {percent_range(*held)} of the time"
        if name == CALIBRATED:
            usually = f" for one side with {measured.MANY_FAILURES} or more failures, and otherwise "
            accuracy += "." if held == measured.FEW else f"{usually}{percent_range(*measured.FEW)}."
            source = "A parametric bootstrap of the likelihood ratio; see “Calibrated limits” in the manual"
        else:
            accuracy = f"For large samples. On small ones {accuracy[0].lower()}{accuracy[1:]}."
            source = "The profile likelihood" if name == LIKELIHOOD_RATIO else "The observed information"
        usual: dict[str, Any] = {
            "accuracy": accuracy,
            "patterns": tuple(PATTERNS),
            "takes": ("estimator", "parameters"),
            "objection": other_estimator,
        }
        yield Method(
            name=name,
            source=source,
            preference=_PREFERENCES.get(name),
            bounds=partial(LikelihoodBounds, name=name),
            **usual | fields,
        )


def smooth_families() -> list[str]:
    """List the location-scale families whose likelihood has no kink and no edge."""
    return [name for name, family in FAMILIES.items() if has_smooth_likelihood(family)]


def shape_families() -> dict[str, ParametricFamily]:
    """Give the families with a shape. A user's own location-scale family of the same name wins."""
    every = {**_SHIPPED_SHAPE_FAMILIES, **SHAPE_FAMILIES}
    return {name: family for name, family in every.items() if name not in FAMILIES}


def fit_shape_family(request: IntervalRequest) -> ParametricFit:
    return ParametricFit(shape_families()[request.family], request.sample)


def other_estimator(request: IntervalRequest) -> str | None:
    """Object to any estimator but the likelihood's own."""
    estimator = request.options.get("estimator", "mle")
    if isinstance(estimator, str) and estimator.strip().lower() == "mle":
        return None
    return f"it fits by maximum likelihood, so estimator {estimator!r} does not apply: use 'mle'"


METHODS = (
    *likelihood_methods(
        measured.ONE_SAMPLE,
        model="One sample, with any censoring",
        families=smooth_families,
        fit=lambda request: LocationScaleFit(request.family, request.sample, "mle"),
    ),
    *likelihood_methods(
        measured.WITH_A_SHAPE,
        model="A family with a shape, with any censoring",
        families=shape_families,
        positive=True,
        fit=fit_shape_family,
    ),
)
