"""Pair dams with mates so that the new colonies' workers are least inbred."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import optimize, sparse

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.generation import DAM, PATHS
from honeybee_ocs.selection.forecast import Forecast

# Pairing single queens takes n^2 numbers, and beats the linear program if few share a parent.
_MOST_SINGLE = 12_000
# Sisters make many pairings equally good. Rounded costs keep the last bits out of the choice.
_DECIMALS = 10


@dataclass(frozen=True)
class Matings:
    """`counts[i]` daughters of `dams[i]` are mated by `paths[i]` of `mates[i]`."""

    dams: Ints
    mates: Ints
    paths: list[str]
    counts: Ints
    inbreeding: Floats
    random_inbreeding: float

    @property
    def mean_inbreeding(self) -> float:
        return float(self.counts @ self.inbreeding / self.counts.sum())


def pair(forecast: Forecast, counts: Ints) -> Matings:
    """Solve the transport problem from the dams' counts to the mates'.

    The workers of a daughter of d have inbreeding QR[b, d] by 1b-queen b, and WW[a, d] by the
    station of a. Both are the kinship between the entities that the two shares draw on.
    """
    dams = np.flatnonzero(counts[DAM])
    paths, mates = np.nonzero(counts[DAM + 1 :])
    paths += DAM + 1
    supply, demand = counts[DAM, dams], counts[paths, mates]
    cost = forecast.kinship.block(forecast.entities[DAM, dams], forecast.entities[paths, mates])
    single = forecast.n_new <= _MOST_SINGLE and forecast.n_new**2 < 200 * cost.size
    flow = (_assign if single else _transport)(rounded(cost, _DECIMALS), supply, demand)
    rows, columns = np.nonzero(flow)
    return Matings(
        dams=dams[rows],
        mates=mates[columns],
        paths=[PATHS[path] for path in paths[columns]],
        counts=flow[rows, columns],
        inbreeding=cost[rows, columns],
        random_inbreeding=float(supply @ cost @ demand) / forecast.n_new**2,
    )


def _assign(cost: Floats, supply: Ints, demand: Ints) -> Ints:
    rows, columns = (np.repeat(np.arange(len(uses)), uses) for uses in (supply, demand))
    _, partners = optimize.linear_sum_assignment(cost[np.ix_(rows, columns)])
    flow = np.zeros(cost.shape, dtype=np.int32)
    np.add.at(flow, (rows, columns[partners]), 1)
    return flow


def _transport(cost: Floats, supply: Ints, demand: Ints) -> Ints:
    """The simplex method ends on a vertex, and a transport problem's vertices are whole."""
    rows, columns = np.indices(cost.shape).reshape(2, -1)
    cells = np.tile(np.arange(cost.size), 2)
    sums = sparse.csr_array((np.ones(len(cells)), (np.append(rows, len(supply) + columns), cells)))
    result = optimize.linprog(
        (cost / (np.abs(cost).max() or 1)).ravel() * 1e3,
        A_eq=cast(Floats, sums),
        b_eq=np.append(supply, demand),
        method="highs-ds",
    )
    if not result.success or result.x is None:
        raise SolverError(f"The matings could not be worked out: {result.message}")
    return np.asarray(np.rint(result.x), dtype=np.int64).reshape(cost.shape)
