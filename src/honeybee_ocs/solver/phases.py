"""Solve a QCQP: as a linear program if that is enough, or else by phase I and phase II."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.certificate import PRACTICAL_GAP, Solution, assess, is_optimal
from honeybee_ocs.solver.column_generation import ColumnGeneration
from honeybee_ocs.solver.projection import feasible, most_even
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter, Quadratic, members_of
from honeybee_ocs.solver.restricted import Subproblem
from honeybee_ocs.solver.simplicial import mixed_start

# Phase I stops this far inside the constraints, which gives Clarabel an interior to work in.
_INTERIOR = 1e-6
# Linear constraints may have no interior. From this near, a projection meets them.
_NEARLY_MET = 1e-8
# Coefficients this close are tied; and so are reduced costs that rest on Clarabel's multipliers.
_TIED, _TIED_BY_CLARABEL = 1e-13, 1e-6
# What a tie-break may cost in the objective: a tenth of the gap that counts as none.
_TIE_BREAK = 1e-9


def solve(qcqp: QCQP, start: Iterate | None = None, meter: Meter | None = None) -> Solution | None:
    """Return the certified optimum, or None if the program is infeasible.

    `start`, the optimum of a similar program, saves time and does not change the answer.
    """
    if not qcqp.has_room():
        return None
    solution = _Phases(ColumnGeneration(meter or Meter(), warm=start is not None)).solve(
        qcqp, start
    )
    if solution is not None and (shares := most_even(qcqp, solution)) is not None:
        evened = assess(qcqp, replace(solution.iterate, shares=shares))
        return evened if is_optimal(qcqp, evened) else solution
    return solution


@dataclass(frozen=True)
class _Phases:
    columns: ColumnGeneration

    def solve(self, qcqp: QCQP, start: Iterate | None) -> Solution | None:
        near = qcqp.cheapest(qcqp.objective[0].linear, None if start is None else start.shares)
        curved = [function.matrix is not None for function in qcqp.functions]
        if start is not None and start.multipliers[curved].any():
            solution = self.columns.accelerated(qcqp, replace(start, shares=near))
            if is_optimal(qcqp, solution):
                return solution
        if qcqp.has_linear_objective and (found := self._by_linear_program(qcqp)) is not None:
            return found
        if not qcqp.constraints:
            return self._minimised(qcqp, _first_iterate(qcqp, near))
        # The linear constraints are met first, and then held while the quadratic ones are elastic.
        linear, quadratic = _by_kind(qcqp)
        stages = [(linear, (), -_NEARLY_MET), (quadratic, linear, _INTERIOR)]
        for elastic, held, margin in (stage for stage in stages if stage[0]):
            relaxed = _with_room(replace(qcqp, objective=elastic, constraints=held), near)
            if (inner := self._phase_one(relaxed, near, margin)) is None:
                return None
            near, ridge = inner.shares, inner.iterate.ridge
        return self._minimised(
            _with_room(qcqp, near), replace(_first_iterate(qcqp, near), ridge=ridge)
        )

    def _by_linear_program(self, qcqp: QCQP) -> Solution | None:
        """If an optimum without the quadratic constraints keeps them, take that of most slack."""
        (objective,), shares = qcqp.objective, qcqp.cheapest(qcqp.objective[0].linear)
        linear, quadratic = _by_kind(qcqp)
        relaxed = replace(qcqp, constraints=linear)
        best: Solution | None = _vertex(relaxed, shares)
        costs, tolerance = objective.linear, _TIED
        if relaxed.value(relaxed.residuals(shares).values) == np.inf:
            if not quadratic or (best := self.solve(relaxed, None)) is None:
                return None
            costs, tolerance = (
                best.iterate.gradient(best.residuals) / best.iterate.multipliers[0],
                _TIED_BY_CLARABEL,
            )
            linear += (replace(objective, constant=objective.constant - best.value - _TIE_BREAK),)
        assert best is not None
        shares = best.shares
        face = _optimal_face(qcqp, shares, costs, tolerance)
        # With no more tied shares than equations, the optimum is one vertex, and there is no
        # choice.
        ties = np.count_nonzero(face.lower < face.upper) - len(
            np.unique(qcqp.groups[face.lower < face.upper])
        )
        binding = np.count_nonzero(
            best.iterate.multipliers[1:] > tolerance * best.iterate.multipliers[0]
        )
        if quadratic and (ties > binding or not binding):
            face = replace(face, objective=quadratic, constraints=linear)
            if (inner := self._phase_one(_with_room(face, shares), shares, np.inf)) is None:
                return None
            shares = inner.shares
        multipliers = np.zeros(len(qcqp.functions))
        multipliers[[not function.matrix for function in qcqp.functions]] = best.iterate.multipliers
        solution = assess(qcqp, Iterate(shares, multipliers))
        return replace(solution, bound=best.bound) if solution.value < np.inf else None

    def _phase_one(self, elastic: QCQP, shares: Floats, margin: float) -> Solution | None:
        """Lower the largest violation below -margin, or to its least. None if that is above 0."""
        allowed = elastic.tolerances.min() / 2
        if elastic.has_linear_objective or (elastic.lower >= elastic.upper).all():
            solution = _vertex(elastic, elastic.cheapest(elastic.objective[0].linear))
        else:
            solution = self._minimised(
                elastic,
                _first_iterate(elastic, shares),
                # The ridge can lift the bound by up to its size for each group.
                decided=lambda found: (
                    found.value < -margin or found.bound > allowed + 2 * found.iterate.ridge
                ),
                usable=lambda found: (
                    found.value <= allowed and (margin < np.inf or not elastic.constraints)
                ),
            )
        if solution.bound <= allowed < solution.value < PRACTICAL_GAP:
            solution = _projected(elastic, solution)
        return solution if solution.value <= allowed else None

    def _minimised(
        self, qcqp: QCQP, start: Iterate, **stops: Callable[[Solution], bool]
    ) -> Solution:
        start = mixed_start(qcqp, start, lambda master: solve(master, meter=self.columns.meter))
        return self.columns.certified(qcqp, start, **stops)


def _by_kind(qcqp: QCQP) -> tuple[tuple[Quadratic, ...], tuple[Quadratic, ...]]:
    """Return the linear constraints, and the quadratic ones."""
    constraints = qcqp.constraints
    return tuple(g for g in constraints if not g.matrix), tuple(g for g in constraints if g.matrix)


def _vertex(qcqp: QCQP, shares: Floats) -> Solution:
    """Return the solution at shares that are known to be the best within the bounds."""
    solution = assess(qcqp, Iterate(shares, qcqp.in_objective.astype(float)))
    return replace(solution, bound=solution.value)


def _projected(elastic: QCQP, near: Solution) -> Solution:
    """Where the constraints leave no interior, as two that are one equation, step onto them."""
    shares, free = (
        near.shares.copy(),
        np.flatnonzero((near.shares > elastic.lower) & (near.shares < elastic.upper)),
    )
    if len(free):
        problem = Subproblem.of(elastic, free, shares, near.residuals)
        all_hard = replace(problem, in_objective=np.zeros_like(problem.in_objective))
        shares[free] = feasible(all_hard, replace(near.iterate, shares=shares[free])).shares
    return assess(elastic, replace(near.iterate, shares=elastic.cheapest(-shares, shares)))


def _first_iterate(qcqp: QCQP, shares: Floats) -> Iterate:
    """Guess the multipliers: equal, and for a linear objective such that the spreads match."""
    if not qcqp.has_linear_objective:
        return Iterate(shares, qcqp.in_objective / len(qcqp.objective))
    objective, *others = qcqp.residuals(shares).jacobian
    gradient = np.mean(others, axis=0)
    spread = max(float(np.std(gradient[members])) for members in members_of(qcqp.groups))
    weight = spread / max(float(np.std(objective)), 1e-3)
    return Iterate(shares, np.append(weight, np.full(len(others), 1 / len(others))))


def _with_room(qcqp: QCQP, shares: Floats) -> QCQP:
    """Where `shares` only just keep the constraints, leave rounding errors a little room."""
    needed = np.maximum(qcqp.residuals(shares).values + qcqp.tolerances / 4, 0)[
        len(qcqp.objective) :
    ]
    eased = zip(qcqp.constraints, needed, strict=True)
    return replace(qcqp, constraints=tuple(replace(g, constant=g.constant - by) for g, by in eased))


def _optimal_face(qcqp: QCQP, best: Floats, costs: Floats, tolerance: float) -> QCQP:
    """Hold each share where it is in `best`, unless its reduced cost is 0."""
    lower, upper = best.copy(), best.copy()
    for members in members_of(qcqp.groups):
        if len(raised := members[best[members] > qcqp.lower[members] + tolerance]):
            tied = members[np.abs(costs[members] - costs[raised].max()) < tolerance]
            lower[tied], upper[tied] = qcqp.lower[tied], qcqp.upper[tied]
    return replace(qcqp, lower=lower, upper=upper)
