"""Interpolation between designs: a table over p and γ for any (n, r) among the stored ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tolgen.numerics.special import Array
from tolstore.database.shelf import Shelf
from tolstore.lookup.interpolation.lattice import DesignLattice
from tolstore.lookup.interpolation.levels import Levels, Tables
from tolstore.lookup.interpolation.stencils import VALUE


class Sheet:
    """The designs of one family, estimator and kind that share a lattice of p and γ.

    It has no lock: threads that load the same design at once write the same numbers.
    """

    def __init__(self, shelf: Shelf, members: Array, levels: Levels, lattices: dict[bytes, DesignLattice]):
        self.levels = levels
        self._shelf, self._members, self._lattices = shelf, members, lattices
        self._n, self._r = shelf.n[members], shelf.r[members]
        self._keys = _key(self._n, self._r)
        self._index = dict(zip(self._keys.tolist(), range(len(members)), strict=True))
        self._unread = np.ones(len(members), dtype=bool)
        count, (values, noise) = len(members), levels.widths
        self._values, self._noise = np.empty((count, values)), np.empty((count, noise), dtype=np.float32)
        self._lattice: DesignLattice | None = None

    def table(self, n: int, r: int) -> Tables | None:
        """The table of one design, if it can be served."""
        if (index := self._index.get(_key(n, r))) is not None:
            return self._stored(np.array([index]))
        if self.levels.family.kinked_at_median:
            return None
        nodes, weights, served = self._weights(np.array([n]), np.array([r]), n == r)
        return self._blend(nodes[0], weights) if served[0] else None

    def tables(self, n: Array, r: Array) -> Iterator[tuple[Array, Tables, Array]]:
        """The positions of designs that can be served, their tables, and the index of each in those."""
        keys = _key(n, r)
        index = self._keys.searchsorted(keys, "right") - 1
        stored = self._keys[index] == keys
        if stored.any():
            used, owner = np.unique(index[stored], return_inverse=True)
            yield np.flatnonzero(stored), self._stored(used), owner
        # Where factors zigzag with n, even nodes would say nothing of an odd n, and show no sign of it.
        if self.levels.family.kinked_at_median:
            return
        for complete in (True, False):
            rows = np.flatnonzero(~stored & ((n == r) == complete))
            if not rows.size:
                continue
            _, first, owner = np.unique(keys[rows], return_index=True, return_inverse=True)
            nodes, weights, found = self._weights(n[rows[first]], r[rows[first]], complete)
            if found.any():
                tables = self._blend(*self._shared(nodes[found], weights[found]))
                yield rows[found[owner]], tables, (np.cumsum(found) - 1)[owner[found[owner]]]

    def _weights(self, n: Array, r: Array, complete: bool) -> tuple[Array, Array, Array]:
        if self._lattice is None:  # most sheets of a database have the same designs
            key = self._keys.tobytes()
            self._lattice = self._lattices[key] = self._lattices.get(key) or DesignLattice(self._n, self._r)
        return self._lattice.complete(n) if complete else self._lattice.censored(n, r)

    def _load(self, wanted: Array) -> None:
        if (missing := wanted[self._unread.take(wanted)]).size:
            stored = self._shelf.values(self._members.take(missing), self.levels.questions)
            self._values[missing], self._noise[missing] = self.levels.normalised(
                stored, self._r.take(missing)
            )
            self._unread[missing] = False

    def _stored(self, used: Array) -> Tables:
        self._load(used)
        values = self._values.take(used, 0)
        return Tables(values, self._noise.take(used, 0), np.zeros(values.shape, dtype=np.float32))

    def _shared(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        """Neighbouring requests share most of their nodes, so one matrix product can serve them all."""
        is_used = np.zeros(len(self._keys), dtype=bool)
        is_used[nodes] = True
        used = np.flatnonzero(is_used)
        # Padding repeats a node with no weight, so it goes to a spare column.
        column = np.where(weights[:, VALUE], (np.cumsum(is_used) - 1).take(nodes), len(used))
        dense = np.zeros((*weights.shape[:2], len(used) + 1))
        starts = np.arange(0, dense.size, len(used) + 1).reshape(len(nodes), -1, 1)
        dense.ravel()[(starts + column[:, None]).ravel()] = weights.ravel()
        return used, dense[..., :-1]

    def _blend(self, used: Array, weights: Array) -> Tables:
        """`weights` has the axes (design, set, node)."""
        self._load(used)
        values, for_value = self._values.take(used, 0), weights[:, VALUE]
        terms = weights[:, 1:].astype(np.float32).reshape(-1, len(used)) @ values.astype(np.float32)
        terms = terms.reshape(len(weights), -1, values.shape[1])
        noise = np.square(for_value, dtype=np.float32) @ self._noise.take(used, 0)
        return Tables(for_value @ values, noise, np.einsum("dtv,dtv->dv", terms, terms))


def _key(n: Any, r: Any) -> Any:
    return n * 2**24 + r
