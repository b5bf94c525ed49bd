"""The kinship matrix of a pedigree's entities, factorised as T V T' with sparse T^-1 = I - P."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from honeybee_ocs import progress
from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.pedigree.graph import UNKNOWN, Pedigree
from honeybee_ocs.pedigree.inbreeding import Graph, cheaper_method
from honeybee_ocs.pedigree.means import ThroughMeans

# An ancestor's share below this cannot change a kinship in double precision.
NEGLIGIBLE_SHARE = 1e-20


@dataclass(frozen=True, eq=False)
class Factors:
    """The entities of some queens and their ancestors, parents first.

    `queens` and `workers` hold the entities of those queens. `inheritance` is P, `variances` is
    V, and `worker_inbreeding` is each queen's kinship with her drones. The `means` that fill gaps
    have their members in P, but not in the `graph`.
    """

    graph: Graph
    layer_ends: Ints
    inheritance: sparse.csr_array
    variances: Floats
    self_kinships: Floats
    queens: Ints
    workers: Ints
    worker_inbreeding: Floats
    means: Ints


def factorise(pedigree: Pedigree, layers: list[Ints], wanted: Ints) -> Factors:
    """Factorise the kinships of the `wanted` queens, leaving out all who are no ancestors."""
    parents = pedigree.parents()
    wanted_workers = pedigree.first_workers + wanted
    layers = _with_ancestors(wanted_workers, pedigree, parents, layers)
    kept = np.concatenate(layers)
    # The kept entities are numbered anew. The last place keeps UNKNOWN as it is.
    position = np.full(len(parents) + 1, UNKNOWN)
    position[kept] = np.arange(len(kept))

    graph = Graph.of(position[parents[kept]], pedigree.weights()[kept])
    is_workers = (kept >= pedigree.first_workers) & (kept < pedigree.first_station)
    averaging = _averaging(pedigree, position, len(kept))
    variances, self_kinships, apart = _variances(
        graph,
        averaging,
        [position[layer] for layer in layers],
        is_workers,
        pedigree.members()[kept],
    )
    workers = position[wanted_workers]
    return Factors(
        graph=graph,
        layer_ends=np.cumsum([len(layer) for layer in layers]),
        inheritance=graph.inheritance() + averaging,
        variances=variances,
        self_kinships=self_kinships,
        queens=position[wanted],
        workers=workers,
        worker_inbreeding=np.maximum(2 * (self_kinships - apart)[workers], 0),
        means=np.flatnonzero(kept >= pedigree.first_mean),
    )


def _averaging(pedigree: Pedigree, position: Ints, size: int) -> sparse.csr_array:
    """Return the rows of P that belong to the means, with each entity at its new `position`."""
    means, members, weights = pedigree.averaging()
    is_kept = position[means] != UNKNOWN
    links = (position[means[is_kept]].astype(np.int32), position[members[is_kept]].astype(np.int32))
    return sparse.csr_array((weights[is_kept], links), shape=(size, size))


def _with_ancestors(
    entities: Ints, pedigree: Pedigree, parents: Ints, layers: list[Ints]
) -> list[Ints]:
    """Return the layers with only these entities and their ancestors."""
    first_mean = pedigree.first_mean
    # The last place takes the marks for UNKNOWN parents.
    is_needed = np.zeros(len(parents) + 1, dtype=bool)
    is_needed[entities] = True
    for layer in reversed(layers):
        needed = layer[is_needed[layer]]
        is_needed[parents[needed]] = True
        for mean in needed[needed >= first_mean]:
            is_needed[pedigree.means[mean - first_mean].members] = True
    thinned = [layer[is_needed[layer]] for layer in layers]
    return [layer for layer in thinned if len(layer)]


def _variances(
    graph: Graph,
    averaging: sparse.csr_array,
    layers: list[Ints],
    is_workers: Flags,
    members: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Return V, the self-kinships and `apart`, layer by layer.

    With Q a queen, D her drones from source G, W her workers, and apart = (k(Q,Q) + k(D,D))/4:

        g daughters of W (a queen is g = 1)   V = (1/2 - apart) / g
        workers, W = (Q + D)/2                V = (1 - k(G,G)) / (4 n_drones)

    So `apart` is what k(W,W) would be if Q and D were unrelated. An unknown dam has apart = 0, and
    an unknown source k(G,G) = 0.

    The parent of a gap is one member of a mean M. Then `apart` and k(G,G) are the means over the
    members. Which of them it is adds to V: her `spread` about M is mean k(G,G) - k(M,M).
    """
    count = len(members)
    is_folded, folded_graph = _folded(graph, is_workers)
    method = cheaper_method(folded_graph, layers, NEGLIGIBLE_SHARE)
    is_mean = np.diff(averaging.indptr) > 0
    through_means = None
    if is_mean.any():
        inheritance = graph.inheritance() + averaging
        through_means = ThroughMeans(graph, inheritance, np.flatnonzero(is_mean))
    # In these arrays, the last place stands for an UNKNOWN parent and stays 0.
    variances = np.zeros(count + 1)
    self_kinships = np.zeros(count + 1)
    apart = np.zeros(count + 1)
    spread = np.zeros(count + 1)
    with progress.stage("Tracing the pedigree", count, " entries") as advance:
        for layer in layers:
            first, second = graph.parents[layer].T
            of_source = self_kinships[second] + spread[second]
            drone_sampling = (1 - of_source) / members[layer]
            of_workers = (drone_sampling + spread[second]) / 4
            of_daughters = (0.5 - apart[first]) / members[layer] + spread[first]
            apart[layer] = (self_kinships[first] + of_source + drone_sampling) / 4
            variances[layer] = np.where(is_workers[layer], of_workers, of_daughters)
            # This is right for a folded queen, who has one parent. The others are traced below.
            self_kinships[layer] = self_kinships[first] + variances[layer]
            sampling = variances[layer] + np.where(is_folded[first], variances[first] / 4, 0)
            traced = ~is_folded[layer]
            if traced.any():
                self_kinships[layer[traced]] = method.add(layer[traced], sampling[traced])
            if through_means is not None:
                self_kinships[layer[traced]] += through_means.add(layer, variances[:count])[traced]
                means = layer[is_mean[layer]]
                apart[means] = averaging[means] @ apart[:count]
                spread[means] = averaging[means] @ self_kinships[:count] - self_kinships[means]
            advance(len(layer))
    return variances[:count], self_kinships[:count], apart[:count]


def _folded(graph: Graph, is_workers: Flags) -> tuple[Flags, Graph]:
    """Fold each queen who leads only to her own workers into those, which saves most of the work.

    The workers then descend straight from her parent, and carry a quarter of her variance. Return
    who is folded, with a last place for UNKNOWN, and the graph in which they have no links.
    """
    count = len(is_workers)
    children = np.bincount(graph.parents[graph.parents >= 0], minlength=count + 1)
    first_parent, _ = graph.parents.T
    is_folded = np.zeros(count + 1, dtype=bool)
    is_folded[first_parent[is_workers]] = True
    is_folded &= children == 1
    parents = np.where(is_folded[graph.parents], first_parent[graph.parents], graph.parents)
    parents[is_folded[:count]] = UNKNOWN
    return is_folded, Graph.of(parents, graph.weights)
