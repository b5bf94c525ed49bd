"""The smooth constraints, which rounding can break: limits on kinship, and bounds on gain."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.numerals import (
    ALL_DIGITS,
    fixed,
    magnitude,
    plain,
    rounded,
    rounded_up,
    significant,
)
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.selection.constraints.constraint import Constraint
from honeybee_ocs.selection.forecast import Forecast, allowed_kinship, diversity, today
from honeybee_ocs.selection.options import Options, by_trait, limits_of
from honeybee_ocs.selection.variables import Variables
from honeybee_ocs.solver.qcqp import CONSTRAINT_SPAN, QCQP, Quadratic

# The share of replacement queens in the pool that each limit is about.
_LIMITED_POOLS = {"delta_k": 0.5, "delta_k_Q": 0.0, "delta_k_R": 1.0}
# A limit that is passed by less than this has been kept to the solver's precision.
_KEPT = 1e-8
# A bound on gain yields by this part of its range, so that a least and a most of one value do
# not both bind.
_LEEWAY = 1e-10
# A value that works is named to so many decimals: of a percent, or of the range of a trait.
_DECIMALS = 4
# A breach is shown with as many decimals as it takes to see it, up to this many.
_MOST_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Limit(Constraint):
    """A smooth constraint g(c) <= 0 with the right-hand side `allowed`."""

    allowed: float

    @abstractmethod
    def form(self, variables: Variables) -> Quadratic:
        """Return the function g of the constraint g(c) <= 0."""

    @abstractmethod
    def needed(self, value: float, spare: int = 0) -> float:
        """Return the tightest round right-hand side that admits a plan of this value.

        It is then loosened by `spare` units of its last digit.
        """

    @abstractmethod
    def applied(self, options: Options, allowed: float) -> Options:
        """Return the options with another right-hand side for this limit."""

    @abstractmethod
    def flag(self, allowed: float) -> str:
        """Return the flag that sets this limit to `allowed`."""

    @abstractmethod
    def remedy(self, needed: float, works: str) -> str:
        """Return a sentence that names a value of this limit with which there is a plan."""

    def imposed(self, qcqp: QCQP, variables: Variables) -> QCQP:
        return qcqp.subject_to(self.form(variables))


@dataclass(frozen=True, eq=False)
class KinshipLimit(Limit):
    """k_next <= k + allowed/100 (1 - k), for P*, the queens or the replacement queens.

    An allowance for lost colonies counts as part of k_next.
    """

    def allowance(self, forecast: Forecast) -> float:
        """Return how much of `allowed` is set aside for losses."""
        return forecast.for_limits.allowance(_LIMITED_POOLS[self.name])

    def value(self, forecast: Forecast, shares: Floats) -> float:
        return forecast.limited_rise(shares, _LIMITED_POOLS[self.name])

    def form(self, variables: Variables) -> Quadratic:
        following, now = variables.kinship(_LIMITED_POOLS[self.name])
        most = allowed_kinship(now, self.allowed - self.allowance(variables.forecast))
        limit = following.lowered(most / following.unit)
        return replace(limit, unit=100 * following.unit / diversity(now))

    def needed(self, value: float, spare: int = 0) -> float:
        return rounded_up(value + spare / 10**_DECIMALS, _DECIMALS)

    def applied(self, options: Options, allowed: float) -> Options:
        return replace(options, **{self.name: allowed})  # type: ignore[arg-type]

    def breach(self, value: float) -> str | None:
        excess = value - self.allowed
        if excess <= _KEPT:
            return None
        decimals = _DECIMALS
        while decimals < _MOST_DECIMALS and rounded(excess, decimals - 1) == 0:
            decimals += 1
        return (
            f"kinship rises by {fixed(value, decimals)}%, and {self.name} allows "
            f"{significant(self.allowed)}%"
        )

    def flag(self, allowed: float) -> str:
        return f"--{self.name} {plain(allowed, ALL_DIGITS)}"

    def remedy(self, needed: float, works: str) -> str:
        return f"The smallest {self.name} that {works} is {fixed(needed, _DECIMALS)}."


@dataclass(frozen=True, eq=False)
class GainBound(Limit):
    """gain >= allowed for min_gain, and gain <= allowed for max_gain, in a trait's `values`."""

    trait: str
    values: Floats

    @property
    def label(self) -> str:
        return self.flag(self.allowed)

    @property
    def _sign(self) -> int:
        return 1 if self.name == "max_gain" else -1

    def value(self, forecast: Forecast, shares: Floats) -> float:
        return forecast.gain(shares, self.trait)

    def form(self, variables: Variables) -> Quadratic:
        # Values such as 100 +- 1 keep more digits when they are measured from their mean.
        forecast, origin = variables.forecast, float(self.values.mean())
        a = variables.gain(self.values - origin)
        fixed_part = forecast.breeding_value(forecast.next_year(), None, self.trait, origin)
        b = fixed_part - forecast.breeding_value(today(), None, self.trait, origin)
        constant = self._sign * (b - self.allowed) - _LEEWAY * float(np.ptp(a))
        return Quadratic.affine(self._sign * a, constant, variables.blocks, CONSTRAINT_SPAN)

    def needed(self, value: float, spare: int = 0) -> float:
        decimals = _DECIMALS - magnitude(float(np.ptp(self.values)))
        loosest = rounded_up(self._sign * value + spare / 10**decimals, decimals)
        # Adding 0.0 turns -0 into 0.
        return self._sign * loosest + 0.0

    def applied(self, options: Options, allowed: float) -> Options:
        given = by_trait(options, self.name).items()
        bounds = {name: bound for name, bound in given if name.casefold() != self.trait.casefold()}
        return replace(options, **{self.name: bounds | {self.trait: allowed}})  # type: ignore[arg-type]

    def breach(self, value: float) -> str | None:
        if self._sign * (value - self.allowed) <= _KEPT * np.ptp(self.values):
            return None
        return (
            f"the gain in {self.trait or 'the breeding value'} is {significant(value)}, against "
            f"{self.label}"
        )

    def flag(self, allowed: float) -> str:
        prefix = f"{self.trait}=" if self.trait else ""
        return f"--{self.name} {prefix}{significant(allowed, ALL_DIGITS)}"

    def remedy(self, needed: float, works: str) -> str:
        return f"{self.label} is at fault. The nearest bound that {works} is {self.flag(needed)}."


def limits_on(queens: Queens, options: Options) -> list[Limit]:
    """Return the limits on kinship, the joint one first, and then the bounds on gain."""
    limits: list[Limit] = [KinshipLimit(*limit) for limit in limits_of(options).items()]
    for name in ("min_gain", "max_gain"):
        for given, allowed in by_trait(options, name).items():
            trait = queens.trait_named(given, name)
            limits.append(GainBound(name, allowed, trait, queens.values(trait)))
    return limits
