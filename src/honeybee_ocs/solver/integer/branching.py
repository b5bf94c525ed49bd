"""Branch and bound, for a cardinality constraint and for shares that are multiples of 1/units."""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints, first_largest
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.integer.relaxation import solve_relaxation
from honeybee_ocs.solver.qcqp import QCQP, SHARE_TOLERANCE, Meter

# Objective values closer than this count as equal.
EQUAL = 1e-9
# Shares are compared to so many decimals, and fractions of a unit to so many, so that the
# solver's rounding errors do not decide which is larger.
SHARE_DECIMALS = 9
_FRACTION_DECIMALS = 7
# A share this near to a multiple of 1/units is one.
_INTEGRAL = 1e-10
# Rounding a share costs something even where it has no curvature.
_LEAST_CURVATURE = 1e-3


@dataclass(frozen=True)
class Incumbent:
    """The best solution that a search met, if any, and a lower bound on those that it missed.

    If the program has lots, `placement` has the share of each in that solution.
    """

    solution: Solution | None
    bound: float
    placement: Ints | None = None

    @property
    def value(self) -> float:
        return np.inf if self.solution is None else self.solution.value

    @property
    def proven(self) -> bool:
        """Tell whether this is the best solution or, if there is none, that none exists."""
        return self.bound >= self.value - EQUAL


INFEASIBLE = Incumbent(None, np.inf)


@dataclass(frozen=True)
class _Branch:
    """A program with tighter bounds, and the counted shares that may be positive in any case."""

    qcqp: QCQP
    opened: Flags


@dataclass(order=True)
class _Node:
    """A branch with the optimum of its relaxation. Of equally good ones, the newest goes first."""

    priority: tuple[float, int]
    branch: _Branch = field(compare=False)
    relaxed: Solution = field(compare=False)


def only_open(qcqp: QCQP, opened: Flags) -> QCQP:
    """Return `qcqp` with the counted shares closed, but for those `opened`."""
    return replace(qcqp, upper=np.where(qcqp.cardinality.counted & ~opened, 0.0, qcqp.upper))


def moved(qcqp: QCQP, near: Solution, shares: Floats) -> Solution | None:
    """Return the solution at other shares, or None if they break a constraint.

    The shares must keep the bounds, the sums and the separator's cuts.
    """
    if qcqp.subtotal is not None and qcqp.subtotal.room(shares) < -SHARE_TOLERANCE:
        return None
    with_cuts = qcqp.subject_to(*near.iterate.cuts)
    residuals = with_cuts.residuals(shares)
    value = float(with_cuts.value(residuals.values))
    if value == np.inf:
        return None
    return Solution(replace(near.iterate, shares=shares), residuals, value, near.bound)


def branch_and_bound(
    qcqp: QCQP, units: int | None, root: Solution, best: Incumbent, meter: Meter, budget: int
) -> Incumbent:
    """Look for a better solution than `best`, best bound first, until `budget` work is done.

    Without `units`, only the cardinality constraint is enforced.
    """
    serial = count(0, -1)
    whole_tree = _Branch(qcqp, qcqp.cardinality.counted & (qcqp.lower > 0))
    queue = [_Node((root.value, 0), whole_tree, root)]
    # A branch that the solver fails on is left unexplored, with its parent's bound.
    bound_of_unsolved = np.inf
    stop = meter.work + budget
    while queue and queue[0].relaxed.value < best.value - EQUAL and meter.work < stop:
        node = heapq.heappop(queue)
        # Only the root can be in the queue without breaking a rule.
        for branch in _split(node.branch, node.relaxed.shares, units) or [node.branch]:
            try:
                relaxed = _relaxed(branch, node, meter)
            except SolverError:
                bound_of_unsolved = min(bound_of_unsolved, node.relaxed.value)
                continue
            if relaxed is None or relaxed.value >= best.value - EQUAL:
                continue
            if _split(branch, relaxed.shares, units):
                priority = (round(relaxed.value / EQUAL), next(serial))
                heapq.heappush(queue, _Node(priority, branch, relaxed))
                continue
            leaf = _as_multiples(qcqp, relaxed, units)
            if leaf is not None and leaf.value < best.value:
                best = replace(best, solution=leaf)
    bound_of_queue = queue[0].relaxed.value if queue else np.inf
    bound = min(best.value, bound_of_unsolved, bound_of_queue)
    return replace(best, bound=max(bound, best.bound))


def _relaxed(branch: _Branch, parent: _Node, meter: Meter) -> Solution | None:
    if branch.qcqp is parent.branch.qcqp:
        return parent.relaxed
    return solve_relaxation(branch.qcqp, parent.relaxed.iterate, meter)


def _as_multiples(qcqp: QCQP, relaxed: Solution, units: int | None) -> Solution | None:
    """Return the solution with its shares rounded to exact multiples of 1/units."""
    if units is None:
        return relaxed
    return moved(qcqp, relaxed, np.rint(relaxed.shares * units) / units)


def _split(branch: _Branch, shares: Floats, units: int | None) -> list[_Branch]:
    """Split a branch on a rule that its optimum breaks. The list is empty if it breaks none."""
    branches = _split_on_cardinality(branch, shares)
    if branches or units is None:
        return branches
    return _split_on_fraction(branch, shares, units)


def _split_on_cardinality(branch: _Branch, shares: Floats) -> list[_Branch]:
    """If too many counted shares are positive, either close the largest undecided or open it."""
    qcqp, most = branch.qcqp, branch.qcqp.cardinality.most
    undecided = np.flatnonzero(qcqp.cardinality.counted & ~branch.opened & (shares > 0))
    if len(undecided) + branch.opened.sum() <= most:
        return []
    if branch.opened.sum() >= most:
        return [_Branch(only_open(qcqp, branch.opened), branch.opened)]
    pick = undecided[np.argmax(shares[undecided].round(SHARE_DECIMALS))]
    opened = branch.opened.copy()
    opened[pick] = True
    return [
        _Branch(replace(qcqp, upper=_with(qcqp.upper, pick, 0)), branch.opened),
        _Branch(qcqp if opened.sum() < most else only_open(qcqp, opened), opened),
    ]


def _split_on_fraction(branch: _Branch, shares: Floats, units: int) -> list[_Branch]:
    """Round down or up the share whose rounding would cost the most, if any needs it."""
    qcqp, counts = branch.qcqp, shares * units
    distance = np.abs(counts - np.rint(counts))
    is_fractional = distance > _INTEGRAL * units
    if not is_fractional.any():
        return []
    curvature = qcqp.curvatures().sum(axis=0) + _LEAST_CURVATURE
    cost = distance.round(_FRACTION_DECIMALS) ** 2 * curvature
    pick = first_largest(np.where(is_fractional, cost, -1))
    rounded_down = replace(qcqp, upper=_with(qcqp.upper, pick, np.floor(counts[pick]) / units))
    rounded_up = replace(qcqp, lower=_with(qcqp.lower, pick, np.ceil(counts[pick]) / units))
    return [_Branch(rounded_down, branch.opened), _Branch(rounded_up, branch.opened)]


def _with(bounds: Floats, position: int, value: float) -> Floats:
    changed = bounds.copy()
    changed[position] = value
    return changed
