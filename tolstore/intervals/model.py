"""A location-scale family fitted to a sample that has a design, or given by its summary statistics."""

import math
from dataclasses import dataclass

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import FAMILIES, Family, is_log_family
from tolgen.numerics.samples import Samples
from tolgen.request import make_design
from tolgen.spec.checks import real_number
from tolgen.spec.design import Design
from tolgen.spec.observations import Observations
from tolstore.intervals.fitted import Fitted, require_spread
from tolstore.intervals.frame import LARGEST, Frame
from tolstore.intervals.request import IntervalRequest

FIXED_COUNT = ("none", "type-2", "left-type-2", "progressive")
FIXED_TIME = ("type-1", "one-limit")
_LEAST_SURVIVING = 1e-9


@dataclass(frozen=True)
class Model(Fitted):
    """`design` and `block` are in the frame's coordinates, and so perhaps mirrored."""

    design: Design
    block: Samples | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def family(self) -> Family:
        return FAMILIES[self.design.family]

    @property
    def mirrored(self) -> bool:
        return self.frame.sign < 0


def model_of(request: IntervalRequest) -> Model:
    name, options = request.family, request.options
    if request.data is not None:
        return fit_model(name, options.get("estimator"), request.data)
    location = real_number("location", options["location"], -LARGEST, LARGEST)
    scale = real_number("scale", options["scale"], 1 / LARGEST, LARGEST)
    sample = {
        key: options[key] for key in ("n", "r", "estimator", "observed_fraction", "df") if key in options
    }
    _, design = make_design(name, **sample)
    frame = Frame(True, 1.0) if is_log_family(name) else Frame(False, 0.0)
    return Model(name, design.estimator, frame, location, scale, design)


def fit_model(name: str, estimator: str | None, sample: Observations) -> Model:
    require_spread(sample)
    left = sample.censoring == "left"
    working = _mirror_of(name) if left else name
    _, design = make_design(working, sample.n, sample.r, estimator, removals=sample.removals)
    frame = Frame.around(sample, is_log_family(name), -1 if left else 1)
    values = frame.coordinates(sample.values)[:: frame.sign, None]
    cutoff = None if sample.cutoff is None else frame.coordinates([sample.cutoff])
    block, family = Samples.of(values, sample.n, cutoff), FAMILIES[working]
    if design.removals:
        block = block.withdrawing(design.removals)
    location, scale = family.fit(block, design.estimator)
    if not (np.isfinite(location[0]) and 0 < scale[0] < np.inf):
        raise ComputationError(f"the {name} family has no finite fit to these values")
    notes, cautions = [], []
    if sample.pattern in FIXED_TIME:
        fraction = float(family.cdf((block.cutoff - location) / scale)[0])
        if fraction > 1 - _LEAST_SURVIVING:
            fraction = 1 - _LEAST_SURVIVING
            cautions.append(
                f"The {name} fit leaves under {_LEAST_SURVIVING:g} of the population beyond the censoring "
                f"point, where {block.survivors} of the units lie: it does not describe these data."
            )
        # Rounded on the odds, so that the same data in other units share one simulation.
        odds = float(f"{fraction / (1 - fraction):.6g}")
        _, design = make_design(working, sample.n, observed_fraction=round(odds / (1 + odds), 12))
    if left:
        how = "Type I" if design.observed_fraction else "Type II, since the limit is the least observed value"
        notes.append(f"Left censoring is taken as the mirror image of a {design.family} sample: {how}.")
    fit = (frame, float(location[0]), float(scale[0]))
    return Model(name, design.estimator, *fit, design, block, tuple(notes), tuple(cautions))


def log_likelihood(request: IntervalRequest) -> float:
    model = fit_model(request.family, "mle", request.sample)
    assert model.block
    z = model.block.standardised(np.array([model.centre]), np.array([model.spread]))
    total = model.family.log_pdf(z.values).sum() - z.r * math.log(model.scale)
    total += sum(count * model.family.log_sf(point)[0] for point, count in z.censored())
    return float(total - np.log(request.sample.values).sum() if model.frame.logarithmic else total)


def _mirror_of(name: str) -> str:
    if mirror := FAMILIES[name].mirror:
        return mirror
    allowed = ", ".join(each for each, family in FAMILIES.items() if family.mirror)
    raise ArgumentError(f"left censoring is not available for the {name} family: use one of {allowed}")
