"""The transport problem: send each row's supply to the columns' demands at the least cost.

Both methods end on a vertex. So if all sums are multiples of a sister group, all flows are.
"""

from typing import NamedTuple, cast

import numpy as np
from scipy import optimize, sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import SolverError

# HiGHS solves this many cells in a tenth of a second, and its time grows with their square. The
# network simplex is far faster, but importing it takes seconds where PyTorch is installed.
_MOST_FOR_HIGHS = 5_000
# The costs are scaled up to this size, so that HiGHS's tolerances hide no difference between them.
_LARGEST_COST = 1e3
# POT's default would stop it early on a national plan. This is the most that it takes.
_MOST_PIVOTS = 2**31 - 1
# Costs are of order 1 or less, and count as equal if they differ by less than this.
SAME_COST = 1e-8
# POT gets them as whole multiples of this.
_STEP = 1e-9


class _Optimum(NamedTuple):
    """A best flow. Every best flow uses only cells whose reduced cost is 0."""

    flow: Ints
    reduced_costs: Floats


def cheapest(first: Floats, second: Floats, allowed: Flags, supply: Ints, demand: Ints) -> Ints:
    """Return the flow of the least `first` cost, and among those of the least `second`."""
    method = _linear_program if first.size <= _MOST_FOR_HIGHS else _network_simplex
    flow, reduced_costs = method(first, allowed, supply, demand)
    is_as_cheap = (flow > 0) | (allowed & (reduced_costs < SAME_COST))
    return method(second, is_as_cheap, supply, demand).flow


def _linear_program(cost: Floats, allowed: Flags, supply: Ints, demand: Ints) -> _Optimum:
    """Use HiGHS, with a variable for each allowed cell and an equation for each row and column.

    Its presolve can stall for half a minute on these equations, of which one is redundant.
    """
    rows, columns = np.nonzero(allowed)
    equations = np.append(rows, len(supply) + columns)
    cells = np.tile(np.arange(len(rows)), 2)
    sums = sparse.csr_array((np.ones(len(cells)), (equations, cells)))
    scale = _LARGEST_COST / (np.abs(cost).max() or 1)
    result = optimize.linprog(
        cost[allowed] * scale,
        A_eq=cast(Floats, sums),
        b_eq=np.append(supply, demand),
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success or result.x is None:
        raise SolverError(f"The matings could not be worked out: {result.message}")
    flow = np.zeros(cost.shape, dtype=np.int64)
    flow[allowed] = np.rint(result.x)
    of_rows, of_columns = np.split(result["eqlin"]["marginals"] / scale, [len(supply)])
    return _Optimum(flow, cost - of_rows[:, None] - of_columns)


def _network_simplex(cost: Floats, allowed: Flags, supply: Ints, demand: Ints) -> _Optimum:
    """Use POT, whose arithmetic is exact with whole costs and counts."""
    from ot import emd

    whole = np.rint((cost - cost.min()) / _STEP)
    # No chain of exchanges saves as much as one forbidden cell costs.
    whole[~allowed] = (whole.max() + 1) * min(cost.shape)
    masses = supply.astype(float), demand.astype(float)
    flow, log = emd(*masses, np.ascontiguousarray(whole), numItermax=_MOST_PIVOTS, log=True)
    flow = np.rint(flow)
    if log["warning"] or flow[~allowed].any() or (flow.sum(axis=1) != supply).any():
        raise SolverError("The matings could not be worked out: the network simplex failed.")
    reduced_costs = (whole - log["u"][:, None] - log["v"]) * _STEP
    return _Optimum(np.asarray(flow, dtype=np.int64), reduced_costs)
