"""Pair dams with mates so that the new colonies' workers are least inbred: a transport problem."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy import optimize, sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.generation import DAM, FOUR_A, NO_MATE, OPEN, Matings
from honeybee_ocs.population.stations import Station, filled_in_turn
from honeybee_ocs.selection.constraints.flows import maximum_pairing
from honeybee_ocs.selection.constraints.pairs import DECIMALS, AllowedPairs, Grid
from honeybee_ocs.selection.forecast import Forecast

# HiGHS solves this many cells in the time that it takes to import the network simplex.
_MOST_FOR_HIGHS = 60_000
# The costs are scaled up to this size, so that HiGHS's tolerances hide no difference between them.
_LARGEST_COST = 1e3
# POT's default would stop it early on a national plan. This is the most that it takes.
_MOST_PIVOTS = 2**31 - 1


@dataclass(frozen=True)
class Pairing:
    """Matings with the `inbreeding` of each, and the mean that random pairing would give."""

    matings: Matings
    inbreeding: Floats
    random_inbreeding: float

    @property
    def mean_inbreeding(self) -> float:
        return float(self.matings.counts @ self.inbreeding / self.matings.counts.sum())


def pair(forecast: Forecast, counts: Ints, settled: Matings, pairs: AllowedPairs) -> Pairing:
    """Pair the uses that the `settled` matings leave: by allowed `pairs`, if that can be done.

    The daughters for whom there is no mate are mated freely.
    """
    grid = Grid.of_uses(forecast, counts)
    daughters, uses = counts[DAM, grid.dams], counts[grid.paths, grid.mates]
    n_open = daughters.sum() - uses.sum()
    if n_open:
        grid = replace(
            grid, paths=np.append(grid.paths, OPEN), mates=np.append(grid.mates, NO_MATE)
        )
        uses = np.append(uses, n_open)
    dams, paths, mates, inbreeding = grid.dams, grid.paths, grid.mates, grid.inbreeding

    flow = np.zeros(inbreeding.shape, dtype=np.int64)
    column_of = {mate: column for column, mate in enumerate(zip(paths, mates, strict=True))}
    columns = [column_of[mate] for mate in zip(settled.paths, settled.mates, strict=True)]
    cells = np.searchsorted(dams, settled.dams), np.array(columns, dtype=int)
    np.add.at(flow, cells, settled.counts)
    supply, demand = daughters - flow.sum(axis=1), uses - flow.sum(axis=0)
    if supply.any():
        left = np.ix_(supply > 0, demand > 0)
        allowed = pairs.among(grid)[left]
        flow[left] += _least_inbred(
            inbreeding[left], allowed, supply[supply > 0], demand[demand > 0]
        )

    rows, used = np.nonzero(flow)
    return Pairing(
        matings=Matings(dams[rows], mates[used], paths[used], flow[rows, used]),
        inbreeding=inbreeding[rows, used],
        random_inbreeding=float(daughters @ inbreeding @ uses) / forecast.n_new**2,
    )


def at_stations(
    pairing: Pairing, settled: Matings, stations: Mapping[int, Sequence[Station]], group: int
) -> Pairing:
    """Name each mating's station: as it is `settled`, or else the first that has room.

    A mating is split where its daughters go to several.
    """
    matings = pairing.matings
    parts = {row: Counter({"": count}) for row, count in enumerate(matings.counts.tolist())}
    for queen, hers in stations.items():
        rows = np.flatnonzero((matings.paths == FOUR_A) & (matings.mates == queen)).tolist()
        chosen = {matings.dams[row]: Counter[str]() for row in rows}
        for at, name in enumerate(settled.stations):
            if name and settled.mates[at] == queen:
                chosen[settled.dams[at]][name] += int(settled.counts[at])
        shares = filled_in_turn(hers, matings.counts[rows].tolist(), list(chosen.values()), group)
        parts.update(zip(rows, shares, strict=True))
    origin = np.repeat(list(parts), list(map(len, parts.values())))
    names, counts = zip(*(part for row in parts.values() for part in row.items()), strict=True)
    split = Matings(
        matings.dams[origin], matings.mates[origin], matings.paths[origin], np.array(counts), names
    )
    return Pairing(split, pairing.inbreeding[origin], pairing.random_inbreeding)


def _least_inbred(inbreeding: Floats, allowed: Flags, supply: Ints, demand: Ints) -> Ints:
    """Solve the transport problem.

    Both methods end on a vertex. So if all sums are multiples of a sister group, all flows are.
    """
    if not allowed.all() and maximum_pairing(allowed, supply, demand)[0].sum() < supply.sum():
        allowed = np.ones(inbreeding.shape, dtype=bool)
    # Sisters make many pairings equally good. Rounded costs keep the last bits out of the choice.
    cost = rounded(inbreeding, DECIMALS)
    method = _linear_program if cost.size <= _MOST_FOR_HIGHS else _network_simplex
    return method(cost, allowed, supply, demand)


def _linear_program(cost: Floats, allowed: Flags, supply: Ints, demand: Ints) -> Ints:
    """Use HiGHS, with a variable for each allowed pair and an equation for each dam and mate.

    Its presolve can stall for half a minute on these equations, of which one is redundant.
    """
    rows, columns = np.nonzero(allowed)
    equations = np.append(rows, len(supply) + columns)
    pairs = np.tile(np.arange(len(rows)), 2)
    sums = sparse.csr_array((np.ones(len(pairs)), (equations, pairs)))
    largest = np.abs(cost).max() or 1
    result = optimize.linprog(
        cost[allowed] / largest * _LARGEST_COST,
        A_eq=cast(Floats, sums),
        b_eq=np.append(supply, demand),
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success or result.x is None:
        raise SolverError(f"The matings could not be worked out: {result.message}")
    flow = np.zeros(cost.shape, dtype=np.int64)
    flow[allowed] = np.rint(result.x)
    return flow


def _network_simplex(cost: Floats, allowed: Flags, supply: Ints, demand: Ints) -> Ints:
    """Use POT, whose arithmetic is exact with whole costs and counts."""
    from ot import emd

    whole = np.rint((cost - cost.min()) * 10 ** (DECIMALS - 1))
    # No chain of exchanges saves as much as one forbidden mating costs.
    whole[~allowed] = (whole.max() + 1) * min(cost.shape)
    masses = supply.astype(float), demand.astype(float)
    flow, log = emd(*masses, np.ascontiguousarray(whole), numItermax=_MOST_PIVOTS, log=True)
    flow = np.rint(flow)
    if log["warning"] or flow[~allowed].any() or (flow.sum(axis=1) != supply).any():
        raise SolverError("The matings could not be worked out: the network simplex failed.")
    return np.asarray(flow, dtype=np.int64)
