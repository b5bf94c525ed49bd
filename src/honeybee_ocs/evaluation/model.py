"""The model of Bienefeld et al. (2007) and Brascamp and Bijma (2014), for one trait.

    record = fixed effects + queen effect of the queen + worker effect of her workers
             + permanent effect of the colony + residual

The genetic effects have covariance G (x) A, with A twice the kinships of queens and worker groups.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve

from honeybee_ocs.arrays import Floats, Ints

# A level is confounded with others if this little of it is left after fitting them.
_CONFOUNDED = 1e-8
_LEAST_REPEATS = 10


class Variances(NamedTuple):
    """The genetic ones are those of one non-inbred bee. NaN is one that is yet to be estimated."""

    var_queen: float
    var_worker: float
    covariance: float
    var_residual: float
    var_permanent: float = 0.0

    @property
    def total(self) -> float:
        """The variance of the total breeding value, which is the sum of both effects."""
        return self.var_queen + self.var_worker + 2 * self.covariance

    @property
    def genetic(self) -> Floats:
        return np.array([[self.var_queen, self.covariance], [self.covariance, self.var_worker]])

    @property
    def root(self) -> Floats:
        """The symmetric square root of G: it exists for any valid G, and is the same everywhere."""
        determinant = np.sqrt(max(self.var_queen * self.var_worker - self.covariance**2, 0))
        scale = np.sqrt(self.var_queen + self.var_worker + 2 * determinant)
        return np.asarray((self.genetic + determinant * np.eye(2)) / scale)


UNKNOWN_VARIANCES = Variances(*[np.nan] * len(Variances._fields))


@dataclass(frozen=True, eq=False)
class Records:
    """The `values` of the colonies of `queens`. Each row of `levels` is one fixed factor."""

    queens: Ints
    values: Floats
    levels: Ints

    @property
    def are_repeated(self) -> bool:
        """Tell whether there are enough repeats to tell a permanent effect from the residual."""
        return len(self.queens) - len(np.unique(self.queens)) >= _LEAST_REPEATS

    @cached_property
    def design(self) -> sparse.csr_array:
        """X, of full rank: all levels of the largest factor, and those of others that add to it."""
        factors = [incidence(np.unique(row, return_inverse=True)[1]) for row in self.levels]
        largest, *others = sorted(factors, key=lambda factor: -factor.shape[1])
        if not others:
            return largest
        rest = sparse.hstack(others, format="csr")
        shared = largest.T @ rest
        absorbed = shared.T @ sparse.diags_array(1 / largest.sum(axis=0)) @ shared
        normal = (rest.T @ rest - absorbed).toarray()
        _, pivots, rank, _ = linalg.lapack.dpstrf(normal, tol=_CONFOUNDED)
        kept = np.sort(pivots[: rank if normal.max() > _CONFOUNDED else 0] - 1)
        return sparse.csr_array(sparse.hstack([largest, rest[:, kept]], format="csr"))

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.values) - self.design.shape[1]

    @cached_property
    def deviations(self) -> Floats:
        """The records less their fixed effects, by ordinary least squares."""
        design, centred = self.design, self.values - self.values.mean()
        effects = spsolve(sparse.csc_array(design.T @ design), design.T @ centred)
        return np.asarray(centred - design @ np.atleast_1d(effects))

    @property
    def variance(self) -> float:
        """The variance of a record within its fixed effects; 0 if there is nothing but noise."""
        variance = float(self.deviations @ self.deviations) / max(self.degrees_of_freedom, 1)
        return variance if variance > 1e-20 * np.abs(self.values).max() ** 2 else 0.0


def incidence(columns: Ints, width: int | None = None) -> sparse.csr_array:
    """Return the matrix with a 1 in each row, at these columns."""
    shape = (len(columns), int(columns.max()) + 1 if width is None else width)
    return sparse.csr_array((np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape)
