"""Set a breeder's own plan against the optimum."""

import math
from dataclasses import replace

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, NoSolutionError
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B, Matings
from honeybee_ocs.selection.options import DEFAULT_WEIGHT_R, Options, by_trait
from honeybee_ocs.selection.outcome import optimal_shares
from honeybee_ocs.selection.plan import Plan, Score
from honeybee_ocs.selection.problem import Problem, constraints_of
from honeybee_ocs.solver.qcqp import Meter

# A plan on the frontier has to count as reaching its own gain and kinship, in spite of rounding.
_LEEWAY = 1e-10


def score(generation: Generation, options: Options, counts: Ints, matings: Matings | None) -> Plan:
    """Return the plan with its score.

    The optima have as many new queens and open matings as the plan. They keep all constraints of
    `options` but delta_k, and are not rounded to whole numbers or sister groups.
    """
    n_new = int(counts[DAM].sum())
    n_open = n_new - int(counts[[ONE_B, FOUR_A]].sum())
    groups = generation.groups
    if groups is not None and (n_new, n_open) != (groups.sizes.sum(), groups.n_open):
        raise InputError(
            f"The plan has {n_new:,} new queens, of whom {n_open:,} mate freely, but --groups has "
            f"{groups.sizes.sum():,} and {groups.n_open:,}. Make them equal, or leave --groups out."
        )
    options = replace(options, n_new=n_new, open_matings=n_open)
    # The default delta_k is a limit for our own plans only.
    constraints = constraints_of(generation, replace(options, minimize_kinship=True))
    plan = Plan(generation, options, counts, constraints, given_matings=matings)

    free = replace(options, delta_k=None, weight_R=DEFAULT_WEIGHT_R, sister_group=None)
    with progress.stage("Solving") as advance:
        meter = Meter(advance=advance)
        return replace(
            plan, score=Score(_more_gain(plan, free, meter), _less_kinship(plan, free, meter))
        )


def _more_gain(plan: Plan, options: Options, meter: Meter) -> float:
    if not plan.generation.queens.has_values:
        return math.nan
    same_rise = replace(options, delta_k=plan.limited_rise + _LEEWAY, minimize_kinship=False)
    shares = _optimum(plan.generation, same_rise, meter)
    return math.nan if shares is None else plan.forecast.gain(shares) - plan.gain


def _less_kinship(plan: Plan, options: Options, meter: Meter) -> float:
    queens = plan.generation.queens
    bounds = list(by_trait(options, "min_gain").items())
    if queens.has_values:
        bounds.append(("", plan.gain - _LEEWAY * float(np.ptp(queens.values()))))
    same_gain = replace(options, min_gain=bounds, minimize_kinship=True)
    shares = _optimum(plan.generation, same_gain, meter)
    return math.nan if shares is None else plan.limited_rise - plan.forecast.limited_rise(shares)


def _optimum(generation: Generation, options: Options, meter: Meter) -> Floats | None:
    try:
        problem = Problem.of(generation, options)
    except NoSolutionError:
        return None
    solution = optimal_shares(problem, meter).solution
    return None if solution is None else problem.variables.by_queen(solution.shares)
