"""The selection problem: an objective and constraints over the candidates' shares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.constraints.capacity import check_capacity
from honeybee_ocs.selection.constraints.constraint import Constraint, Rule
from honeybee_ocs.selection.constraints.hall import HallCuts
from honeybee_ocs.selection.constraints.limits import KinshipLimit, Limit, limits_on
from honeybee_ocs.selection.constraints.pairs import AllowedPairs, InbreedingCap
from honeybee_ocs.selection.constraints.rules import rules_of
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.qcqp import QCQP, Quadratic


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the `objective` subject to the `constraints`.

    The breeder's objective is to maximise (1 - weight_R) u_Q_next + weight_R u_R_next, or else to
    minimise next year's kinship. `merit` is each share's part in that gain. It breaks ties, and is
    the paper's first way to choose stations.
    """

    generation: Generation
    options: Options
    variables: Variables
    objective: tuple[Quadratic, ...]
    constraints: tuple[Constraint, ...]
    merit: Floats

    @classmethod
    def of(
        cls,
        generation: Generation,
        options: Options,
        has_plan: Callable[[Options], bool] | None = None,
    ) -> "Problem":
        """Set the problem up. `has_plan` tries out the flags that an error would name.

        Raises:
            NoSolutionError: The rules contradict each other, whatever the kinships.
        """
        queens, forecast = generation.queens, Forecast(generation, options)
        if not (queens.has_values or options.minimize_kinship):
            raise InputError(
                "curr_gen has no breeding values. Give u_Q and u_R, or use --minimize_kinship."
            )
        constraints = constraints_of(generation, options)
        if generation.groups is None:
            check_capacity(generation, options, has_plan)
        variables = Variables(forecast, generation.parents)
        gain = variables.gain(np.nan_to_num(queens.values()), options.weight_R)
        loss = replace(Quadratic.affine(-gain, 0, variables.blocks), constant=0)
        objective = KinshipLimit("delta_k", 0).form(variables) if options.minimize_kinship else loss
        return cls(generation, options, variables, (objective,), constraints, -loss.linear)

    @cached_property
    def qcqp(self) -> QCQP:
        """The solver's form. Its constraints are the `limits`, in their order."""
        generation, variables = self.generation, self.variables
        qcqp = replace(QCQP.over(variables.blocks, self.objective[0]), objective=self.objective)
        if generation.groups is None:
            most = variables.picked(generation.most_possible)
            qcqp = replace(qcqp, upper=most / self.options.n_new)
        for constraint in self.constraints:
            qcqp = constraint.imposed(qcqp, variables)
        if self.pairs.rules:
            groups = generation.groups
            exempt = variables.picked(generation.promised) if groups is None else groups.promised
            qcqp = replace(qcqp, separator=HallCuts(variables, self.pairs, exempt))
        return qcqp.simplified()

    @property
    def pairs(self) -> AllowedPairs:
        return AllowedPairs.of(self.constraints)

    @property
    def units(self) -> int:
        """The number of new queens, or of their sister groups: what the rounding deals out."""
        return self.options.n_new // (self.options.sister_group or 1)

    @property
    def is_in_groups(self) -> bool:
        """Whether the plan is searched for in sister groups, with the shares only as a guide."""
        has_groups = self.options.sister_group is not None or self.generation.groups is not None
        return has_groups and self.options.rounding == "optimal"

    @property
    def limits(self) -> list[Limit]:
        return [constraint for constraint in self.constraints if isinstance(constraint, Limit)]

    @property
    def rules(self) -> list[Rule]:
        return [constraint for constraint in self.constraints if isinstance(constraint, Rule)]

    @property
    def cap(self) -> InbreedingCap | None:
        return next((rule for rule in self.rules if isinstance(rule, InbreedingCap)), None)

    def under(self, options: Options) -> "Problem":
        """Return the problem for options that differ only in limits or in the cap on inbreeding."""
        rules = self.rules
        if self.cap is not None and options.max_inbreeding is not None:
            rules[rules.index(self.cap)] = replace(self.cap, cap=options.max_inbreeding)
        limits = limits_on(self.generation.queens, options)
        return replace(self, options=options, constraints=(*limits, *rules))

    def at(self, delta_k: float) -> "Problem":
        """Return the same problem with another joint limit."""
        return self.under(replace(self.options, delta_k=delta_k))

    def without(self, *dropped: Constraint) -> "Problem":
        kept = tuple(constraint for constraint in self.constraints if constraint not in dropped)
        return replace(self, constraints=kept)

    def minimising(self, *limits: Limit) -> "Problem":
        """Return the problem of minimising the largest violation of these limits."""
        objective = tuple(limit.form(self.variables) for limit in limits)
        return replace(self.without(*limits), objective=objective)

    def value_of(self, constraint: Constraint, shares: Floats) -> float:
        """Return a constraint's value at the solver's `shares`."""
        return constraint.value(self.variables.forecast, self.variables.by_queen(shares))


def constraints_of(generation: Generation, options: Options) -> tuple[Constraint, ...]:
    """Return all that the options and the columns of curr_gen ask of a plan."""
    return (*limits_on(generation.queens, options), *rules_of(generation, options))
