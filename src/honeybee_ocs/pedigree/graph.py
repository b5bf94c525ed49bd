"""A pedigree as a graph: each entity is the mean of two others plus Mendelian sampling.

The entities are queens, their workers, and mating stations. A queen or a station descends from
her dam's workers (her sisters, genetically); workers descend from their queen and from the source
of her drones, which is a 1b-queen or a station.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import InputError

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Pedigree:
    """Parents are positions, or UNKNOWN. A queen has a `one_b` or a `station`, never both."""

    ids: Sequence[str]
    dam: Ints
    one_b: Ints
    station: Ints
    n_drones: Floats
    station_dam: Ints
    station_size: Floats

    def parents(self) -> Ints:
        """Return two parents for each of n queens, then n worker groups, then the stations."""
        size = len(self.ids)
        source = np.where(self.station >= 0, 2 * size + self.station, self.one_b)
        first = [
            np.where(self.dam >= 0, size + self.dam, UNKNOWN),
            np.arange(size),
            size + self.station_dam,
        ]
        second = [np.full(size, UNKNOWN), source, np.full(len(self.station_dam), UNKNOWN)]
        return np.column_stack([np.concatenate(first), np.concatenate(second)])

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
    for child, parent in zip(loop, loop[1:] + loop[:1], strict=True):
        if child < size:
            links.append(f"{ids[child]} has dam {ids[parent - size]}")
        elif child < 2 * size and parent >= 2 * size:
            links.append(
                f"{ids[child - size]} has four_a {ids[pedigree.station_dam[parent - 2 * size]]}"
            )
        elif child < 2 * size and parent != child - size:
            links.append(f"{ids[child - size]} has one_b {ids[parent]}")
    return ", ".join(links)
