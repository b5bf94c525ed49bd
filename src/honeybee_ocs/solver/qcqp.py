"""The quadratically constrained quadratic program (QCQP) that every selection problem becomes."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from honeybee_ocs import progress
from honeybee_ocs.arrays import Flags, Floats, Ints, with_exact_ties
from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.lots import Lots

# Shares that differ by less than this are the same share.
SHARE_TOLERANCE = 1e-11
# Tikhonov regularisation: among equally good plans, this cost on x'x picks the most even shares.
RIDGE = 1e-10
# What rounding errors alone can add to a function whose terms are of order 1.
_ROUNDING_ERROR = 1e-12
# Coefficients that differ by less than this part of the largest are equal but for their last bits.
_SAME_COEFFICIENT = 1e-14
# A linear constraint is scaled to about the slopes of a kinship, which phase I weighs it against.
CONSTRAINT_SPAN = 0.05
# A bound on a sum yields by this much, so that two which make an equation do not both bind.
_LEEWAY = 1e-11
# No block's total is above 1, so this can stand in for an infinite bound.
_MORE_THAN_ANY_TOTAL = 2
# No relaxation is begun after so much work on one plan, which is about ten minutes.
_MOST_WORK = 600_000_000


class SparseRoot(NamedTuple):
    """x'Kx = sum(weights z^2), where z solves z = spread x + recursion z."""

    spread: sparse.csr_array
    recursion: sparse.csr_array
    weights: Floats


class Matrix(Protocol):
    """A symmetric positive semi-definite matrix with entries of order 0.01 to 1."""

    def product(self, shares: Floats) -> Floats:
        """Return K x."""

    def submatrix(self, index: Ints) -> Floats:
        """Return K[index, index] as a new array."""

    def diagonal(self) -> Floats:
        """Return diag K."""

    def sparse_root(self, index: Ints) -> SparseRoot | None:
        """Return K[index, index] in that form, or None if K is known only as a dense matrix."""

    def restricted(self, index: Ints) -> "Matrix":
        """Return K[index, index] for products, without forming it if it is large."""

    def has_ties(self, index: Ints) -> bool:
        """Tell whether these shares are known to trade with each other without changing K x."""


@dataclass(frozen=True, eq=False)
class DenseMatrix:
    """A `Matrix` that is held whole."""

    values: Floats

    def product(self, shares: Floats) -> Floats:
        return np.asarray(self.values @ shares)

    def submatrix(self, index: Ints) -> Floats:
        return self.values.take(index, axis=0).take(index, axis=1)

    def diagonal(self) -> Floats:
        return self.values.diagonal()

    def sparse_root(self, index: Ints) -> None:
        return None

    def restricted(self, index: Ints) -> "DenseMatrix":
        return DenseMatrix(self.submatrix(index))

    def has_ties(self, index: Ints) -> bool:
        # That is not known, but such a matrix is small enough to be treated as if it had.
        return True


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
    def affine(
        cls, linear: Floats, constant: float, blocks: Blocks, span: float = 1
    ) -> "Quadratic":
        """Return linear.x + constant, scaled so that the coefficients run from 0 to `span`.

        What all shares of a block have in common goes into the constant, as their sum is fixed.
        """
        linear = with_exact_ties(linear, _SAME_COEFFICIENT * np.abs(linear).max(initial=0))
        common = blocks.minima(linear)
        centred = linear - common[blocks.labels]
        largest = float(centred.max())
        unit = (largest if largest > 0 else 1.0) / span
        return cls(None, centred / unit, float(constant + common @ blocks.totals) / unit, unit)

    @classmethod
    def sum_at_most(cls, members: Ints, bound: float, size: int) -> "Quadratic":
        """Return the constraint that these of `size` shares add up to at most `bound`."""
        linear = np.zeros(size)
        linear[members] = CONSTRAINT_SPAN
        return cls(None, linear, CONSTRAINT_SPAN * (-bound - _LEEWAY), 1 / CONSTRAINT_SPAN)

    @classmethod
    def sum_at_least(cls, members: Ints, bound: float, size: int) -> "Quadratic":
        """Return the constraint that these of `size` shares add up to at least `bound`."""
        linear = np.zeros(size)
        linear[members] = -CONSTRAINT_SPAN
        return cls(None, linear, CONSTRAINT_SPAN * (bound - _LEEWAY), 1 / CONSTRAINT_SPAN)

    def product(self, shares: Floats) -> Floats:
        """Return K x, which is 0 for a linear function."""
        return self.matrix.product(shares) if self.matrix else np.zeros(len(shares))

    def submatrix(self, index: Ints) -> Floats:
        """Return K[index, index], which is 0 for a linear function."""
        return self.matrix.submatrix(index) if self.matrix else np.zeros((len(index), len(index)))

    def diagonal(self) -> Floats:
        """Return diag K, which is 0 for a linear function."""
        return self.matrix.diagonal() if self.matrix else np.zeros(len(self.linear))

    def lowered(self, amount: float) -> "Quadratic":
        """Return f - amount."""
        return replace(self, constant=self.constant - amount)


@dataclass(frozen=True)
class Cardinality:
    """At most `most` of the `counted` shares are positive."""

    counted: Flags
    most: int


@dataclass(frozen=True, eq=False)
class Subtotal:
    """The shares of these `members`, who are all of one block, add up to at most `most`."""

    members: Flags
    most: float

    def room(self, shares: Floats) -> float:
        return self.most - float(shares[self.members].sum())

    def constraint(self) -> Quadratic:
        """Return the same rule as a linear constraint."""
        span = CONSTRAINT_SPAN
        return Quadratic(None, span * self.members, -span * self.most, 1 / span)


class Pairs(NamedTuple):
    """`counts[i]` units of the share `first[i]` are paired with as many of `second[i]`."""

    first: Ints
    second: Ints
    counts: Ints


class Separator(Protocol):
    """The rule that units go in pairs, and that some shares conflict and may not be paired.

    It amounts to a family of linear constraints, called cuts, that are too many to list.
    """

    def broken_cut(self, shares: Floats) -> Quadratic | None:
        """Return one that these shares break, if there is any."""

    def conflicts(self, index: Ints) -> Flags:
        """Return a symmetric table of the conflicts between these shares."""

    def paired(self, counts: Ints, units: int) -> Pairs:
        """Pair the units that the rule is about, with few conflicts. Some may have NO_PARTNER."""


@dataclass(frozen=True)
class Residuals:
    """The value of each function at some shares, and their Jacobian (a row for each)."""

    values: Floats
    jacobian: Floats


@dataclass(frozen=True)
class Iterate:
    """Shares, and a multiplier y for each function: the Lagrangian is y.f(x) + ridge x'x.

    Only the ratios of the multipliers matter. The ridge only steers: whether a constraint is kept
    is always judged without it. The last multipliers belong to the `cuts`, if there are any.
    """

    shares: Floats
    multipliers: Floats
    ridge: float = RIDGE
    cuts: tuple[Quadratic, ...] = ()

    def with_cut(self, cut: Quadratic) -> "Iterate":
        return replace(self, multipliers=np.append(self.multipliers, 0), cuts=(*self.cuts, cut))

    def without_cuts(self) -> "Iterate":
        kept = len(self.multipliers) - len(self.cuts)
        return replace(self, multipliers=self.multipliers[:kept], cuts=())

    def gradient(self, residuals: Residuals) -> Floats:
        """Return the gradient of the Lagrangian."""
        return np.asarray(self.multipliers @ residuals.jacobian + 2 * self.ridge * self.shares)


def normalising_rows(in_objective: Flags, has_linear_objective: bool) -> Flags:
    """Mark the functions whose multipliers are scaled to sum to 1.

    They are the constraints if the objective is linear, and otherwise the objective's own. That
    keeps the Lagrangian's curvature of the size of the kinships.
    """
    return ~in_objective if has_linear_objective else in_objective


@dataclass(frozen=True)
class QCQP:
    """minimise    max f(x) over the `objective` functions
    subject to  g(x) <= 0 for each of the `constraints`,
                lower <= x <= upper, and a fixed sum of x within each block.

    An objective of several functions is phase I: it minimises the largest violation. The last
    four fields are further constraints. The searches heed them all, `solve_relaxation` heeds the
    subtotal, the cuts and the lots' flows, and `solve` heeds none.
    """

    objective: tuple[Quadratic, ...]
    constraints: tuple[Quadratic, ...]
    blocks: Blocks
    lower: Floats
    upper: Floats
    cardinality: Cardinality
    subtotal: Subtotal | None = None
    separator: Separator | None = None
    lots: Lots | None = None

    @classmethod
    def over(cls, blocks: Blocks, objective: Quadratic, *constraints: Quadratic) -> "QCQP":
        """Return the program whose shares have no bound but 0."""
        size = len(blocks.labels)
        unlimited = Cardinality(np.zeros(size, dtype=bool), 0)
        return cls(
            (objective,), constraints, blocks, np.zeros(size), np.full(size, np.inf), unlimited
        )

    @property
    def functions(self) -> tuple[Quadratic, ...]:
        """The rows of residuals and multipliers: the objective's first."""
        return self.objective + self.constraints

    @property
    def size(self) -> int:
        """The number of shares."""
        return len(self.lower)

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

    def simplified(self) -> "QCQP":
        """Return the program without shares that must be 0, and without a subtotal that cannot
        bind.
        """
        upper = np.where(self.blocks.totals[self.blocks.labels] > 0, self.upper, 0.0)
        subtotal = self.subtotal
        if subtotal is not None:
            total = self.blocks.totals[self.blocks.labels[subtotal.members]].max()
            if subtotal.most == 0:
                upper[subtotal.members] = 0
            if subtotal.most == 0 or subtotal.most >= total:
                subtotal = None
        return replace(self, upper=upper, subtotal=subtotal)

    def subject_to(self, *constraints: Quadratic) -> "QCQP":
        """Return the program with these constraints after its own."""
        return replace(self, constraints=(*self.constraints, *constraints))

    def with_cardinality(self, added: Cardinality) -> "QCQP":
        """Add a cardinality constraint. Of two on the same shares, the tighter holds."""
        own = self.cardinality
        if not own.counted.any():
            return replace(self, cardinality=added)
        _check_same(own.counted, added.counted)
        return replace(self, cardinality=min(own, added, key=lambda rule: rule.most))

    def with_subtotal(self, added: Subtotal) -> "QCQP":
        """Add a subtotal. Of two on the same shares, the tighter holds."""
        if self.subtotal is None:
            return replace(self, subtotal=added)
        _check_same(self.subtotal.members, added.members)
        return replace(self, subtotal=min(self.subtotal, added, key=lambda rule: rule.most))

    def broken_cut(self, shares: Floats, meter: "Meter") -> Quadratic | None:
        """Return a cut of the separator that these shares break, if there is any."""
        if self.separator is None:
            return None
        meter.count_separation(self.size)
        return self.separator.broken_cut(shares)

    def has_room(self) -> bool:
        """Tell whether the bounds let every block reach its total."""
        return bool(
            (self.lower <= self.upper).all()
            and (self.blocks.missing(self.lower) >= -SHARE_TOLERANCE).all()
            and (self.blocks.missing(self.upper) <= SHARE_TOLERANCE).all()
        )

    def free(self, shares: Floats) -> Flags:
        """Mark the shares that lie on neither of their bounds."""
        return (shares > self.lower) & (shares < self.upper)

    def has_ties(self, shares: Floats) -> bool:
        """Tell whether the free shares are known to allow other plans that may be as good."""
        free = np.flatnonzero(self.free(shares))
        return any(f.matrix.has_ties(free) for f in self.functions if f.matrix)

    def residuals(self, shares: Floats) -> Residuals:
        products = np.array([function.product(shares) for function in self.functions])
        linear = np.array([function.linear for function in self.functions])
        constants = np.array([function.constant for function in self.functions])
        return Residuals((products + linear) @ shares + constants, 2 * products + linear)

    def curvatures(self) -> Floats:
        """Return diag K, with a row for each function."""
        return np.array([function.diagonal() for function in self.functions])

    def value(self, values: Floats) -> Floats:
        """Return the objective from the functions' values, or inf where a constraint is broken.

        The first axis of `values` runs over the functions. Any further axes run over plans.
        """
        count = len(self.objective)
        result = values[:count].max(axis=0)
        for violation, tolerance in zip(values[count:], self.tolerances[count:], strict=True):
            result = np.where(violation > tolerance, np.inf, result)
        return np.asarray(result)

    def cheapest(self, costs: Floats, start: Floats | None = None) -> Floats:
        """Return shares that reach each total, by raising those of least cost or lowering those
        of most.

        From the lower bounds, which is the default start, this minimises costs.x.
        """
        shares = np.clip(self.lower if start is None else start, self.lower, self.upper)
        missing = self.blocks.missing(shares)
        for block in np.flatnonzero(np.abs(missing) > SHARE_TOLERANCE):
            members = self.blocks.members[block]
            sign, bound = (1, self.upper) if missing[block] > 0 else (-1, self.lower)
            order = members[np.argsort(sign * costs[members], kind="stable")]
            room = np.minimum(np.abs(bound[order] - shares[order]), _MORE_THAN_ANY_TOTAL)
            # What is still to be moved when each share's turn comes.
            left = abs(missing[block]) - (np.cumsum(room) - room)
            left[left < SHARE_TOLERANCE] = 0
            reaches_bound = left >= room - SHARE_TOLERANCE
            shares[order] = np.where(reaches_bound, bound[order], shares[order] + sign * left)
        return shares


def _check_same(first: Flags, second: Flags) -> None:
    """Raise SolverError unless two rules are on the same shares, since a program holds one set."""
    if not np.array_equal(first, second):
        raise SolverError("Two rules of one kind on different queens cannot be combined.")


@dataclass
class Meter:
    """Counts work in a way that does not depend on the machine: a unit is about a microsecond.

    The searches stop by this count and not by the clock, so that their results repeat.
    """

    work: int = 0
    advance: progress.Advance = progress.ignore

    def check(self) -> None:
        """Raise SolverError if the whole run's allowance of work is spent."""
        self.advance(1)
        if self.work > _MOST_WORK:
            raise SolverError(
                "The solver has spent its fixed amount of work without reaching a plan, though one "
                "may exist. Allow a larger delta_k or more inbreeding, or name fewer candidates. "
                "With many groups, --pedigree needs less work than the matrices."
            )

    def count_pricing(self, shares: int, working: int) -> None:
        """Count forming a subproblem of `working` shares, and pricing all `shares` after it."""
        self.work += 700 + shares // 3 + working**2 // 30
        self.advance(1)

    def count_newton_step(self, free: int) -> None:
        self.work += 250 + free**2 // 100

    def count_gradient_step(self, shares: int) -> None:
        self.work += 1000 + shares // 4

    def count_separation(self, shares: int) -> None:
        self.work += 1000 + shares // 3

    def count_exchange(self, shares: int) -> None:
        self.work += 5000 + shares

    def count_moves(self, moves: int) -> None:
        """Count a step of annealing that looks at so many moves."""
        self.work += 150 + moves // 60

    def count_plans(self, plans: int, slots: int) -> None:
        """Count trying out so many plans, which differ in so many slots."""
        self.work += 100 + 40 * slots + plans // 40

    def count_packings(self, cells: int) -> None:
        """Count adding one item to partial packings, whose table of bins has so many cells."""
        self.work += 70 + cells // 25

    def count_cone_program(self, shares: int) -> None:
        self.work += 10_000 + shares**3 // 200

    def count_sparse_cone_program(self, variables: int) -> None:
        self.work += 10_000 + 100 * variables

    def count_sparse_root(self, ancestors: int) -> None:
        self.work += 300 * ancestors
