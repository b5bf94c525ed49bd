"""Kinships held as the four dense matrices."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.population.definiteness import is_definite

MOST_QUEENS = 20_000
# Mendelian sampling keeps the eigenvalues of a pedigree's WW well above this part of its diagonal.
_SINGULAR = 1e-3
# Eigenvalues up to this many times the size of the most negative one are taken for rounded zeros.
_ROUNDED_ZEROS = 3
# Copying some rows or columns of a matrix pays only while they are less than these parts of it.
_FEW_ROWS = 1 / 12
_FEW_COLUMNS = 1 / 8


@dataclass(frozen=True, eq=False)
class MatrixKinship:
    """The `Kinship` of four matrices whose rows and columns are in one order of the queens."""

    qq: Floats
    rr: Floats
    qr: Floats
    ww: Floats

    def product(self, weights: Floats) -> Floats:
        queens, workers = np.split(weights, 2)
        with_queens = _combine(queens, self.qq) + _combine(workers, self.qr.T)
        with_workers = _combine(queens, self.qr) + _combine(workers, self.ww)
        return np.concatenate([with_queens, with_workers])

    def product_among(self, positions: Ints) -> Callable[[Floats], Floats]:
        def product(weights: Floats) -> Floats:
            spread = np.bincount(positions, weights, 2 * len(self.qq)).astype(float)
            return self.product(spread)[positions]

        # A block that is no larger than one of the four matrices is worth its memory.
        return self.block(positions, positions).dot if len(positions) <= len(self.qq) else product

    def block(self, rows: Ints, columns: Ints) -> Floats:
        size = len(self.qq)
        result = np.empty((len(rows), len(columns)))
        for row_run in _runs(rows >= size):
            down = rows[row_run]
            for column_run in _runs(columns >= size):
                across = columns[column_run]
                matrix = self._matrix_at(down[0], across[0])
                result[row_run, column_run] = _picked(matrix, down % size, across % size)
        return result

    def _matrix_at(self, row: int, column: int) -> Floats:
        """Return the quarter of [[QQ, QR], [QR', WW]] in which a position lies."""
        size = len(self.qq)
        if row < size:
            return self.qq if column < size else self.qr
        return self.qr.T if column < size else self.ww

    def ancestry(self, positions: Ints) -> None:
        return None

    def solve_workers(self, among: Ints, columns: Floats) -> Floats:
        from scipy import linalg

        ww = self.ww if len(among) == len(self.ww) else _picked(self.ww, among, among)
        floor = _SINGULAR * ww.diagonal().mean()
        # The first factorisation only shows that no eigenvalue is below the floor.
        if is_definite([[ww]], -floor):
            return np.asarray(linalg.cho_solve(linalg.cho_factor(ww), columns))
        values, vectors = np.linalg.eigh(ww)
        floor = max(floor, -_ROUNDED_ZEROS * values.min())
        return np.asarray(vectors / np.maximum(values, floor) @ (vectors.T @ columns))

    def diagonal(self) -> Floats:
        return np.concatenate([self.qq.diagonal(), self.ww.diagonal()])

    def queen_worker_diagonal(self) -> Floats:
        return self.qr.diagonal()

    def replacement_diagonal(self) -> Floats:
        return self.rr.diagonal()

    def replacement_surplus(self, weights: Floats) -> float:
        return float(weights @ self.rr @ weights - weights @ self.ww @ weights)


def _combine(weights: Floats, matrix: Floats) -> Floats:
    """Return weights @ matrix, touching only the rows that matter if they are few."""
    used = np.flatnonzero(weights)
    if len(used) < _FEW_ROWS * len(weights):
        return weights[used] @ matrix[used]
    return weights @ matrix


def _picked(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """Return matrix[rows, columns]; for many columns, by way of whole rows, which is faster."""
    if not matrix.flags.c_contiguous and matrix.flags.f_contiguous:
        return _picked(matrix.T, columns, rows).T
    if len(columns) < _FEW_COLUMNS * len(matrix):
        return np.asarray(matrix[np.ix_(rows, columns)])
    return matrix.take(rows, axis=0).take(columns, axis=1)


def _runs(is_workers: Flags) -> list[slice]:
    """Split positions into stretches that are all queens or all groups of workers."""
    if len(is_workers) == 0:
        return []
    changes = np.flatnonzero(is_workers[1:] != is_workers[:-1]) + 1
    bounds = [0, *changes.tolist(), len(is_workers)]
    return [slice(start, stop) for start, stop in pairwise(bounds)]
