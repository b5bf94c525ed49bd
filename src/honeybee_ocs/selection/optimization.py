"""From a generation to its best plan: the problem, its optimal shares, and whole numbers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.capacity import check_capacity
from honeybee_ocs.selection.constraints import GainBound
from honeybee_ocs.selection.infeasibility import explain
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.plan import Plan, SolverNotes
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import whole_numbers
from honeybee_ocs.selection.stacked import solve_whole
from honeybee_ocs.solver.branching import EQUAL, Incumbent
from honeybee_ocs.solver.certificate import PRACTICAL_GAP, Solution
from honeybee_ocs.solver.qcqp import Iterate, Meter
from honeybee_ocs.solver.search import best_shares


def optimize(generation: Generation, options: Options) -> Plan:
    """Return the best plan, or raise NoSolutionError with the cause."""
    problem = Problem.of(generation, options)
    check_capacity(problem)
    with progress.stage("Solving") as advance:
        meter = Meter(advance=advance)
        optimum = optimal_shares(problem, meter)
        if optimum.solution is None:
            raise explain(problem, meter, optimum.proven, shares_exist=False)
        counts, search = whole_numbers(problem, optimum, meter)
        if counts is None:
            raise explain(problem, meter, search is not None and search.proven, shares_exist=True)
        costs = dict(_costs(problem, optimum.solution, meter))

    def gap(found: Incumbent) -> float:
        return 0.0 if found.proven else (found.value - found.bound) * problem.objective[0].unit

    notes = SolverNotes(
        shares=problem.variables.by_queen(optimum.solution.shares),
        station_gap=None if options.max_stations is None else gap(optimum),
        rounding_gap=None if search is None else gap(search),
        costs=costs,
    )
    plan = Plan(generation, options, counts, problem.constraints, notes)
    if options.max_inbreeding is not None:
        _ = plan.pairing
    return plan


def optimal_shares(problem: Problem, meter: Meter, start: Iterate | None = None) -> Incumbent:
    """Solve the breeder's problem before rounding, by the solver that the options name."""
    qcqp = problem.qcqp
    if problem.options.solver == "whole":
        qcqp, start = solve_whole(problem)
    return best_shares(qcqp, meter, problem.merit, start)


def _costs(problem: Problem, optimum: Solution, meter: Meter) -> Iterator[tuple[str, float]]:
    """Solve again without each bound on gain that binds, and yield what the objective wins."""
    for row, bound in enumerate(problem.limits, 1):
        if isinstance(bound, GainBound) and optimum.residuals.values[row] > -PRACTICAL_GAP:
            start = replace(
                optimum.iterate, multipliers=np.delete(optimum.iterate.multipliers, row)
            )
            saving = (
                optimum.value
                - best_shares(problem.without(bound).qcqp, meter, problem.merit, start).value
            )
            if saving > EQUAL:
                yield bound.label, saving * problem.objective[0].unit
