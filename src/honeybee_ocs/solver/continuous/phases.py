"""Solve a QCQP. These are tried in turn, and the first that applies gives the answer:

1. Newton's method from the optimum of a similar program, if there is one.
2. The linear program without the quadratic constraints, if its optimum keeps them.
3. Phase I, which finds a feasible point or shows that there is none, and then phase II.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.certificate import PRACTICAL_GAP, Solution, assess, is_optimal
from honeybee_ocs.solver.continuous.attempts import from_neighbour, minimise
from honeybee_ocs.solver.continuous.repair import feasible, most_even
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.continuous.stopping import Feasibility, Optimum
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter, Quadratic

# Phase I stops this far inside the constraints, which gives Clarabel an interior to work in.
_INTERIOR = 1e-6
# Linear constraints may have no interior. From this near, a projection meets them.
_NEARLY_MET = 1e-8
# Coefficients this close are tied.
_TIED = 1e-13
# So are reduced costs this close, if they rest on Clarabel's multipliers.
_TIED_BY_CLARABEL = 1e-6
# What a tie-break may cost in the objective: a tenth of the gap that counts as none.
_TIE_BREAK = 1e-9
# In guessing its weight, a linear objective is taken to vary by at least this much.
_LEAST_SPREAD = 1e-3


def solve(qcqp: QCQP, start: Iterate | None = None, meter: Meter | None = None) -> Solution | None:
    """Return the certified optimum, or None if the program is infeasible.

    `start`, the optimum of a similar program, saves time and does not change the answer.
    """
    if not qcqp.has_room():
        return None
    solution = _Phases(meter or Meter(), is_warm=start is not None).solve(qcqp, start)
    if solution is None:
        return None
    shares = most_even(qcqp, solution)
    if shares is None:
        return solution
    evened = assess(qcqp, replace(solution.iterate, shares=shares))
    return evened if is_optimal(qcqp, evened) else solution


@dataclass(frozen=True)
class _Phases:
    meter: Meter
    is_warm: bool

    def solve(self, qcqp: QCQP, start: Iterate | None) -> Solution | None:
        near = qcqp.cheapest(qcqp.objective[0].linear, None if start is None else start.shares)
        is_curved = [function.matrix is not None for function in qcqp.functions]
        if start is not None and start.multipliers[is_curved].any():
            solution = from_neighbour(qcqp, replace(start, shares=near), self.meter)
            if solution is not None:
                return solution
        if qcqp.has_linear_objective:
            solution = self._by_linear_program(qcqp)
            if solution is not None:
                return solution
        inside = self._feasible_start(qcqp, near)
        if inside is None:
            return None
        return minimise(
            _with_room(qcqp, inside.shares), inside, Optimum(), self.meter, self.is_warm
        )

    def _feasible_start(self, qcqp: QCQP, shares: Floats) -> Iterate | None:
        """Phase I: meet the linear constraints, then hold them while meeting the quadratic ones."""
        linear, quadratic = _by_kind(qcqp)
        ridge = Iterate.ridge
        for unmet, held, margin in ((linear, (), -_NEARLY_MET), (quadratic, linear, _INTERIOR)):
            if not unmet:
                continue
            elastic = replace(qcqp, objective=unmet, constraints=held)
            found = self._least_violation(elastic, shares, margin)
            if found is None:
                return None
            shares, ridge = found.shares, found.iterate.ridge
        return replace(_first_iterate(qcqp, shares), ridge=ridge)

    def _least_violation(self, elastic: QCQP, shares: Floats, margin: float) -> Solution | None:
        """Lower the largest violation below -margin, or to its least. None if that is above 0."""
        elastic = _with_room(elastic, shares)
        allowed = elastic.tolerances.min() / 2
        is_fixed = (elastic.lower >= elastic.upper).all()
        if is_fixed or (elastic.has_linear_objective and not elastic.constraints):
            solution = _vertex(elastic)
        else:
            needs_least = margin == np.inf and bool(elastic.constraints)
            goal = Feasibility(allowed, margin, needs_least)
            start = _first_iterate(elastic, shares)
            solution = minimise(elastic, start, goal, self.meter, self.is_warm)
        if solution.bound <= allowed < solution.value < PRACTICAL_GAP:
            solution = _projected(elastic, solution)
        return solution if solution.value <= allowed else None

    def _by_linear_program(self, qcqp: QCQP) -> Solution | None:
        """Solve without the quadratic constraints. Return None if no such optimum keeps them.

        Of several such optima, the one that keeps them by the widest margin is taken.
        """
        (objective,) = qcqp.objective
        linear, quadratic = _by_kind(qcqp)
        relaxed = replace(qcqp, constraints=linear)
        vertex = _vertex(relaxed)
        if vertex.value < np.inf:
            best, costs, tolerance = vertex, objective.linear, _TIED
            held = linear
        else:
            # Without quadratic constraints, this would be the whole task once more.
            found = self.solve(relaxed, None) if quadratic else None
            if found is None:
                return None
            best, tolerance = found, _TIED_BY_CLARABEL
            costs = best.iterate.gradient(best.residuals) / best.iterate.multipliers[0]
            held = (*linear, objective.lowered(best.value + _TIE_BREAK))

        shares = best.shares
        face = _optimal_face(qcqp, shares, costs, tolerance)
        if quadratic and _may_leave_a_choice(face, best.iterate.multipliers, tolerance):
            elastic = replace(face, objective=quadratic, constraints=held)
            safest = self._least_violation(elastic, shares, margin=np.inf)
            if safest is None:
                return None
            shares = safest.shares
        multipliers = np.zeros(len(qcqp.functions))
        multipliers[[not function.matrix for function in qcqp.functions]] = best.iterate.multipliers
        solution = assess(qcqp, Iterate(shares, multipliers))
        return replace(solution, bound=best.bound) if solution.value < np.inf else None


def _by_kind(qcqp: QCQP) -> tuple[tuple[Quadratic, ...], tuple[Quadratic, ...]]:
    """Return the linear constraints, and the quadratic ones."""
    linear = tuple(constraint for constraint in qcqp.constraints if not constraint.matrix)
    quadratic = tuple(constraint for constraint in qcqp.constraints if constraint.matrix)
    return linear, quadratic


def _vertex(qcqp: QCQP) -> Solution:
    """Return the best shares within the bounds, if the objective is linear or all are fixed."""
    shares = qcqp.cheapest(qcqp.objective[0].linear)
    solution = assess(qcqp, Iterate(shares, qcqp.in_objective.astype(float)))
    return replace(solution, bound=solution.value)


def _optimal_face(qcqp: QCQP, best: Floats, costs: Floats, tolerance: float) -> QCQP:
    """Return the program restricted to the optimal face: shares of nonzero reduced cost are
    fixed.
    """
    dearest = qcqp.blocks.maxima(costs, among=best > qcqp.lower + tolerance)
    is_tied = np.abs(costs - dearest[qcqp.blocks.labels]) < tolerance
    lower = np.where(is_tied, qcqp.lower, best)
    upper = np.where(is_tied, qcqp.upper, best)
    return replace(qcqp, lower=lower, upper=upper)


def _may_leave_a_choice(face: QCQP, multipliers: Floats, tolerance: float) -> bool:
    """Tell whether the optimal face may have more than one point."""
    movable = face.lower < face.upper
    freedom = np.count_nonzero(movable) - np.count_nonzero(face.blocks.sums(movable))
    binding = np.count_nonzero(multipliers[1:] > tolerance * multipliers[0])
    return bool(freedom > binding or binding == 0)


def _projected(elastic: QCQP, near: Solution) -> Solution:
    """Return a point projected onto constraints that leave no interior, such as an equation."""
    shares = near.shares.copy()
    free = np.flatnonzero(elastic.free(shares))
    if len(free):
        problem = Subproblem.of(elastic, free, shares, near.residuals)
        all_hard = replace(problem, in_objective=np.zeros_like(problem.in_objective))
        shares[free] = feasible(all_hard, replace(near.iterate, shares=shares[free])).shares
    return assess(elastic, replace(near.iterate, shares=elastic.cheapest(-shares, shares)))


def _first_iterate(qcqp: QCQP, shares: Floats) -> Iterate:
    """Return starting multipliers: equal ones, with a linear objective scaled to a similar
    range.
    """
    if not qcqp.has_linear_objective:
        return Iterate(shares, qcqp.in_objective / len(qcqp.objective))
    objective, *constraints = qcqp.residuals(shares).jacobian
    deviations = qcqp.blocks.centred(np.mean(constraints, axis=0))
    spread = np.sqrt(qcqp.blocks.means(deviations**2).max())
    weight = spread / max(float(np.std(objective)), _LEAST_SPREAD)
    return Iterate(shares, np.append(weight, np.full(len(constraints), 1 / len(constraints))))


def _with_room(qcqp: QCQP, shares: Floats) -> QCQP:
    """Return the program with its constraints relaxed by a rounding error where they barely
    hold.
    """
    if not qcqp.constraints:
        return qcqp
    needed = np.maximum(qcqp.residuals(shares).values + qcqp.tolerances / 4, 0)
    pairs = zip(qcqp.constraints, needed[~qcqp.in_objective], strict=True)
    return replace(qcqp, constraints=tuple(constraint.lowered(by) for constraint, by in pairs))
