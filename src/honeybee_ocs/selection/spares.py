"""A spare dam for each group of a list: the best with whom the plan still keeps its limits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Floats, Ints, ranking
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.group_list import Parents
from honeybee_ocs.population.matings import DAM
from honeybee_ocs.selection.constraints.limits import Limit
from honeybee_ocs.selection.constraints.pairs import PairGrid
from honeybee_ocs.selection.constraints.rules import most_uses
from honeybee_ocs.selection.plan import Plan
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.qcqp import Quadratic

# The rules on pairs are tried for so many of the best.
_MOST_TRIED = 50
# Limits are compared to so many decimals, so that their last bits decide nothing.
_DECIMALS = 9


class Spare(NamedTuple):
    """If no dam `keeps_limits`, this is the one who passes them the least."""

    dam: int
    keeps_limits: bool


def spare_dams(plan: Plan) -> Iterator[Spare | None]:
    """Yield each group's spare, or None if no other dam may go with its mate."""
    queens, matings = plan.generation.queens, plan.pairing.matings
    variables = Variables(plan.forecast, Parents.of(queens.eligible | (plan.counts > 0)))
    forms = [limit.form(variables) for limit in plan.constraints if isinstance(limit, Limit)]
    shares = variables.picked(plan.shares)
    dams = variables.queens[variables.paths == DAM]
    best_first = ranking(np.nan_to_num(queens.u_replacement[dams]))
    room = most_uses(queens, plan.options)[DAM] - plan.counts[DAM]
    for row, (dam, size) in enumerate(zip(matings.dams, matings.counts, strict=True)):
        excess = np.zeros(len(shares))
        giver = int(np.searchsorted(dams, dam))
        for form in forms:
            after = _after_move(form, shares, giver, weight=size / plan.options.n_new)
            excess = np.maximum(excess, rounded(after, _DECIMALS))
        may_serve = np.isin(dams, _within_reach(plan, row)) & (dams != dam) & (room[dams] >= size)
        tried = best_first[may_serve[best_first]]
        tried = tried[np.argsort(excess[tried], kind="stable")][:_MOST_TRIED]
        grid = PairGrid(plan.forecast, dams[tried], matings.paths[[row]], matings.mates[[row]])
        allowed = tried[plan.pairs.among(grid)[:, 0]]
        yield Spare(int(dams[allowed[0]]), not excess[allowed[0]]) if len(allowed) else None


def _after_move(form: Quadratic, shares: Floats, giver: int, weight: float) -> Floats:
    """Return the function's value once the `giver` has passed this weight to each other share."""
    without = shares.copy()
    without[giver] -= weight
    product = form.product(without)
    value = (product + form.linear) @ without + form.constant
    return np.asarray(value + weight * (2 * product + form.linear) + weight**2 * form.diagonal())


def _within_reach(plan: Plan, row: int) -> Ints:
    """Return a group's dams. If its dam is promised, they are the candidates of the same owner."""
    queens, groups = plan.generation.queens, plan.groups
    assert groups is not None
    dams: Ints = groups.parents.queens[groups.dams[row]]
    if len(dams) > 1:
        return dams
    owners = np.array(queens.owners)
    return np.flatnonzero(queens.eligible[DAM] & (owners == owners[dams[0]]))
