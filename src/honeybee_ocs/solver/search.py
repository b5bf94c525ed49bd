"""The best shares when only a few scarce ones may be used, and the best whole numbers.

Both searches are bounded by counted work, never by the clock, so that their results repeat.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver import enumeration
from honeybee_ocs.solver.branching import Found, Rules, branch_and_bound, only_open
from honeybee_ocs.solver.exchange import improve
from honeybee_ocs.solver.task import Meter, Point, Task
from honeybee_ocs.solver.working_set import Solution, solve

_BUDGET = 900_000
# Small tasks get more, so that they end with a proof.
_SMALL_BUDGET = 12_000_000
_SMALL_UP_TO = 100
_SWAPS_PER_SHARE = 3


@dataclass(frozen=True)
class Optimum:
    """The best solution found, or None, and a bound on the value of any that was missed."""

    solution: Solution | None
    bound: float

    @property
    def found(self) -> Found:
        if self.solution is None:
            return Found(None, -np.inf, self.bound)
        return Found(self.solution.shares, self.solution.value, self.bound)


def best_shares(
    task: Task,
    rules: Rules,
    meter: Meter,
    merits: Sequence[Floats] = (),
    start: Point | None = None,
) -> Optimum:
    """Solve `task` with few scarce shares. It beats opening the best by any of `merits`."""
    root = solve(task, start, meter)
    if root is None:
        return Optimum(None, -np.inf)
    if np.count_nonzero(root.shares[rules.scarce]) <= rules.most_scarce:
        return Optimum(root, root.value)

    trials = _Trials(task, rules, root, meter)
    for merit in (*merits, root.shares, task.upper):
        trials.attempt(_largest(task, rules, merit))
    trials.thin_out()
    if trials.best is None and task.seeks_gain:
        least = best_shares(task.least_excess(), rules, meter, merits)
        if least.bound < -task.tolerances.min():
            return Optimum(None, -np.inf)
        if least.solution is not None:
            trials.attempt(_largest(task, rules, least.solution.shares))
    trials.swap(meter.work + _budget(task) // 3)
    known = Optimum(trials.best, root.value).found
    found = branch_and_bound(task, rules, root, known, meter, _budget(task))
    if found.shares is not None and found.value > known.value:
        trials.attempt(_largest(task, rules, found.shares))
    return Optimum(trials.best, found.bound)


def best_counts(
    task: Task,
    rules: Rules,
    meter: Meter,
    relaxed: Optimum,
    rounded: Callable[[Floats], Ints],
) -> Found:
    """Return the best multiples of 1/units, given the optimum without that rule."""
    units, guide = rules.units, relaxed.solution
    assert units is not None
    if guide is None:
        return relaxed.found
    if enumeration.is_small(task, units):
        shares = enumeration.best_of_all(task, units, rules.scarce, rules.most_scarce)
        value = _value(task, shares)
        return Found(shares, value, value)

    def polished(start: Floats) -> Floats | None:
        opened = _largest(task, rules, np.where(start > 0, 2 + start, task.gain))
        return improve(only_open(task, rules, opened), units, rounded(start), guide.point)

    shares = polished(guide.shares)
    if shares is None and task.seeks_gain:
        least = task.least_excess()
        safest = best_counts(least, rules, meter, best_shares(least, rules, meter), rounded)
        if safest.bound < -task.tolerances.min():
            return Found(None, -np.inf, -np.inf)
        if safest.shares is not None:
            shares = polished(safest.shares)
    known = Found(shares, _value(task, shares), relaxed.bound)
    root = solve(task, guide.point, meter) or guide
    return branch_and_bound(task, rules, root, known, meter, _budget(task) * 2 // 3)


def _budget(task: Task) -> int:
    return _SMALL_BUDGET if len(task.gain) <= _SMALL_UP_TO else _BUDGET


def _value(task: Task, shares: Floats | None) -> float:
    return -np.inf if shares is None else task.value_at(shares)


def _largest(task: Task, rules: Rules, merit: Floats, count: int | None = None) -> Flags:
    """Open the scarce shares that have a minimum, and then those of most merit."""
    rank = np.where(task.lower > 0, np.inf, merit)
    offered = np.flatnonzero(rules.scarce & (task.upper > 0))
    opened = np.zeros(len(merit), dtype=bool)
    count = rules.most_scarce if count is None else count
    opened[offered[np.argsort(-rank[offered], kind="stable")[:count]]] = True
    return opened


class _Trials:
    """Tries out sets of scarce shares and remembers the best."""

    def __init__(self, task: Task, rules: Rules, root: Solution, meter: Meter) -> None:
        self._task, self._rules, self._root, self._meter = task, rules, root, meter
        self._tried: set[bytes] = set()
        self.best: Solution | None = None

    def attempt(self, opened: Flags) -> None:
        """Solve with only these open, and keep the solution if it is the best so far."""
        if (key := np.flatnonzero(opened).tobytes()) in self._tried:
            return
        self._tried.add(key)
        found = self._solved(opened, self.best or self._root)
        if found is not None and (self.best is None or found.value > self.best.value):
            self.best = found

    def thin_out(self) -> None:
        """Close the smallest shares a few at a time, solving again in between."""
        found: Solution | None = self._root
        while found is not None:
            surplus = np.count_nonzero(found.shares[self._rules.scarce]) - self._rules.most_scarce
            count = self._rules.most_scarce + max(0, int(surplus) * 2 // 3)
            opened = _largest(self._task, self._rules, found.shares, count)
            if count == self._rules.most_scarce:
                self.attempt(opened)
                return
            found = self._solved(opened, found)

    def swap(self, stop: int) -> None:
        """Exchange an open share for one of the dearest closed ones, for as long as that helps."""
        task, rules = self._task, self._rules
        while (best := self.best) is not None:
            opened = _largest(task, rules, best.shares)
            closed = np.flatnonzero(rules.scarce & ~opened & (task.upper > 0))
            prices = best.point.prices(task.gain, best.slopes)
            for entering in closed[np.argsort(-prices[closed], kind="stable")[:_SWAPS_PER_SHARE]]:
                for leaving in sorted(
                    np.flatnonzero(opened & (task.lower == 0)), key=best.shares.item
                ):
                    if self._meter.work < stop and self.best is best:
                        changed = opened.copy()
                        changed[[entering, leaving]] = True, False
                        self.attempt(changed)
            if self.best is best:
                return

    def _solved(self, opened: Flags, near: Solution) -> Solution | None:
        return solve(only_open(self._task, self._rules, opened), near.point, self._meter)
