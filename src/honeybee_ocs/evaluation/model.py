"""The model of Bienefeld et al. (2007) and Brascamp and Bijma (2014), for one trait.

    record = fixed effects + queen effect of the queen + worker effect of her workers
             + permanent effect of the colony + residual

The genetic effects have covariance G (x) A, with A twice the kinships of queens and worker groups.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.evaluation.fixed_effects import FixedEffects

# With fewer repeated records, a permanent effect cannot be told from the residual.
_LEAST_REPEATS = 10
# Deviations below this part of the largest record are the noise of rounding.
_NOISE = 1e-10
# Arrays about a colony have her queen first and her workers second.
QUEEN, WORKERS = 0, 1


class Variances(NamedTuple):
    """A trait's variances, with NaN for any that is yet to be estimated.

    The genetic variances are those of one non-inbred bee.
    """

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
        """G, the covariance matrix of the queen effect and the worker effect."""
        return np.array([[self.var_queen, self.covariance], [self.covariance, self.var_worker]])

    @property
    def root(self) -> Floats:
        """The symmetric square root of G: it exists for any valid G, and is the same everywhere."""
        determinant = np.sqrt(max(self.var_queen * self.var_worker - self.covariance**2, 0))
        scale = np.sqrt(self.var_queen + self.var_worker + 2 * determinant)
        return np.asarray((self.genetic + determinant * np.eye(2)) / scale)


UNKNOWN_VARIANCES = Variances(np.nan, np.nan, np.nan, np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class Records:
    """One trait's records: `values[i]` was measured on the colony of `queens[i]`.

    Each row of `levels` is a fixed factor, and the first is the apiary-year. Each row
    of `covariates` has a finite number per record, on which the trait is regressed.
    """

    queens: Ints
    values: Floats
    levels: Ints
    covariates: Floats | None = None

    @property
    def apiary_years(self) -> Ints:
        """Each record's apiary-year."""
        return np.asarray(self.levels[0])

    @property
    def n_colonies(self) -> int:
        return len(np.unique(self.queens))

    @property
    def n_repeats(self) -> int:
        """The number of records that are not their colony's first."""
        return len(self.queens) - self.n_colonies

    @property
    def are_repeated(self) -> bool:
        """Tell whether there are enough repeats to estimate a permanent effect."""
        return self.n_repeats >= _LEAST_REPEATS

    @cached_property
    def _fixed_effects(self) -> FixedEffects:
        return FixedEffects(self.levels, self.covariates)

    @property
    def design(self) -> sparse.csr_array:
        """X, the design matrix of the fixed effects. It has full rank."""
        return self._fixed_effects.design

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.values) - self.design.shape[1]

    def idle_covariates(self) -> list[int]:
        """Return the covariates that add nothing to the factors and to the covariates before."""
        if self.covariates is None:
            return []
        ranks = [
            replace(self, covariates=self.covariates[:count]).design.shape[1]
            for count in range(len(self.covariates))
        ]
        gains = np.diff([*ranks, self.design.shape[1]])
        return np.flatnonzero(gains == 0).tolist()

    @cached_property
    def deviations(self) -> Floats:
        """The records less their fixed effects, by ordinary least squares."""
        return self._fixed_effects.residuals(self.values)

    @property
    def variance(self) -> float:
        """The variance of a record within its fixed effects; 0 if there is nothing but noise."""
        variance = float(self.deviations @ self.deviations) / max(self.degrees_of_freedom, 1)
        noise = _NOISE * np.abs(self.values).max()
        return variance if variance > noise**2 else 0.0
