"""The restricted subproblem: a QCQP on a working set, with all other shares held where they are."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.qcqp import QCQP, Cardinality, Iterate, Quadratic, Residuals

# Unrelated candidates give submatrices that are nearly all 0. A submatrix is held sparse if it has
# more rows than the first number, with fewer entries in each than the second.
_SPARSE_FROM = 150
_SPARSE_ROW = 20
# To count the entries, it is enough to look at one row in so many.
_SAMPLED_ROWS = 8
# With this weight, a linear constraint curves the Lagrangian about as much as a kinship does.
_STIFFNESS = 100.0


@dataclass(frozen=True)
class Subproblem:
    """A QCQP whose matrices are formed. Function i is x'K_i x + linear[i].x + constants[i].

    `matrices` has the K_i of the functions that are not linear. Either all are numpy arrays, or
    all are sparse.
    """

    blocks: Blocks
    lower: Floats
    upper: Floats
    matrices: dict[int, Any]
    linear: Floats
    constants: Floats
    in_objective: Flags
    has_linear_objective: bool

    @classmethod
    def of(cls, qcqp: QCQP, working: Ints, shares: Floats, residuals: Residuals) -> "Subproblem":
        """Restrict `qcqp` around `shares`, at which `residuals` were taken."""
        inside = shares[working]
        blocks = qcqp.blocks.restricted(working, shares)
        matrices: dict[int, Any] = {
            row: f.submatrix(working) for row, f in enumerate(qcqp.functions) if f.matrix
        }
        if all(_is_sparse(matrix) for matrix in matrices.values()):
            matrices = {row: sparse.csr_array(matrix) for row, matrix in matrices.items()}
        products = _products(matrices, len(qcqp.functions), inside)
        linear = residuals.jacobian[:, working] - 2 * products
        constants = residuals.values - (products + linear) @ inside
        # What is equal within a block belongs in the constant, where it costs the solver no digits.
        means = np.array([blocks.means(row) for row in linear])
        return cls(
            blocks=blocks,
            lower=qcqp.lower[working],
            upper=qcqp.upper[working],
            matrices=matrices,
            linear=linear - means[:, blocks.labels],
            constants=constants + means @ blocks.totals,
            in_objective=qcqp.in_objective,
            has_linear_objective=qcqp.has_linear_objective,
        )

    @property
    def size(self) -> int:
        """The number of shares."""
        return len(self.lower)

    @cached_property
    def is_linear(self) -> Flags:
        """Which functions have no matrix."""
        return np.array([row not in self.matrices for row in range(len(self.constants))])

    @property
    def linear_constraints(self) -> int:
        """The number of linear functions, not counting a linear objective."""
        count = len(self.constants) - len(self.matrices)
        return count - 1 if self.has_linear_objective else count

    def stiffness(self, multipliers: Floats) -> Floats:
        """Return each function's weight r in the augmented Lagrangian y.f + sum(r f^2) / 2.

        The linear constraints that bind have one. Sparse submatrices go without, as it would fill
        them.
        """
        is_held = self.is_linear & ~self.in_objective & (multipliers > 0)
        is_dense = all(isinstance(matrix, np.ndarray) for matrix in self.matrices.values())
        return np.where(is_held & is_dense, _STIFFNESS, 0.0)

    def gradient(self, iterate: Iterate, residuals: Residuals) -> Floats:
        """Return the gradient of the augmented Lagrangian."""
        pull = self.stiffness(iterate.multipliers) * residuals.values
        return np.asarray(iterate.gradient(residuals) + pull @ self.linear)

    def products(self, shares: Floats) -> Floats:
        """Return K x, with a row for each function."""
        return _products(self.matrices, len(self.linear), shares)

    def residuals(self, shares: Floats) -> Residuals:
        products = self.products(shares)
        values = (products + self.linear) @ shares + self.constants
        return Residuals(values, 2 * products + self.linear)

    def dense(self, row: int) -> Floats:
        """Return the matrix of a function as an array, which is 0 for a linear function."""
        if row not in self.matrices:
            return np.zeros((self.size, self.size))
        matrix = self.matrices[row]
        return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())


def restricted_program(qcqp: QCQP, working: Ints, shares: Floats, residuals: Residuals) -> QCQP:
    """Restrict `qcqp` as `Subproblem.of` does, but for a method that needs only products."""
    inside = shares[working]
    functions = []
    for row, function in enumerate(qcqp.functions):
        matrix = function.matrix.restricted(working) if function.matrix else None
        product = matrix.product(inside) if matrix else np.zeros(len(working))
        linear = residuals.jacobian[row, working] - 2 * product
        constant = residuals.values[row] - (product + linear) @ inside
        functions.append(Quadratic(matrix, linear, float(constant)))
    return QCQP(
        objective=tuple(functions[: len(qcqp.objective)]),
        constraints=tuple(functions[len(qcqp.objective) :]),
        blocks=qcqp.blocks.restricted(working, shares),
        lower=qcqp.lower[working],
        upper=qcqp.upper[working],
        cardinality=Cardinality(qcqp.cardinality.counted[working], qcqp.cardinality.most),
    )


def _products(matrices: dict[int, Any], rows: int, shares: Floats) -> Floats:
    products = np.zeros((rows, len(shares)))
    for row, matrix in matrices.items():
        products[row] = matrix @ shares
    return products


def _is_sparse(matrix: Floats) -> bool:
    if len(matrix) <= _SPARSE_FROM:
        return False
    sample = matrix[::_SAMPLED_ROWS]
    return bool(np.count_nonzero(sample) < _SPARSE_ROW * len(sample))
