"""Why a queen is not used: how much higher her value would have to be before she gets a share.

In the optimum before rounding, a little of an unused share would displace the dearest share that it
can. The difference of their gradients in the Lagrangian is its reduced cost, and

    shortfall = reduced cost / the weight of her value in the objective
"""

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.population.matings import DAM
from honeybee_ocs.selection.constraints.flows import flow_per_queen, maximum_pairing
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.qcqp import QCQP, SHARE_TOLERANCE, Lots

# A flow of less than so many queens is a rounding error.
_NO_FLOW = 1e-4


def shortfalls(problem: Problem, optimum: Solution) -> Floats:
    """Return them with a row per path. It is 0 for a share in use, and NaN if no value would do."""
    qcqp, variables, shares = problem.qcqp, problem.variables, optimum.shares
    by_queen = np.full(variables.forecast.entities.shape, np.nan)
    weight = float(optimum.iterate.multipliers[0])
    if problem.options.minimize_kinship or weight == 0:
        return by_queen

    gradient = _gradient(problem, optimum)
    can_give = shares > qcqp.lower + SHARE_TOLERANCE
    savings = np.where(can_give, gradient, -np.inf)
    if qcqp.lots is None:
        displaced = _dearest_in_group(qcqp, shares, savings)
    else:
        displaced = _dearest_in_reach(qcqp.lots, shares, savings)
    (objective,) = problem.objective
    loadings = variables.forecast.next_year(problem.options.weight_R).loadings[variables.paths]
    found = np.maximum(gradient - displaced, 0) / weight * objective.unit / loadings

    counted = qcqp.cardinality.counted
    is_closed = counted & (np.count_nonzero(shares[counted]) >= qcqp.cardinality.most)
    found[is_closed | (qcqp.upper == 0) | np.isinf(found)] = np.nan
    found[shares > SHARE_TOLERANCE] = 0
    np.fmin.at(by_queen, (variables.paths, variables.queens), found)
    return by_queen


def _gradient(problem: Problem, optimum: Solution) -> Floats:
    """Leave out the cuts of the lots, which are about dams alone or about mates alone."""
    iterate, is_dam = optimum.iterate, problem.variables.paths == DAM
    multipliers = iterate.multipliers.copy()
    for row, cut in enumerate(iterate.cuts, start=len(multipliers) - len(iterate.cuts)):
        if not (cut.linear[is_dam].any() and cut.linear[~is_dam].any()):
            multipliers[row] = 0
    return np.asarray(multipliers @ optimum.residuals.jacobian)


def _dearest_in_group(qcqp: QCQP, shares: Floats, savings: Floats) -> Floats:
    """A share displaces one of its group. In a full subtotal, it must be one of that too."""
    dearest = qcqp.groups.maxima(savings)[qcqp.groups.labels]
    subtotal = qcqp.subtotal
    if subtotal is not None and subtotal.room(shares) < SHARE_TOLERANCE:
        dearest[subtotal.members] = savings[subtotal.members].max()
    return dearest


def _dearest_in_reach(lots: Lots, shares: Floats, savings: Floats) -> Floats:
    """A share displaces one in a lot that allows it. That one may move on to another lot."""
    scale = flow_per_queen(2 * lots.units)
    used = np.flatnonzero(shares > 0)
    supply = np.floor(shares[used] * lots.units * scale).astype(np.int64)
    flow, _ = maximum_pairing(lots.allowed[:, used].T, supply, lots.sizes * scale)
    holds = _NO_FLOW * scale < flow.T
    of_lots = np.full(len(lots.sizes), -np.inf)
    # Each round follows the chains of such moves one lot further.
    for _ in lots.sizes:
        onward = np.where(lots.allowed[:, used], of_lots[:, None], -np.inf).max(axis=0)
        further = np.where(holds, np.maximum(savings[used], onward), -np.inf).max(axis=1)
        if np.array_equal(further, of_lots):
            break
        of_lots = further
    return np.asarray(np.where(lots.allowed, of_lots[:, None], -np.inf).max(axis=0))
