"""The quadratically constrained quadratic program (QCQP) that every selection problem becomes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Flags, Floats, Ints, with_exact_ties

# Shares that differ by less than this are the same share.
SHARE_TOLERANCE = 1e-11
# Tikhonov regularisation: among equally good plans, this cost on x'x picks the most even shares.
RIDGE = 1e-10
# What rounding errors alone can add to a function whose terms are of order 1.
_ROUNDING_ERROR = 1e-12
# Coefficients that differ by less than this part of the largest are equal but for their last bits.
_SAME_COEFFICIENT = 1e-14


class Matrix(Protocol):
    """A symmetric positive semi-definite matrix with entries of order 0.01 to 1."""

    def product(self, shares: Floats) -> Floats:
        """Return K x."""

    def block(self, index: Ints) -> Floats:
        """Return K[index, index] as a new array."""

    def diagonal(self) -> Floats:
        """Return diag K."""


@dataclass(frozen=True, eq=False)
class DenseMatrix:
    """A `Matrix` that is held whole."""

    values: Floats

    def product(self, shares: Floats) -> Floats:
        return np.asarray(self.values @ shares)

    def block(self, index: Ints) -> Floats:
        return self.values.take(index, axis=0).take(index, axis=1)

    def diagonal(self) -> Floats:
        return self.values.diagonal()


@dataclass(frozen=True, eq=False)
class Quadratic:
    """f(x) = x'Kx + linear.x + constant, without K if `matrix` is None.

    It is scaled to suit the solver: 1 here is `unit` in the caller's terms.
    """

    matrix: Matrix | None
    linear: Floats
    constant: float = 0.0
    unit: float = 1.0

    @classmethod
    def affine(cls, linear: Floats, constant: float, groups: Ints, span: float = 1) -> "Quadratic":
        """Return linear.x + constant, with coefficients from 0 to `span` in each group."""
        linear = with_exact_ties(linear, _SAME_COEFFICIENT * np.abs(linear).max(initial=0))
        least = np.array([linear[members].min() for members in members_of(groups)])
        centred = linear - least[groups]
        unit = (float(centred.max()) or 1.0) / span
        return cls(None, centred / unit, float(constant + least.sum()) / unit, unit)


@dataclass(frozen=True)
class Cardinality:
    """At most `most` of the `counted` shares are positive."""

    counted: Flags
    most: int


@dataclass(frozen=True)
class Residuals:
    """The value of each function at some shares, and their Jacobian (a row for each)."""

    values: Floats
    jacobian: Floats


@dataclass(frozen=True)
class Iterate:
    """Shares, and a multiplier y for each function: the Lagrangian is y.f(x) + ridge x'x.

    Only the ratios of the multipliers matter. The ridge only steers: whether a constraint is kept
    is always judged without it.
    """

    shares: Floats
    multipliers: Floats
    ridge: float = RIDGE

    def gradient(self, residuals: Residuals) -> Floats:
        """Return the Lagrangian's gradient: what a little more of each share costs."""
        return np.asarray(self.multipliers @ residuals.jacobian + 2 * self.ridge * self.shares)


@dataclass(frozen=True)
class QCQP:
    """minimise    max f(x) over the `objective` functions
    subject to  g(x) <= 0 for each of the `constraints`,
                lower <= x <= upper, and sum(x) = 1 within each group.

    An objective of several functions is phase I: it minimises the largest violation. Only the
    searches heed the `cardinality` constraint; all else solves the relaxation without it.
    """

    objective: tuple[Quadratic, ...]
    constraints: tuple[Quadratic, ...]
    groups: Ints
    lower: Floats
    upper: Floats
    cardinality: Cardinality

    @classmethod
    def over(cls, groups: Ints, objective: Quadratic, *constraints: Quadratic) -> "QCQP":
        """Return the program whose shares have no bound but 0."""
        size = len(groups)
        unlimited = Cardinality(np.zeros(size, dtype=bool), 0)
        return cls(
            (objective,), constraints, groups, np.zeros(size), np.full(size, np.inf), unlimited
        )

    @property
    def functions(self) -> tuple[Quadratic, ...]:
        """The rows of residuals and multipliers: the objective's first."""
        return self.objective + self.constraints

    @property
    def in_objective(self) -> Flags:
        return np.arange(len(self.functions)) < len(self.objective)

    @property
    def has_linear_objective(self) -> bool:
        return len(self.objective) == 1 and self.objective[0].matrix is None

    @property
    def tolerances(self) -> Floats:
        """The violation of each function that rounding errors alone can cause."""
        return np.array([_ROUNDING_ERROR * (1 + abs(f.constant)) for f in self.functions])

    def phase_one(self) -> "QCQP":
        """Return the program of minimising the largest violation of these constraints."""
        return replace(self, objective=self.constraints, constraints=())

    def has_room(self) -> bool:
        """Tell whether the bounds let every group sum to 1."""
        return bool(
            (self.lower <= self.upper).all()
            and (np.bincount(self.groups, self.lower) <= 1 + SHARE_TOLERANCE).all()
            and (np.bincount(self.groups, self.upper) >= 1 - SHARE_TOLERANCE).all()
        )

    def residuals(self, shares: Floats) -> Residuals:
        matrices = [function.matrix for function in self.functions]
        products = np.array(
            [matrix.product(shares) if matrix else 0 * shares for matrix in matrices]
        )
        linear = np.array([function.linear for function in self.functions])
        constants = np.array([function.constant for function in self.functions])
        return Residuals((products + linear) @ shares + constants, 2 * products + linear)

    def curvatures(self) -> Floats:
        """Return diag K of each function."""
        return np.array([f.matrix.diagonal() if f.matrix else 0 * f.linear for f in self.functions])

    def value(self, values: Floats) -> Floats:
        """Return the objective, or inf where infeasible. The first axis is the functions'."""
        count = len(self.objective)
        infeasible = (self.tolerances[count:] < values[count:].T).T.any(axis=0)
        return np.where(infeasible, np.inf, values[:count].max(axis=0))

    def cheapest(self, costs: Floats, start: Floats | None = None) -> Floats:
        """Bring each group's sum to 1 by raising the cheapest shares or lowering the dearest.

        From the lower bounds, which is the default start, this minimises costs.x.
        """
        shares = np.clip(self.lower if start is None else start, self.lower, self.upper)
        for members in members_of(self.groups):
            missing = 1 - shares[members].sum()
            if abs(missing) <= SHARE_TOLERANCE:
                continue
            sign, bound = (1, self.upper) if missing > 0 else (-1, self.lower)
            order = members[np.argsort(sign * costs[members], kind="stable")]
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
