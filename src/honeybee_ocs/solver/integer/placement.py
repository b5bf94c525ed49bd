"""A first share for each lot, within the bounds and the cardinality constraint.

With lots of unequal size that is a packing problem. The largest lots choose first, and where that
fails, an integer program finds a packing or proves that there is none.
"""

import numpy as np
from scipy import optimize, sparse

from honeybee_ocs.arrays import Floats, Ints, first_largest
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.lots import NO_PARTNER, Lots
from honeybee_ocs.solver.qcqp import QCQP

_MOST_NODES = 20_000
# This is scipy's status for a program that is proven to have no solution.
_INFEASIBLE = 2


def placed(qcqp: QCQP, lots: Lots, wanted: Floats) -> Ints | None:
    """Return the share of each lot, near the `wanted` shares if that is easy. None if none exist.

    All constraints of `qcqp` must be linear. The sums of its groups need not be reached.
    """
    placement = _largest_first(qcqp, lots, wanted)
    if placement is not None:
        counts = lots.counts(placement)
        keeps_minima = (counts >= np.rint(qcqp.lower * lots.units)).all()
        values = [g.linear @ counts / lots.units + g.constant for g in qcqp.constraints]
        if keeps_minima and all(values <= qcqp.tolerances[len(qcqp.objective) :]):
            return placement
    return _any_packing(qcqp, lots)


def _largest_first(qcqp: QCQP, lots: Lots, wanted: Floats) -> Ints | None:
    upper, counted = np.rint(qcqp.upper * lots.units), qcqp.cardinality.counted
    counts = np.zeros(qcqp.size)
    placement = np.full(len(lots.sizes), NO_PARTNER)
    n_choices = lots.allowed.sum(axis=1)
    for lot in np.lexsort([-lots.sizes, n_choices > 1]):
        if not n_choices[lot]:
            continue
        has_room = lots.allowed[lot] & (counts + lots.sizes[lot] <= upper)
        if np.count_nonzero(counts[counted]) >= qcqp.cardinality.most:
            has_room &= ~counted | (counts > 0)
        if not has_room.any():
            return None
        placement[lot] = first_largest(np.where(has_room, wanted * lots.units - counts, -np.inf))
        counts[placement[lot]] += lots.sizes[lot]
    return placement


def _any_packing(qcqp: QCQP, lots: Lots) -> Ints | None:
    """There is a 0 or 1 for each lot and allowed share, and then for each counted share."""
    rows, shares = np.nonzero(lots.allowed)
    counted = np.flatnonzero(qcqp.cardinality.counted)
    choices, size = np.arange(len(rows)), len(rows) + len(counted)
    of_lots = sparse.csr_array((np.ones(len(rows)), (rows, choices)), (len(lots.sizes), size))
    counts = sparse.csr_array((lots.sizes[rows], (shares, choices)), (qcqp.size, size))
    is_open = sparse.csr_array(sparse.eye_array(len(counted), size, k=len(rows)))
    needed = lots.allowed.any(axis=1)
    lower, upper = np.rint(qcqp.lower * lots.units), np.rint(qcqp.upper * lots.units)
    constraints = [
        optimize.LinearConstraint(of_lots, needed, needed),
        optimize.LinearConstraint(counts, lower, upper),
        optimize.LinearConstraint(counts[counted] - lots.units * is_open, ub=0),
        optimize.LinearConstraint(is_open.sum(axis=0), ub=qcqp.cardinality.most),
    ]
    for g in qcqp.constraints:
        constraints.append(
            optimize.LinearConstraint(g.linear @ counts, ub=-g.constant * lots.units)
        )
    result = optimize.milp(
        np.zeros(size),
        integrality=np.ones(size, dtype=int),
        bounds=optimize.Bounds(0, 1),
        constraints=constraints,
        options={"node_limit": _MOST_NODES},
    )
    if result.status == _INFEASIBLE:
        return None
    if result.x is None:
        raise SolverError(
            "The groups fill the places so tightly that no way to fit them was found, though one "
            "may exist. Allow a group more parents."
        )
    is_chosen = result.x[choices] > 1 / 2
    placement = np.full(len(lots.sizes), NO_PARTNER)
    placement[rows[is_chosen]] = shares[is_chosen]
    return placement
