"""Why a queen is not used: how much higher her value would have to be before she gets a share.

In the optimum before rounding, an unused share has a reduced cost: its gradient in the Lagrangian,
less the multiplier of the sum that it is part of. With a list of groups, that is its class's sum.

    shortfall = reduced cost / the weight of her value in the objective
"""

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.qcqp import QCQP, SHARE_TOLERANCE


def shortfalls(problem: Problem, optimum: Solution) -> Floats:
    """Return the shortfalls, with shape (3, n_queens): 0 if in use, NaN if no value would do."""
    qcqp, variables, shares = problem.qcqp, problem.variables, optimum.shares
    by_queen = np.full(variables.forecast.entities.shape, np.nan)
    weight = float(optimum.iterate.multipliers[0])
    if problem.options.minimize_kinship or weight == 0:
        return by_queen

    gradient = optimum.iterate.multipliers @ optimum.residuals.jacobian
    prices = optimum.prices
    if prices is None:
        prices = _max_displaceable_gradient(qcqp, shares, gradient)
    (objective,) = problem.objective
    loadings = variables.forecast.next_year(problem.options.weight_R).loadings[variables.paths]
    found = np.maximum(gradient - prices, 0) / weight * objective.unit / loadings

    counted = qcqp.cardinality.counted
    is_closed = counted & (np.count_nonzero(shares[counted]) >= qcqp.cardinality.most)
    found[is_closed | (qcqp.upper == 0) | np.isinf(found)] = np.nan
    found[shares > SHARE_TOLERANCE] = 0
    np.fmin.at(by_queen, (variables.paths, variables.queens), found)
    return by_queen


def _max_displaceable_gradient(qcqp: QCQP, shares: Floats, gradient: Floats) -> Floats:
    """Return for each share the largest gradient among the shares that could make room for it.

    Those have the same fixed sum, and belong to the subtotal too if that is full.
    """
    savings = np.where(shares > qcqp.lower + SHARE_TOLERANCE, gradient, -np.inf)
    largest = qcqp.blocks.maxima(savings)[qcqp.blocks.labels]
    subtotal = qcqp.subtotal
    if subtotal is not None and subtotal.room(shares) < SHARE_TOLERANCE:
        largest[subtotal.members] = savings[subtotal.members].max()
    return largest
