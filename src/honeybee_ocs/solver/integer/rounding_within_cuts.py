"""Round each share up or down so that all sums, the subtotal and all cuts are kept."""

import numpy as np
from scipy import optimize, sparse

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.integer.relaxation import MOST_CUTS
from honeybee_ocs.solver.qcqp import QCQP, Meter

# A count this near to a whole number is one.
_WHOLE = 1e-7
# Fractions are compared to so many decimals, so that rounding errors do not decide.
_DECIMALS = 7
_MOST_NODES = 10_000


def nearest_counts(qcqp: QCQP, units: int, shares: Floats, meter: Meter) -> Ints | None:
    """Return the counts that differ least from `shares * units`, or None if none are found.

    This is a small integer program with a 0 or 1 for each share that is not whole. It ignores the
    constraints of `qcqp`. If the cuts describe a flow in a network, it always has a solution.
    """
    rounded_down = np.floor(shares * units + _WHOLE)
    fractions = shares * units - rounded_down
    undecided = np.flatnonzero(fractions > _WHOLE)
    counts: Ints = rounded_down.astype(np.int64)
    if len(undecided) == 0:
        return counts if qcqp.broken_cut(counts / units, meter) is None else None

    missing = np.rint(qcqp.blocks.missing(counts / units) * units)
    cells = (qcqp.blocks.labels[undecided], np.arange(len(undecided)))
    sums = sparse.csr_array((np.ones(len(undecided)), cells), (len(missing), len(undecided)))
    rows = [optimize.LinearConstraint(sums, missing, missing)]
    broken = None if qcqp.subtotal is None else qcqp.subtotal.constraint()
    for _ in range(MOST_CUTS):
        if broken is not None:
            room = -(broken.linear @ rounded_down + broken.constant * units)
            rows.append(optimize.LinearConstraint(broken.linear[undecided], ub=room))
        result = optimize.milp(
            (1 - 2 * fractions[undecided]).round(_DECIMALS),
            integrality=np.ones(len(undecided), dtype=int),
            bounds=optimize.Bounds(0, 1),
            constraints=rows,
            options={"node_limit": _MOST_NODES},
        )
        if result.x is None:
            return None
        counts[undecided] = rounded_down[undecided] + np.rint(result.x)
        broken = qcqp.broken_cut(counts / units, meter)
        if broken is None:
            return counts
    return None
