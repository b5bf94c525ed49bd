"""Pair the dams and the mates of a list of groups, for the least inbred workers.

Gain and kinship depend only on how often each parent is used. So the groups may exchange parents as
long as every count stays. Of equally inbred pairings, one is preferred that puts the best dams with
the best mates.
"""

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.group_list import GroupList
from honeybee_ocs.population.matings import NO_MATE, OPEN
from honeybee_ocs.selection.constraints.pairs import AllowedPairs, PairGrid
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.matings import Pairing, costs_of
from honeybee_ocs.selection.transport import SAME_COST
from honeybee_ocs.solver.integer.reassignment import Assignment, Side, cheapest_assignment
from honeybee_ocs.solver.qcqp import Meter

# The costs are whole multiples of this, so that their sums are exact.
_STEP = 1e-12


def pair_groups(
    forecast: Forecast, groups: GroupList, pairs: AllowedPairs, placement: Ints, meter: Meter
) -> Pairing:
    """Return a mating for each group. `placement` has each group's dam, and then each mate."""
    own_dams, own_mates = np.split(placement, 2)
    dams, rows = np.unique(own_dams, return_inverse=True)
    mates, columns = np.unique(own_mates, return_inverse=True)
    parents, is_open = groups.parents, mates == NO_MATE
    paths = np.where(is_open, OPEN, parents.paths[mates])
    grid = PairGrid(forecast, parents.queens[dams], paths, parents.queens[mates])

    inbreeding, minus_ranks = costs_of(grid)
    costs = np.rint(inbreeding / _STEP) + rounded(SAME_COST / _STEP * minus_ranks, 0)
    may_have_mate = np.where(is_open, groups.is_open[:, None], groups.allowed[:, mates])
    start = Assignment(
        sizes=groups.sizes,
        costs=np.where(pairs.among(grid), costs, np.inf),
        rows=Side(groups.allowed[:, dams], rows),
        columns=Side(may_have_mate, columns),
        is_fixed=groups.is_settled,
    )
    best, is_proven = cheapest_assignment(start, meter)
    rows, columns = best.rows.chosen, best.columns.chosen
    matings = groups.matings(dams[rows], mates[columns])
    return Pairing(matings, grid.inbreeding[rows, columns], None, is_proven)
