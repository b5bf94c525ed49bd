"""Local search: improve a whole-number plan by moving one or two units at a time between shares."""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints, first_largest, ranking
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter, Residuals

_MOST_EXCHANGES = 400
# Once the constraints are kept, the search stops after this much work.
_BUDGET = 1_500_000
# Where there are more blocks than this, only so many are searched at a time, by shorter lists.
_MOST_GROUPS = 8
_SHORTER_LIST = 6
# In each block, so many of the most promising shares may give a unit, and as many may take one.
_SHORT_LIST = 24
# So many of the most promising moves are tried in all pairs.
_MOVES_TO_PAIR = 300
# An improvement smaller than this is a rounding error.
_NO_PROGRESS = 1e-13
# Savings are ranked to so many decimals, so that their last bits do not decide.
_DECIMALS = 14
# If no constraint binds without whole numbers, each gets this multiplier to steer by.
_SLACK_MULTIPLIER = 1e-3
# On the way back within the constraints, a violation costs so many times its fair price.
_VIOLATION_PRICE = 2


@dataclass(frozen=True)
class _Moves:
    """Move i takes a unit from the share `givers[i]` to the share `takers[i]`.

    Move 0 goes from a share to itself, so that the pairs of moves include the single ones.
    """

    givers: Ints
    takers: Ints


def improve(qcqp: QCQP, units: int, counts: Ints, guide: Iterate, meter: Meter) -> Floats:
    """Bring `counts` within the constraints if that can be done, then lower the objective.

    `guide` is the optimum without whole numbers; its multipliers tell which moves are promising.
    If `counts` keep the cuts of the separator, so does the result.
    """
    counts = counts.copy()
    multipliers = guide.multipliers
    if not multipliers[~qcqp.in_objective].any():
        multipliers = np.where(qcqp.in_objective, multipliers, _SLACK_MULTIPLIER)
    stop = meter.work + _BUDGET
    for _ in range(_MOST_EXCHANGES):
        meter.count_exchange(qcqp.size)
        at = Iterate(counts / units, multipliers, guide.ridge)
        residuals = qcqp.residuals(at.shares)
        now = qcqp.value(residuals.values)
        if now < np.inf and meter.work > stop:
            break
        moves, values = _pairs_of_moves(qcqp, units, at, residuals)
        cost = qcqp.value(values)
        if cost.min() == np.inf:
            weight = float(multipliers @ qcqp.in_objective)
            cost = _cost_of_approach(qcqp, residuals, values, weight)
            if cost.min() == np.inf and weight > 0:
                # Look again, now for the moves that only the constraints ask for.
                multipliers = np.where(qcqp.in_objective, 0, multipliers)
                continue
        if cost.min() >= now - _NO_PROGRESS:
            break

        exchanged = counts.copy()
        for move in np.unravel_index(first_largest(-cost), cost.shape):
            exchanged[moves.givers[move]] -= 1
            exchanged[moves.takers[move]] += 1
        cut = qcqp.broken_cut(exchanged / units, meter)
        if cut is None:
            counts = exchanged
        else:
            qcqp = qcqp.subject_to(cut)
            multipliers = np.append(multipliers, 0)
    return counts / units


def _cost_of_approach(qcqp: QCQP, now: Residuals, values: Floats, weight: float) -> Floats:
    """Return a cost for each pair of moves, for when none reaches feasibility.

    It is infinite unless the pair lowers the largest violation. A pair may not break a linear
    constraint that holds, since that may be a cut or the subtotal.
    """
    violation = values[~qcqp.in_objective].max(axis=0)
    nearer = violation < now.values[~qcqp.in_objective].max() - _NO_PROGRESS
    for row in range(len(qcqp.objective), len(qcqp.functions)):
        if not qcqp.functions[row].matrix and now.values[row] <= qcqp.tolerances[row]:
            nearer &= values[row] <= qcqp.tolerances[row]
    objective = values[qcqp.in_objective].max(axis=0)
    cost = np.full(violation.shape, np.inf)
    cost[nearer] = weight * objective[nearer] + _VIOLATION_PRICE * violation[nearer]
    return cost


def _short_list(qcqp: QCQP, units: int, at: Iterate, residuals: Residuals) -> _Moves:
    """Return the candidate moves: from the shares of the largest gradient to those of the least."""
    counts = np.rint(at.shares * units)
    can_give = counts > np.rint(qcqp.lower * units)
    can_take = counts < np.rint(qcqp.upper * units)
    gradient = at.gradient(residuals)
    curvature = at.multipliers @ qcqp.curvatures() / units
    saved_by_giving, cost_of_taking = gradient - curvature, gradient + curvature

    blocks, length = qcqp.blocks, _SHORT_LIST
    searched = np.arange(len(blocks))
    if len(blocks) > _MOST_GROUPS:
        promise = blocks.maxima(saved_by_giving, can_give) - blocks.minima(cost_of_taking, can_take)
        searched, length = ranking(promise)[:_MOST_GROUPS], _SHORTER_LIST

    givers, takers = [np.zeros(1, dtype=int)], [np.zeros(1, dtype=int)]
    for block in searched:
        members = blocks.members[block]
        giving, taking = members[can_give[members]], members[can_take[members]]
        giving = giving[ranking(saved_by_giving[giving])[:length]]
        taking = taking[ranking(-cost_of_taking[taking])[:length]]
        rows, columns = np.nonzero(giving[:, None] != taking)
        givers.append(giving[rows])
        takers.append(taking[columns])
    return _Moves(np.concatenate(givers), np.concatenate(takers))


def _pairs_of_moves(
    qcqp: QCQP, units: int, at: Iterate, residuals: Residuals
) -> tuple[_Moves, Floats]:
    """Return the best moves, and each function's value after each two: inf if they cannot be."""
    listed = _short_list(qcqp, units, at, residuals)
    working = np.union1d(listed.givers, listed.takers)
    submatrices = np.array([function.submatrix(working) for function in qcqp.functions]) / units**2
    source = np.searchsorted(working, listed.givers)
    target = np.searchsorted(working, listed.takers)
    change = (residuals.jacobian[:, listed.takers] - residuals.jacobian[:, listed.givers]) / units
    change += (
        submatrices[:, source, source]
        + submatrices[:, target, target]
        - 2 * submatrices[:, source, target]
    )

    saving = -(at.multipliers @ change).round(_DECIMALS)
    saving[0] = np.inf
    best = ranking(saving)[:_MOVES_TO_PAIR]
    moves = _Moves(listed.givers[best], listed.takers[best])
    source, target, change = source[best], target[best], change[:, best]

    # Two moves change a function by the sum of their own changes, plus twice their cross term.
    pushed = submatrices[:, target] - submatrices[:, source]
    values = 2 * (pushed[:, :, target] - pushed[:, :, source])
    values += change[:, :, None] + change[:, None, :] + residuals.values[:, None, None]
    values[:, _clashes(qcqp, units, at.shares, moves)] = np.inf
    return moves, values


def _clashes(qcqp: QCQP, units: int, shares: Floats, moves: _Moves) -> Flags:
    """Mark the pairs of moves that take two units from a share, or give it two, beyond a bound."""
    givers, takers = moves.givers, moves.takers
    can_give = np.rint((shares - qcqp.lower) * units)
    can_take = np.rint((qcqp.upper - shares) * units)
    clashes = (givers[:, None] == givers) & (can_give[givers] < 2)
    clashes |= (takers[:, None] == takers) & (can_take[takers] < 2)
    clashes[0, :] = False
    clashes[:, 0] = False
    return np.asarray(clashes)
