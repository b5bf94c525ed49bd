"""Pair dams with mates so that the new colonies' workers are least inbred.

Of equally inbred pairings, that one is taken which puts the best dams with the best mates.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints, ranking
from honeybee_ocs.numerals import rounded
from honeybee_ocs.population.matings import DAM, FOUR_A, NO_MATE, OPEN, Matings
from honeybee_ocs.population.stations import Station, filled_in_turn
from honeybee_ocs.selection.constraints.pairs import DECIMALS, AllowedPairs, PairGrid
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.transport import cheapest
from honeybee_ocs.solver.max_flow import maximum_pairing


@dataclass(frozen=True)
class Pairing:
    """Matings with the `inbreeding` of each.

    Attributes:
        random_inbreeding: The mean that random pairing would give. It is None where groups or
            fixed matings rule that out.
        is_least: Whether it is proven that no allowed pairing of these counts is less inbred.
    """

    matings: Matings
    inbreeding: Floats
    random_inbreeding: float | None
    is_least: bool = True

    @property
    def mean_inbreeding(self) -> float:
        return float(self.matings.counts @ self.inbreeding / self.matings.counts.sum())


def pair(forecast: Forecast, counts: Ints, settled: Matings, pairs: AllowedPairs) -> Pairing:
    """Pair the uses that the `settled` matings leave: by allowed `pairs`, if that can be done.

    The daughters for whom there is no mate are mated freely.
    """
    grid = PairGrid.of_uses(forecast, counts)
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
        supply, demand, allowed = supply[supply > 0], demand[demand > 0], pairs.among(grid)[left]
        if not allowed.all() and maximum_pairing(allowed, supply, demand)[0].sum() < supply.sum():
            allowed[:] = True
        first, second = costs_of(grid)
        flow[left] += cheapest(first[left], second[left], allowed, supply, demand)

    rows, used = np.nonzero(flow)
    return Pairing(
        matings=Matings(dams[rows], mates[used], paths[used], flow[rows, used]),
        inbreeding=inbreeding[rows, used],
        random_inbreeding=float(daughters @ inbreeding @ uses) / forecast.n_new**2,
    )


def costs_of(grid: PairGrid) -> tuple[Floats, Floats]:
    """Return what a pairing minimises: first the inbreeding, and then minus the product of ranks.

    Sisters make many pairings equally inbred. Rounding keeps the last bits out of the choice.
    """
    values = np.nan_to_num(grid.forecast.queens.passed_on)
    has_mate = grid.paths != OPEN
    of_mates = np.full(len(grid.mates), -np.inf)
    of_mates[has_mate] = values[grid.paths[has_mate], grid.mates[has_mate]]
    products = np.outer(_standing(values[DAM, grid.dams]), _standing(of_mates))
    return rounded(grid.inbreeding, DECIMALS), -products


def _standing(values: Floats) -> Floats:
    """Return ranks that are scaled from 1 for the best value down to 1/n for the worst."""
    return 1 - np.argsort(ranking(values)) / len(values)


def at_stations(
    pairing: Pairing, settled: Matings, stations: Mapping[int, Sequence[Station]], group: int
) -> Pairing:
    """Return the pairing with a station for each mating: the `settled` one, or the first with
    room.

    A mating whose daughters go to several stations becomes several rows.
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
