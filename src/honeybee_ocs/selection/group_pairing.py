"""Deal a plan's parents out to the groups of a list, for the least inbred workers.

Gain and kinship depend only on how often each parent is used. So an integer program may deal them
out anew, with a 0 or 1 for each group and each pair that it can have. As in any other pairing, the
best dams then go with the best mates.
"""

import numpy as np
from scipy import optimize, sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.population.group_list import GroupList
from honeybee_ocs.population.matings import NO_MATE, OPEN, Matings
from honeybee_ocs.selection.constraints.pairs import AllowedPairs, Grid
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.matings import costs_of
from honeybee_ocs.selection.transport import LARGEST_COST, SAME_COST

# With more choices than this, each group keeps its dam.
_MOST_CHOICES = 3000
_MOST_NODES = 200


def dealt_anew(
    forecast: Forecast, groups: GroupList, pairs: AllowedPairs, placement: Ints
) -> Matings:
    """Return the matings. `placement` has the search's dam of each group, and then each mate."""
    own_dams, own_mates = np.split(placement, 2)
    dams, rows = np.unique(own_dams, return_inverse=True)
    mates, columns = np.unique(own_mates, return_inverse=True)
    parents, is_open = groups.parents, mates == NO_MATE
    paths = np.where(is_open, OPEN, parents.paths[mates])
    grid = Grid(forecast, parents.queens[dams], paths, parents.queens[mates])
    daughters, uses = np.bincount(rows, groups.sizes), np.bincount(columns, groups.sizes)

    sizes = groups.sizes[:, None]
    may_have_dam = groups.allowed[:, dams] & (sizes <= daughters)
    may_have_mate = np.where(is_open, groups.is_open[:, None], groups.allowed[:, mates])
    may_have_mate &= sizes <= uses
    if may_have_dam.sum(axis=1) @ may_have_mate.sum(axis=1) > _MOST_CHOICES:
        may_have_dam = own_dams[:, None] == dams
    is_allowed = pairs.among(grid) | groups.is_settled[:, None, None]
    group, dam, mate = np.nonzero(may_have_dam[:, :, None] & may_have_mate[:, None] & is_allowed)

    weights, ones = groups.sizes[group], np.ones(len(groups))
    constraints = [
        optimize.LinearConstraint(_sums(group, np.ones(len(group))), ones, ones),
        optimize.LinearConstraint(_sums(dam, weights), daughters, daughters),
        optimize.LinearConstraint(_sums(mate, weights), uses, uses),
    ]
    is_chosen = (dam == rows[group]) & (mate == columns[group])
    for table in costs_of(grid):
        cost = LARGEST_COST * weights * table[dam, mate]
        is_chosen = _cheapest(cost, constraints, is_chosen)
        most = cost @ is_chosen + LARGEST_COST * SAME_COST
        constraints.append(optimize.LinearConstraint(cost, ub=most))
    return groups.matings(dams[dam[is_chosen]], mates[mate[is_chosen]])


def _sums(rows: Ints, weights: Floats | Ints) -> sparse.csr_array:
    return sparse.csr_array((weights, (rows, np.arange(len(rows)))))


def _cheapest(cost: Floats, constraints: list[optimize.LinearConstraint], known: Flags) -> Flags:
    """Return the best choices that a bounded search finds, unless the `known` ones are as good."""
    result = optimize.milp(
        cost,
        integrality=np.ones(len(cost), dtype=int),
        bounds=optimize.Bounds(0, 1),
        constraints=constraints,
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    found = known if result.x is None else result.x > 1 / 2
    return found if cost @ found < cost @ known - LARGEST_COST * SAME_COST else known
