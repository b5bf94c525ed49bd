"""The ways to solve the subproblem of one round. Each returns None if it gives up."""

from dataclasses import replace

from honeybee_ocs.solver.continuous.active_set import refine, refine_regularised
from honeybee_ocs.solver.continuous.cone import solve_cone
from honeybee_ocs.solver.continuous.repair import feasible
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import Iterate, Meter

# The cone program's time grows with the cube of the working set. Beyond this size it is
# called only if Newton's method cannot get there from the round before.
_CONE_UP_TO = 150


def newton(problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
    """Use Newton's method alone, which needs a good start and a function with curvature."""
    return refine(problem, start, meter)


def clarabel(problem: Subproblem, start: Iterate, meter: Meter, zoom: float = 1) -> Iterate | None:
    """Use Clarabel alone, for all the digits that it can give."""
    meter.count_cone_program(problem.size)
    found = solve_cone(problem, start.shares, zoom)
    return None if found is None else feasible(problem, found)


def newton_or_clarabel(
    problem: Subproblem, start: Iterate, meter: Meter, is_warm: bool
) -> Iterate | None:
    """Use Newton's method, with a start from Clarabel where it needs one.

    `is_warm` says that the first start was the optimum of a similar program.
    """
    if not problem.matrices:
        return clarabel(problem, start, meter)

    # A cold start has only a guess at a linear objective's weight, and a small cone is cheap.
    needs_clarabel = problem.has_linear_objective and not is_warm and problem.size <= _CONE_UP_TO
    if not needs_clarabel:
        found = refine(problem, start, meter)
        if found is not None:
            return found

    meter.count_cone_program(problem.size)
    rough = solve_cone(problem, start.shares)
    near = start if rough is None else replace(rough, ridge=start.ridge)
    for finish in (refine, refine_regularised):
        found = finish(problem, near, meter)
        if found is not None:
            return found
    # Clarabel's five digits are enough to price the other shares for the next round.
    return None if rough is None else feasible(problem, rough)
