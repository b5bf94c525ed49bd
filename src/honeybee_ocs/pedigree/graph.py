"""A pedigree as a graph: each entity is the mean of two others plus Mendelian sampling.

The entities are queens, their workers, and mating stations. A queen or a station descends from
her dam's workers (her sisters, genetically); workers descend from their queen and from the source
of her drones, which is a 1b-queen, a station, or a pool of semen: the mean of several 1b-queens.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Pedigree:
    """Parents are positions, or UNKNOWN. A queen has a `one_b` or a `station`, never both.

    A `one_b` past the last queen is one of the `pools`.
    """

    ids: Sequence[str]
    dam: Ints
    one_b: Ints
    station: Ints
    n_drones: Floats
    station_dam: Ints
    station_size: Floats
    pools: Sequence[Sequence[int]] = ()

    def parents(self) -> Ints:
        """Return two parents for each of n queens, n worker groups, the stations and the pools."""
        size = len(self.ids)
        sums, _, pools = self._sums()
        drone_sources = np.concatenate([np.arange(size), pools, [UNKNOWN]])[self.one_b]
        source = np.where(self.station >= 0, 2 * size + self.station, drone_sources)
        first = [
            np.where(self.dam >= 0, size + self.dam, UNKNOWN),
            np.arange(size),
            size + self.station_dam,
        ]
        second = [np.full(size, UNKNOWN), source, np.full(len(self.station_dam), UNKNOWN)]
        return np.vstack([np.column_stack([np.concatenate(first), np.concatenate(second)]), sums])

    def weights(self) -> Floats:
        """Return the factor by which each entity takes the sum of its parents."""
        size = len(self.ids)
        return np.append(
            np.repeat([1, 0.5, 1], [size, size, len(self.station_dam)]), self._sums()[1]
        )

    def _sums(self) -> tuple[Ints, list[float], Ints]:
        """A pool adds one queen at a time, and divides at the last. Return each pool's last too."""
        start = 2 * len(self.ids) + len(self.station_dam)
        parents, weights, ends = [], [], []
        for total, *others in self.pools:
            for queen in others:
                parents.append((total, queen))
                total = start + len(parents) - 1
            weights += [1.0] * (len(others) - 1) + [1 / (len(others) + 1)]
            ends.append(total)
        return np.array(parents, dtype=int).reshape(-1, 2), weights, np.array(ends, dtype=int)

    def unknown_mating(self) -> Flags:
        return (self.one_b < 0) & (self.station < 0)


def layers_of(pedigree: Pedigree, name: str) -> list[Ints]:
    """Sort the entities into layers, each after those of its parents; refuse a loop."""
    parents = pedigree.parents()
    children, slots = np.nonzero(parents >= 0)
    edges = parents[children, slots]
    children = children[np.argsort(edges, kind="stable")]
    counts = np.bincount(edges, minlength=len(parents))
    ends = np.cumsum(counts)
    waiting = (parents >= 0).sum(axis=1)
    layers = []
    layer = np.flatnonzero(waiting == 0)
    while len(layer):
        layers.append(layer)
        sizes = counts[layer]
        reached = children[
            np.repeat(ends[layer] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        ]
        reached, times = np.unique(reached, return_counts=True)
        waiting[reached] -= times
        layer = reached[waiting[reached] == 0]
    if waiting.any():
        raise InputError(
            f"{name}: the pedigree has a loop: {_describe_loop(pedigree, parents, waiting > 0)}. "
            "No queen can be her own ancestor; correct one of these entries."
        )
    return layers


def _describe_loop(pedigree: Pedigree, parents: Ints, stuck: Flags) -> str:
    """Walk up through entities that could not be sorted until one comes again."""
    visited: dict[int, int] = {}
    entity = int(np.argmax(stuck))
    while entity not in visited:
        visited[entity] = len(visited)
        entity = next(int(parent) for parent in parents[entity] if parent >= 0 and stuck[parent])
    loop = list(visited)[visited[entity] :]
    ids, size = pedigree.ids, len(pedigree.ids)
    links = []
    for at, (child, parent) in enumerate(zip(loop, loop[1:] + loop[:1], strict=True)):
        if child < size:
            links.append(f"{ids[child]} has dam {ids[parent - size]}")
        elif child < 2 * size and 0 <= parent - 2 * size < len(pedigree.station_dam):
            links.append(
                f"{ids[child - size]} has four_a {ids[pedigree.station_dam[parent - 2 * size]]}"
            )
        elif child < 2 * size and parent != child - size:
            source = next(entity for entity in loop[at + 1 :] + loop if entity < size)
            links.append(f"{ids[child - size]} has one_b {ids[source]}")
    return ", ".join(links)
