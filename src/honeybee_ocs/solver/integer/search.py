"""The best whole numbers: a search for a good plan, and then branch and bound for the proof.

The search is a descent by exchanges. Where the units are few, a tight limit leaves few plans, far
apart, and annealing has to find the right one to descend from. All steps are bounded by counted
work, never by the clock, so that their results repeat.
"""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.integer.annealing import Annealing
from honeybee_ocs.solver.integer.branching import (
    EQUAL,
    Incumbent,
    branch_and_bound,
    moved,
    only_open,
)
from honeybee_ocs.solver.integer.cardinality import largest
from honeybee_ocs.solver.integer.exchange import improve
from honeybee_ocs.solver.integer.landscape import Landscape
from honeybee_ocs.solver.integer.relaxation import made_explicit, solve_relaxation
from honeybee_ocs.solver.integer.rounding_within_cuts import nearest_counts
from honeybee_ocs.solver.qcqp import QCQP, Meter

# Up to so many units, annealing takes part. Beyond them, it does only if the descent fails.
_FEW_UNITS = 100
_ROUNDS = 3
# The work that branch and bound may do: as a rule, after annealing, and in a tiny program.
_BUDGET = 600_000
_BUDGET_AFTER_ANNEALING = 200_000
_TINY_BUDGET = 3_000_000
_TINY_UP_TO = 30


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
        """Anneal until the rounds are done or the `bound` is reached, and descend from the best."""
        landscape = Landscape.of(self.qcqp, self.units, start, self.guide)
        annealing = Annealing(landscape, self.guide.iterate.multipliers[: len(self.qcqp.functions)])
        for _ in range(1 if quick else _ROUNDS):
            annealing.run_round(self.meter, until_any=quick)
            if annealing.value <= bound + EQUAL:
                break
        if annealing.best is None:
            return None
        counts = np.zeros_like(start)
        counts[landscape.working] = annealing.best
        return self.descent(counts, counts / self.units)
