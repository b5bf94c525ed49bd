"""Column generation: solve on a small working set, and price the rest until none would help."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.active_set import refine, refine_regularised
from honeybee_ocs.solver.certificate import PRACTICAL_GAP, Solution, assess, is_optimal
from honeybee_ocs.solver.cone import solve_cone
from honeybee_ocs.solver.projection import feasible
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter, members_of
from honeybee_ocs.solver.restricted import Subproblem

_MOST_SHARES = 16_000
_MOST_ROUNDS = 200
_MOST_STALLS = 8
_FIRST_ENTERING = 20
# The cone program's time grows with the cube of the working set. Beyond this size it is
# called only if Newton's method cannot get there from the round before.
_CONE_UP_TO = 150
# A reduced cost or a step of the objective below these is a rounding error.
_ZERO_COST, _NO_PROGRESS = 1e-12, 1e-14

# Where Clarabel has to do alone, it tries the problem at these magnifications in turn.
_ZOOMS = (1, 1e3, 1e6, 30, 3e4)

# Solves a subproblem from an iterate, or gives up.
_Method = Callable[[Subproblem, Iterate], Iterate | None]


@dataclass(frozen=True)
class ColumnGeneration:
    """If `warm`, the starts come from a similar program, and Newton's method goes first."""

    meter: Meter
    warm: bool

    def accelerated(self, qcqp: QCQP, start: Iterate) -> Solution:
        """Go as far as Newton's method alone gets."""
        return self._generate(qcqp, start, self._newton)

    def certified(
        self,
        qcqp: QCQP,
        start: Iterate,
        decided: Callable[[Solution], bool] = lambda _: False,
        usable: Callable[[Solution], bool] = lambda _: False,
    ) -> Solution:
        """Solve exactly or, failing that, with Clarabel alone to the practical tolerance."""
        best = self._generate(qcqp, start, self._polished, decided)
        if decided(best) or usable(best) or is_optimal(qcqp, best):
            return best

        def good_enough(found: Solution) -> bool:
            return decided(found) or is_optimal(qcqp, found, PRACTICAL_GAP / 100)

        for zoom in _ZOOMS:
            found = self._generate(qcqp, best.iterate, partial(self._clarabel, zoom), good_enough)
            if decided(found) or usable(found) or is_optimal(qcqp, found, PRACTICAL_GAP):
                return found
            best = min(best, found, key=lambda solution: solution.value)
        raise SolverError(
            "The solver could not reach a solution that passes the check of the optimality "
            "conditions, so no plan is given. A slightly different delta_k usually helps."
        )

    def _generate(
        self,
        qcqp: QCQP,
        start: Iterate,
        method: _Method,
        decided: Callable[[Solution], bool] = lambda _: False,
    ) -> Solution:
        """Improve `start` round by round, for as long as `method` solves the subproblems."""
        solution, working = assess(qcqp, start), np.empty(0, dtype=int)
        entering, stalls, record = _FIRST_ENTERING, 0, np.inf
        for rounds in range(_MOST_ROUNDS):
            gradient = solution.iterate.gradient(solution.residuals)
            if decided(solution) or (
                rounds
                and is_optimal(qcqp, solution)
                and _is_priced_out(qcqp, solution.shares, gradient)
            ):
                break
            chosen = _working_set(qcqp, solution.shares, gradient, entering)
            # Shares leave the set only while the objective falls, so the loop cannot cycle.
            working = np.union1d(working, chosen) if stalls else chosen
            if not len(working) or stalls > _MOST_STALLS:
                break
            if (improved := self._round(qcqp, solution, working, method)) is None:
                break
            stalls = stalls + 1 if improved.value >= record - _NO_PROGRESS else 0
            record = min(record, improved.value)
            used = np.count_nonzero(improved.shares[working] > qcqp.lower[working])
            moved = int(np.count_nonzero(improved.shares[working] != solution.shares[working]))
            # While nearly all get a share, the set grows fast: fivefold if small, else twofold.
            growth = (2 if len(working) < 500 else 1 / 2) if used > 0.6 * len(working) else 1 / 3
            entering, solution = max(entering, int(moved * growth)), improved
        return solution

    def _round(self, qcqp: QCQP, last: Solution, working: Ints, method: _Method) -> Solution | None:
        if len(working) > _MOST_SHARES:
            raise SolverError(
                f"This plan would spread over more than {_MOST_SHARES:,} shares, which is more "
                "than the solver holds. Allow a larger delta_k, or name fewer candidates."
            )
        self.meter.work += 700 + len(qcqp.groups) // 3 + len(working) ** 2 // 30
        self.meter.advance(1)
        problem = Subproblem.of(qcqp, working, last.shares, last.residuals)
        if (iterate := method(problem, replace(last.iterate, shares=last.shares[working]))) is None:
            return None
        shares = last.shares.copy()
        shares[working] = iterate.shares
        gradient = last.iterate.gradient(last.residuals)
        return assess(qcqp, replace(iterate, shares=qcqp.cheapest(gradient, shares)))

    def _newton(self, problem: Subproblem, start: Iterate) -> Iterate | None:
        return refine(problem, start, self.meter)

    def _cone(
        self, problem: Subproblem, start: Iterate, zoom: float | None = None
    ) -> Iterate | None:
        self.meter.work += 10_000 + len(start.shares) ** 3 // 200
        return solve_cone(problem, start.shares, zoom)

    def _polished(self, problem: Subproblem, start: Iterate) -> Iterate | None:
        """Let Newton's method finish Clarabel's answer, or go first where it is likely to do."""
        has_linear_rows = len(start.multipliers) - problem.has_linear_objective > len(
            problem.matrices
        )
        if not problem.matrices:
            return self._clarabel(1, problem, start)
        newton_first = (
            self.warm or not problem.has_linear_objective or len(start.shares) > _CONE_UP_TO
        )
        if newton_first and (iterate := self._newton(problem, start)) is not None:
            return iterate
        rough = self._cone(problem, start)
        near = replace(rough or start, ridge=start.ridge)
        return (
            self._newton(problem, near)
            or refine_regularised(problem, near, self.meter, only_if_concave=has_linear_rows)
            or (rough and feasible(problem, rough))
        )

    def _clarabel(self, zoom: float, problem: Subproblem, start: Iterate) -> Iterate | None:
        rough = self._cone(problem, start, zoom)
        return rough and feasible(problem, rough)


def _working_set(qcqp: QCQP, shares: Floats, gradient: Floats, entering: int) -> Ints:
    """Take the shares off their bounds and, in each group, those of the best reduced costs."""
    can_rise, can_fall = shares < qcqp.upper, shares > qcqp.lower
    chosen = can_rise & can_fall
    for members in members_of(qcqp.groups):
        for waiting, sign in ((can_rise & ~can_fall, 1), (can_fall & ~can_rise, -1)):
            queue, partners = (
                members[waiting[members]],
                members[(can_fall if sign > 0 else can_rise)[members]],
            )
            costs = sign * gradient[queue]
            negative = np.count_nonzero(costs < (sign * gradient[partners]).max(initial=-np.inf))
            count = min(entering, negative + _FIRST_ENTERING)
            chosen[queue[np.argsort(costs, kind="stable")[:count]]] = True
    return np.flatnonzero(chosen)


def _is_priced_out(qcqp: QCQP, shares: Floats, gradient: Floats) -> bool:
    """Tell whether no share on a bound has a negative reduced cost."""
    can_rise, can_fall = shares < qcqp.upper, shares > qcqp.lower
    tolerance = _ZERO_COST * (1 + np.abs(gradient).max())
    for members in members_of(qcqp.groups):
        rise, fall, cost = can_rise[members], can_fall[members], gradient[members]
        if cost[rise & ~fall].min(initial=np.inf) < cost[fall].max(initial=-np.inf) - tolerance:
            return False
        if cost[fall & ~rise].max(initial=-np.inf) > cost[rise].min(initial=np.inf) + tolerance:
            return False
    return True
