"""Pair dams with mates so that the new colonies' workers are least inbred: a transport problem.

The workers of a daughter of d have inbreeding QR[b, d] by 1b-queen b, and WW[a, d] by the station
of a. Both are the kinship between the entities that the two shares draw on.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import NO_SOLUTION, NoSolutionError, SolverError, listing
from honeybee_ocs.numerals import fixed, rounded
from honeybee_ocs.population.generation import DAM, Matings
from honeybee_ocs.selection.forecast import Forecast

# Sisters make many pairings equally good. Rounded costs keep the last bits out of the choice.
DECIMALS = 10
# HiGHS solves this many cells in the time that it takes to import the network simplex.
_MOST_FOR_HIGHS = 60_000


@dataclass(frozen=True)
class Pairing:
    """Matings with the `inbreeding` of each, and the mean that random pairing would give."""

    matings: Matings
    inbreeding: Floats
    random_inbreeding: float

    @property
    def mean_inbreeding(self) -> float:
        return float(self.matings.counts @ self.inbreeding / self.matings.counts.sum())


def pair(
    forecast: Forecast, counts: Ints, settled: Matings, cap: float | None, ids: Sequence[str]
) -> Pairing:
    """Pair the uses that the `settled` matings leave, none with an inbreeding above `cap`."""
    size, uses = counts.shape[1], counts[DAM + 1 :].ravel()
    dams, mates = np.flatnonzero(counts[DAM]), np.flatnonzero(uses)
    entities = forecast.entities[DAM + 1 :].ravel()[mates]
    inbreeding = forecast.kinship.block(forecast.entities[DAM, dams], entities)
    flow = np.zeros(inbreeding.shape, dtype=np.int64)
    columns = np.searchsorted(mates, (settled.paths - DAM - 1) * size + settled.mates)
    np.add.at(flow, (np.searchsorted(dams, settled.dams), columns), settled.counts)

    supply, demand = counts[DAM, dams] - flow.sum(axis=1), uses[mates] - flow.sum(axis=0)
    if supply.any():
        left = np.ix_(supply > 0, demand > 0)
        cost, names = rounded(inbreeding[left], DECIMALS), [ids[dam] for dam in dams[supply > 0]]
        supply, demand = supply[supply > 0], demand[demand > 0]
        allowed = cost <= (np.inf if cap is None else cap)
        if cap is not None and (stuck := _stuck_dams(allowed, supply, demand)):
            raise _no_pairing(cap, [names[dam] for dam in stuck], cost, supply, demand)
        method = _linear_program if cost.size <= _MOST_FOR_HIGHS else _network_simplex
        flow[left] += method(cost, allowed, supply, demand)
    rows, columns = np.nonzero(flow)
    paths, queens = np.divmod(mates[columns], size)
    return Pairing(
        Matings(dams[rows], queens, paths + DAM + 1, flow[rows, columns]),
        inbreeding[rows, columns],
        float(counts[DAM, dams] @ inbreeding @ uses[mates]) / forecast.n_new**2,
    )


def _linear_program(cost: Floats, allowed: Flags, supply: Ints, demand: Ints) -> Ints:
    """The simplex method ends on a vertex, and a transport problem's vertices are whole."""
    rows, columns = np.nonzero(allowed)
    cells = np.tile(np.arange(len(rows)), 2)
    sums = sparse.csr_array((np.ones(len(cells)), (np.append(rows, len(supply) + columns), cells)))
    result = optimize.linprog(
        cost[allowed] / (np.abs(cost).max() or 1) * 1e3,
        A_eq=cast(Floats, sums),
        b_eq=np.append(supply, demand),
        method="highs-ds",
    )
    if not result.success or result.x is None:
        raise SolverError(f"The matings could not be worked out: {result.message}")
    flow = np.zeros(cost.shape, dtype=np.int64)
    flow[allowed] = np.rint(result.x)
    return flow


def _network_simplex(cost: Floats, allowed: Flags, supply: Ints, demand: Ints) -> Ints:
    """With whole costs and counts, POT's arithmetic is exact."""
    from ot import emd

    whole = np.rint((cost - cost.min()) * 10 ** (DECIMALS - 1))
    # No chain of exchanges saves as much as one forbidden mating costs.
    whole[~allowed] = (whole.max() + 1) * min(cost.shape)
    flow = np.rint(emd(supply.astype(float), demand.astype(float), whole, numItermax=2**31 - 1))
    if flow[~allowed].any() or (flow.sum(axis=1) != supply).any():
        raise SolverError("The matings could not be worked out: the network simplex failed.")
    return np.asarray(flow, dtype=np.int64)


def _stuck_dams(allowed: Flags, supply: Ints, demand: Ints) -> list[int]:
    """Return dams who have more daughters than their allowed mates can serve; none if all fit.

    By the max-flow min-cut theorem, they are those on the source's side of a maximum flow's cut.
    """
    between = sparse.csr_array(allowed).astype(np.int32) * int(supply.sum())
    network = sparse.block_diag(
        [sparse.csr_array(supply[None]), between, sparse.csr_array(demand[:, None])],
        "csr",
        np.int32,
    )
    # The nodes are the source, the dams, the mates and the sink.
    nodes = network.shape[0] + 1
    graph = sparse.csr_array(
        (
            network.data,
            network.indices + 1,
            np.append(network.indptr, network.nnz).astype(np.int32),
        ),
        (nodes, nodes),
    )
    residual = sparse.csr_array(graph - maximum_flow(graph, 0, nodes - 1).flow > 0)
    reached = breadth_first_order(residual, 0, return_predecessors=False)
    return sorted(int(node) - 1 for node in reached if 0 < node <= len(supply))


def _no_pairing(
    cap: float, dams: list[str], cost: Floats, supply: Ints, demand: Ints
) -> NoSolutionError:
    caps = range(int(max(cap, 0) * 1e4), int(cost.max() * 1e4) + 2)
    works = bisect_left(caps, True, key=lambda n: not _stuck_dams(cost <= n / 1e4, supply, demand))
    return NoSolutionError(
        f"{NO_SOLUTION}\nHere the cause is not delta_k: the chosen parents cannot be paired within "
        f"--max_inbreeding {cap:g}. The daughters of {listing(dams, 10)} have too few mates that "
        f"are distant enough. The smallest --max_inbreeding that works is "
        f"{fixed(caps[works] / 1e4, 4)}. A lower delta_k spreads the matings over more families."
    )
