"""The rule that each sister group of a list gets one dam and one mate, of those that it can have.

The search for whole numbers places the groups as lots. Before that, each may split among its
parents, which gives a convex problem and so a bound. In the shares alone, its conditions are
Hall's: no set of parents has more uses than the groups that can have any of them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from honeybee_ocs.arrays import Flags, Floats, Ints, first_largest
from honeybee_ocs.errors import counted
from honeybee_ocs.population.group_list import GroupList
from honeybee_ocs.selection.constraints.constraint import Rule
from honeybee_ocs.selection.constraints.flows import (
    BROKEN,
    WHOLE,
    cut,
    flow_per_queen,
    maximum_pairing,
)
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.groups import Groups
from honeybee_ocs.solver.qcqp import QCQP, Lots, Quadratic


@dataclass(frozen=True, eq=False)
class GroupRule(Rule):
    """The solver's shares must be the list's `parents`."""

    groups: GroupList

    def count(self, uses: Ints, forecast: Forecast) -> int:
        """Return the uses for which no group is left, even if groups may split."""
        parents, (sizes, allowed) = self.groups.parents, self._lots()
        used = np.argwhere(uses > 0)
        is_her = (used[:, :1] == parents.paths) & (used[:, 1:] == parents.queens)
        flow, _ = maximum_pairing(is_her @ allowed.T, uses[uses > 0], sizes)
        return int(uses.sum() - flow.sum())

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        sizes, allowed = self._lots()
        n_new = variables.forecast.n_new
        has_one_choice = allowed.sum(axis=1) == 1
        promised = sizes[has_one_choice] @ allowed[has_one_choice]
        return replace(
            qcqp,
            groups=_components(sizes / n_new, allowed),
            lower=np.maximum(qcqp.lower, promised / n_new),
            upper=np.minimum(qcqp.upper, self.groups.parents.places / n_new),
            lots=Lots(n_new, sizes, allowed, _Reach(n_new, sizes, allowed).broken_cut),
        )

    def breach(self, value: float) -> str | None:
        return f"no group of {self.name} can have {counted(int(value), 'use')}" if value else None

    def _lots(self) -> tuple[Ints, Flags]:
        """Return the size and the allowed parents of a lot for each dam, and then for each mate."""
        groups = self.groups
        return np.tile(groups.sizes, 2), np.vstack([groups.dams, groups.mates])


def _components(weights: Floats, allowed: Flags) -> Groups:
    """Parents who share no lot with the others have a fixed sum, as a breeder's own dams do."""
    n_lots = len(allowed)
    lots, shares = np.nonzero(allowed)
    size = sum(allowed.shape)
    graph = sparse.csr_array((np.ones(len(lots)), (lots, n_lots + shares)), (size, size))
    _, labels = connected_components(graph, directed=False)
    present, of_shares = np.unique(labels[n_lots:], return_inverse=True)
    totals = np.bincount(labels[:n_lots], weights)
    return Groups(of_shares, totals[present].astype(float))


@dataclass(frozen=True, eq=False)
class _Reach:
    """Finds a set of parents whose shares are more than their lots can take."""

    n_new: int
    sizes: Ints
    allowed: Flags

    def broken_cut(self, shares: Floats) -> Quadratic | None:
        # The dams and the mates each fill all groups once, and so each gets half of the scale.
        scale = flow_per_queen(2 * self.n_new)
        flows = np.floor(shares * self.n_new * scale + WHOLE).astype(np.int64)
        used = np.flatnonzero(flows)
        _, is_stuck = maximum_pairing(self.allowed[:, used].T, flows[used], self.sizes * scale)
        # Apart from each other, sets that share no lot make tighter conditions than their union.
        stuck = used[is_stuck]
        if not len(stuck):
            return None
        parts = _components(self.sizes / self.n_new, self.allowed[:, stuck])
        excess = -parts.missing(shares[stuck])
        if excess.max() < BROKEN:
            return None
        worst = first_largest(excess)
        is_full = self.allowed[:, stuck[parts.members[worst]]].any(axis=1)
        # Add all who have no other lot either, or they would step in one by one.
        members = np.flatnonzero(~self.allowed[~is_full].any(axis=0))
        return cut(members, float(parts.totals[worst]), len(shares))
