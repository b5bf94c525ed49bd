"""Kinships held as the four dense matrices."""

from dataclasses import dataclass

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.population.definiteness import is_definite

MOST_QUEENS = 20_000
# Mendelian sampling keeps the eigenvalues of a pedigree's WW well above this part of its diagonal.
_SINGULAR = 1e-3


@dataclass(frozen=True, eq=False)
class MatrixKinship:
    """The `Kinship` of four matrices whose rows and columns are in one order of the queens."""

    qq: Floats
    rr: Floats
    qr: Floats
    ww: Floats

    def product(self, weights: Floats) -> Floats:
        queens, workers = np.split(weights, 2)
        return np.concatenate(
            [
                _combine(queens, self.qq) + _combine(workers, self.qr.T),
                _combine(queens, self.qr) + _combine(workers, self.ww),
            ]
        )

    def block(self, rows: Ints, columns: Ints) -> Floats:
        size = len(self.qq)
        result = np.empty((len(rows), len(columns)))
        for row_run in _runs(rows // size):
            for column_run in _runs(columns // size):
                down, across = rows[row_run], columns[column_run]
                part = ((self.qq, self.qr), (self.qr.T, self.ww))[down[0] // size][
                    across[0] // size
                ]
                result[row_run, column_run] = _picked(part, down % size, across % size)
        return result

    def solve_workers(self, columns: Floats) -> Floats:
        from scipy import linalg

        floor = _SINGULAR * self.ww.diagonal().mean()
        # The first factorisation only shows that no eigenvalue is below the floor.
        if is_definite([[self.ww]], -floor):
            return np.asarray(linalg.cho_solve(linalg.cho_factor(self.ww), columns))
        # A negative eigenvalue shows how large those are that rounding has made of zeros.
        values, vectors = np.linalg.eigh(self.ww)
        return np.asarray(
            vectors / np.maximum(values, max(floor, -3 * values[0])) @ (vectors.T @ columns)
        )

    def diagonal(self) -> Floats:
        return np.concatenate([self.qq.diagonal(), self.ww.diagonal()])

    def replacement_diagonal(self) -> Floats:
        return self.rr.diagonal()

    def replacement_surplus(self, weights: Floats) -> float:
        return float(weights @ self.rr @ weights - weights @ self.ww @ weights)


def _combine(weights: Floats, matrix: Floats) -> Floats:
    """Return weights @ matrix, touching only the rows that matter if they are few."""
    used = np.flatnonzero(weights)
    return weights[used] @ matrix[used] if 12 * len(used) < len(weights) else weights @ matrix


def _picked(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """Return matrix[rows, columns]; for many columns, by way of whole rows, which is faster."""
    if not matrix.flags.c_contiguous and matrix.flags.f_contiguous:
        return _picked(matrix.T, columns, rows).T
    if 8 * len(columns) < len(matrix):
        return np.asarray(matrix[np.ix_(rows, columns)])
    return matrix.take(rows, axis=0).take(columns, axis=1)


def _runs(kinds: Ints) -> list[slice]:
    """Split positions into stretches of one kind."""
    starts = np.flatnonzero(np.diff(kinds, prepend=-1)).tolist()
    return list(map(slice, starts, [*starts[1:], len(kinds)]))
