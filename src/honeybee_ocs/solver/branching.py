"""Branch and bound, for shares that must be whole numbers or of which only a few may be used."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.task import Meter, Task
from honeybee_ocs.solver.working_set import Solution, solve

# Values closer than this, on the scale of the task, count as equal.
_EQUAL = 1e-9


@dataclass(frozen=True)
class Rules:
    """At most `most_scarce` of the `scarce` shares are positive; all are multiples of 1/units."""

    scarce: Flags
    most_scarce: int
    units: int | None = None


@dataclass(frozen=True)
class Found:
    """The best shares that a search met, if any, and a bound on the value of those it missed."""

    shares: Floats | None
    value: float
    bound: float

    @property
    def proven(self) -> bool:
        """Tell whether these are the best shares or, if there are none, that none exist."""
        return self.bound <= self.value + _EQUAL


@dataclass(order=True)
class _Node:
    priority: tuple[float, int]
    task: Task = field(compare=False)
    opened: Flags = field(compare=False)
    relaxed: Solution = field(compare=False)


def only_open(task: Task, rules: Rules, opened: Flags) -> Task:
    """Return `task` with the scarce shares closed, but for those `opened`."""
    return replace(task, upper=np.where(rules.scarce & ~opened, 0.0, task.upper))


def branch_and_bound(
    task: Task, rules: Rules, root: Solution, known: Found, meter: Meter, budget: int
) -> Found:
    """Look for better shares than those `known`, best bound first, until `budget` work is done."""
    serial = count(0, -1)
    queue = [_Node((-root.value, next(serial)), task, rules.scarce & (task.lower > 0), root)]
    best, value, unsolved = known.shares, known.value, -np.inf
    stop = meter.work + budget
    while queue and queue[0].relaxed.value > value + _EQUAL and meter.work < stop:
        node = heapq.heappop(queue)
        for child, opened in _children(node, rules) or [(node.task, node.opened)]:
            try:
                relaxed = (
                    node.relaxed if child is node.task else solve(child, node.relaxed.point, meter)
                )
            except SolverError:
                unsolved = max(unsolved, node.relaxed.value)
                continue
            if relaxed is None or relaxed.value <= value + _EQUAL:
                continue
            following = _Node((-relaxed.value, next(serial)), child, opened, relaxed)
            if _children(following, rules):
                heapq.heappush(queue, following)
                continue
            shares, reached = relaxed.shares, relaxed.value
            if rules.units:
                shares = np.rint(shares * rules.units) / rules.units
                reached = task.value_at(shares)
            if reached > value:
                best, value = shares, reached
    bound = max(value, unsolved, queue[0].relaxed.value if queue else -np.inf)
    return Found(best, value, min(bound, known.bound))


def _children(node: _Node, rules: Rules) -> list[tuple[Task, Flags]]:
    """Split a node in two on a rule that its optimum breaks. Empty if it breaks none."""
    task, shares = node.task, node.relaxed.shares
    undecided = np.flatnonzero(rules.scarce & ~node.opened & (shares > 0))
    if len(undecided) + node.opened.sum() > rules.most_scarce:
        pick = undecided[np.argmax(shares[undecided].round(9))]
        opened = node.opened.copy()
        opened[pick] = True
        without = (replace(task, upper=_with(task.upper, pick, 0)), node.opened)
        if opened.sum() > rules.most_scarce:
            return [(only_open(task, rules, node.opened), node.opened)]
        return [
            without,
            (task if opened.sum() < rules.most_scarce else only_open(task, rules, opened), opened),
        ]
    if rules.units:
        counts = shares * rules.units
        distance = np.abs(counts - np.rint(counts))
        if distance.max() > 1e-10 * rules.units:
            bend = sum(limit.matrix.diagonal() for limit in task.limits)
            pick = np.argmax(
                np.where(distance > 1e-10 * rules.units, distance**2 * (bend + 1e-3), -1)
            )
            below, above = np.floor(counts[pick]) / rules.units, np.ceil(counts[pick]) / rules.units
            return [
                (replace(task, upper=_with(task.upper, pick, below)), node.opened),
                (replace(task, lower=_with(task.lower, pick, above)), node.opened),
            ]
    return []


def _with(bounds: Floats, position: np.integer, value: float) -> Floats:
    changed = bounds.copy()
    changed[position] = value
    return changed
