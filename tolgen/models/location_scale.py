"""A location-scale family, or the log family of one, fitted to a sample of any censoring."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from tolgen.censoring.blocks import Block
from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import FAMILIES, is_log_family
from tolgen.likelihood import location_scale as likelihood
from tolgen.likelihood.linear_profiles import (
    LinearProfile,
    LogScaleProfile,
    QuantileProfile,
    StandardisedProfile,
)
from tolgen.likelihood.location_scale import FOUND, MOST_STEPS, NO_MAXIMUM, PRECISE
from tolgen.likelihood.populations import LocationScale
from tolgen.likelihood.tails import has_smooth_likelihood, tails_of
from tolgen.models.base import Refitted, require_a_maximum, require_distinct_values, require_spread, safe_exp
from tolgen.models.coordinates import Coordinates
from tolgen.models.estimates import Estimates
from tolgen.models.likelihood import LikelihoodFit, Quantity, no_largest_scale
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.request import MAX_PROGRESSIVE_FAILURES, make_design
from tolgen.spec.checks import MAX_N
from tolgen.spec.design import Design
from tolgen.spec.observations import FIXED_COUNT, FIXED_TIME, Observations

LEAST_SURVIVING = 1e-9  # the least share beyond a censoring point that a Type I design may have
_FARTHEST = 1e4  # scales from the location; a bound this far out is 0 or 1 to every digit


class LocationScaleFit(LikelihoodFit):
    """The fit of a location and a scale.

    A sample with one censoring point, or a progressive one, has a `Design`. It is fitted by the family's own
    estimator, which is the one that the design's factors were made for. Any other sample is fitted by the
    general likelihood.

    Args:
        family: A name in `FAMILIES`.
        sample: The data.
        estimator: By default, the family's own for this sample.
        power: Fit the family to this Box–Cox transformation of the values.

    Attributes:
        ordered: The sample in the form of its design, mirrored if it is left censored; or else None.
    """

    population: LocationScale
    ordered: Samples | None = None

    def __init__(
        self, family: str, sample: Observations, estimator: str | None = None, power: float | None = None
    ) -> None:
        require_spread(sample)
        super().__init__(family, sample, Coordinates.around(sample, 0.0 if is_log_family(family) else power))
        self.standard = FAMILIES[family]
        self.has_threshold = not (has_smooth_likelihood(self.standard) or self.standard.kinked_at_median)
        if has_smooth_likelihood(self.standard) and not self._has_design(estimator):
            self.population = self._maximise()
            self.estimates = self._estimates("mle", self.population.coefficients[0], self.population.scale)
        else:
            self._fit_design(estimator)

    def parameters(self) -> dict[str, Any]:
        return self.estimates.parameters()

    def with_sample(self, sample: Observations) -> "LocationScaleFit":
        return LocationScaleFit(self.family, sample, "mle", self.coordinates.power)

    def quantile(self, probabilities: Any) -> Array:
        return self.estimates.quantile(probabilities)

    def score(self, value: float) -> float:
        return self.estimates.score(value)

    @cached_property
    def maximum(self) -> float:
        if not self.ordered:
            return float(self._derivatives[0][0])
        assert self.estimates.design
        family, z = FAMILIES[self.estimates.design.family], self.standardised_sample
        censored = sum(count * family.log_sf(point)[0] for point, count in z.censored())
        return float(family.log_pdf(z.values).sum() + censored - z.r * math.log(self.population.scale))

    @cached_property
    def standardised_sample(self) -> Samples:
        """`ordered`, standardised by the maximum likelihood fit."""
        assert self.ordered
        return self.ordered.standardised(*self._mle)

    @cached_property
    def information(self) -> Array:
        """The observed information on θ."""
        return -self._derivatives[2][:, :, 0]

    def quantile_profile(self, probability: float) -> LinearProfile:
        return self._profile(QuantileProfile, float(self.standard.quantile(round(probability, 13))))

    def score_profile(self, value: float) -> Quantity:
        estimates = self.estimates
        place = estimates.centre + estimates.spread * min(
            max(estimates.standardised(value), -_FARTHEST), _FARTHEST
        )
        return self._profile(StandardisedProfile, place), estimates.score_of_standardised

    def parameter_profiles(self) -> dict[str, Quantity]:
        unit = self.coordinates.transformed_unit
        return {
            "location": (self._profile(QuantileProfile), self.coordinates.transformed),
            "scale": (self._profile(LogScaleProfile), lambda log_scale: unit * safe_exp(log_scale)),
        }

    def fit_block(self, block: Block) -> Refitted:
        truth = self.population.theta
        found = likelihood.maximise(tails_of(self.standard), block, truth)
        is_fitted = (found.outcome == FOUND) & (found.theta[-1] > 0)
        return Refitted(
            block, LocationScale(self.standard, np.where(is_fitted, found.theta, truth[:, None])), is_fitted
        )

    def _profile(self, kind: Callable[..., LinearProfile], fixed: float = 0.0) -> LinearProfile:
        return kind(
            self.population, self.block, float(self._derivatives[0][0]), self.information, self.at, fixed
        )

    @cached_property
    def _derivatives(self) -> tuple[Array, Array, Array]:
        with np.errstate(all="ignore"):
            return likelihood.log_likelihood(
                tails_of(self.standard), self.block, self.population.theta[:, None]
            )

    def _estimates(self, estimator: str, centre: Any, spread: Any, design: Design | None = None) -> Estimates:
        mirrored = design is not None and self.sample.censoring == "left"
        centre = -centre if mirrored else centre
        return Estimates(
            self.family, estimator, self.coordinates, float(centre), float(spread), design, mirrored
        )

    def _has_design(self, estimator: str | None) -> bool:
        sample = self.sample
        if sample.pattern not in (*FIXED_COUNT, *FIXED_TIME) or sample.n > MAX_N:
            return False
        if sample.censoring == "left" and not self.standard.mirror:
            return False
        is_too_long = sample.censoring == "progressive" and sample.r > MAX_PROGRESSIVE_FAILURES
        # Failures at one time have no design, but later survivors can still give them a likelihood.
        return not is_too_long and (sample.pattern in FIXED_COUNT or sample.values[0] < sample.values[-1])

    def _fit_design(self, estimator: str | None) -> None:
        sample, sign = self.sample, -1 if self.sample.censoring == "left" else 1
        require_distinct_values(sample)
        name = mirror_of(self.family) if sign < 0 else self.family
        family, design = (
            FAMILIES[name],
            make_design(name, sample.n, sample.r, estimator, removals=sample.removals)[1],
        )
        values = sign * self.coordinates.of(sample.values)[::sign, None]
        ordered = Samples.of(
            values, sample.n, None if sample.cutoff is None else sign * self.coordinates.of([sample.cutoff])
        )
        self.ordered = ordered = ordered.withdrawing(design.removals) if design.removals else ordered
        self._mle = centre, spread = family.fit(ordered)
        if design.estimator == "sd" and family.name == "normal":
            spread = spread * math.sqrt(sample.n / (sample.n - 1))
        elif design.estimator != "mle":
            centre, spread = family.fit(ordered, design.estimator)
        if not (math.isfinite(centre[0]) and 0 < spread[0] < math.inf):
            raise ComputationError(
                f"the {self.family} family has no finite fit to these values", code="no-maximum"
            )
        if sample.pattern in FIXED_TIME:
            fraction = min(float(family.cdf((ordered.cutoff - centre) / spread)[0]), 1 - LEAST_SURVIVING)
            # It is rounded on the odds, so that the same data in other units share one simulation.
            odds = float(f"{fraction / (1 - fraction):.6g}")
            design = make_design(name, sample.n, observed_fraction=round(odds / (1 + odds), 12))[1]
        self.population = LocationScale.at(self.standard, sign * self._mle[0][0], self._mle[1][0])
        self.estimates = self._estimates(design.estimator, centre[0], spread[0], design)

    def _maximise(self) -> LocationScale:
        """Fit by the general likelihood, or say why it has no maximum."""
        sample, covariates = self.working, self.covariates
        require_a_maximum(self.block)
        start = np.zeros(len(covariates) + 2)
        above, below = (sample.counts[side].sum() / (sample.n + 1) for side in (sample.right, sample.left))
        start[0], start[-1] = -self.standard.quantile(float(1 - above + below) / 2), 1.0
        found = likelihood.maximise(
            tails_of(self.standard), self.block, start, tolerance=PRECISE, steps=MOST_STEPS
        )
        theta, outcome = found.theta[:, 0], found.outcome[0]
        if outcome == FOUND and theta[-1] > 1e-9:
            return LocationScale(self.standard, theta)
        if outcome == FOUND:
            raise no_largest_scale()
        exact = np.column_stack([np.ones(len(sample.low)), *covariates, sample.low])[sample.exact]
        is_on_a_plane = covariates and len(exact) and np.linalg.matrix_rank(exact, 1e-9) < exact.shape[1]
        if outcome == NO_MAXIMUM or is_on_a_plane:
            raise ArgumentError(
                "the likelihood has no maximum: one relation with the conditions agrees with every record, "
                "so the data show no spread about it, or nothing bounds a slope",
                code="no-maximum",
            )
        raise ComputationError(f"the {self.family} fit did not converge", code="no-convergence")


def mirror_of(name: str) -> str:
    """Give the family of −X, whose right-censored factors serve a left-censored sample."""
    if mirror := FAMILIES[name].mirror:
        return mirror
    allowed = ", ".join(each for each, family in FAMILIES.items() if family.mirror)
    raise ArgumentError(
        f"left censoring is not available for the {name} family: use one of {allowed}", code="no-mirror"
    )
