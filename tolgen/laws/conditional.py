"""The conditional method: average the known density of (z₁, log z₂) given a sample's configuration.

The configuration aᵢ = (xᵢ − μ̂)/σ̂ is ancillary, and given it the density is proportional to
z₂^(r−1) times the likelihood of z₁ + z₂·a. Only the configurations are left to simulation.
"""

import copy
import math

import numpy as np

from tolgen.errors import ComputationError
from tolgen.families import FAMILIES
from tolgen.fitting.sampling import GROUP_ABOVE, draw
from tolgen.laws.axis import Axis
from tolgen.laws.base import Law, SimulatedLaw
from tolgen.laws.kernels import Kernel, Nodes, kernel_for, plain_kernel
from tolgen.laws.smooth import Panels, SmoothLaw, panel_sums
from tolgen.laws.surfaces import BatchSurfaces, Surface
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

BATCHES = 32
_SPACING = 0.40  # between central nodes, in standard deviations, for a nearly normal law
_REACH = 7.0  # standard deviations beyond which nodes spread out
_PILOT_TAIL = 1e-10  # mass left outside each side of the box
_EDGE_LIMIT = 1e-7  # mass on an edge at which the box is redrawn
_LARGEST_HYPERCUBE = 1024
_BLOCK_CELLS = 1 << 17
_DRAWN_VALUES = 1 << 17


class ConditionalLaw(SmoothLaw, SimulatedLaw):
    method = "conditional"
    panel_cells = 3.0

    def __init__(self, design: Design, rng: np.random.Generator, refinement: float = 1.0) -> None:
        self.design, self.family, self._rng, self._refinement = (
            design,
            FAMILIES[design.family],
            rng,
            refinement,
        )
        r = design.failures
        self.symmetric = design.complete and self.family.mirror == design.family
        # Two failures have only one configuration, so the grid makes the whole error.
        self._batches = BATCHES if r > 2 else 1
        self.numerical_units = 0.1 if r == 2 else 0.003 if self.family.regular else 0.02
        per_batch = min(16, max(2, 1000 // r)) if self.family.regular else 16
        self.first_effort = self._batches * per_batch if r > 2 else 1
        self.starts = {}
        self._marginal = self.family.marginal(design.n, r) if r > 2 and not design.removals else None
        self._box = self._find_box()
        self._reset()

    def tolerance(self, z: Array) -> float:
        return 5e-5

    def extend(self, effort: int) -> None:
        wanted = self.effort + effort
        for _ in range(8):
            self._simulate(wanted - self.effort)
            heavy = self._edge_mass() > _EDGE_LIMIT
            if not heavy.any():
                self._surface = Surface(self._with_marginal(self._mass.mean(axis=2, keepdims=True))[..., 0])
                self._batch_surfaces = BatchSurfaces(self._with_marginal(self._mass))
                return
            origins = np.array([[self.locations.origin], [self.scales.origin]])
            self._box = origins + (self._box - origins) * np.where(heavy, 1.5, 1.1)
            self._reset()
        raise ComputationError(f"no grid holds the whole law of {self.design}")

    def _with_marginal(self, mass: Array) -> Array:
        """Rescale the mass at each location to its exact total, where the family knows that."""
        if self._marginal is None:
            return mass
        locations, spacings = self.locations.value_and_spacing(self.locations.nodes)
        log_density = self._marginal[1](locations)
        return mass / mass.sum(axis=0) * (np.exp(log_density - log_density.max()) * spacings)[:, None]

    def with_slopes(self) -> Law:
        sloped = copy.copy(self)
        sloped._sloped = True
        return sloped

    def _integrate(self, side: int, path: Panels, count: int, batches: bool) -> Array:
        if batches:
            path = path.panels(path.owner.argsort(kind="stable"))
        mass = self._totals(side, path, count, batches)
        if not self.symmetric:
            return mass
        mirrored = path._replace(location=self.locations.mirrored(path.location))
        return (mass + self._totals(-side, mirrored, count, batches)) / 2

    def _totals(self, side: int, path: Panels, count: int, batches: bool) -> Array:
        location, scale = path.location.ravel(), path.scale.ravel()
        if batches:
            nodes = np.bincount(path.owner, minlength=count) * self.gauss_order
            return self._batch_surfaces.totals(side, location, scale, path.step.ravel(), nodes)
        mass, density = self._surface.beyond(side, location, scale)
        if not self._sloped:
            return panel_sums(mass, path.step, path.owner, count)
        density = (
            density * (location > 0) * (location < self.locations.last) / self.locations.spacing(location)
        )
        totals = np.zeros((count, 3))
        for column, weights in enumerate((path.step, path.by_lower, path.by_upper)):
            if weights is not None:
                totals[:, column] = panel_sums(density if column else mass, weights, path.owner, count)
        return totals

    def _mass_below(self, scale: Array, batches: bool) -> Array:
        if batches:
            return self._batch_surfaces.below(scale)
        mass = self._surface.below(scale)
        # What a moving corner adds here, it takes from the boundaries that meet at it.
        return mass[:, None] * np.array([1, 0, 0]) if self._sloped else mass

    def _find_box(self) -> Array:
        """Centre and shear the grid by a small plain simulation, then trim a very wide box to the mass."""
        r = self.design.failures
        samples = draw(
            self.family, self.design.n, r, 1024 if r <= 30 else 512, self._rng, removals=self.design.removals
        )
        z1, z2 = self.family.fit(samples, self.design.estimator)
        self.shear = 0.0 if self.symmetric else -float(np.mean((z2 - z2.mean()) * z1) / z2.var())
        if self._marginal:
            self.shear = self._marginal[0]
        w, t = z1 + self.shear * z2, np.log(z2)
        self._origins = (0.0 if self.symmetric else float(np.median(w)), float(np.median(t)))
        self.location_spread, self.scale_spread = float(w.std()), float(t.std())
        spreads = np.array([[self.location_spread], [self.scale_spread]])
        extent = np.array([[-40.0, 40.0], [-12 - 24 / ((r - 1) * self.scale_spread), 12]])
        self._set_axes(np.array(self._origins)[:, None] + spreads * extent, (0.5, 0.5))

        # The tails belong to unusual configurations, so those with the most unusual estimates are included.
        configurations = samples.standardised(z1, z2)
        features = (w, t, configurations.values[0], configurations.cutoff)
        chosen = np.concatenate([np.arange(8), *(np.argsort(each)[[0, 1, -2, -1]] for each in features)])
        mass = self._batch_masses(configurations.columns(chosen), len(chosen), plain_kernel)[..., 0] / len(
            chosen
        )
        box = np.empty((2, 2))
        for row, (axis, marginal) in enumerate(((self.locations, mass.sum(0)), (self.scales, mass.sum(1)))):
            first = np.searchsorted(np.cumsum(marginal), _PILOT_TAIL) - 1
            last = axis.last - np.searchsorted(np.cumsum(marginal[::-1]), _PILOT_TAIL) + 1
            box[row] = axis.value(np.array([first, last]))
        if self.symmetric:
            box[0] = np.abs(box[0]).max() * np.array([-1, 1])
        return box

    def _set_axes(self, box: Array, fineness: tuple[float, float]) -> None:
        spreads = (self.location_spread, self.scale_spread)
        self.locations, self.scales = (
            Axis.spanning(low, high, origin, _REACH * spread, _SPACING * spread / finer)
            for (low, high), origin, spread, finer in zip(box, self._origins, spreads, fineness, strict=True)
        )
        if self.family.kinked_at_median:
            kink = 0.0 if self._marginal else self.shear * math.exp(self.scales.origin)
            self.locations = self.locations.straddling(kink)
        # Single precision is twice as fast, and enough while the log-likelihood is small.
        r = self.design.failures
        dtype = np.float32 if 2 < r <= GROUP_ABOVE else np.float64
        t = self.scales.value(self.scales.nodes)[:, None, None]
        z1 = self.locations.value(self.locations.nodes)[None, :, None] - self.shear * np.exp(t)
        areas = np.outer(self.scales.spacing(self.scales.nodes), self.locations.spacing(self.locations.nodes))
        self._nodes = Nodes(z1, np.exp(t), (r - 1) * t + np.log(areas)[:, :, None], dtype)

    def _reset(self) -> None:
        location, scale = self.family.grid_fineness(self.design.n, self.design.failures)
        self._set_axes(self._box, (location * self._refinement, scale * self._refinement))
        self._mass = np.zeros((*self._nodes.z1.shape[:2], self._batches))
        self.effort = 0

    def _simulate(self, effort: int) -> None:
        """Add configurations. Each batch has its own Latin hypercubes, so batches stay independent."""
        per_batch = math.ceil(effort / self._batches) if self._batches > 1 else 1 - self.effort
        kernel = kernel_for(self.family) if self._batches > 1 else plain_kernel
        while per_batch > 0:
            strata = math.ceil(per_batch / math.ceil(per_batch / _LARGEST_HYPERCUBE))
            together = self._batches
            while together > 1 and together * strata * min(self.design.failures, 300) > _DRAWN_VALUES:
                together //= 2
            for first in range(0, self._batches, together):
                samples = draw(
                    self.family,
                    self.design.n,
                    self.design.failures,
                    strata * together,
                    self._rng,
                    strata=strata,
                    removals=self.design.removals,
                )
                configurations = samples.standardised(*self.family.fit(samples, self.design.estimator))
                self._mass[:, :, first : first + together] += self._batch_masses(
                    configurations, strata, kernel
                )
            per_batch -= strata
            self.effort += strata * self._batches

    def _batch_masses(self, configurations: Samples, strata: int, kernel: Kernel) -> Array:
        """Return the summed masses of each run of `strata` configurations."""
        log_densities, size = kernel(self.family, self._nodes, configurations), configurations.size
        shape = self._nodes.z1.shape[:2]
        block = max(32, _BLOCK_CELLS // self._nodes.z1.size // 16 * 16)
        masses = np.zeros((size // strata, *shape))
        for first in range(0, size, block):
            density = log_densities(slice(first, first + block))
            density -= density[::2, ::2].max(axis=0).max(axis=0)
            np.maximum(density, -60, out=density)  # denormal numbers are slow
            if self._batches > 1:
                density = density.astype(np.float32, copy=False)
            np.exp(density, out=density)
            scale = 1 / (np.ones(shape[1], density.dtype) @ density).sum(axis=0)
            if not (scale > 0).all():
                raise ComputationError(f"a conditional density of {self.design} is not finite")
            runs = np.arange(first, first + len(scale)) // strata
            present = np.arange(runs[0], runs[-1] + 1)
            summed = density @ (scale[:, None] * (runs[:, None] == present))
            masses[runs[0] : runs[-1] + 1] += summed.transpose(2, 0, 1)
        return masses.transpose(1, 2, 0)

    def _edge_mass(self) -> Array:
        mass = self._mass.sum(axis=2) / self.effort
        return np.array([mass.sum(axis=0)[[0, -1]], mass.sum(axis=1)[[0, -1]]])
