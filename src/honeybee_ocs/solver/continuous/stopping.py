"""When a minimisation may stop: at a certified optimum, or as soon as feasibility is known."""

from dataclasses import dataclass
from typing import Protocol

from honeybee_ocs.solver.certificate import Solution, is_optimal
from honeybee_ocs.solver.qcqp import QCQP


class Goal(Protocol):
    """A stopping criterion."""

    def is_decided(self, qcqp: QCQP, solution: Solution) -> bool:
        """Tell whether a method may stop here, although it could go on."""

    def accepts(self, qcqp: QCQP, solution: Solution, gap: float) -> bool:
        """Tell whether the solution at which a method has ended will do, given this duality gap."""


class Optimum:
    """Stop only at the certified optimum."""

    def is_decided(self, qcqp: QCQP, solution: Solution) -> bool:
        return False

    def accepts(self, qcqp: QCQP, solution: Solution, gap: float) -> bool:
        return is_optimal(qcqp, solution, gap)


@dataclass(frozen=True)
class Feasibility:
    """Phase I: the objective is the largest violation, and up to `allowed` counts as none.

    The methods go on until the violation is below -`margin`, or until the bound shows that it
    cannot be brought down to `allowed`. If they end short of both, any feasible point will do,
    unless only the least violation is wanted.
    """

    allowed: float
    margin: float
    needs_least: bool = False

    def is_decided(self, qcqp: QCQP, solution: Solution) -> bool:
        # The ridge can lift the bound by its size times x'x, which is at most 2.
        is_infeasible = solution.bound > self.allowed + 2 * solution.iterate.ridge
        return solution.value < -self.margin or is_infeasible

    def accepts(self, qcqp: QCQP, solution: Solution, gap: float) -> bool:
        if solution.value <= self.allowed and not self.needs_least:
            return True
        return self.is_decided(qcqp, solution) or is_optimal(qcqp, solution, gap)


@dataclass(frozen=True)
class WithinGap:
    """Stop as another goal says, or once the duality gap is at most `gap`."""

    goal: Goal
    gap: float

    def is_decided(self, qcqp: QCQP, solution: Solution) -> bool:
        return self.goal.is_decided(qcqp, solution) or is_optimal(qcqp, solution, self.gap)

    def accepts(self, qcqp: QCQP, solution: Solution, gap: float) -> bool:
        return self.goal.accepts(qcqp, solution, gap)
