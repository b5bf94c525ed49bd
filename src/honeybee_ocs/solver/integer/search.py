"""The best whole numbers: a search for a good plan, and then branch and bound for the proof.

The search is a descent by exchanges. Where the units are few, a tight limit leaves few plans, far
apart, and annealing has to find the right one to descend from. All steps are bounded by counted
work, never by the clock, so that their results repeat.

Lots of unequal size take the same annealing. Their descent and their proof are by enumeration.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.integer.annealing import EXPLORING, REFINING, Annealing, Tuning
from honeybee_ocs.solver.integer.branching import (
    EQUAL,
    Incumbent,
    branch_and_bound,
    moved,
    only_open,
)
from honeybee_ocs.solver.integer.cardinality import largest
from honeybee_ocs.solver.integer.enumeration import best_of, descended, is_small
from honeybee_ocs.solver.integer.exchange import improve
from honeybee_ocs.solver.integer.landscape import Landscape, lots_that_move
from honeybee_ocs.solver.integer.relaxation import made_explicit, solve_relaxation
from honeybee_ocs.solver.integer.rounding_within_cuts import nearest_counts
from honeybee_ocs.solver.lots import NO_PARTNER, Lots
from honeybee_ocs.solver.qcqp import QCQP, Meter

# Up to so many units, annealing takes part. Beyond them, it does only if the descent fails.
_FEW_UNITS = 100
_ROUNDS = 3
# A round of annealing has a step for so many pairs of a slot and a share, within these bounds.
_PAIRS_PER_STEP = 4
_LEAST_STEPS, _MOST_STEPS = 60, 700
# Each lot has its own choice, and so gets at least so many steps.
_STEPS_PER_LOT = 10
_REFINING_STEPS = 1500
# More lots than this are a long list, whose round has steps within these bounds.
_FEW_LOTS = 100
_LEAST_STEPS_IF_LONG, _MOST_STEPS_IF_LONG = 5000, 12_000
# The work that branch and bound may do: as a rule, after annealing, and in a tiny program.
_BUDGET = 600_000
_BUDGET_AFTER_ANNEALING = 200_000
_TINY_BUDGET = 3_000_000
_TINY_UP_TO = 30
# The work that a descent of lots may do.
_BUDGET_OF_LOTS = 150_000


def best_counts(
    qcqp: QCQP, units: int, meter: Meter, relaxed: Incumbent, start: Ints, quick: bool = False
) -> Incumbent:
    """Return the best multiples of 1/units, given the optimum without that rule.

    The counts `start` keep the bounds, the sums, the subtotal and the cardinality constraint. A
    `quick` search stops at its first plan, and gives up early. If it finds one, so does the full.
    """
    guide = relaxed.solution
    assert guide is not None
    search = _Search(qcqp, units, guide, meter)
    found = Incumbent(search.descent(start, guide.shares), relaxed.bound)
    if found.proven or (quick and found.solution is not None):
        return found

    budget = _BUDGET
    if units <= _FEW_UNITS or found.solution is None:
        annealed = Incumbent(search.annealing(start, relaxed.bound, quick), relaxed.bound)
        found = annealed if annealed.value < found.value - EQUAL else found
        budget = _BUDGET_AFTER_ANNEALING
    if found.proven or quick:
        return found
    if qcqp.size <= _TINY_UP_TO:
        budget = _TINY_BUDGET
    root = solve_relaxation(qcqp, guide.iterate, meter) or guide
    return branch_and_bound(qcqp, units, root, found, meter, budget)


def best_placement(
    qcqp: QCQP, meter: Meter, relaxed: Incumbent, start: Ints, quick: bool = False
) -> Incumbent:
    """Return the best share for each lot, as `best_counts` does. `start` is a feasible packing."""
    assert relaxed.solution is not None
    assert qcqp.lots is not None
    search = _Search(qcqp, qcqp.lots.units, relaxed.solution, meter)
    return search.of_lots(qcqp.lots, start, relaxed.bound, quick)


@dataclass(frozen=True)
class _Search:
    """Looks for plans of a program whose optimum without whole numbers is the `guide`."""

    qcqp: QCQP
    units: int
    guide: Solution
    meter: Meter

    def descent(self, start: Ints, shares: Floats) -> Solution | None:
        """Improve the rounding of some shares by exchanges. None if it breaks a constraint."""
        qcqp, units, meter = self.qcqp, self.units, self.meter
        counts: Ints | None = start
        if qcqp.broken_cut(start / units, meter) is not None:
            counts = nearest_counts(qcqp, units, shares, meter)
        if counts is None:
            return None
        # The counted shares that are in use are open, and then those of most merit.
        merit = -qcqp.objective[0].linear
        above_any_merit = merit.max() + 2
        opened = largest(qcqp, np.where(shares > 0, above_any_merit + shares, merit))
        explicit, iterate = made_explicit(only_open(qcqp, opened), self.guide)
        return moved(qcqp, self.guide, improve(explicit, units, counts, iterate, meter))

    def annealing(self, start: Ints, bound: float, quick: bool) -> Solution | None:
        """Anneal, and descend from the best plan."""
        landscape = Landscape.of(self.qcqp, self.units, start, self.guide)
        plans = list(self._rounds(landscape, bound, quick))
        if not plans:
            return None
        counts = np.zeros_like(start)
        counts[landscape.working] = landscape.counts(plans[-1])
        return self.descent(counts, counts / self.units)

    def of_lots(self, lots: Lots, start: Ints, bound: float, quick: bool) -> Incumbent:
        """Try all plans if they are few. Else anneal, and descend from the best of each round."""
        landscape = Landscape.of(self.qcqp, self.units, start, self.guide)
        has_all_shares = landscape.size >= np.count_nonzero(self.qcqp.upper > 0)
        is_proven = has_all_shares and is_small(landscape)
        if is_proven:
            plans = [best_of(landscape, landscape.slots, landscape.movable.tolist(), self.meter)]
        else:
            annealed = self._annealed_lots(landscape, bound, quick)
            budget = 0 if quick and annealed else _BUDGET_OF_LOTS
            starts = annealed or [landscape.slots]
            plans = [descended(landscape, slots, self.meter, budget) for slots in starts]
        best = min(plans, key=lambda plan: round(plan.cost / EQUAL))
        if not best.is_feasible:
            return Incumbent(None, np.inf if is_proven else bound)
        placement = start.copy()
        placement[lots_that_move(lots)] = np.append(landscape.working, NO_PARTNER)[best.slots]
        solution = moved(self.qcqp, self.guide, lots.counts(placement) / self.units)
        return Incumbent(solution, solution.value if solution and is_proven else bound, placement)

    def _rounds(self, landscape: Landscape, bound: float, quick: bool) -> Iterator[Ints]:
        """Anneal until the rounds are done or the `bound` is reached. Yield each new best plan."""
        annealing, n_slots = self._annealing(landscape, EXPLORING), len(landscape.movable)
        steps = min(max(n_slots * landscape.size // _PAIRS_PER_STEP, _LEAST_STEPS), _MOST_STEPS)
        if landscape.allowed is not None:
            steps = max(steps, _STEPS_PER_LOT * n_slots)
        for _ in range(1 if quick else _ROUNDS):
            before = annealing.best
            annealing.run_round(steps, self.meter, until_any=quick)
            if annealing.best is not None and annealing.best is not before:
                yield annealing.best
            if annealing.value <= bound + EQUAL:
                return

    def _annealed_lots(self, landscape: Landscape, bound: float, quick: bool) -> list[Ints]:
        """Return plans to descend from. A short list is explored first, and its best is refined.

        In a long list, the rounding of the shares is near enough to the optimum to be refined.
        """
        n_lots = len(landscape.movable)
        if n_lots > _FEW_LOTS:
            plans, rounds = [], 1 if quick else _ROUNDS
            steps = min(max(_STEPS_PER_LOT * n_lots, _LEAST_STEPS_IF_LONG), _MOST_STEPS_IF_LONG)
        else:
            plans, rounds, steps = list(self._rounds(landscape, bound, quick)), 1, _REFINING_STEPS
            if quick or not plans:
                return plans
            landscape = replace(landscape, slots=plans[-1], start=landscape.counts(plans[-1]))
        annealing = self._annealing(landscape, REFINING)
        for _ in range(rounds):
            annealing.run_round(steps, self.meter, until_any=quick)
            if annealing.best is not None:
                is_new = not (plans and np.array_equal(annealing.best, plans[-1]))
                return [*plans, annealing.best] if is_new else plans
        return plans

    def _annealing(self, landscape: Landscape, tuning: Tuning) -> Annealing:
        multipliers = self.guide.iterate.multipliers[: len(self.qcqp.functions)]
        return Annealing(landscape, multipliers, tuning)
