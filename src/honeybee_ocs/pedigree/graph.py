"""A pedigree as a graph: each entity is the mean of two others plus Mendelian sampling.

The entities are queens, their workers, and mating stations. A queen or a station descends from
her dam's workers (her sisters, genetically); workers descend from their queen and from the source
of her drones, which is a 1b-queen, a station, or a pool of semen: the mean of several 1b-queens.
Where a parent is a gap, a `Mean` of many may stand in.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError

UNKNOWN = -1


class _PoolSums(NamedTuple):
    """An entity has two parents, so a pool adds up its queens one at a time.

    The pool S+T+U is the two entities S + T and ((S + T) + U) / 3. The last stands for the pool.
    """

    parents: Ints
    weights: Floats
    last_of_pool: Ints


class Mean(NamedTuple):
    """The weighted mean of the entities `members`, one of whom is the parent of each of `children`.

    The children are queens without a dam, or workers without a source of drones.
    """

    members: Ints
    weights: Floats
    children: Ints


@dataclass(frozen=True, eq=False)
class Pedigree:
    """The links of some queens. Parents are positions, or UNKNOWN.

    A queen has a `one_b` or a `station`, never both. A `one_b` past the last queen is one of the
    `pools`. `station_dam` and `station_size` have a value for each station.

    The entities are numbered in this order: the queens, their workers, the stations, the partial
    sums that make up the pools, and the `means`.
    """

    ids: Sequence[str]
    dam: Ints
    one_b: Ints
    station: Ints
    n_drones: Floats
    station_dam: Ints
    station_size: Floats
    pools: Sequence[Sequence[int]] = ()
    means: Sequence[Mean] = ()

    @property
    def first_workers(self) -> int:
        return len(self.ids)

    @property
    def first_station(self) -> int:
        return 2 * len(self.ids)

    @property
    def first_sum(self) -> int:
        return self.first_station + len(self.station_dam)

    @property
    def first_mean(self) -> int:
        return self.first_sum + sum(len(pool) - 1 for pool in self.pools)

    def parents(self) -> Ints:
        """Return the two parents of each entity. Queens and stations have only the first.

        A mean has none here. Its members are in `averaging`.
        """
        queens = np.arange(len(self.ids))
        sums = self._pool_sums()
        # A one_b that is UNKNOWN takes the last place.
        one_b = np.concatenate([queens, sums.last_of_pool, [UNKNOWN]])[self.one_b]
        drone_source = np.where(self.station >= 0, self.first_station + self.station, one_b)
        of_workers = np.column_stack([queens, drone_source])
        of_queens = self._as_daughters(self.dam)
        of_stations = self._as_daughters(self.station_dam)
        of_means = np.full((len(self.means), 2), UNKNOWN)
        parents = np.vstack([of_queens, of_workers, of_stations, sums.parents, of_means])
        for entity, mean in enumerate(self.means, self.first_mean):
            are_workers = mean.children >= self.first_workers
            parents[mean.children, are_workers.astype(int)] = entity
        return parents

    def averaging(self) -> tuple[Ints, Ints, Floats]:
        """Return the links from the means to their members: each one's mean, member and weight."""
        sizes = np.array([len(mean.members) for mean in self.means], dtype=int)
        return (
            self.first_mean + np.repeat(np.arange(len(sizes)), sizes),
            np.concatenate([np.empty(0, dtype=int), *(mean.members for mean in self.means)]),
            np.concatenate([np.empty(0), *(mean.weights for mean in self.means)]),
        )

    def weights(self) -> Floats:
        """Return the factor by which each entity takes the sum of its parents."""
        of_queens = np.ones(len(self.ids))
        of_workers = np.full(len(self.ids), 0.5)
        of_stations = np.ones(len(self.station_dam))
        of_sums = self._pool_sums().weights
        of_means = np.ones(len(self.means))
        return np.concatenate([of_queens, of_workers, of_stations, of_sums, of_means])

    def members(self) -> Floats:
        """Return over how many bees each entity's Mendelian sampling is averaged.

        For workers, those are the drones. A pool or a mean has no sampling of its own, as if it
        had infinitely many members.
        """
        of_queens = np.ones(len(self.ids))
        of_sums = np.full(self.first_mean - self.first_sum + len(self.means), np.inf)
        return np.concatenate([of_queens, self.n_drones, self.station_size, of_sums])

    def unknown_mating(self) -> Flags:
        return (self.one_b < 0) & (self.station < 0)

    def _as_daughters(self, dams: Ints) -> Ints:
        """Return the parents of daughters of these dams: the dam's workers, and nobody."""
        workers = np.where(dams >= 0, self.first_workers + dams, UNKNOWN)
        return np.column_stack([workers, np.full(len(dams), UNKNOWN)])

    def _pool_sums(self) -> _PoolSums:
        parents: list[tuple[int, int]] = []
        weights: list[float] = []
        last_of_pool = []
        for pool in self.pools:
            so_far = pool[0]
            for queen in pool[1:]:
                parents.append((so_far, queen))
                weights.append(1.0)
                so_far = self.first_sum + len(parents) - 1
            weights[-1] = 1 / len(pool)
            last_of_pool.append(so_far)
        return _PoolSums(
            parents=np.array(parents, dtype=int).reshape(-1, 2),
            weights=np.array(weights),
            last_of_pool=np.array(last_of_pool, dtype=int),
        )


def layers_of(pedigree: Pedigree, name: str) -> list[Ints]:
    """Sort the entities into layers, each after those of its parents; refuse a loop."""
    parents = pedigree.parents()
    entities, slots = np.nonzero(parents >= 0)
    means, members, _ = pedigree.averaging()
    linked = np.append(entities, means)
    children = _Children(linked, np.append(parents[entities, slots], members), len(parents))
    parents_to_come = np.bincount(linked, minlength=len(parents))
    layers = []
    layer = np.flatnonzero(parents_to_come == 0)
    while len(layer):
        layers.append(layer)
        reached, times = np.unique(children.of(layer), return_counts=True)
        parents_to_come[reached] -= times
        layer = reached[parents_to_come[reached] == 0]
    if parents_to_come.any():
        loop = _loop(parents, is_stuck=parents_to_come > 0)
        raise InputError(
            f"{name}: the pedigree has a loop: {', '.join(_links_of(pedigree, loop))}. "
            "No queen can be her own ancestor; correct one of these entries."
        )
    return layers


class _Children:
    """The children of all entities, in one array that is sorted by parent."""

    def __init__(self, children: Ints, their_parents: Ints, size: int) -> None:
        self._children = children[np.argsort(their_parents, kind="stable")]
        self._counts = np.bincount(their_parents, minlength=size)
        self._starts = np.cumsum(self._counts) - self._counts

    def of(self, entities: Ints) -> Ints:
        """Return the children of these entities, once for each parent among them."""
        counts = self._counts[entities]
        starts_in_result = np.cumsum(counts) - counts
        shifts = np.repeat(self._starts[entities] - starts_in_result, counts)
        places: Ints = np.arange(counts.sum()) + shifts
        return self._children[places]


def _loop(parents: Ints, is_stuck: Flags) -> list[int]:
    """Walk up through entities that could not be sorted until one comes again. Return that loop."""
    steps: dict[int, int] = {}
    entity = int(np.argmax(is_stuck))
    while entity not in steps:
        steps[entity] = len(steps)
        entity = next(int(parent) for parent in parents[entity] if parent >= 0 and is_stuck[parent])
    return list(steps)[steps[entity] :]


def _links_of(pedigree: Pedigree, loop: list[int]) -> Iterator[str]:
    """Name the entries of the book that make up a loop, in which each entity's parent is next."""
    ids, first_workers = pedigree.ids, pedigree.first_workers
    for at, entity in enumerate(loop):
        parent = loop[(at + 1) % len(loop)]
        if entity < first_workers:
            yield f"{ids[entity]} has dam {ids[parent - first_workers]}"
            continue
        # What remains to be named is the step from workers to the source of their drones.
        queen = entity - first_workers
        if entity >= pedigree.first_station or parent == queen:
            continue
        if pedigree.station[queen] >= 0:
            yield f"{ids[queen]} has four_a {ids[pedigree.station_dam[pedigree.station[queen]]]}"
        else:
            # The partial sums of a pool may lie between the workers and the 1b-queen.
            one_b = next(later for later in loop[at + 1 :] + loop if later < first_workers)
            yield f"{ids[queen]} has one_b {ids[one_b]}"
