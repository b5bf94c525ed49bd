"""The best shares under a cardinality constraint, and the best whole numbers.

Heuristics find an incumbent, and branch and bound improves on it or proves it. Both searches are
bounded by counted work, never by the clock, so that their results repeat.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints, ranking
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.integer import enumeration
from honeybee_ocs.solver.integer.branching import (
    EQUAL,
    INFEASIBLE,
    SHARE_DECIMALS,
    Incumbent,
    branch_and_bound,
    moved,
    only_open,
)
from honeybee_ocs.solver.integer.exchange import improve
from honeybee_ocs.solver.integer.relaxation import MOST_CUTS, made_explicit, solve_relaxation
from honeybee_ocs.solver.integer.rounding_within_cuts import nearest_counts
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter

# The work that branch and bound may do. Small programs get more, so that they end with a proof.
_BUDGET = 900_000
_SMALL_BUDGET = 12_000_000
_SMALL_UP_TO = 100
# The swaps of open shares, and the search for whole numbers, get these parts of that budget.
_FOR_SWAPS = 1 / 3
_FOR_COUNTS = 2 / 3
# So many closed shares are tried in the place of each open one.
_SWAPS_PER_SHARE = 3
# Thinning out keeps this part of the surplus of open shares in each round.
_KEPT_SURPLUS = Fraction(2, 3)


def best_shares(qcqp: QCQP, meter: Meter, merit: Floats, start: Iterate | None = None) -> Incumbent:
    """Keep the cardinality constraint, at least as well as by opening those of most `merit`."""
    root = solve_relaxation(qcqp, start, meter)
    if root is None:
        return INFEASIBLE
    if np.count_nonzero(root.shares[qcqp.cardinality.counted]) <= qcqp.cardinality.most:
        return Incumbent(root, root.value)

    trials = _Trials(qcqp, root, meter)
    for rank in (merit, root.shares, qcqp.upper):
        trials.attempt(_largest(qcqp, rank))
    trials.thin_out()
    if trials.best is None and qcqp.constraints:
        safest = best_shares(qcqp.phase_one(), meter, merit)
        if safest.bound > qcqp.phase_one().tolerances.min():
            return INFEASIBLE
        if safest.solution is not None:
            trials.attempt(_largest(qcqp, safest.solution.shares))
    trials.swap(stop=meter.work + _budget(qcqp, _FOR_SWAPS))
    incumbent = Incumbent(trials.best, root.value)
    return branch_and_bound(qcqp, None, root, incumbent, meter, _budget(qcqp))


def best_counts(
    qcqp: QCQP,
    units: int,
    meter: Meter,
    relaxed: Incumbent,
    apportion: Callable[[Floats], Ints],
    effort: float = 1,
) -> Incumbent:
    """Return the best multiples of 1/units, given the optimum without that rule.

    `apportion` rounds shares to counts that keep the bounds and the sums. Unless the program
    is small, branch and bound gets `effort` times its usual budget.
    """
    guide = relaxed.solution
    if guide is None:
        return relaxed
    if enumeration.is_small(qcqp, units):
        return _enumerated(qcqp, units, guide, meter)

    solution = _exchanged(qcqp, units, guide, guide.shares, apportion, meter)
    if solution is None and qcqp.constraints:
        # Start again, from the whole numbers that keep the constraints by the widest margin.
        elastic = qcqp.phase_one()
        safest_shares = best_shares(elastic, meter, merit=-qcqp.objective[0].linear)
        safest = best_counts(elastic, units, meter, safest_shares, apportion, effort)
        if safest.bound > elastic.tolerances.min():
            return INFEASIBLE
        if safest.solution is not None:
            solution = _exchanged(qcqp, units, guide, safest.solution.shares, apportion, meter)
    root = solve_relaxation(qcqp, guide.iterate, meter) or guide
    incumbent = Incumbent(solution, relaxed.bound)
    budget = _budget(qcqp, _FOR_COUNTS, effort)
    return branch_and_bound(qcqp, units, root, incumbent, meter, budget)


def _enumerated(qcqp: QCQP, units: int, guide: Solution, meter: Meter) -> Incumbent:
    """Try every plan, and again with each cut that the best one breaks."""
    explicit, _ = made_explicit(qcqp, guide)
    for _ in range(MOST_CUTS):
        shares = enumeration.best_of_all(explicit, units)
        if shares is None:
            return INFEASIBLE
        cut = qcqp.broken_cut(shares, meter)
        if cut is None:
            solution = moved(qcqp, guide, shares)
            return INFEASIBLE if solution is None else Incumbent(solution, solution.value)
        explicit = explicit.subject_to(cut)
    return Incumbent(None, guide.value)


def _exchanged(
    qcqp: QCQP,
    units: int,
    guide: Solution,
    start: Floats,
    apportion: Callable[[Floats], Ints],
    meter: Meter,
) -> Solution | None:
    """Round `start`, and improve it by exchanges. None if the result breaks a constraint."""
    counts: Ints | None = apportion(start)
    if counts is not None and qcqp.broken_cut(counts / units, meter) is not None:
        counts = nearest_counts(qcqp, units, start, meter)
    if counts is None:
        return None
    # The counted shares that `start` uses are open, and then those of most merit.
    merit = -qcqp.objective[0].linear
    above_any_merit = merit.max() + 2
    opened = _largest(qcqp, np.where(start > 0, above_any_merit + start, merit))
    explicit, iterate = made_explicit(only_open(qcqp, opened), guide)
    return moved(qcqp, guide, improve(explicit, units, counts, iterate, meter))


def _budget(qcqp: QCQP, part: float = 1, effort: float = 1) -> int:
    return round(part * (_SMALL_BUDGET if qcqp.size <= _SMALL_UP_TO else effort * _BUDGET))


def _largest(qcqp: QCQP, merit: Floats, spare: int = 0) -> Flags:
    """Open the counted shares that have a minimum, and then those of most merit."""
    rank = np.where(qcqp.lower > 0, np.inf, merit.round(SHARE_DECIMALS))
    offered = np.flatnonzero(qcqp.cardinality.counted & (qcqp.upper > 0))
    opened = np.zeros(len(merit), dtype=bool)
    opened[offered[ranking(rank[offered])[: qcqp.cardinality.most + spare]]] = True
    return opened


class _Trials:
    """Tries out sets of open shares and remembers the best."""

    def __init__(self, qcqp: QCQP, root: Solution, meter: Meter) -> None:
        self._qcqp, self._root, self._meter = qcqp, root, meter
        self._tried: set[bytes] = set()
        self.best: Solution | None = None

    def attempt(self, opened: Flags) -> None:
        """Solve with only these open, and keep the solution if it is the best so far."""
        key = np.flatnonzero(opened).tobytes()
        if key in self._tried:
            return
        self._tried.add(key)
        found = self._solved(opened, self.best or self._root)
        if found is not None and (self.best is None or found.value < self.best.value - EQUAL):
            self.best = found

    def thin_out(self) -> None:
        """Close the smallest shares a few at a time, solving again in between."""
        cardinality = self._qcqp.cardinality
        found: Solution | None = self._root
        while found is not None:
            surplus = int(np.count_nonzero(found.shares[cardinality.counted])) - cardinality.most
            spare = max(0, int(surplus * _KEPT_SURPLUS))
            opened = _largest(self._qcqp, found.shares, spare)
            if spare == 0:
                self.attempt(opened)
                return
            found = self._solved(opened, found)

    def swap(self, stop: int) -> None:
        """Exchange an open share for a closed one of low reduced cost, while that helps."""
        while self.best is not None:
            best = self.best
            for opened in self._swaps(best):
                if self._meter.work >= stop or self.best is not best:
                    break
                self.attempt(opened)
            if self.best is best:
                return

    def _swaps(self, best: Solution) -> Iterator[Flags]:
        """Yield the sets that differ from the best in one open share, the most promising first."""
        qcqp = self._qcqp
        opened = _largest(qcqp, best.shares)
        closed = np.flatnonzero(qcqp.cardinality.counted & ~opened & (qcqp.upper > 0))
        closable = np.flatnonzero(opened & (qcqp.lower == 0))
        gradient = best.iterate.gradient(best.residuals)
        for entering in closed[ranking(-gradient[closed])[:_SWAPS_PER_SHARE]]:
            for leaving in closable[ranking(-best.shares[closable].round(SHARE_DECIMALS))]:
                changed = opened.copy()
                changed[entering] = True
                changed[leaving] = False
                yield changed

    def _solved(self, opened: Flags, near: Solution) -> Solution | None:
        return solve_relaxation(only_open(self._qcqp, opened), near.iterate, self._meter)
