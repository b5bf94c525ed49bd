"""Many whole-number plans side by side, each of which moves one slot or one share at a time.

Single units keep their bounds in every move. Lots of unequal size would block each other that way,
so they may pass a bound, and each unit beyond it counts as a conflict.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.integer.landscape import Landscape

_Columns = Ints | slice
_Cell = TypeVar("_Cell", bound=np.generic)


def _cells(table: NDArray[_Cell], rows: Ints, columns: _Columns) -> NDArray[_Cell]:
    """Return a copy of these rows and columns."""
    return table[rows if isinstance(columns, slice) else rows[:, None], columns]


@dataclass(frozen=True, eq=False)
class Moves:
    """In each chain, the `lifted` slots leave their `givers` for any one of the `takers`.

    The tables have a row for each chain and a column for each taker.

    Attributes:
        takers: The shares that the slot may take, in ascending order. The givers are among them.
        staying: The column of each chain's giver, which is the move that changes nothing.
        amounts: The lifted units in each chain.
        values: A table of each function's value after the move.
        conflicts: The conflicts that there would then be, or None if there can be none.
        is_barred: Whether the move is against a rule that every plan must keep.
    """

    takers: Ints
    lifted: Flags
    givers: Ints
    staying: Ints
    amounts: Floats
    values: list[Floats]
    conflicts: Floats | None
    is_barred: Flags


class Chains:
    """The state of all plans. Each array has a row for each chain."""

    def __init__(self, landscape: Landscape, count: int) -> None:
        self._landscape = landscape
        self._rows = np.arange(count)
        start = landscape.start
        self.counts = np.tile(start, (count, 1))
        self._slots = np.tile(landscape.slots, (count, 1))
        self._is_movable = np.isin(np.arange(len(landscape.slots)), landscape.movable)
        self._partners = np.tile(landscape.partners, (count, 1))
        values = landscape.linear @ start + landscape.constants
        self._gradients = {}
        for row, matrix in landscape.matrices.items():
            values[row] += start @ matrix @ start
            gradient = 2 * matrix @ start + landscape.linear[row]
            self._gradients[row] = np.tile(gradient, (count, 1))
        self.values = np.tile(values, (count, 1))
        first = landscape.slots[: len(landscape.partners) // 2]
        second = landscape.slots[landscape.partners[: len(first)]]
        self.conflicts = np.full(count, landscape.conflicts[first, second].sum())

    def moves(self, slot: int, is_whole: bool) -> Moves:
        """Return all moves of a slot, or with `is_whole` of all slots on its share together."""
        landscape = self._landscape
        givers = self._slots[:, slot].copy()
        takers = landscape.choices[slot]
        staying = np.searchsorted(takers, givers)
        # A slice is much faster than a list of positions.
        is_range = takers[-1] - takers[0] == len(takers) - 1
        columns = slice(takers[0], takers[-1] + 1) if is_range else takers
        if is_whole:
            lifted = (self._slots == givers[:, None]) & self._is_movable
        else:
            lifted = np.zeros(self._slots.shape, dtype=bool)
            lifted[:, slot] = True
        amounts = lifted @ landscape.sizes
        k = amounts[:, None]
        is_single_unit = landscape.allowed is None and not is_whole

        values = []
        for row, linear in enumerate(landscape.linear):
            if row in self._gradients:
                gradient = self._gradients[row]
                table = _cells(landscape.distances[row], givers, columns)
                if not is_single_unit:
                    table *= k
                table += gradient[:, columns]
                table -= gradient[self._rows, givers, None]
            else:
                table = linear[columns] - linear[givers, None]
            if not is_single_unit:
                table *= k
            table += self.values[:, row, None]
            values.append(table)
        conflicts = None
        if self._partners.size:
            conflicts = self._conflicts_after(lifted, staying, columns)
        if landscape.allowed is not None:
            misfit = self._change_of_misfit(givers, amounts, columns)
            misfit[self._rows, staying] = 0
            conflicts = misfit + (self.conflicts[:, None] if conflicts is None else conflicts)
        is_barred = self._barred(lifted, givers, amounts, columns)
        is_barred[self._rows, staying] = False
        return Moves(takers, lifted, givers, staying, amounts, values, conflicts, is_barred)

    def _change_of_misfit(self, givers: Ints, amounts: Floats, columns: _Columns) -> Floats:
        """Return how many more units would be beyond their bounds."""
        beyond, counts = self._landscape.beyond_bounds, self.counts[:, columns]
        if not self._landscape.is_bounded[columns].any():
            return np.zeros(counts.shape)
        own = self.counts[self._rows, givers]
        change = beyond(counts + amounts[:, None], columns) - beyond(counts, columns)
        change += (beyond(own - amounts, givers) - beyond(own, givers))[:, None]
        return change

    def _conflicts_after(self, lifted: Flags, staying: Ints, columns: _Columns) -> Floats:
        chains, slots = np.nonzero(lifted)
        others = self._slots[chains, self._partners[chains, slots]]
        table = _cells(self._landscape.conflicts, others, columns)
        if len(chains) > len(self._rows):
            table = np.add.reduceat(table, np.searchsorted(chains, self._rows))
        unmoved = self.conflicts - table[self._rows, staying]
        table += unmoved[:, None]
        return np.asarray(table)

    def _barred(self, lifted: Flags, givers: Ints, amounts: Floats, columns: _Columns) -> Flags:
        landscape, counts = self._landscape, self.counts[:, columns]
        left = self.counts[self._rows, givers] - amounts
        if landscape.allowed is None:
            is_barred: Flags = counts > landscape.upper[columns] - amounts[:, None]
            is_barred[left < landscape.lower[givers]] = True
        elif np.count_nonzero(lifted) == len(lifted):
            # Only one lot is lifted, and the takers are those that it allows.
            is_barred = np.zeros(counts.shape, dtype=bool)
        else:
            slots = np.flatnonzero(lifted.any(axis=0))
            is_forbidden = ~_cells(landscape.allowed, slots, columns)
            is_barred = lifted[:, slots].astype(float) @ is_forbidden > 0
        members = landscape.in_subtotal[columns]
        if members.any():
            entering = np.where(landscape.in_subtotal[givers], 0, amounts)
            is_full = counts @ members + entering > landscape.most_in_subtotal
            is_barred |= is_full[:, None] & members
        counted = landscape.counted[columns]
        if counted.any():
            closes = landscape.counted[givers] & (left == 0)
            n_open = np.count_nonzero(self.counts[:, landscape.counted], axis=1)
            is_full = n_open - closes >= landscape.most_counted
            is_barred |= is_full[:, None] & counted & (counts == 0)
        return is_barred

    def slots_after(self, moves: Moves, chain: int, column: int) -> Ints:
        slots: Ints = self._slots[chain].copy()
        slots[moves.lifted[chain]] = moves.takers[column]
        return slots

    def make(self, moves: Moves, columns: Ints) -> None:
        """Make in each chain the move to this column of its tables."""
        takers = moves.takers[columns]
        chains = np.flatnonzero(takers != moves.givers)
        givers, takers, columns = moves.givers[chains], takers[chains], columns[chains]
        amounts = moves.amounts[chains]
        self.counts[chains, givers] -= amounts
        self.counts[chains, takers] += amounts
        self._slots[chains] = np.where(moves.lifted[chains], takers[:, None], self._slots[chains])
        for row, table in enumerate(moves.values):
            self.values[chains, row] = table[chains, columns]
        for row, matrix in self._landscape.matrices.items():
            change = matrix[takers]
            change -= matrix[givers]
            change *= 2 * amounts[:, None]
            self._gradients[row][chains] += change
        if moves.conflicts is not None:
            self.conflicts[chains] = moves.conflicts[chains, columns]

    def swap_partners(self, one: int, other: int) -> None:
        """Let two slots of one side trade partners, in the chains where that adds no conflict."""
        conflicts = self._landscape.conflicts
        ours, theirs = self._partners[:, one].copy(), self._partners[:, other].copy()
        a, b = self._slots[:, one], self._slots[:, other]
        with_a, with_b = self._slots[self._rows, ours], self._slots[self._rows, theirs]
        change = conflicts[a, with_b] + conflicts[b, with_a]
        change -= conflicts[a, with_a] + conflicts[b, with_b]
        chains = np.flatnonzero(change <= 0)
        self.conflicts[chains] += change[chains]
        self._partners[chains, one] = theirs[chains]
        self._partners[chains, other] = ours[chains]
        self._partners[chains, theirs[chains]] = one
        self._partners[chains, ours[chains]] = other

    def copy_from(self, sources: Ints) -> None:
        """Replace each chain by a copy of its source."""
        self.counts, self.values = self.counts[sources], self.values[sources]
        self._slots, self._partners = self._slots[sources], self._partners[sources]
        self.conflicts = self.conflicts[sources]
        self._gradients = {row: table[sources] for row, table in self._gradients.items()}
