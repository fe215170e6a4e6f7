"""The profile likelihood of one quantity of a fit, such as a quantile, from which its bounds follow."""

import math
from abc import ABC, abstractmethod

import numpy as np

from tolgen.censoring.blocks import Block
from tolgen.censoring.simulators import Population
from tolgen.errors import ComputationError
from tolgen.likelihood.location_scale import FAILED, Maximum
from tolgen.numerics.special import Array


class Profile(ABC):
    """One quantity ψ of a fitted model, which may be any real number.

    Its signed root of the likelihood ratio is R(ψ) = sign(ψ − ψ̂)·√(2·(ℓ(θ̂) − ℓ(θ̂_ψ))), where θ̂_ψ is the
    constrained fit: the best one that has this ψ.

    Attributes:
        estimate: ψ̂.
        error: The standard error of ψ̂, or a guess at it.
        log_likelihood: ℓ(θ̂).
    """

    def __init__(self, estimate: float, error: float, log_likelihood: float) -> None:
        self.estimate, self.error, self.log_likelihood = estimate, error, log_likelihood
        self._constrained_fits: dict[float, tuple[Array, float]] = {}

    @abstractmethod
    def fit_constrained(self, value: float, near: Array | None) -> Maximum:
        """Fit the real sample with ψ held at a value. `near` is the θ of a neighbouring value, if any."""

    @abstractmethod
    def population(self, value: float, widening: float = 0.0) -> Population:
        """Give the constrained fit, with its spread multiplied by about exp(widening) and the same ψ."""

    @abstractmethod
    def simulated_roots(self, block: Block, value: float, widening: float = 0.0) -> Array:
        """Give R for samples that were drawn from `population(value, widening)`.

        It is NaN where a fit failed. Samples whose likelihood has no maximum are left out.
        """

    def root(self, value: float) -> float:
        """Give R for the real sample."""
        lost = max(0.0, self.log_likelihood - self.constrained(value)[1])
        return math.copysign(math.sqrt(2 * lost), value - self.estimate)

    def constrained(self, value: float) -> tuple[Array, float]:
        """Give θ̂_ψ and its log-likelihood."""
        fits = self._constrained_fits
        if value not in fits:
            nearest = min(fits, key=lambda each: abs(each - value), default=math.inf)
            is_nearer = abs(nearest - value) < abs(self.estimate - value)
            found = self.fit_constrained(value, fits[nearest][0] if is_nearer else None)
            if found.outcome[0] == FAILED:
                raise ComputationError("a constrained fit did not converge", code="no-convergence")
            fits[value] = found.theta[:, 0], float(found.log_likelihood[0])
        return fits[value]


def signed_roots(free: Maximum, constrained: Maximum, direction: Array) -> Array:
    """Give R from the two fits of each sample. `direction` has the sign of ψ − ψ̂."""
    with np.errstate(all="ignore"):
        lost = np.maximum(free.log_likelihood - constrained.log_likelihood, 0)
        return np.copysign(np.sqrt(2 * lost), direction)
