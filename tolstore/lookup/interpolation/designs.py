"""Interpolation between designs: a table over p and γ for any (n, r) among the stored ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tolgen.numerics.special import Array
from tolstore.database.index import DesignIndex
from tolstore.lookup.interpolation.lattice import FOR_FACTORS, FOR_KINKED_FACTORS, Lattice
from tolstore.lookup.interpolation.levels import Levels, Table, Tables
from tolstore.lookup.interpolation.stencils import VALUE


class Designs:
    """The stored designs of one family, estimator and kind that hold the same combinations of p and γ.

    It has no lock: threads that load the same design at once write the same numbers.
    """

    def __init__(self, index: DesignIndex, members: Array, levels: Levels, lattices: dict[Any, Lattice]):
        self.levels, self.largest_content = levels, levels.questions[-1].content or 0
        self._index, self._members, self._lattices = index, members, lattices
        self._n, self._r = index.n[members], index.r[members]
        self._keys = _key(self._n, self._r)
        self._node_of = dict(zip(self._keys.tolist(), range(len(members)), strict=True))
        self._unread = np.ones(len(members), dtype=bool)
        self._nodes = np.empty((len(members), levels.width), dtype=np.float32)
        self._lattice: Lattice | None = None

    def table(self, n: int, r: int) -> Table | None:
        """Return the table of one design, if it can be served."""
        split = self.levels.value_count
        if (node := self._node_of.get(_key(n, r))) is not None:
            row = self._read(np.array([node]))[0]
            return self.levels.table(row[:split], row[split:], np.zeros(split, np.float32), n, r)
        if not (found := self.lattice.one(n, r)):
            return None
        rows, weights, rough = self._read(found[0]), found[1][VALUE], found[1].astype(np.float32)
        terms = rough[1:] @ rows[:, :split]
        noise, truncation = rough[VALUE] ** 2 @ rows[:, split:], np.einsum("tv,tv->v", terms, terms)
        return self.levels.table(weights.dot(rows[:, :split]), noise, truncation, n, r)

    def tables(self, n: Array, r: Array) -> Iterator[tuple[Array, Tables, Array]]:
        """Yield the positions of designs that can be served, their tables, and the index of each in those."""
        keys, split = _key(n, r), self.levels.value_count
        nodes = self._keys.searchsorted(keys, "right") - 1
        stored = self._keys[nodes] == keys
        if stored.any():
            used, owner = np.unique(nodes[stored], return_inverse=True)
            values, noise = np.hsplit(self._read(used), [split])
            yield np.flatnonzero(stored), Tables(values, noise, np.zeros_like(values)), owner
        others = np.flatnonzero(~stored)
        _, first, owner = np.unique(keys[others], return_index=True, return_inverse=True)
        for served, nodes, weights in self.lattice.many(n[others[first]], r[others[first]]):
            table_of = np.full(len(first), -1)
            table_of[served] = np.arange(len(served))
            found = table_of[owner] >= 0
            yield others[found], self._blend(nodes, weights), table_of[owner[found]]

    @property
    def lattice(self) -> Lattice:
        if self._lattice is None:  # most kinds and families of a database have the same designs
            key = (self._keys.tobytes(), kinked := self.levels.family.kinked_at_median)
            coordinates = FOR_KINKED_FACTORS if kinked else FOR_FACTORS
            self._lattice = self._lattices.get(key) or Lattice(self._n, self._r, coordinates, kinked)
            self._lattices[key] = self._lattice
        return self._lattice

    def _read(self, wanted: Array) -> Array:
        """Return a row for each node: its normalised values, and then their variances."""
        if (missing := wanted[self._unread.take(wanted)]).size:
            stored = self._index.values(self._members.take(missing), self.levels.questions)
            self._nodes[missing] = self.levels.normalised(stored, self._r.take(missing))
            self._unread[missing] = False
        return self._nodes.take(wanted, 0)

    def _blend(self, nodes: Array, weights: Array) -> Tables:
        """Neighbouring requests share most of their nodes, so one matrix product serves them all."""
        is_used = np.zeros(len(self._keys), dtype=bool)
        is_used[nodes] = True
        used = np.flatnonzero(is_used)
        # Padding repeats a node with no weight, so it goes to a spare column.
        column = np.where(weights[:, VALUE], (np.cumsum(is_used) - 1).take(nodes), len(used))
        dense = np.zeros((*weights.shape[:2], len(used) + 1))
        starts = np.arange(0, dense.size, len(used) + 1).reshape(len(nodes), -1, 1)
        dense.ravel()[(starts + column[:, None]).ravel()] = weights.ravel()
        values, noise = np.hsplit(self._read(used), [self.levels.value_count])
        for_value, for_error = dense[:, VALUE, :-1], dense[:, 1:, :-1].astype(np.float32)
        terms = for_error.reshape(-1, len(used)) @ values
        terms = terms.reshape(len(weights), -1, values.shape[1])
        noise = np.square(for_value, dtype=np.float32) @ noise
        return Tables(for_value @ values, noise, np.einsum("dtv,dtv->dv", terms, terms))


def _key(n: Any, r: Any) -> Any:
    return n * 2**31 + r
