"""What a plan must keep to. Each kind of constraint is a small class in `limits` or in `rules`.

Shares and counts come as arrays with a row per path and a column per queen.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from honeybee_ocs.arrays import Floats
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
