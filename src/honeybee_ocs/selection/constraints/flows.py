"""Maximum flows between two sides, which decide Hall's conditions."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.solver.qcqp import CONSTRAINT_SPAN, Quadratic

# scipy's flows are integers of 32 bits. All shares together count as up to this much.
_WHOLE_FLOW = 2**30
# A flow this near to a whole number is one.
WHOLE = 1e-3
# A condition yields by this much, so that two which make an equation do not both bind.
_LEEWAY = 1e-11
# A condition counts as broken from here on, which is far less than one queen of any plan.
BROKEN = 1e-9


def flow_per_queen(n_new: int) -> int:
    """Return the scale at which whole numbers of queens become whole flows."""
    return _WHOLE_FLOW // n_new


def cut(members: Ints, bound: float, size: int, sign: int = 1) -> Quadratic:
    """Return the condition that these of `size` shares add up to at most `bound`.

    With the sign -1, they add up to at least that.
    """
    linear = np.zeros(size)
    linear[members] = sign
    span = CONSTRAINT_SPAN
    return Quadratic(None, span * linear, span * (-sign * bound - _LEEWAY), 1 / span)


def maximum_pairing(allowed: Flags, supply: Ints, demand: Ints) -> tuple[Ints, Flags]:
    """Send as many daughters to allowed mates as can go, and mark the dams who have too many.

    By the max-flow min-cut theorem, these dams are on the source's side of a maximum flow's cut.
    """
    n_dams, n_mates = allowed.shape
    dams, mates = np.arange(n_dams), n_dams + np.arange(n_mates)
    source, sink = n_dams + n_mates, n_dams + n_mates + 1
    rows, columns = np.nonzero(allowed)
    tails = np.concatenate([np.full(n_dams, source), dams[rows], mates]).astype(np.int32)
    heads = np.concatenate([dams, mates[columns], np.full(n_mates, sink)]).astype(np.int32)
    unlimited = np.full(len(rows), supply.sum() + 1)
    capacities = np.concatenate([supply, unlimited, demand]).astype(np.int32)
    network = sparse.csr_array((capacities, (tails, heads)), (sink + 1, sink + 1))

    result = maximum_flow(network, source, sink)
    has_room = sparse.csr_array(network - result.flow)
    has_room.eliminate_zeros()
    reached = breadth_first_order(has_room, source, return_predecessors=False)
    flow = np.zeros(allowed.shape, dtype=np.int64)
    arcs = sparse.coo_array(result.flow)
    is_pair = (arcs.row < n_dams) & (arcs.data > 0)
    flow[arcs.row[is_pair], arcs.col[is_pair] - n_dams] = arcs.data[is_pair]
    return flow, np.isin(dams, reached)
