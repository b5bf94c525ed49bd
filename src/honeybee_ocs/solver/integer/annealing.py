"""Simulated annealing: the search for the best whole numbers.

With a few large units, plans that keep a tight limit are rare and far apart. So the search lets
plans break the constraints, at a price. Many chains run side by side. In each step, every chain
lifts one slot, or all slots of one share, and sets them on any share of their block with the chance

    exp(-energy / temperature),    energy = objective + sum of price * (g + sharpness * |g|)

where g is the value of a constraint. A slot is one unit, or a lot of several. Conflicts have a
price too. Prices and temperature steer themselves, so nothing depends on the scale of the problem.
All plans that a step could reach are looked at, and the best that keeps everything is remembered.

The random numbers are seeded and the steps are counted, so that the result repeats.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Floats, Ints, first_largest
from honeybee_ocs.numerals import magnitude, rounded
from honeybee_ocs.solver.integer.chains import Chains, Moves
from honeybee_ocs.solver.integer.landscape import Landscape
from honeybee_ocs.solver.qcqp import Meter

_SEED = 1
_CHAINS_PER_ISLAND = 12
# After so many steps, the worst chains of each island give way to copies of the best.
_GENERATION = 30
_REPLACED = 2
# This part of the steps lifts all units of a share.
_WHOLE_MOVES = 0.25
_FIRST_TEMPERATURE = 1e-3
_COOLING = 0.05
# A price is steered so that this part of the chains breaks its constraint.
_BROKEN = 0.5
_LEAST_FIRST_PRICE = 0.1
# Prices and temperature stay between this and its inverse.
_SMALLEST = 1e-8
# Objective values and energies that differ by less than this are equal.
_NO_PROGRESS = 1e-12
_ENERGY_DECIMALS = 10


class Tuning(NamedTuple):
    """The parameters that depend on what the search is for.

    Attributes:
        sharpness: That of each island of chains. A blunt one suits many small units.
        hot, cold: The part of the chains that should go uphill, early and late in a round. The
            temperature is steered to that end.
        repricing: The gain of the controller that steers the prices.
    """

    sharpness: tuple[float, ...]
    hot: float
    cold: float
    repricing: float


EXPLORING = Tuning(sharpness=(0.05, 0.15, 0.4, 1.0), hot=0.6, cold=0.05, repricing=0.06)
# This is for a start that is good already, which much heat would only destroy.
REFINING = Tuning(sharpness=(0.03, 0.06, 0.1, 0.2), hot=0.2, cold=0.04, repricing=0.015)


class Annealing:
    """A search that goes on for as many rounds as it is asked to.

    Attributes:
        best: The share of each slot in the best plan so far, or None.
        value: Its objective.
    """

    def __init__(self, landscape: Landscape, multipliers: Floats, tuning: Tuning) -> None:
        """`multipliers` are those of the optimum without whole numbers."""
        self._landscape = landscape
        self._random = np.random.default_rng(_SEED)
        self._tuning = tuning
        self._sharpness = np.repeat(self._tuning.sharpness, _CHAINS_PER_ISLAND)[:, None]
        self._rows = np.arange(len(self._sharpness))
        self._chains = Chains(landscape, len(self._rows))
        # Drawing fresh noise would take most of a step, so each step reads a stretch of this.
        self._noise = self._random.gumbel(size=4 * len(self._rows) * landscape.size)
        self._prices = _first_prices(multipliers, landscape.n_objective)
        self._temperature = _FIRST_TEMPERATURE
        self.best: Ints | None = None
        self.value = np.inf

    def run_round(self, steps: int, meter: Meter, until_any: bool = False) -> None:
        """Heat the chains up and cool them down. With `until_any`, stop at the first plan."""
        landscape = self._landscape
        movable, has_lots = landscape.movable, landscape.allowed is not None
        if len(movable) == 0:
            return
        schedule = np.geomspace(self._tuning.hot, self._tuning.cold, steps)
        slots = np.resize(self._random.permutation(movable), steps)
        for step, uphill in enumerate(schedule.tolist()):
            energies = self._step(int(slots[step]), uphill, meter)
            if until_any and self.best is not None:
                return
            if len(landscape.partners) and step % 2 and not has_lots:
                self._chains.swap_partners(
                    *self._random.integers(len(landscape.slots) // 2, size=2)
                )
            if step % _GENERATION == _GENERATION - 1:
                self._replace_the_worst(energies)

    def _step(self, slot: int, uphill: float, meter: Meter) -> Floats:
        """Move a slot in all chains, and return their energies."""
        moves = self._chains.moves(slot, is_whole=self._random.random() < _WHOLE_MOVES)
        objective = reduce(np.maximum, moves.values[: self._landscape.n_objective])
        self._remember_the_best(moves, objective)
        energy = self._energy(moves, objective)
        meter.count_moves(energy.size)

        # Taking the least after subtracting Gumbel noise is a draw with the chances given above.
        columns = (energy - self._temperature * self._noise_for(moves)).argmin(axis=1)
        before = energy[self._rows, moves.staying]
        after: Floats = energy[self._rows, columns]
        self._chains.make(moves, columns)

        went_uphill = np.count_nonzero(after > before + _NO_PROGRESS) / len(after)
        self._temperature *= np.exp(_COOLING * (1 - went_uphill / uphill))
        self._temperature = min(max(self._temperature, _SMALLEST**2), 1 / _SMALLEST)
        self._reprice()
        return after

    def _noise_for(self, moves: Moves) -> Floats:
        """Read a stretch of the noise for the givers' whole block, and pick the takers' columns."""
        block = self._landscape.blocks[self._landscape.labels[moves.givers[0]]]
        width = block.stop - block.start
        size = len(self._rows) * width
        offset = self._random.integers(len(self._noise) - size)
        noise = self._noise[offset : offset + size].reshape(-1, width)
        return noise if len(moves.takers) == width else noise[:, moves.takers - block.start]

    def _energy(self, moves: Moves, objective: Floats) -> Floats:
        energy = objective.copy()
        *prices, price_of_conflict = self._prices
        for price, g in zip(prices, moves.values[self._landscape.n_objective :], strict=True):
            penalty = np.abs(g)
            penalty *= self._sharpness
            penalty += g
            energy += price * penalty
        if moves.conflicts is not None:
            energy += price_of_conflict * moves.conflicts
        energy[moves.is_barred] = np.inf
        return energy

    def _reprice(self) -> None:
        first, chains = self._landscape.n_objective, self._chains
        is_broken = chains.values[:, first:] > self._landscape.tolerances[first:]
        counts = np.append(is_broken.sum(axis=0), np.count_nonzero(chains.conflicts))
        self._prices *= np.exp(self._tuning.repricing * (counts / len(self._rows) - _BROKEN))
        self._prices = self._prices.clip(_SMALLEST, 1 / _SMALLEST)

    def _remember_the_best(self, moves: Moves, objective: Floats) -> None:
        landscape = self._landscape
        is_better = objective < self.value - _NO_PROGRESS
        for row in range(landscape.n_objective, len(moves.values)):
            is_better &= moves.values[row] <= landscape.tolerances[row]
        is_better &= ~moves.is_barred
        if moves.conflicts is not None:
            is_better &= moves.conflicts == 0
        if is_better.any():
            best = first_largest(np.where(is_better, -objective, -np.inf))
            chain, column = divmod(best, objective.shape[1])
            self.value = float(objective[chain, column])
            self.best = self._chains.slots_after(moves, chain, column)

    def _replace_the_worst(self, energies: Floats) -> None:
        sources = self._rows.copy()
        for island in np.split(self._rows, len(self._tuning.sharpness)):
            order = island[np.argsort(rounded(energies[island], _ENERGY_DECIMALS), kind="stable")]
            sources[order[-_REPLACED:]] = order[:_REPLACED]
        self._chains.copy_from(sources)


def _first_prices(multipliers: Floats, n_objective: int) -> Floats:
    """Return a price for each constraint, and then that of a conflict.

    They have one digit, so that the solver's rounding errors do not change the search's course.
    """
    weight = max(float(multipliers[:n_objective].sum()), _SMALLEST)
    prices = np.append(multipliers[n_objective:] / weight, 0).clip(
        _LEAST_FIRST_PRICE, 1 / _SMALLEST
    )
    return np.array([rounded(price, -magnitude(price)) for price in prices.tolist()])
