"""The selection problem: an objective and constraints over the candidates' shares."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.constraints import Constraint, KinshipLimit, Limit, constraints_of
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
    def of(cls, generation: Generation, options: Options) -> "Problem":
        queens, forecast = generation.queens, Forecast(generation, options)
        variables = Variables(forecast, queens.eligible | (generation.promised > 0))
        if not (queens.has_values or options.minimize_kinship):
            raise InputError(
                "curr_gen has no breeding values. Give u_Q and u_R, or use --minimize_kinship."
            )
        gain, _ = variables.gain(np.nan_to_num(forecast.breeding_values), options.weight_R)
        loss = replace(Quadratic.affine(-gain, 0, variables.groups), constant=0)
        objective = KinshipLimit("delta_k", 0).form(variables) if options.minimize_kinship else loss
        constraints = constraints_of(generation, options)
        return cls(generation, options, variables, (objective,), constraints, -loss.linear)

    @cached_property
    def qcqp(self) -> QCQP:
        """The solver's form. Its constraints are the `limits`, in their order."""
        # A queen who is no candidate is used only as far as she was promised.
        generation, qcqp = self.generation, QCQP.over(self.variables.groups, self.objective[0])
        most = np.where(
            generation.queens.eligible, np.inf, generation.promised / self.options.n_new
        )
        qcqp = replace(qcqp, objective=self.objective, upper=most[self.variables.present])
        for constraint in self.constraints:
            qcqp = constraint.imposed(qcqp, self.variables)
        return qcqp

    @property
    def limits(self) -> list[Limit]:
        return [constraint for constraint in self.constraints if isinstance(constraint, Limit)]

    @property
    def bounds_in_uses(self) -> tuple[Floats, Floats]:
        n_new = self.options.n_new
        return np.rint(self.qcqp.lower * n_new), np.rint(self.qcqp.upper * n_new)

    def at(self, delta_k: float) -> "Problem":
        """Return the same problem with another joint limit."""
        options = replace(self.options, delta_k=delta_k)
        return replace(self, options=options, constraints=constraints_of(self.generation, options))

    def without(self, *dropped: Constraint) -> "Problem":
        return replace(self, constraints=tuple(c for c in self.constraints if c not in dropped))

    def minimising(self, *limits: Limit) -> "Problem":
        """Return the problem of passing these limits least, while all else is kept."""
        objective = tuple(limit.form(self.variables) for limit in limits)
        return replace(self.without(*limits), objective=objective)

    def value_of(self, constraint: Constraint, shares: Floats) -> float:
        """Return a constraint's value at the solver's `shares`."""
        return constraint.value(self.variables.forecast, self.variables.by_queen(shares))
