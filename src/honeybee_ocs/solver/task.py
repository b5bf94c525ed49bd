"""The task that every selection problem is brought into, and points of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Flags, Floats, Ints

# Shares that differ by less than this are the same share.
SHARE_TOLERANCE = 1e-11
# Among equally good plans, this much of a cost on x'x picks the one with the most even shares.
RIDGE = 1e-10


class Curvature(Protocol):
    """A symmetric positive semi-definite matrix with entries of order 0.01 to 1."""

    def product(self, shares: Floats) -> Floats:
        """Return K x."""

    def block(self, index: Ints) -> Floats:
        """Return K[index, index] as a new array."""

    def diagonal(self) -> Floats:
        """Return diag K."""


@dataclass(frozen=True)
class Limit:
    """x'Kx + linear.x <= ceiling."""

    matrix: Curvature
    linear: Floats
    ceiling: float

    @property
    def tolerance(self) -> float:
        """The excess that rounding errors alone can cause."""
        return 1e-12 * (1 + abs(self.ceiling))


@dataclass(frozen=True)
class Slopes:
    """How far each limit is exceeded at some shares, and its gradient there (a row each)."""

    excess: Floats
    gradients: Floats


@dataclass(frozen=True)
class Point:
    """Shares, with the weights of the Lagrangian.

    It is gain_weight * gain - limit_weights.excess - ridge * x'x. The ridge only steers: whether
    a limit is kept is always judged without it.
    """

    shares: Floats
    limit_weights: Floats
    gain_weight: float
    ridge: float = RIDGE

    def prices(self, gain: Floats, slopes: Slopes) -> Floats:
        """Return the Lagrangian's gradient: what a little more of each share is worth."""
        cost = self.limit_weights @ slopes.gradients + 2 * self.ridge * self.shares
        return np.asarray(self.gain_weight * gain - cost)


@dataclass(frozen=True)
class Task:
    """Maximise gain.x within the bounds and the limits, with the shares of each group summing to 1.

    If any limit is `yielding`, the gain is ignored and the task is to minimise the largest
    excess over the yielding limits while the others are kept.
    """

    gain: Floats
    groups: Ints
    lower: Floats
    upper: Floats
    limits: tuple[Limit, ...]
    yielding: Flags
    gain_unit: float

    @classmethod
    def create(
        cls, gain: Floats, groups: Ints, lower: Floats, upper: Floats, limits: tuple[Limit, ...]
    ) -> "Task":
        """Centre the gain within each group and scale it to [-1, 0]; neither moves the optimum."""
        centred = gain.astype(float)
        for members in members_of(groups):
            centred[members] -= centred[members].max()
        # Differences at the level of rounding errors must not be blown up into a ranking.
        centred[centred > -1e-14 * np.abs(gain).max(initial=0)] = 0
        unit = -float(centred.min(initial=0)) or 1.0
        return cls(centred / unit, groups, lower, upper, limits, np.zeros(len(limits), bool), unit)

    @property
    def seeks_gain(self) -> bool:
        return not self.yielding.any()

    @property
    def tolerances(self) -> Floats:
        return np.array([limit.tolerance for limit in self.limits])

    def least_excess(self, yielding: Flags | None = None) -> "Task":
        """Return the task of minimising the excess over these limits (default: all)."""
        every = np.ones(len(self.limits), dtype=bool)
        return replace(self, yielding=every if yielding is None else yielding)

    def has_room(self) -> bool:
        """Tell whether the bounds let every group sum to 1."""
        return bool(
            (self.lower <= self.upper).all()
            and (np.bincount(self.groups, self.lower) <= 1 + SHARE_TOLERANCE).all()
            and (np.bincount(self.groups, self.upper) >= 1 - SHARE_TOLERANCE).all()
        )

    def slopes(self, shares: Floats) -> Slopes:
        products = np.array([limit.matrix.product(shares) for limit in self.limits])
        linear = np.array([limit.linear for limit in self.limits])
        ceilings = np.array([limit.ceiling for limit in self.limits])
        return Slopes((products + linear) @ shares - ceilings, 2 * products + linear)

    def value(self, shares: Floats, excess: Floats) -> float:
        """Return the quantity to maximise, or -inf if a limit that must be kept is broken."""
        return float(self.values(self.gain @ shares, excess))

    def value_at(self, shares: Floats) -> float:
        """Return `value` where the excess is not yet known."""
        return self.value(shares, self.slopes(shares).excess)

    def values(self, gains: Floats, excess: Floats) -> Floats:
        """Return `value` for many points at once; the first axis of `excess` is the limit."""
        broken = (self.tolerances < excess.T).T[~self.yielding].any(axis=0)
        reached = gains if self.seeks_gain else -excess[self.yielding].max(axis=0)
        return np.where(broken, -np.inf, reached)

    def fill(self, prices: Floats, start: Floats | None = None) -> Floats:
        """Bring each group's sum to 1 by raising the dearest shares or lowering the cheapest.

        From the lower bounds, which is the default start, this maximises prices.x.
        """
        shares = np.clip(self.lower if start is None else start, self.lower, self.upper)
        for members in members_of(self.groups):
            missing = 1 - shares[members].sum()
            if abs(missing) <= SHARE_TOLERANCE:
                continue
            sign, bound = (1, self.upper) if missing > 0 else (-1, self.lower)
            order = members[np.argsort(-sign * prices[members], kind="stable")]
            room = np.minimum(np.abs(bound[order] - shares[order]), 2)
            left = abs(missing) - (np.cumsum(room) - room)
            left[left < SHARE_TOLERANCE] = 0
            reaches_bound = left >= room - SHARE_TOLERANCE
            shares[order] = np.where(reaches_bound, bound[order], shares[order] + sign * left)
        return shares


@dataclass
class Meter:
    """Counts work in a way that does not depend on the machine: a unit is about a microsecond."""

    work: int = 0
    advance: progress.Advance = progress.ignore


def members_of(groups: Ints) -> Iterator[Ints]:
    """Yield the positions of each group that occurs."""
    for group in np.flatnonzero(np.bincount(groups)):
        yield np.flatnonzero(groups == group)
