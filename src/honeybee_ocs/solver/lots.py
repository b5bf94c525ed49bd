"""Lots, each of which goes whole to one share, and the flows that state their convex relaxation.

Shares are of one class if the same lots allow them. If lots may split, there is a flow f(j, C) >= 0
from each lot j to each class C that it allows, with

    sum over C of f(j, C) = the size of j           for each lot
    sum over j of f(j, C) = the sum of C's shares   for each class

These equations imply all of Hall's conditions at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.max_flow import WHOLE, flow_per_unit, maximum_pairing

# This stands for the share of a lot that allows none.
NO_PARTNER = -1


@dataclass(frozen=True, eq=False)
class Lots:
    """The rule that the `units` go in lots, each of them whole to one of its `allowed` shares.

    The lots of the first half are paired with those of the second, in order. A lot without any
    allowed share stands for no partner.
    """

    units: int
    sizes: Ints
    allowed: Flags

    def counts(self, placement: Ints) -> Ints:
        """Return the units of each share, given the share of each lot or NO_PARTNER."""
        is_placed = placement != NO_PARTNER
        counts = np.bincount(placement[is_placed], self.sizes[is_placed], self.allowed.shape[1])
        return counts.astype(np.int64)

    @cached_property
    def n_choices(self) -> Ints:
        """The number of shares that each lot allows."""
        return np.asarray(np.count_nonzero(self.allowed, axis=1))

    @cached_property
    def network(self) -> "Network":
        representatives, classes = _distinct_rows(np.packbits(self.allowed, axis=0).T)
        has_choice = self.n_choices > 0
        by_class = self.allowed[:, representatives][has_choice]
        sources, source_of_lot = _distinct_rows(np.packbits(by_class, axis=1))
        supplies = np.bincount(source_of_lot, self.sizes[has_choice]).astype(np.int64)
        return Network(self.units, supplies, by_class[sources], classes)


def _distinct_rows(table: NDArray[np.uint8]) -> tuple[Ints, Ints]:
    """Return the first of each set of equal rows, and the number of each row's set."""
    numbers: dict[bytes, int] = {}
    labels = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table])
    return np.unique(labels, return_index=True)[1], labels


@dataclass(frozen=True, eq=False)
class Network:
    """The bipartite graph of the flows. Lots that allow the same shares are merged into one source.

    Attributes:
        units: The number of units that make a share of 1.
        supplies: The units of each source.
        arcs: Which classes each source may send to, with shape (n_sources, n_classes).
        classes: The class of each share.
    """

    units: int
    supplies: Ints
    arcs: Flags
    classes: Ints

    def sums(self, shares: Floats) -> Floats:
        """Return the sum of each class."""
        return np.bincount(self.classes, shares, self.arcs.shape[1]).astype(float)

    @cached_property
    def most_inflow(self) -> Floats:
        """The largest sum that each class can have."""
        return np.asarray(self.supplies @ self.arcs / self.units)

    def inflow_within(self, capacities: Floats) -> Floats:
        """Return what each class gets in a maximum flow that keeps the classes' `capacities`."""
        # Each unit is in two lots, one in each half.
        scale = flow_per_unit(2 * self.units)
        capacities = np.minimum(capacities, self.most_inflow)
        whole = np.floor(capacities * self.units * scale + WHOLE).astype(np.int64)
        flow, _ = maximum_pairing(self.arcs, self.supplies * scale, whole)
        return np.asarray(flow.sum(axis=0) / (self.units * scale))

    def can_fill(self, shares: Floats) -> bool:
        """Tell whether the flows can bring each class at least the sum of these shares."""
        sums = self.sums(shares)
        # The flows are rounded down to whole numbers, which loses up to one in each class.
        rounding = len(sums) / (self.units * flow_per_unit(2 * self.units))
        return bool((sums - self.inflow_within(sums)).sum() <= 2 * rounding)

    def components(self, arcs: Flags) -> tuple[Blocks, Ints]:
        """Return the sums that are fixed if only these `arcs` carry flow, and each source's sum.

        The shares of a connected component of the graph add up to the supply of its sources.
        """
        n_sources, n_nodes = len(arcs), sum(arcs.shape)
        sources, classes = np.nonzero(arcs)
        edges = (np.ones(len(sources)), (sources, n_sources + classes))
        _, labels = connected_components(sparse.csr_array(edges, (n_nodes, n_nodes)), False)
        of_sources, of_classes = np.split(labels, [n_sources])
        totals = np.bincount(of_sources, self.supplies, labels.max() + 1) / self.units
        return Blocks(of_classes[self.classes], totals), of_sources
