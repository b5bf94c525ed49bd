"""Column generation: solve on a small working set, and price the rest until none would help."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.certificate import Solution, assess, is_optimal
from honeybee_ocs.solver.continuous.pricing import SPARE, Prices
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.continuous.stopping import Goal
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter

_MOST_ROUNDS = 200
# The loop gives up after so many rounds in a row that do not lower the objective.
_MOST_STALLS = 8
# A fall of the objective by less than this is a rounding error.
_NO_PROGRESS = 1e-14
# A working set is crowded if more than this part of it gets a share, and small below this size.
_CROWDED = 0.6
_SMALL = 500


class Method(Protocol):
    """A way to solve the subproblem of one round."""

    def __call__(self, problem: Subproblem, start: Iterate, meter: Meter) -> Iterate | None:
        """Return its optimum, or None to give up."""


class TooWideError(Exception):
    """The working set has outgrown its limit. `reached` is the solution up to there."""

    def __init__(self, reached: Solution) -> None:
        super().__init__()
        self.reached = reached


def generate_columns(
    qcqp: QCQP, start: Iterate, method: Method, goal: Goal, meter: Meter, most_shares: int
) -> Solution:
    """Improve `start` round by round, and return the last solution, which may not be optimal.

    Raises:
        TooWideError: The working set would need more than `most_shares`.
    """
    solution = assess(qcqp, start)
    working = np.empty(0, dtype=int)
    entering = SPARE
    stalls, lowest = 0, np.inf
    for rounds in range(_MOST_ROUNDS):
        prices = Prices(qcqp, solution)
        # The start itself never counts as optimal, because it may have only some of the digits.
        if rounds > 0 and prices.none_would_help and is_optimal(qcqp, solution):
            break
        if goal.is_decided(qcqp, solution) or stalls > _MOST_STALLS:
            break

        chosen = prices.working_set(entering)
        # Shares leave the set only while the objective falls, so the loop cannot cycle.
        working = np.union1d(working, chosen) if stalls else chosen
        if len(working) == 0:
            break
        if len(working) > most_shares:
            raise TooWideError(solution)
        improved = _one_round(qcqp, solution, working, method, meter)
        if improved is None:
            break

        stalls = stalls + 1 if improved.value >= lowest - _NO_PROGRESS else 0
        lowest = min(lowest, improved.value)
        entering = max(entering, _next_entering(qcqp, working, solution.shares, improved.shares))
        solution = improved
    return solution


def _one_round(
    qcqp: QCQP, last: Solution, working: Ints, method: Method, meter: Meter
) -> Solution | None:
    """Solve for the `working` shares, and assess the result on the whole program."""
    meter.count_pricing(qcqp.size, len(working))
    problem = Subproblem.of(qcqp, working, last.shares, last.residuals)
    iterate = method(problem, replace(last.iterate, shares=last.shares[working]), meter)
    if iterate is None:
        return None
    shares = last.shares.copy()
    shares[working] = iterate.shares
    # Clarabel meets the sums only to its tolerance.
    shares = qcqp.cheapest(last.iterate.gradient(last.residuals), shares)
    return assess(qcqp, replace(iterate, shares=shares))


def _next_entering(qcqp: QCQP, working: Ints, before: Floats, after: Floats) -> int:
    """Return how many shares may enter next, in proportion to those that have just moved."""
    moved = int(np.count_nonzero(after[working] != before[working]))
    used = np.count_nonzero(after[working] > qcqp.lower[working])
    if used <= _CROWDED * len(working):
        return moved // 3
    # With two blocks, a crowded set grows fivefold while it is small, and twofold after that.
    return 2 * moved if len(working) < _SMALL else moved // 2
