"""Log densities of many configurations at every node of a grid: the inner loop of the conditional method.

`plain_kernel` asks the family. The others reach the same values, up to a constant for each configuration,
as products of a small matrix for the nodes and one for the configurations. The products are taken one scale
at a time, which is too little for BLAS to share among threads, so their rounding never varies.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tolgen.families.base import Family, log_sum_exp
from tolgen.families.lev import LargestExtremeValue
from tolgen.families.logistic import Logistic
from tolgen.families.normal import Normal
from tolgen.families.rayleigh import Rayleigh
from tolgen.families.sev import SmallestExtremeValue
from tolgen.laws.axis import Axis
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array, weighted_sum

Block = Callable[[slice], Array]  # from a run of configurations to (scales, locations, configurations)

_TABLE_REACH, _TABLE_STEPS = 32, 1024  # the ends of the table of log S, and its steps per unit
_EDGE_FAILURES = 8  # Rayleigh failures so near the threshold that their terms cannot be interpolated
_STENCIL = 6


class Nodes(NamedTuple):
    """A grid, with configurations to come along a last axis. z₂ has the shape (scales, 1, 1)."""

    z1: Array
    z2: Array
    log_weight: Array
    dtype: type[np.floating]  # precise enough for a whole log-likelihood

    @property
    def centre(self) -> tuple[int, int]:
        """The node nearest to the estimates (0, 1), where every likelihood peaks."""
        row = int(np.abs(self.z2 - 1).argmin())
        return row, int(np.abs(self.z1[row]).argmin())


Kernel = Callable[[Family, Nodes, Samples], Block]


def kernel_for(family: Family) -> Kernel:
    """Choose the kernel by the family's exact class, since a subclass may be another distribution."""
    return _KERNELS.get(type(family), plain_kernel)


def plain_kernel(family: Family, nodes: Nodes, configurations: Samples) -> Block:
    z1, z2, log_weight = (each.astype(nodes.dtype) for each in nodes[:3])

    def block(columns: slice) -> Array:
        chosen = configurations.columns(columns).astype(nodes.dtype)
        total = family.log_likelihood(chosen.without_withdrawn(), z1, z2)
        for point, count in chosen.withdrawals():
            total += count * family.log_sf(z1 + z2 * point)
        total += log_weight
        return total

    return block


def _extreme_value(sign: int, family: Family, nodes: Nodes, configurations: Samples) -> Block:
    """With x = sign·(z₁ + z₂·a), the failures give Σx − Σeˣ. So do the survivors of sev, without Σx."""
    z1, z2 = sign * nodes.z1[..., 0], nodes.z2.astype(nodes.dtype)
    linear = configurations.r * z1 + nodes.log_weight[..., 0]
    basis = np.ones((*z1.shape, 3), nodes.dtype)
    basis[..., 1] = linear - linear[nodes.centre]
    sums = (sign * configurations.total(configurations.values)).astype(nodes.dtype)

    def block(columns: slice) -> Array:
        chosen = configurations.columns(columns).astype(nodes.dtype)
        log_mass = log_sum_exp(chosen, z2, sign)
        if sign > 0:
            for point, count in chosen.censored():
                log_mass = np.logaddexp(log_mass, z2 * point + math.log(count))
        # Both bounds keep the factors finite, and bite only where there is no density.
        most = log_mass.max(axis=2, keepdims=True)
        basis[..., 0] = -np.exp(np.clip(z1 + most[:, 0], -40, 80))
        mass = np.exp(np.maximum(log_mass - most, -45))
        return basis @ np.concatenate([mass, np.ones_like(mass), (z2 - 1) * sums[columns]], axis=1)

    return block if sign > 0 else _with_survivors(block, family, nodes, configurations)


def _normal(family: Family, nodes: Nodes, configurations: Samples) -> Block:
    z1, z2, a = nodes.z1, nodes.z2, configurations.values
    basis = np.concatenate(np.broadcast_arrays(-z1 * z2, -z2 * z2 / 2), axis=2)
    terms = np.array([configurations.total(a), configurations.total(a * a)])
    block = _product(nodes, basis, terms, -configurations.r * z1 * z1 / 2)
    return _with_survivors(block, family, nodes, configurations)


def _logistic(family: Family, nodes: Nodes, configurations: Samples) -> Block:
    """log f(z₁ + z₂·a) as a Chebyshev series in a, so that the cost at a node does not grow with r."""
    a = configurations.values
    middle, reach = (a.max() + a.min()) / 2, np.ptp(a) / 2
    # The poles of f at ±iπ set the number of terms.
    count = math.ceil(reach * (2 * nodes.z2.max() + (2 if nodes.dtype is np.float32 else 4))) + 8
    angles = np.pi * (np.arange(count) + 0.5) / count
    z1, z2, knots = (
        each.astype(nodes.dtype) for each in (nodes.z1, nodes.z2, middle + reach * np.cos(angles))
    )
    transform = (np.cos(angles[:, None] * np.arange(1, count)) * 2 / count).astype(nodes.dtype)
    values = family.log_pdf(z1 + z2 * knots)
    values -= values[nodes.centre]
    twice = (2 * (a - middle) / reach).astype(nodes.dtype)
    before, current, terms = np.ones_like(twice), twice / 2, np.empty((count - 1, configurations.size))
    for row in terms:
        row[:] = configurations.total(current)
        before, current = current, twice * current - before
    constant = configurations.r * values.mean(axis=2, keepdims=True, dtype=float)
    block = _product(nodes, values @ transform, terms, constant)
    return _with_survivors(block, family, nodes, configurations)


def _rayleigh(family: Family, nodes: Nodes, configurations: Samples) -> Block:
    """Σ log(z₁ + z₂·a) is r·log z₂ + Σ log(s + a), which depends on the node only through s = z₁/z₂."""
    z1, z2, a = nodes.z1, nodes.z2, configurations.values
    near = min(_EDGE_FAILURES, len(a))
    first, unit = a[0].mean(), (a[near - 1] - a[0]).mean()
    s = z1 / z2

    # The first failure bounds the support, and the product over the next few is a polynomial.
    x, size = (s + first) / unit, 1 + np.abs(s + first) / unit
    powers = np.concatenate([(x / size) ** k / size ** (near - 1 - k) for k in range(near)], axis=2)
    coefficients: Array = np.zeros((near, configurations.size))
    coefficients[0] = 1
    for root in (a[1:near] - first) / unit:
        coefficients = coefficients * root + np.roll(coefficients, 1, axis=0)
    x, powers, coefficients, lead = (
        each.astype(np.float32) for each in (x, powers, coefficients, (a[0] - first) / unit)
    )

    basis = np.concatenate(np.broadcast_arrays(-z1 * z2, -z2 * z2 / 2), axis=2)
    terms = np.array([configurations.total(a), configurations.total(a * a)])
    for point, count in configurations.censored():
        terms += count * np.array([point, point * point])
    constant = configurations.r * np.log(z2) + (near - 1) * np.log(size) - configurations.n * z1 * z1 / 2
    if near == len(a):
        rest = _product(nodes, basis, terms, constant)
    else:
        axis = Axis.spanning(-a[0].max(), max(s.max(), unit), 0.0, 1.2 * unit, unit / 8)
        table = _log_sums(configurations, near, axis.value(axis.nodes), nodes.dtype)
        rest = _interpolated(nodes._replace(dtype=np.float32), basis, terms, constant, axis, s.ravel(), table)

    def block(columns: slice) -> Array:
        product, edge = powers @ coefficients[:, columns], x + lead[columns]
        product *= np.maximum(edge, 0, out=edge)
        with np.errstate(divide="ignore"):
            np.log(np.abs(product, out=product), out=product)
        product += rest(columns)
        return product

    return block


def _log_sums(configurations: Samples, skipped: int, knots: Array, dtype: type[np.floating]) -> Array:
    """Sum log(1 + knot/a) over the later failures. Outside the support it need only be finite."""
    inverse = (1 / configurations.values[skipped:]).astype(dtype)
    table, terms = np.empty((len(knots), configurations.size)), np.empty_like(inverse)
    least = (1 - configurations.values[0].astype(dtype) * inverse) / 4
    for row, knot in zip(table, knots.tolist(), strict=True):
        np.multiply(inverse, knot, out=terms)
        terms += 1
        if knot < 0:
            np.maximum(terms, least, out=terms)
        row[:] = weighted_sum(configurations.weights[skipped:], np.log(terms, out=terms))
    return table


def _centred(nodes: Nodes, basis: Array, terms: Array, constant: Array) -> tuple[Array, Array]:
    """Return constant + basis·terms + the log weight, as one product of parts that are kept small."""
    basis, mean = basis - basis[nodes.centre], terms.mean(axis=1, keepdims=True)
    shared = nodes.log_weight + constant + np.einsum("twk,k->tw", basis, mean[:, 0])[..., None]
    return (
        np.concatenate([basis, shared - shared[nodes.centre]], axis=2, dtype=nodes.dtype),
        np.vstack([terms - mean, np.ones(terms.shape[1])], dtype=nodes.dtype),
    )


def _product(nodes: Nodes, basis: Array, terms: Array, constant: Array) -> Block:
    basis, terms = _centred(nodes, basis, terms, constant)
    return lambda columns: basis @ terms[:, columns]


def _interpolated(
    nodes: Nodes, basis: Array, terms: Array, constant: Array, axis: Axis, points: Array, table: Array
) -> Block:
    """Add to `_product` a table over the axis, which a local polynomial reads at each node."""
    knots, taps = axis.value(axis.nodes), np.arange(_STENCIL)
    start = np.clip(axis.index(points).astype(int) - (_STENCIL // 2 - 1), 0, len(knots) - _STENCIL)
    around = knots[start + taps[:, None]]
    offsets = np.maximum(points, knots[0]) - around
    shares = np.array(
        [(offsets[taps != k] / (around[k] - around[taps != k])).prod(axis=0) for k in range(_STENCIL)]
    )
    mean = table.mean(axis=1, keepdims=True)
    constant = constant + (shares * mean[start + taps[:, None], 0]).sum(axis=0).reshape(constant.shape)
    basis, terms = _centred(nodes, basis, terms, constant)
    own = np.broadcast_to(np.arange(len(terms)), (len(points), len(terms)))
    entries = np.hstack([basis.reshape(own.shape), shares.T], dtype=np.float32)
    places = np.hstack([own, len(terms) + start[:, None] + taps])
    terms = np.vstack([terms, table - mean], dtype=np.float32)
    starts = np.arange(len(points) + 1) * entries.shape[1]
    matrix = csr_array((entries.ravel(), places.ravel(), starts), shape=(len(points), len(terms)))
    return lambda columns: (matrix @ terms[:, columns]).reshape(*basis.shape[:2], -1)


def _with_survivors(failures: Block, family: Family, nodes: Nodes, configurations: Samples) -> Block:
    """Add log S for the censored units, from a table where single precision is enough."""
    if nodes.dtype is np.float32:
        z1, z2 = ((_TABLE_STEPS * each).astype(np.float32) for each in (nodes.z1, nodes.z2))
        log_sf = partial(_read_table, *_survival_table(family))
    else:
        z1, z2, log_sf = nodes.z1, nodes.z2, family.log_sf  # type: ignore[assignment]

    def block(columns: slice) -> Array:
        total = failures(columns)
        for point, count in configurations.censored():
            term = log_sf(z1 + z2 * point[columns].astype(nodes.dtype))
            term *= count
            total += term
        return total

    return block


@lru_cache
def _survival_table(family: Family) -> tuple[Array, Array]:
    """Tabulate log S and its slopes, corrected for the mean error of straight lines between nodes."""
    last = _TABLE_REACH * _TABLE_STEPS
    values = family.log_sf(np.arange(-last - 1, last + 3) / _TABLE_STEPS)
    values = values[1:-1] - np.diff(values, 2) / 12
    values[np.abs(values) < 1e-25] = 0  # denormal numbers are slow
    return values[:-1].astype(np.float32), np.diff(values).astype(np.float32)


def _read_table(values: Array, slopes: Array, steps: Array) -> Array:
    """Read log S from its table, continuing in a straight line past either end."""
    last = _TABLE_REACH * _TABLE_STEPS
    whole = np.floor(np.clip(steps, -last, last))
    steps -= whole
    whole += last
    index = whole.astype(np.intp)
    steps *= slopes.take(index, mode="wrap")
    steps += values.take(index, mode="wrap")
    return steps


_KERNELS: dict[type, Kernel] = {
    SmallestExtremeValue: partial(_extreme_value, 1),
    LargestExtremeValue: partial(_extreme_value, -1),
    Normal: _normal,
    Logistic: _logistic,
    Rayleigh: _rayleigh,
}
