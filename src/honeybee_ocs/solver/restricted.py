"""The restricted subproblem: a QCQP on a working set, with all other shares held where they are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.qcqp import QCQP, Residuals

# Larger blocks come from unrelated candidates, and are held sparse if their rows are this empty.
_SPARSE_FROM, _SPARSE_ROW = 150, 20


@dataclass(frozen=True)
class Subproblem:
    """A QCQP with explicit matrices, whose group sums are `membership @ x == totals`."""

    membership: Flags
    totals: Floats
    lower: Floats
    upper: Floats
    matrices: dict[int, Any]  # by the row of their function: numpy arrays, or all sparse
    linear: Floats
    constants: Floats
    in_objective: Flags
    has_linear_objective: bool

    @classmethod
    def of(cls, qcqp: QCQP, working: Ints, shares: Floats, residuals: Residuals) -> "Subproblem":
        """Restrict `qcqp` around `shares`, at which `residuals` were taken."""
        inside, groups = shares[working], qcqp.groups[working]
        present = np.unique(groups)
        membership = groups == present[:, None]
        totals = membership @ inside + 1 - np.bincount(qcqp.groups, shares)[present]
        matrices = _compact(
            {row: f.matrix.block(working) for row, f in enumerate(qcqp.functions) if f.matrix}
        )
        products = _products(matrices, len(qcqp.functions), inside)
        linear = residuals.jacobian[:, working] - 2 * products
        constants = residuals.values - (products + linear) @ inside
        # What is equal within a group belongs in the constant, where it costs the solver no digits.
        means = linear @ membership.T / membership.sum(axis=1)
        return cls(
            membership=membership,
            totals=totals,
            lower=qcqp.lower[working],
            upper=qcqp.upper[working],
            matrices=matrices,
            linear=linear - means @ membership,
            constants=constants + means @ totals,
            in_objective=qcqp.in_objective,
            has_linear_objective=qcqp.has_linear_objective,
        )

    def products(self, shares: Floats) -> Floats:
        return _products(self.matrices, len(self.linear), shares)

    def residuals(self, shares: Floats) -> Residuals:
        products = self.products(shares)
        values = (products + self.linear) @ shares + self.constants
        return Residuals(values, 2 * products + self.linear)

    def dense(self, row: int) -> Floats:
        """Return the matrix of a function as an array, also if it has none."""
        matrix = self.matrices.get(row, sparse.csr_array((len(self.lower),) * 2))
        return np.asarray(matrix.toarray() if isinstance(matrix, sparse.csr_array) else matrix)


def _products(matrices: dict[int, Any], rows: int, shares: Floats) -> Floats:
    return np.array(
        [matrices[row] @ shares if row in matrices else 0 * shares for row in range(rows)]
    )


def _compact(matrices: dict[int, Floats]) -> dict[int, Any]:
    if any(
        len(matrix) <= _SPARSE_FROM
        or np.count_nonzero(matrix[::8] != 0) >= _SPARSE_ROW * len(matrix) / 8
        for matrix in matrices.values()
    ):
        return matrices
    cells = {row: np.flatnonzero(matrix != 0) for row, matrix in matrices.items()}
    return {
        row: sparse.csr_array(
            (matrix.take(cells[row]), np.divmod(cells[row], len(matrix))), matrix.shape
        )
        for row, matrix in matrices.items()
    }
