"""Maximum flows in a bipartite graph, which decide Hall's conditions."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from honeybee_ocs.arrays import Flags, Ints

# scipy's flows are integers of 32 bits. All units together count as up to this much.
_WHOLE_FLOW = 2**30
# A flow this near to a whole number is one.
WHOLE = 1e-3


def flow_per_unit(units: int) -> int:
    """Return the largest scale at which so many whole units become whole flows."""
    return _WHOLE_FLOW // units


def maximum_pairing(allowed: Flags, supply: Ints, demand: Ints) -> tuple[Ints, Flags]:
    """Send as much of the rows' `supply` to the columns' `demand` as the `allowed` cells can carry.

    Return the flow in each cell, and the rows on the source's side of a minimum cut. Those rows
    have more supply than all their columns can take.
    """
    n_rows, n_columns = allowed.shape
    row_nodes, column_nodes = np.arange(n_rows), n_rows + np.arange(n_columns)
    source, sink = n_rows + n_columns, n_rows + n_columns + 1
    rows, columns = np.nonzero(allowed)
    tails = np.concatenate([np.full(n_rows, source), rows, column_nodes]).astype(np.int32)
    heads = np.concatenate([row_nodes, n_rows + columns, np.full(n_columns, sink)]).astype(np.int32)
    unlimited = np.full(len(rows), supply.sum() + 1)
    capacities = np.concatenate([supply, unlimited, demand]).astype(np.int32)
    network = sparse.csr_array((capacities, (tails, heads)), (sink + 1, sink + 1))

    result = maximum_flow(network, source, sink)
    residual = sparse.csr_array(network - result.flow)
    residual.eliminate_zeros()
    reached = breadth_first_order(residual, source, return_predecessors=False)

    flow = np.zeros(allowed.shape, dtype=np.int64)
    arcs = sparse.coo_array(result.flow)
    is_cell = (arcs.row < n_rows) & (arcs.data > 0)
    flow[arcs.row[is_cell], arcs.col[is_cell] - n_rows] = arcs.data[is_cell]
    return flow, np.isin(row_nodes, reached)
