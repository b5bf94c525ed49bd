"""Solve a problem through to whole numbers, without asking why if there are none."""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.selection.placing import check_groups
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import whole_numbers
from honeybee_ocs.selection.stacked import solve_whole
from honeybee_ocs.solver.integer.branching import Incumbent
from honeybee_ocs.solver.integer.cardinality import best_shares, with_open_shares_of
from honeybee_ocs.solver.qcqp import Iterate, Meter


@dataclass(frozen=True)
class Outcome:
    """The optimal shares, and their `counts` by queen with the `search` that found them, if any."""

    optimum: Incumbent
    counts: Ints | None = None
    search: Incumbent | None = None

    @property
    def shares_exist(self) -> bool:
        return self.optimum.solution is not None

    @property
    def proven(self) -> bool:
        """Whether the last step has proven its answer: the optimum, or that no plan exists."""
        return (self.search or self.optimum).proven


def outcome_of(
    problem: Problem, meter: Meter, start: Iterate | None = None, quick: bool = False
) -> Outcome:
    """Return the continuous optimum and its rounding. With `quick`, any feasible counts will do.

    Under a cap on inbreeding, solve without the cap first, and keep that plan if it meets the cap.
    With sister groups that seldom succeeds and the search is long, so it is not tried.
    """
    check_groups(problem)
    pairs = problem.pairs
    if not pairs.rules or problem.options.sister_group is not None or problem.is_in_groups:
        return _rounded(problem, optimal_shares(problem, meter, start), meter, quick)
    uncapped = problem.without(*pairs.rules)
    free = _rounded(uncapped, optimal_shares(uncapped, meter, start), meter, quick)
    if free.optimum.solution is None:
        return free

    optimum = free.optimum
    if problem.qcqp.broken_cut(free.optimum.solution.shares, meter) is not None:
        optimum = optimal_shares(problem, meter, free.optimum.solution.iterate)
    if free.counts is not None and pairs.unpaired(free.counts, problem.variables.forecast) == 0:
        # Rounding may have carried these counts past a limit within which no shares can be paired.
        return free if optimum.solution is None else replace(free, optimum=optimum)
    return _rounded(problem, optimum, meter, quick)


def _rounded(problem: Problem, optimum: Incumbent, meter: Meter, quick: bool) -> Outcome:
    if optimum.solution is None:
        return Outcome(optimum)
    counts, search = whole_numbers(problem, optimum, meter, quick)
    if search is not None and search.solution is not None and not quick:
        optimum = with_open_shares_of(problem.qcqp, optimum, search.solution.shares, meter)
    return Outcome(optimum, counts, search)


def optimal_shares(problem: Problem, meter: Meter, start: Iterate | None = None) -> Incumbent:
    """Solve the breeder's problem before rounding, by the solver that the options name."""
    qcqp = problem.qcqp
    if problem.options.solver == "whole":
        qcqp, start = solve_whole(problem)
    return best_shares(qcqp, meter, problem.merit, start, problem.is_in_groups)


def least_violation(elastic: Problem, meter: Meter) -> Incumbent:
    """Return the shares that minimise the largest violation of the limits in the objective."""
    # Phase I starts here too. Where rounded matrices leave several minima, both reach the same.
    qcqp = elastic.qcqp
    start = Iterate(qcqp.cheapest(-elastic.merit), np.zeros(len(qcqp.functions)))
    return best_shares(qcqp, meter, elastic.merit, start, elastic.is_in_groups)
