"""A spare dam for each group of a list: the best with whom the plan still keeps its limits.

If a dam fails, all her groups need another. So their spares are chosen and judged together.
"""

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
    """`keeps_limits` holds once all groups of the same dam have changed to their spares."""

    dam: int
    keeps_limits: bool


def spare_dams(plan: Plan) -> list[Spare | None]:
    """Return each group's spare, or None if no other dam may go with its mate."""
    matings, search = plan.pairing.matings, _SpareSearch(plan)
    spares: dict[int, Spare] = {}
    for dam in np.unique(matings.dams).tolist():
        spares |= search.for_groups(np.flatnonzero(matings.dams == dam).tolist())
    return [spares.get(row) for row in range(len(matings.dams))]


class _SpareSearch:
    """Works on the shares of all candidates, of which the dams' come first."""

    def __init__(self, plan: Plan) -> None:
        queens = plan.generation.queens
        variables = Variables(plan.forecast, Parents.of(queens.eligible | (plan.counts > 0)))
        limits = (limit for limit in plan.constraints if isinstance(limit, Limit))
        self._plan, self._matings = plan, plan.pairing.matings
        self._forms = [limit.form(variables) for limit in limits]
        self._shares = variables.picked(plan.shares)
        self._dams = variables.queens[variables.paths == DAM]
        self._best_first = ranking(np.nan_to_num(queens.u_replacement[self._dams]))
        self._most_daughters = most_uses(queens, plan.options)[DAM, self._dams]

    def for_groups(self, rows: list[int]) -> dict[int, Spare]:
        """Choose for each of one dam's groups in turn, and again once the others have theirs."""
        shares, n_new = self._shares.copy(), self._plan.options.n_new
        own = int(np.searchsorted(self._dams, self._matings.dams[rows[0]]))
        chosen, keeps_limits = dict.fromkeys(rows, own), True
        for row in rows * min(len(rows), 2):
            weight = self._matings.counts[row] / n_new
            found = self._best(row, shares, giver=chosen[row])
            if found is not None:
                shares[chosen[row]] -= weight
                chosen[row], keeps_limits = found
                shares[chosen[row]] += weight
        return {
            row: Spare(int(self._dams[at]), keeps_limits) for row, at in chosen.items() if at != own
        }

    def _best(self, row: int, shares: Floats, giver: int) -> tuple[int, bool] | None:
        """Return the best dam to take a group from the `giver`, and whether the limits then hold.

        If no dam keeps them, it is the one who passes them the least.
        """
        plan, matings, dams = self._plan, self._matings, self._dams
        size, n_new = matings.counts[row], plan.options.n_new
        excess = np.zeros(len(shares))
        for form in self._forms:
            after = _after_move(form, shares, giver, weight=size / n_new)
            excess = np.maximum(excess, rounded(after, _DECIMALS))
        has_room = np.rint(shares[: len(dams)] * n_new) + size <= self._most_daughters
        has_room[giver] = True
        may_serve = (
            np.isin(dams, _possible_dams(plan, row)) & (dams != matings.dams[row]) & has_room
        )
        tried = self._best_first[may_serve[self._best_first]]
        tried = tried[np.argsort(excess[tried], kind="stable")][:_MOST_TRIED]
        grid = PairGrid(plan.forecast, dams[tried], matings.paths[[row]], matings.mates[[row]])
        allowed = tried[plan.pairs.among(grid)[:, 0]]
        return (int(allowed[0]), not excess[allowed[0]]) if len(allowed) else None


def _after_move(form: Quadratic, shares: Floats, giver: int, weight: float) -> Floats:
    """Return the function's value once the `giver` has passed this weight to each other share."""
    without = shares.copy()
    without[giver] -= weight
    product = form.product(without)
    value = (product + form.linear) @ without + form.constant
    return np.asarray(value + weight * (2 * product + form.linear) + weight**2 * form.diagonal())


def _possible_dams(plan: Plan, row: int) -> Ints:
    """Return a group's dams. If its dam is promised, they are the candidates of the same owner."""
    queens, groups = plan.generation.queens, plan.generation.wishes or plan.groups
    assert groups is not None
    dams: Ints = groups.parents.queens[groups.allowed[row] & (groups.parents.paths == DAM)]
    if len(dams) > 1:
        return dams
    owners = np.array(queens.owners)
    return np.flatnonzero(queens.eligible[DAM] & (owners == owners[dams[0]]))
