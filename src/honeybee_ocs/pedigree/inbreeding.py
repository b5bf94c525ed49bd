"""Self-kinships in a pedigree, layer by layer, by whichever of two exact methods is cheaper.

Entity X is weight * (first + second parent) + Mendelian sampling, and parents come first. Both
methods hold only the entities that still have children to come.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from honeybee_ocs.arrays import Floats, Ints

# The ancestor lists are worked out in batches of about so many entries.
_BATCH_ENTRIES = 2_000_000
# The table is filled in batches of so many rows.
_BATCH_ROWS = 256
# A table of this width takes 2 GB.
_WIDEST_TABLE = 16_000
# An entry of a sparse list costs about as much time as so many cells of the table.
_CELLS_PER_ENTRY = 3


@dataclass(frozen=True, eq=False)
class Graph:
    """Entities in an order with parents first.

    `parents` has two positions for each, with -1 for unknown. `last_child` is 0 if there is none.
    """

    parents: Ints
    weights: Floats
    last_child: Ints

    @classmethod
    def of(cls, parents: Ints, weights: Floats) -> "Graph":
        children, slots = np.nonzero(parents >= 0)
        last_child = np.zeros(len(parents), dtype=int)
        np.maximum.at(last_child, parents[children, slots], children)
        return cls(parents, weights, last_child)

    def width(self) -> int:
        """Return the most entities that are waiting for children at any one time."""
        is_fertile = self.last_child > 0
        begun = np.cumsum(is_fertile)
        done = np.cumsum(np.bincount(self.last_child[is_fertile], minlength=len(is_fertile)))
        return int((begun - done).max())

    def inheritance(self) -> sparse.csr_array:
        """Return P, whose rows give each entity as a sum of its parents."""
        children, slots = np.nonzero(self.parents >= 0)
        edges = (children.astype(np.int32), self.parents[children, slots].astype(np.int32))
        count = len(self.parents)
        return sparse.csr_array((self.weights[children], edges), shape=(count, count))


def triangular_solver(inheritance: sparse.csr_array) -> Any:
    """Return SuperLU's solver for T^-1 = I - P.

    That matrix is triangular already, and with these settings SuperLU keeps it as it is. All its
    pivots are 1, so it cannot be singular.
    """
    inverse = sparse.eye_array(inheritance.shape[0], format="csr") - inheritance
    return splu(inverse.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)


class Method(Protocol):
    def add(self, layer: Ints, sampling: Floats) -> Floats:
        """Take in the next layer, with the Mendelian variances, and return its self-kinships."""


def cheaper_method(graph: Graph, layers: list[Ints], negligible_share: float) -> Method:
    """Ancestor lists suit a wide pedigree of few generations, the table a deep one."""
    # An entity has at most its parents' ancestors, and at most all entities before it.
    ancestors = np.zeros(len(graph.parents) + 1)
    for layer in layers:
        of_parents = ancestors[graph.parents[layer]].sum(axis=1)
        ancestors[layer] = 1 + np.minimum(of_parents, layer)
    width = graph.width()
    work_of_table = width * np.count_nonzero(graph.last_child)
    work_of_lists = _CELLS_PER_ENTRY * ancestors.sum()
    if width <= _WIDEST_TABLE and work_of_table < work_of_lists:
        return KinshipTable(graph)
    return AncestorLists(graph, negligible_share)


class AncestorLists:
    """k(X,X) is the sum over ancestors a of T[X,a]^2 sampling[a], with rows T = P T + I.

    The work is the number of entities times their number of ancestors. An ancestor is dropped
    from a list once her share falls below `negligible_share`.
    """

    def __init__(self, graph: Graph, negligible_share: float = 0.0) -> None:
        self._negligible_share = negligible_share
        self._inheritance = graph.inheritance()
        self._last_child = graph.last_child
        self._sampling = np.zeros(len(graph.parents))
        # The entities that are waiting for children, in ascending order, and their rows of T.
        self._waiting = np.empty(0, dtype=int)
        self._rows = sparse.csr_array((0, len(graph.parents)))

    def add(self, layer: Ints, sampling: Floats) -> Floats:
        self._sampling[layer] = sampling
        stays = np.flatnonzero(self._last_child[self._waiting] > layer[-1])
        waiting = [self._waiting[stays]]
        rows = [self._rows[stays]]
        self_kinships = []
        # A new row is at most as long as those of its two parents together.
        longest_row = int(np.diff(self._rows.indptr).max(initial=1))
        batch = max(1, _BATCH_ENTRIES // (2 * longest_row))
        for start in range(0, len(layer), batch):
            entities = layer[start : start + batch]
            new = self._rows_of(entities)
            terms = new.data**2 * self._sampling[new.indices]
            self_kinships.append(np.add.reduceat(terms, new.indptr[:-1]))
            fertile = np.flatnonzero(self._last_child[entities])
            waiting.append(entities[fertile])
            rows.append(new[fertile])
        self._waiting = np.concatenate(waiting)
        self._rows = sparse.csr_array(sparse.vstack(rows, "csr"))
        return np.concatenate(self_kinships)

    def _rows_of(self, entities: Ints) -> sparse.csr_array:
        """Return the rows P T + I of these entities, whose parents are all waiting."""
        count = len(entities)
        links = self._inheritance[entities]
        among_waiting = np.searchsorted(self._waiting, links.indices).astype(np.int32)
        links = sparse.csr_array(
            (links.data, among_waiting, links.indptr), shape=(count, len(self._waiting))
        )
        inherited = links @ self._rows
        inherited.data[inherited.data < self._negligible_share] = 0
        row_starts = np.arange(count + 1, dtype=np.int32)
        own = sparse.csr_array(
            (np.ones(count), entities.astype(np.int32), row_starts), shape=inherited.shape
        )
        return sparse.csr_array(inherited + own)


class KinshipTable:
    """The tabular method, on only the entities that are waiting for children.

    Each of those has a seat, which is a row and a column of the table. After its last child, the
    seat is free for another. The work is the number of parents times the graph's width.
    """

    # An unknown parent sits here for good. Its kinships are all 0.
    _UNKNOWN_SEAT = 0

    def __init__(self, graph: Graph) -> None:
        width = graph.width()
        self._graph = graph
        self._batch = max(1, min(width, _BATCH_ROWS))
        size = 1 + width + self._batch
        self._table = np.zeros((size, size))
        # The seat of each entity. The last place is that of an unknown parent.
        self._seats = np.full(len(graph.parents) + 1, self._UNKNOWN_SEAT)
        # The last child of whoever has each seat.
        self._taken_until = np.full(size, -1)
        self._taken_until[self._UNKNOWN_SEAT] = len(graph.parents)

    def add(self, layer: Ints, sampling: Floats) -> Floats:
        table = self._table
        first, second = self._seats[self._graph.parents[layer]].T
        of_parents = table[first, first] + 2 * table[first, second] + table[second, second]
        self_kinships: Floats = sampling + self._graph.weights[layer] ** 2 * of_parents
        fertile = np.flatnonzero(self._graph.last_child[layer])
        for start in range(0, len(fertile), self._batch):
            batch = fertile[start : start + self._batch]
            self._seat(layer[batch], self_kinships[batch])
        return self_kinships

    def _seat(self, entities: Ints, self_kinships: Floats) -> None:
        """Give entities of one layer free seats, and fill in their kinships with all seated."""
        table = self._table
        first, second = self._seats[self._graph.parents[entities]].T
        weights = self._graph.weights[entities]
        seats = np.flatnonzero(self._taken_until < entities[0])[: len(entities)]
        rows = table[first]
        rows += table[second]
        rows *= weights[:, None]
        # Their kinships with each other follow from those with each other's parents.
        rows[:, seats] = (rows[:, first] + rows[:, second]) * weights
        rows[np.arange(len(entities)), seats] = self_kinships
        table[seats] = rows
        table[:, seats] = rows.T
        self._seats[entities] = seats
        self._taken_until[seats] = self._graph.last_child[entities]
