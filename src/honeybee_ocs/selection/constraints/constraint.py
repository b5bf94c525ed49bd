"""What a plan must keep to. Each kind of constraint is a small class in `limits`, `rules`
or `pairs`.

Shares and counts come as arrays with a row per path and a column per queen.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.qcqp import QCQP


@dataclass(frozen=True, eq=False)
class Constraint(ABC):
    """A constraint goes by the `name` of the flag or column that sets it."""

    name: str

    @abstractmethod
    def value(self, forecast: Forecast, shares: Floats) -> float:
        """Return the constrained quantity for a plan."""

    @abstractmethod
    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        """Return the solver's program with this constraint added."""

    @abstractmethod
    def breach(self, value: float) -> str | None:
        """Say how a plan of this value breaks it, if it does."""


@dataclass(frozen=True, eq=False)
class Rule(Constraint):
    """A constraint on the numbers of uses."""

    def blame(self) -> str:
        """Say that the limits could be met without this rule."""
        return f"The bounds on use are a cause: without {self.name}, the limit can be met."

    def value(self, forecast: Forecast, shares: Floats) -> float:
        return self.count(np.rint(shares * forecast.n_new).astype(np.int64), forecast)

    @abstractmethod
    def count(self, uses: Ints, forecast: Forecast) -> int:
        """Return what the rule counts in a plan."""
