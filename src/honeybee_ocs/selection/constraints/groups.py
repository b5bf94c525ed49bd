"""The rule that each sister group of a list gets one dam and one mate, of those that it can have.

To the solver, each group is two lots: one that goes to a dam, and one that goes to a mate.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.population.group_list import GroupList
from honeybee_ocs.selection.constraints.constraint import Rule
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.lots import Lots
from honeybee_ocs.solver.max_flow import maximum_pairing
from honeybee_ocs.solver.qcqp import QCQP


@dataclass(frozen=True, eq=False)
class GroupRule(Rule):
    """The solver's shares must be the list's `parents`."""

    groups: GroupList

    @cached_property
    def lots(self) -> Lots:
        """A lot for each group's dam, and then one for each group's mate."""
        groups = self.groups
        allowed = np.vstack([groups.dams, groups.mates])
        return Lots(int(groups.sizes.sum()), np.tile(groups.sizes, 2), allowed)

    def count(self, uses: Ints, forecast: Forecast) -> int:
        """Return the uses for which no group is left, even if groups may split."""
        parents, lots = self.groups.parents, self.lots
        used = np.flatnonzero(uses[parents.paths, parents.queens])
        # A 4a-queen with several stations is several parents, who share her uses.
        paths, queens = np.nonzero(uses)
        is_her = (paths[:, None] == parents.paths[used]) & (queens[:, None] == parents.queens[used])
        reach = is_her.astype(np.float32) @ lots.allowed[:, used].T > 0
        flow, _ = maximum_pairing(reach, uses[paths, queens], lots.sizes)
        return int(uses.sum() - flow.sum())

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        lots = self.lots
        has_one_choice = lots.n_choices == 1
        promised = np.bincount(
            lots.allowed[has_one_choice].argmax(axis=1), lots.sizes[has_one_choice], qcqp.size
        )
        fixed_sums, _ = lots.network.components(lots.network.arcs)
        return replace(
            qcqp,
            blocks=fixed_sums,
            lower=np.maximum(qcqp.lower, promised / lots.units),
            upper=np.minimum(qcqp.upper, self.groups.parents.places / lots.units),
            lots=lots,
        )

    def breach(self, value: float) -> str | None:
        return f"no group of {self.name} can have {counted(int(value), 'use')}" if value else None
