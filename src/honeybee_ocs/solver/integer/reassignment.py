"""Reassign the lots of a plan for the cheapest pairs, while every share keeps its count.

Pair i has `sizes[i]` units, a row r(i) and a column c(i) of a table of costs:

    minimise    sum over i of sizes[i] * costs[r(i), c(i)]
    subject to  each row and each column keeps its sum of units,
                each pair takes a row and a column that it allows.

That contains bin packing. A small program is enumerated. A larger one gets a large neighbourhood
search, which enumerates a few pairs at a time, and then exchanges between two pairs until none
helps. The costs are whole numbers and no outside solver takes part, so the result repeats exactly.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.qcqp import Meter

_SEED = 1
# An enumeration gives up beyond so many assignments of one side, in a proof and in a search.
_ASSIGNMENTS_PER_PROOF = 30_000
_ASSIGNMENTS_PER_STEP = 1500
# Likewise beyond so many combinations of the two sides.
_COMBINATIONS_PER_PROOF = 5_000_000
_COMBINATIONS_PER_STEP = 200_000
# No proof is tried for more pairs than this.
_MOST_PAIRS = 100
_FIRST_NEIGHBOURHOOD = 8
_LARGEST_NEIGHBOURHOOD = 24
# The work that the search may do.
_BUDGET = 350_000
# After so many steps for each pair without progress, the search takes a random step.
_PATIENCE = 1
# Subset sums are tabulated modulo this prime, which keeps the table small for any sizes.
_MODULUS = 251


@dataclass(frozen=True, eq=False)
class Side:
    """The rows or the columns: which of them each pair allows, and which it has `chosen`."""

    allowed: Flags
    chosen: Ints

    def with_choice(self, pairs: Ints, chosen: Ints) -> "Side":
        changed = self.chosen.copy()
        changed[pairs] = chosen
        return replace(self, chosen=changed)


@dataclass(frozen=True, eq=False)
class Assignment:
    """The program with one of its solutions.

    `costs` is infinite where a row and a column may not go together, unless their pair `is_fixed`.
    """

    sizes: Ints
    costs: Floats
    rows: Side
    columns: Side
    is_fixed: Flags

    @property
    def cost(self) -> float:
        """The objective, without the fixed pairs."""
        costs = self.costs[self.rows.chosen, self.columns.chosen]
        return float(self.sizes[~self.is_fixed] @ costs[~self.is_fixed])


def cheapest_assignment(start: Assignment, meter: Meter) -> tuple[Assignment, bool]:
    """Return the best assignment that was found, and whether it is proven optimal."""
    free = np.flatnonzero(~start.is_fixed)
    table = _Neighbourhood.of(start, free, _ASSIGNMENTS_PER_PROOF, _COMBINATIONS_PER_PROOF, meter)
    if table is not None:
        return table.best(), True
    return _exchanged(_searched(_exchanged(start), free, meter)), False


def _searched(start: Assignment, free: Ints, meter: Meter) -> Assignment:
    """Descend through neighbourhoods of the largest size that can be enumerated."""
    random = np.random.default_rng(_SEED)
    best = current = start
    size, fruitless, stop = _FIRST_NEIGHBOURHOOD, 0, meter.work + _BUDGET
    while meter.work < stop:
        pairs = _related_pairs(current, free, size, random)
        table = _Neighbourhood.of(
            current, pairs, _ASSIGNMENTS_PER_STEP, _COMBINATIONS_PER_STEP, meter
        )
        if table is None:
            size = max(size - 2, 2)
            continue
        size = min(size + 1, _LARGEST_NEIGHBOURHOOD)
        if fruitless > _PATIENCE * len(free):
            current, fruitless = table.any(random), 0
            continue
        found = table.best()
        fruitless = 0 if found.cost < current.cost else fruitless + 1
        current = found
        if current.cost < best.cost:
            best = current
    return best


def _related_pairs(plan: Assignment, free: Ints, count: int, random: np.random.Generator) -> Ints:
    """Draw up to `count` pairs, each of which could take a row or a column from an earlier one."""
    order = random.permutation(free)
    drawn, is_left = [int(order[0])], np.arange(len(order)) > 0
    is_related = np.zeros(len(order), dtype=bool)
    while len(drawn) < count:
        for side in (plan.rows, plan.columns):
            is_related |= side.allowed[order, side.chosen[drawn[-1]]]
        candidates = np.flatnonzero(is_related & is_left)
        if not len(candidates):
            break
        is_left[candidates[0]] = False
        drawn.append(int(order[candidates[0]]))
    return np.array(drawn)


@dataclass(frozen=True, eq=False)
class _Neighbourhood:
    """All assignments that differ from `plan` in these `pairs` alone.

    `costs[a, b]` is that of these pairs with the rows `rows[a]` and the columns `columns[b]`.
    """

    plan: Assignment
    pairs: Ints
    rows: Ints
    columns: Ints
    costs: Floats

    @classmethod
    def of(
        cls, plan: Assignment, pairs: Ints, most_each: int, most_in_all: int, meter: Meter
    ) -> "_Neighbourhood | None":
        """Return None if there are more assignments of one side, or of both, than these numbers."""
        pairs = pairs[np.argsort(-plan.sizes[pairs], kind="stable")]
        sizes = plan.sizes[pairs]
        rows = _packings(plan.rows, pairs, sizes, most_each, meter)
        columns = None if rows is None else _packings(plan.columns, pairs, sizes, most_each, meter)
        if rows is None or columns is None or len(rows) * len(columns) > most_in_all:
            return None
        costs = np.zeros((len(rows), len(columns)))
        for size, row, column in zip(sizes.tolist(), rows.T, columns.T, strict=True):
            in_use, positions = np.unique(row, return_inverse=True)
            costs += (size * plan.costs[np.ix_(in_use, column)])[positions]
        meter.count_plans(costs.size * len(pairs) // 20, len(pairs))
        return cls(plan, pairs, rows, columns, costs)

    def best(self) -> Assignment:
        return self._at(int(self.costs.argmin()))

    def any(self, random: np.random.Generator) -> Assignment:
        possible = np.flatnonzero(np.isfinite(self.costs))
        return self._at(int(possible[random.integers(len(possible))]))

    def _at(self, position: int) -> Assignment:
        row, column = divmod(position, len(self.columns))
        return replace(
            self.plan,
            rows=self.plan.rows.with_choice(self.pairs, self.rows[row]),
            columns=self.plan.columns.with_choice(self.pairs, self.columns[column]),
        )


def _packings(side: Side, pairs: Ints, sizes: Ints, most: int, meter: Meter) -> Ints | None:
    """Return every way in which the pairs can fill what they fill now, with a column for each pair.

    Return None if more than `most` partial packings arise.
    """
    if len(pairs) > _MOST_PAIRS:
        return None
    bins, positions = np.unique(side.chosen[pairs], return_inverse=True)
    allowed, each = side.allowed[np.ix_(pairs, bins)], np.arange(len(bins))
    can_fill = _subset_sums(sizes, allowed)
    room = np.bincount(positions, sizes).astype(np.int64)[None, :]
    packings = np.empty((1, 0), dtype=np.int64)
    for at, size in enumerate(sizes.tolist()):
        # The later pairs must be able to fill each bin exactly. A bin that they cannot needs this.
        later = can_fill[at + 1]
        needs_it = ~later[each, room % _MODULUS]
        fits = allowed[at] & (room >= size) & later[each, (room - size) % _MODULUS]
        fits &= needs_it.sum(axis=1, keepdims=True) == needs_it
        earlier, chosen = np.nonzero(fits)
        meter.count_packings(fits.size)
        if len(earlier) > most:
            return None
        packings = np.column_stack([packings[earlier], chosen])
        room = room[earlier]
        room[np.arange(len(chosen)), chosen] -= size
    return bins[packings]


def _subset_sums(sizes: Ints, allowed: Flags) -> Flags:
    """Return t[i, b, s]: whether the pairs from i on can put s units into bin b, by the modulus."""
    table = np.zeros((len(sizes) + 1, allowed.shape[1], _MODULUS), dtype=bool)
    table[-1, :, 0] = True
    for at in reversed(range(len(sizes))):
        with_it = np.roll(table[at + 1], sizes[at], axis=1)
        table[at] = table[at + 1] | (allowed[at, :, None] & with_it)
    return table


def _exchanged(plan: Assignment) -> Assignment:
    """Let pairs of equal size exchange their rows or their columns, until no exchange helps."""
    rows, columns = plan.rows.chosen.copy(), plan.columns.chosen.copy()
    free, costs = np.flatnonzero(~plan.is_fixed), plan.costs
    has_moved = True
    while has_moved:
        has_moved = False
        for one in free.tolist():
            others = free[plan.sizes[free] == plan.sizes[one]]
            for chosen, allowed in ((rows, plan.rows.allowed), (columns, plan.columns.allowed)):
                change = costs[rows[others], columns[one]] + costs[rows[one], columns[others]]
                change -= costs[rows[one], columns[one]] + costs[rows[others], columns[others]]
                change[~(allowed[one, chosen[others]] & allowed[others, chosen[one]])] = np.inf
                if change.min() < 0:
                    other = others[change.argmin()]
                    chosen[[one, other]] = chosen[[other, one]]
                    has_moved = True
    return replace(
        plan, rows=replace(plan.rows, chosen=rows), columns=replace(plan.columns, chosen=columns)
    )
