"""When the limits leave no plan: find the constraint that is the cause, and what would work."""

from dataclasses import replace

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import NO_SOLUTION, NoSolutionError
from honeybee_ocs.selection.constraints import Limit, StationLimit, UseBound
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import whole_numbers
from honeybee_ocs.solver.branching import Incumbent
from honeybee_ocs.solver.phases import solve
from honeybee_ocs.solver.qcqp import Iterate, Meter
from honeybee_ocs.solver.search import best_shares


def lowest(elastic: Problem, meter: Meter) -> Incumbent:
    """Solve a problem whose objective is a limit."""
    # Phase I starts here too. Where rounded matrices leave several minima, both reach the same.
    start = Iterate(elastic.qcqp.cheapest(-elastic.merit), np.zeros(len(elastic.qcqp.functions)))
    return best_shares(elastic.qcqp, meter, elastic.merit, start)


def _nearest(
    problem: Problem, meter: Meter, *limits: Limit, whole: bool
) -> tuple[Floats | None, bool]:
    """Return the shares that pass these limits least and keep all else, and if that is proven."""
    found = lowest(elastic := problem.minimising(*limits), meter)
    if whole and found.solution is not None:
        found = whole_numbers(elastic, found, meter)[1] or found
    return None if found.solution is None else found.solution.shares, found.proven


def explain(problem: Problem, meter: Meter, proven: bool, shares_exist: bool) -> NoSolutionError:
    """Make the error for limits that cannot be met."""
    limits, whole = problem.limits, problem.options.rounding == "optimal"
    lines, smallest = [NO_SOLUTION], None
    if not proven:
        kind = "whole-number plan" if shares_exist else "plan"
        lines.append(
            f"No {kind} within the limit was found, but the search is bounded: one may exist."
        )
    elif shares_exist:
        lines.append("Shares within the limit exist, but no whole-number plan within it exists.")

    remedies = []
    others = ", with the other limits as they are," if len(limits) > 1 else ""
    for limit in limits:
        shares, is_least = _nearest(problem, meter, limit, whole=whole)
        if shares is not None:
            needed = limit.needed(problem.value_of(limit, shares))
            smallest = needed if limit.name == "delta_k" else smallest
            remedies.append(
                limit.unmet(needed, ("works" if is_least else "was found to work") + others)
            )
    if (
        limits
        and not remedies
        and (shares := _nearest(problem, meter, *limits, whole=whole)[0]) is not None
    ):
        values = {limit: problem.value_of(limit, shares) for limit in limits}
        flags = [
            limit.flag(limit.needed(value if limit.breach(value) else limit.allowed))
            for limit, value in values.items()
        ]
        remedies.append(f"No single limit is the cause. These work together: {' '.join(flags)}.")
    causes = [] if shares_exist else _bounds_at_fault(problem, meter)
    return NoSolutionError("\n".join(lines + remedies + causes), smallest, proven)


def _bounds_at_fault(problem: Problem, meter: Meter) -> list[str]:
    """Name the bounds on use and on stations without which the limits could be met."""

    def is_feasible(easier: Problem) -> bool:
        return solve(easier.qcqp, meter=meter) is not None

    for constraint in problem.constraints:
        if isinstance(constraint, StationLimit) and is_feasible(problem):
            return [constraint.unmet()]
    bounds = [constraint for constraint in problem.constraints if isinstance(constraint, UseBound)]
    causes = [bound for bound in bounds if is_feasible(problem.without(bound))]
    if not causes and len(bounds) > 1 and is_feasible(problem.without(*bounds)):
        causes = [replace(bounds[0], name=" and ".join(bound.name for bound in bounds))]
    return [cause.unmet() for cause in causes]
