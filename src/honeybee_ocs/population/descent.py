"""The kinship matrix of a pedigree's entities, factorised as T V T' with sparse T^-1 = I - P."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from honeybee_ocs import progress
from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.population.pedigree import Pedigree

# Rows of T are formed in batches of about this many entries.
_BATCH_ENTRIES = 2_000_000
# An ancestor's share below this cannot change a kinship in double precision.
_NEGLIGIBLE = 1e-20


@dataclass(frozen=True, eq=False)
class Descent:
    """The entities of some queens and their ancestors, parents first.

    `queens` and `workers` hold the entities of those queens. `inheritance` is P, `variances` is
    V, and `worker_inbreeding` is each queen's kinship with her drones.
    """

    inheritance: sparse.csr_array
    variances: Floats
    self_kinships: Floats
    queens: Ints
    workers: Ints
    worker_inbreeding: Floats


def descent_of(pedigree: Pedigree, levels: list[Ints], wanted: Ints) -> Descent:
    """Factorise the kinships of the `wanted` queens, leaving out all who are no ancestors."""
    size, parents = len(pedigree.ids), pedigree.parents()
    # The last place stands for UNKNOWN, which is -1.
    needed = np.zeros(len(parents) + 1, dtype=bool)
    needed[size + wanted] = True
    for level in reversed(levels):
        needed[parents[level[needed[level]]]] = True
    kept = [part for level in levels if len(part := level[needed[level]])]
    order = np.concatenate(kept)
    position = np.full(len(parents) + 1, -1)
    position[order] = np.arange(len(order))

    is_workers = (order >= size) & (order < 2 * size)
    members = np.concatenate([np.ones(size), pedigree.n_drones, pedigree.station_size])[order]
    recursion = _Recursion(position[parents[order]], is_workers, members)
    with progress.stage("Tracing the pedigree", len(order), " entries") as advance:
        for level in kept:
            recursion.add_level(position[level])
            advance(len(level))

    workers = position[size + wanted]
    return Descent(
        inheritance=recursion.inheritance,
        variances=recursion.variances,
        self_kinships=recursion.self_kinships,
        queens=position[wanted],
        workers=workers,
        worker_inbreeding=np.maximum(2 * (recursion.self_kinships - recursion.apart)[workers], 0),
    )


class _Recursion:
    """Finds V level by level. It keeps the rows of T only for entities with children to come.

    With Q a queen, D her drones from source G, W her workers, and `apart` = (k(Q,Q) + k(D,D))/4:

        g daughters of W (a queen is g = 1)   V = (1/2 - apart) / g
        workers, W = (Q + D)/2                V = (1 - k(G,G)) / (4 n_drones)
        anyone                                k(X,X) = sum over ancestors of T[X,a]^2 V[a]

    An unknown dam has apart = 0 and an unknown source k(G,G) = 0. The work is the number of
    entities times their number of ancestors.
    """

    def __init__(self, parents: Ints, is_workers: Flags, members: Floats) -> None:
        count = len(parents)
        self._parents, self._is_workers, self._members = parents, is_workers, members
        children, slots = np.nonzero(parents >= 0)
        weights = np.where(is_workers[children], 0.5, 1.0)
        edges = (children.astype(np.int32), parents[children, slots].astype(np.int32))
        self.inheritance = sparse.csr_array((weights, edges), shape=(count, count))
        self.variances = np.zeros(count)
        # The last place stands for an unknown parent, and stays zero.
        self.self_kinships = np.zeros(count + 1)
        self.apart = np.zeros(count + 1)
        self._last_child = np.zeros(count, dtype=int)
        np.maximum.at(self._last_child, edges[1], children)
        self._live = np.empty(0, dtype=int)
        self._rows = sparse.csr_array((0, count))

    def add_level(self, level: Ints) -> None:
        first, second = self._parents[level].T
        members, is_workers = self._members[level], self._is_workers[level]
        source = self.self_kinships[second]
        drone_noise = (1 - source) / members
        self.apart[level] = (self.self_kinships[first] + source + drone_noise) / 4
        self.variances[level] = np.where(
            is_workers, drone_noise / 4, (0.5 - self.apart[first]) / members
        )
        self.self_kinships[level] = self.self_kinships[first] + self.variances[level]

        level = level[is_workers | (self._last_child[level] > 0)]
        if not len(level):
            return
        stays = self._last_child[self._live] > level[-1]
        live, rows = [self._live[stays]], [self._rows[np.flatnonzero(stays)]]
        batch = max(1, _BATCH_ENTRIES // (2 * int(np.diff(self._rows.indptr).max(initial=1))))
        for start in range(0, len(level), batch):
            entities = level[start : start + batch]
            new = self._rows_of(entities)
            squares = new.data**2 * self.variances[new.indices]
            self.self_kinships[entities] = np.add.reduceat(squares, new.indptr[:-1])
            has_children = self._last_child[entities] > 0
            live.append(entities[has_children])
            rows.append(new[np.flatnonzero(has_children)])
        self._live, self._rows = np.concatenate(live), sparse.csr_array(sparse.vstack(rows, "csr"))

    def _rows_of(self, entities: Ints) -> sparse.csr_array:
        """Return T[entities] = P[entities] T + I[entities]."""
        count, width = len(entities), len(self.variances)
        links = self.inheritance[entities]
        among_live = np.searchsorted(self._live, links.indices).astype(np.int32)
        links = sparse.csr_array((links.data, among_live, links.indptr), (count, len(self._live)))
        inherited = links @ self._rows
        inherited.data[inherited.data < _NEGLIGIBLE] = 0
        own = (np.ones(count), entities.astype(np.int32), np.arange(count + 1, dtype=np.int32))
        return sparse.csr_array(inherited + sparse.csr_array(own, (count, width)))
