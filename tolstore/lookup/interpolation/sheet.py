"""Interpolation between designs: a table over p and γ for any (n, r) among the stored ones.

Designs with the same r form a row. Each row is read at the request's ratio of survivors to failures,
and then the rows are joined in log r. Powers of 1/√r would crowd the large nodes together, which
amplifies their noise, and would not suit the Rayleigh family, which converges in 1/log r.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tolgen.families import FAMILIES
from tolgen.kinds import LOWER, Kind
from tolgen.laws.accuracy import unit
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.database.reader import Reader
from tolstore.lookup.interpolation.stencils import VALUE, LevelAxis, Stencils, thinned

NO_LEVEL = 0.5  # stands for the level that a kind does not take

_LEAST_ROW_GAP = 0.33  # in log survivors
_WIDEST_ROW_GAP = 1.8
_LEAST_SIZE_GAP = 0.17  # in log r
_WIDEST_SIZE_GAP = 1.8
# Factors bend sharply where the censoring point passes their target, so these terms can run short.
_ERROR_MARGINS = np.array([1.5, 3, 1.5, 3])


class Tables(NamedTuple):
    """For each design, its numbers at every level of the lattice, along the last axis.

    `values` holds each factor less its target, which takes out most of the dependence on p, and then γ′ if
    the kind has one. `errors` holds the error of each of those, then each end's error in confidence, and
    last the pair's.
    """

    values: Array
    errors: Array


class Sheet:
    """The designs of one family, estimator and kind that share a lattice of p and γ."""

    def __init__(
        self, reader: Reader, kind: Kind, digests: dict[Design, int], questions: list[Question]
    ) -> None:
        designs, self._digests = list(digests), list(digests.values())
        self.kind, self.family = kind, FAMILIES[designs[0].family]
        self._reader, self._designs, self._questions = reader, designs, questions
        self.contents = LevelAxis(sorted({each.content or NO_LEVEL for each in questions}))
        self.confidences = LevelAxis(sorted({each.confidence or NO_LEVEL for each in questions}))
        shape = (len(self.contents.levels), len(self.confidences.levels))
        self._units = unit(np.array([each.level for each in questions]))
        ends = [0 if side == LOWER else 1 for side in kind.sides]
        # Which fields of a Solution the rows of a table are.
        self.value_fields = ends + [2] * kind.adjusted
        self.error_fields = [field + 3 for field in self.value_fields] + [end + 6 for end in ends] + [8]
        targets = kind.targets(self.family, np.array(self.contents.levels))
        self._targets = np.array([np.broadcast_to(target, shape[0]).repeat(shape[1]) for target in targets])

        self._keys = np.array([_key(design.n, design.failures) for design in designs])
        self._exact = np.array([self.family.is_exact(design) for design in designs])
        self._lock = threading.Lock()
        self._rows_in: dict[int, list[int]] = {}
        self._loaded = np.zeros(len(designs), dtype=bool)
        self._tables = self._blank(len(designs))
        # What is interpolated: for each end a shape and a log spread, and then γ′.
        self._smooth = np.zeros((len(designs), 2 * len(ends) + kind.adjusted, len(questions)))
        self._noise = np.zeros((len(designs), 2))  # the largest, in u and in γ′
        self._slopes = np.zeros((len(designs), len(ends), len(questions)), dtype=np.float32)
        self._noise_shares = np.zeros_like(self._slopes)
        self._lattice: _DesignLattice | None = None

    def tables(self, n: Array, r: Array) -> Iterator[tuple[Array, Tables, Array]]:
        """The positions of designs that can be served, their tables, and the index of each in those."""
        index = np.minimum(np.searchsorted(self._keys, _key(n, r)), len(self._keys) - 1)
        stored = self._keys[index] == _key(n, r)
        if stored.any():
            self._load(index[stored])
            yield np.flatnonzero(stored), self._tables, index[stored]
        # Where factors zigzag with n, even nodes would say nothing of an odd n, and show no sign of it.
        if stored.all() or self.family.kinked_at_median:
            return
        self._lattice = self._lattice or _DesignLattice(self._designs)
        for complete in (True, False):
            rows = np.flatnonzero(~stored & ((n == r) == complete))
            if not rows.size:
                continue
            _, first, owner = np.unique(_key(n[rows], r[rows]), return_index=True, return_inverse=True)
            nodes, weights, found = self._lattice.weights(n[rows[first]], r[rows[first]], complete)
            if found.any():
                tables = self._blend(nodes[:, found], weights[..., found], r[rows[first[found]]])
                yield rows[found[owner]], tables, (np.cumsum(found) - 1)[owner[found[owner]]]

    def _blank(self, count: int) -> Tables:
        levels = len(self._questions)
        return Tables(
            np.zeros((count, len(self.value_fields), levels)),
            np.zeros((count, len(self.error_fields), levels), dtype=np.float32),
        )

    def _load(self, wanted: Array) -> None:
        with self._lock:
            missing = np.unique(wanted[~self._loaded[wanted]])
            if not missing.size:
                return
            fields = np.array([self._stored_values(index).T for index in missing.tolist()])
            values, errors, ends = (
                fields[:, self.value_fields],
                fields[:, self.error_fields],
                len(self.kind.sides),
            )
            values[:, :ends] -= self._targets
            self._tables.values[missing], self._tables.errors[missing] = values, errors
            # How far a factor moves over the range of γ carries most of its dependence on the design.
            root_r = np.sqrt([self._designs[index].failures for index in missing])[:, None, None]
            offsets, step = values[:, :ends], len(self.confidences.levels)
            spread = np.abs(offsets[..., step - 1 :: step] - offsets[..., ::step]).repeat(step, axis=2)
            spread = np.where(spread > 0, spread, 1 / root_r)
            self._smooth[missing] = np.hstack(
                [offsets / spread, np.log(spread * root_r), np.arctanh(values[:, ends:])]
            )
            risks = errors[:, -ends - 1 : -1]
            noise = (errors[:, -ends - 1 :] / self._units).max(axis=(1, 2))
            self._noise[missing] = np.column_stack([noise, np.nan_to_num(fields[:, 5]).max(axis=1)])
            self._noise_shares[missing] = risks / np.maximum(noise, 1e-300)[:, None, None]
            self._slopes[missing] = spread * risks / errors[:, :ends]
            self._loaded[missing] = True

    def _stored_values(self, index: int) -> Array:
        stored = self._reader.listed(self._designs[index], self._digests[index])
        if stored.layout.digest not in self._rows_in:
            self._rows_in[stored.layout.digest] = [stored.layout.row[each] for each in self._questions]
        return stored.values[self._rows_in[stored.layout.digest]]

    def _blend(self, nodes: Array, weights: Array, r: Array) -> Tables:
        """Tables from neighbours. `weights` holds those of the value, and then those of the error's terms."""
        count, ends = len(r), len(self.kind.sides)
        # Neighbouring requests share most of their nodes, so one matrix product serves them all.
        is_used = np.zeros(len(self._designs), dtype=bool)
        is_used[nodes] = True
        used = np.flatnonzero(is_used)
        self._load(used)
        needed = weights.any(axis=0)  # only padding repeats a node, and it has no weight
        cell = (np.arange(count) * len(used) + (np.cumsum(is_used) - 1)[nodes])[needed]
        for_value = np.zeros((count, len(used)))
        for_error = np.zeros((len(weights) - 1, count, len(used)), dtype=np.float32)
        for dense, sparse in zip((for_value, *for_error), weights, strict=True):
            dense.put(cell, sparse[needed])
        smooth = self._smooth[used]
        value, terms = (
            np.tensordot(for_value, smooth, 1),
            np.tensordot(for_error, smooth.astype(np.float32), 1),
        )
        noise = np.sqrt(for_value**2 @ self._noise[used] ** 2).astype(np.float32)
        # An exact design has no errors from which to take slopes.
        nearest = used[np.argmax(for_value - 9 * self._exact[used], axis=1)]

        shape, slopes = value[:, :ends], self._slopes[nearest]
        spread = np.exp(value[:, ends : 2 * ends] - 0.5 * np.log(r)[:, None, None])
        terms[:, :, :ends] += shape.astype(np.float32) * terms[:, :, ends : 2 * ends]
        variance = np.einsum("vdcl,vdcl->dcl", terms, terms)
        missed = np.sqrt(variance[:, :ends]) * slopes
        risks = np.sqrt(missed**2 + (self._noise_shares[nearest] * noise[:, :1, None]) ** 2)

        values, errors = tables = self._blank(count)
        values[:, :ends] = shape * spread
        errors[:, :ends] = spread.astype(np.float32) * risks / slopes
        errors[:, -ends - 1 : -1] = risks
        errors[:, -1] = np.sqrt((noise[:, :1] * self._units) ** 2 + missed.sum(axis=1) ** 2)
        if self.kind.adjusted:
            values[:, -1] = adjusted = np.tanh(value[:, -1])
            errors[:, ends] = np.sqrt(variance[:, -1] * (1 - adjusted**2) ** 2 + noise[:, 1:] ** 2)
        return tables


class _DesignLattice:
    """Which stored designs, with which weights, stand in for a design that is not stored."""

    def __init__(self, designs: list[Design]) -> None:
        rows = defaultdict(list)
        for index, design in enumerate(designs):
            rows[design.failures].append((design.n - design.failures, index))
        self._r = np.array(sorted(rows))
        curves, members, reach = [], [], []
        for r in self._r.tolist():
            survivors, indices = zip(*sorted(rows[r]), strict=True)
            positions = _row_coordinate(np.array(survivors), r).tolist()
            kept = thinned(positions, _LEAST_ROW_GAP)
            curves.append([positions[each] for each in kept])
            members += [indices[each] for each in kept]
            reach.append(survivors[-1] / r)
        self._along, self._members = Stencils(curves, _WIDEST_ROW_GAP), np.array(members)

        self._row_starts = np.array([min(rows[r])[1] for r in self._r.tolist()])

        # A row is a spine if no later row reaches further, so the spines that reach a ratio come first.
        spines = self._spaced([row for row, each in enumerate(reach) if each >= max(reach[row:]) / 1.5])
        self._spine_reach = np.minimum.accumulate([reach[row] for row in spines])
        complete = self._spaced([row for row, r in enumerate(self._r.tolist()) if min(rows[r])[0] == 0])
        curves_of_rows = [complete, *(spines[:count] for count in range(1, len(spines) + 1))]
        self._across_rows = np.array([row for curve in curves_of_rows for row in curve])
        self._across = Stencils(
            [np.log(self._r[curve]).tolist() for curve in curves_of_rows], _WIDEST_SIZE_GAP
        )

    def weights(self, n: Array, r: Array, complete: bool) -> tuple[Array, Array, Array]:
        """Nodes (node, design), their weights (set, node, design), and whether each design is served."""
        if complete:
            nodes, across, served = self._across.weights(0, np.log(r))
            across[1:] *= _ERROR_MARGINS[:2, None, None]
            return self._row_starts[self._across_rows[nodes]], across, served
        ratio = (n - r) / r
        reaching = np.searchsorted(-self._spine_reach, -ratio, side="right")
        nodes, across, served = self._across.weights(reaching, np.log(r))
        rows = self._across_rows[nodes]
        # A request's own row, where that reaches it, leaves nothing to interpolate across.
        own = np.minimum(np.searchsorted(self._r, r), len(self._r) - 1)
        alone = (self._r[own] == r) & self._along.locate(own, _row_coordinate(n - r, r))[2]
        rows[:, alone], across[:, :, alone], across[VALUE, 0, alone] = own[alone], 0, 1
        nodes, along, reached = self._along.weights(
            rows, _row_coordinate(ratio * self._r[rows], self._r[rows])
        )
        served = ((served & (reaching > 0)) | alone) & (reached | (across[VALUE] == 0)).all(axis=0)
        weights = np.concatenate([across[:, None] * along[VALUE], across[VALUE] * along[1:]])
        weights[1:] *= _ERROR_MARGINS[:, None, None, None]
        return self._members[nodes].reshape(-1, len(n)), weights.reshape(len(weights), -1, len(n)), served

    def _spaced(self, rows: list[int]) -> list[int]:
        kept = thinned([math.log(self._r[row]) for row in rows], _LEAST_SIZE_GAP) if rows else []
        return [rows[each] for each in kept]


def _row_coordinate(survivors: Array, r: Array | int) -> Array:
    """Logarithmic, but even among the first few survivors, which change little."""
    return np.log(survivors + 1.5 + r / 2000)


def _key(n: Array | int, r: Array | int) -> Array | int:
    return n * 2**24 + r
