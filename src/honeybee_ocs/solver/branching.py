"""Branch and bound, for a cardinality constraint and for shares that are multiples of 1/units."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, first_largest
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.phases import solve
from honeybee_ocs.solver.qcqp import QCQP, Meter

# Objective values closer than this count as equal.
EQUAL = 1e-9
# A share this near to a multiple of 1/units is one.
_INTEGRAL = 1e-10


@dataclass(frozen=True)
class Incumbent:
    """The best solution that a search met, if any, and a lower bound on those that it missed."""

    solution: Solution | None
    bound: float

    @property
    def value(self) -> float:
        return np.inf if self.solution is None else self.solution.value

    @property
    def proven(self) -> bool:
        """Tell whether this is the best solution or, if there is none, that none exists."""
        return self.bound >= self.value - EQUAL


INFEASIBLE = Incumbent(None, np.inf)


@dataclass(order=True)
class _Node:
    priority: tuple[float, int]
    qcqp: QCQP = field(compare=False)
    opened: Flags = field(compare=False)
    relaxed: Solution = field(compare=False)


def only_open(qcqp: QCQP, opened: Flags) -> QCQP:
    """Return `qcqp` with the counted shares closed, but for those `opened`."""
    return replace(qcqp, upper=np.where(qcqp.cardinality.counted & ~opened, 0.0, qcqp.upper))


def moved(qcqp: QCQP, near: Solution, shares: Floats | None) -> Solution | None:
    """Return the solution at other shares, or None if they are infeasible."""
    if shares is None:
        return None
    residuals = qcqp.residuals(shares)
    value = float(qcqp.value(residuals.values))
    iterate = replace(near.iterate, shares=shares)
    return Solution(iterate, residuals, value, near.bound) if value < np.inf else None


def branch_and_bound(
    qcqp: QCQP, units: int | None, root: Solution, best: Incumbent, meter: Meter, budget: int
) -> Incumbent:
    """Look for a better solution than `best`, best bound first, until `budget` work is done."""
    serial = count(0, -1)
    queue = [_Node((root.value, 0), qcqp, qcqp.cardinality.counted & (qcqp.lower > 0), root)]
    unsolved, stop = np.inf, meter.work + budget
    while queue and queue[0].relaxed.value < best.value - EQUAL and meter.work < stop:
        node = heapq.heappop(queue)
        for child, opened in _children(node, units) or [(node.qcqp, node.opened)]:
            try:
                same = child is node.qcqp
                relaxed = node.relaxed if same else solve(child, node.relaxed.iterate, meter)
            except SolverError:
                unsolved = min(unsolved, node.relaxed.value)
                continue
            if relaxed is None or relaxed.value >= best.value - EQUAL:
                continue
            following = _Node((round(relaxed.value / EQUAL), next(serial)), child, opened, relaxed)
            if _children(following, units):
                heapq.heappush(queue, following)
                continue
            leaf = (
                moved(qcqp, relaxed, np.rint(relaxed.shares * units) / units) if units else relaxed
            )
            if leaf is not None and leaf.value < best.value:
                best = replace(best, solution=leaf)
    bound = min(best.value, unsolved, queue[0].relaxed.value if queue else np.inf)
    return replace(best, bound=max(bound, best.bound))


def _children(node: _Node, units: int | None) -> list[tuple[QCQP, Flags]]:
    """Split a node in two on a rule that its optimum breaks. Empty if it breaks none."""
    qcqp, shares, most = node.qcqp, node.relaxed.shares, node.qcqp.cardinality.most
    undecided = np.flatnonzero(qcqp.cardinality.counted & ~node.opened & (shares > 0))
    if len(undecided) + node.opened.sum() > most:
        pick = undecided[np.argmax(shares[undecided].round(9))]
        opened = node.opened.copy()
        opened[pick] = True
        if opened.sum() > most:
            return [(only_open(qcqp, node.opened), node.opened)]
        return [
            (replace(qcqp, upper=_with(qcqp.upper, pick, 0)), node.opened),
            (qcqp if opened.sum() < most else only_open(qcqp, opened), opened),
        ]
    if units:
        counts = shares * units
        distance = np.abs(counts - np.rint(counts))
        if (fractional := distance > _INTEGRAL * units).any():
            # Branch where rounding would cost the most.
            cost = distance.round(7) ** 2 * (qcqp.curvatures().sum(axis=0) + 1e-3)
            pick = first_largest(np.where(fractional, cost, -1))
            below, above = np.floor(counts[pick]) / units, np.ceil(counts[pick]) / units
            return [
                (replace(qcqp, upper=_with(qcqp.upper, pick, below)), node.opened),
                (replace(qcqp, lower=_with(qcqp.lower, pick, above)), node.opened),
            ]
    return []


def _with(bounds: Floats, position: int, value: float) -> Floats:
    changed = bounds.copy()
    changed[position] = value
    return changed
