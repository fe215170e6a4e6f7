"""The laws of one estimate, where the other parameter is known: z₂ = 1, or z₁ = 0."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from tolgen.families import FAMILIES, Family
from tolgen.fitting.known import SCALE_POWERS
from tolgen.laws.base import LOWER, UPPER, Law, Pivot
from tolgen.laws.future import Future, future_law
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit
from tolgen.spec.design import Design

_REACH = 8.2  # probits; the mass beyond is below 1e-15
_PROBITS = np.linspace(-_REACH, _REACH, 27)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


@dataclass(frozen=True)
class _Variable:
    """An increasing function of a standard normal variable, and the inverse of that function."""

    value: Callable[[Array], Array]
    probit: Callable[[Array], Array]


def known_law(design: Design) -> Law:
    family, n, r = FAMILIES[design.family], design.n, design.failures
    if design.known == "location":
        power = SCALE_POWERS[design.family][0]
        gamma = _gamma(n / 2 if design.family == "normal" else r)
        scale = _Variable(
            lambda u: gamma.value(u) ** (1 / power), lambda v: gamma.probit(np.maximum(v, 0) ** power)
        )
        return _KnownLocation(family, scale)
    if design.family == "normal":
        return _KnownScale(family, _Variable(lambda u: u / n**0.5, lambda v: v * n**0.5))
    if design.family == "exponential":
        first = _gamma(1)
        return _KnownScale(family, _Variable(lambda u: first.value(u) / n, lambda v: first.probit(v * n)))
    gamma, sign = _gamma(r), 1 if design.family == "sev" else -1
    location = _Variable(
        lambda u: sign * np.log(gamma.value(sign * u)),
        lambda v: sign * gamma.probit(np.exp(np.minimum(sign * v, 700))),
    )
    return _KnownScale(family, location)


def _gamma(shape: float) -> _Variable:
    """Describe a gamma variable over its mean. Each tail is computed apart, to keep its digits."""

    def value(u: Array) -> Array:
        tail = special.ndtr(-np.abs(u))
        return np.where(u < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)) / shape

    def probit(v: Array) -> Array:
        x = shape * np.clip(v, 0, 1e200)
        return np.where(
            v < 1, special.ndtri(special.gammainc(shape, x)), -special.ndtri(special.gammaincc(shape, x))
        )

    return _Variable(value, probit)


@dataclass(frozen=True)
class _Inverse:
    find: Callable[[Array, Array | slice], Array]

    def factor(self, z: Array, rows: Array | slice = slice(None)) -> Array:
        return self.find(z, rows)


class _OneEstimate(Law):
    """Every event is a range of the estimate's probit u."""

    exact = True

    def __init__(self, family: Family, estimate: _Variable) -> None:
        self.family, self._estimate = family, estimate
        self.symmetric = family.mirror == family.name

    @abstractmethod
    def _limit(self, u: Array, factor: Array) -> Array: ...

    @abstractmethod
    def _reaching(self, side: int, target: Array, factor: Array) -> tuple[Array, Array]:
        """Return the range of u in which a limit is at or beyond its target."""

    @abstractmethod
    def _factor(self, side: int, target: Array, z: Array) -> Array:
        """Return the factor whose limit reaches the target with probability Φ(z)."""

    def tolerance(self, z: Array) -> float:
        return 1e-9

    def one_sided_miss(self, side: int, target: Array, factor: Array, batches: bool = False) -> Array:
        return _outside(*self._reaching(side, target, factor), batches)

    def either_side_miss(
        self, low: Array, high: Array, lower: Array, upper: Array, batches: bool = False
    ) -> Array:
        below, above = self._reaching(LOWER, low, lower), self._reaching(UPPER, high, upper)
        return _outside(np.maximum(below[0], above[0]), np.minimum(below[1], above[1]), batches)

    def content_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        """The share left outside has one trough in u, so the content is held between two roots."""

        def excess(u: Array, rows: Array | slice = slice(None)) -> Array:
            with np.errstate(over="ignore", divide="ignore"):
                below = self.family.cdf(self._limit(u, lower[rows]))
                above = np.exp(self.family.log_sf(self._limit(u, upper[rows])))
            return np.log(np.maximum(below + above, 1e-300) / (1 - content[rows]))

        best = np.zeros(len(content))
        for zoom in (1, 1 / 13, 1 / 13**2):
            tried = np.clip(best + zoom * _PROBITS[:, None], -_REACH, _REACH)
            best = np.take_along_axis(tried, excess(tried).argmin(axis=0)[None], 0)[0]

        def end(side: int) -> Array:
            found = np.where(excess(best) < 0, side * np.inf, best)
            rows = np.flatnonzero(np.isinf(found) & (excess(np.full(len(best), side * _REACH)) > 0))
            if rows.size:
                start = side * best[rows]
                roots, _ = find_roots(
                    lambda x, active: excess(side * x, rows[active]),
                    (start + _REACH) / 2,
                    1e-14,
                    low=start,
                    high=_REACH,
                )
                found[rows] = side * roots
            return found

        return _outside(end(LOWER), end(UPPER), batches)

    def future_miss(self, side: int, m: Future, factor: Array, batches: bool = False) -> Array:
        future = future_law(self.family, m)
        limits = np.clip(self._limit(_PROBITS[:, None], factor), *future.support)
        breaks = np.sort(np.vstack([limits, future.breaks[:, None].repeat(len(factor), axis=1)]), axis=0)
        half = np.diff(breaks, axis=0)[..., None] / 2
        values = breaks[:-1, :, None] + half * (_NODES + 1)
        misses = self.one_sided_miss(side, values, factor[:, None]) * future.pdf(values)
        miss = (misses * half * _WEIGHTS).sum(axis=(0, 2))
        return miss[:, None] if batches else miss

    def pivot(self, side: int, target: Array) -> Pivot:
        return _Inverse(lambda z, rows: self._factor(side, target[rows], z))

    def future_pivot(self, side: int, m: Future, count: int) -> Pivot:
        future = future_law(self.family, m)

        def search(z: Array, _: Array | slice) -> Array:
            def gap(x: Array, rows: Array) -> Array:
                return confidence_probit(self.future_miss(side, m, factor(x))) - z[rows]

            return factor(find_roots(gap, z, self.tolerance(z), max_step=3)[0])

        def factor(x: Array) -> Array:
            return future.median + side * future.spread * 3 * np.sinh(x / 3)

        return _Inverse(search)


class _KnownScale(_OneEstimate):
    def _limit(self, u: Array, factor: Array) -> Array:
        return self._estimate.value(u) + factor

    def _reaching(self, side: int, target: Array, factor: Array) -> tuple[Array, Array]:
        edge = self._estimate.probit(target - factor)
        far = np.full(edge.shape, side * np.inf)
        return (far, edge) if side == LOWER else (edge, far)

    def _factor(self, side: int, target: Array, z: Array) -> Array:
        return target - self._estimate.value(-side * z)

    def scale_quantile(self, probability: Array) -> Array:
        return np.ones(len(probability))


class _KnownLocation(_OneEstimate):
    def _limit(self, u: Array, factor: Array) -> Array:
        return self._estimate.value(u) * factor

    def _reaching(self, side: int, target: Array, factor: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore"):
            edge = self._estimate.probit(target / np.where(factor, factor, side * 1e-300))
        outward = side * factor >= 0  # a larger estimate then moves the limit outward
        return np.where(outward, edge, -np.inf), np.where(outward, np.inf, edge)

    def _factor(self, side: int, target: Array, z: Array) -> Array:
        return target / self._estimate.value(np.where(side * target > 0, -z, z))

    def scale_quantile(self, probability: Array) -> Array:
        return self._estimate.value(special.ndtri(probability))


def _outside(low: Array, high: Array, batches: bool) -> Array:
    miss = np.minimum(special.ndtr(low) + special.ndtr(-high), 1)
    return miss[:, None] if batches else miss
