"""Variances by average-information REML (Gilmour, Thompson and Cullis 1995).

With V = sum(theta_i V_i), the score and the average information are

    s_i = (y'P V_i P y - tr(P V_i)) / 2        AI_ij = y'P V_i P V_j P y / 2

Each step maximises the quadratic s'd - d'AI d / 2 over the valid variances, a small cone program.
All is in units of the records' variance within their fixed effects.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree

# The edge of the parameter space, kept so far inside that rounded estimates are still valid.
_LEAST_VARIANCE, _MOST_CORRELATION = 1e-4, 0.999
_MOST_STEPS = 50
# Converged: the next step would be below a five-hundredth of a standard error.
_LAST_GAIN = 2e-6
# The step by which log|V| is differenced for the traces.
_DIFFERENCE = 1e-4
# Without a factorisation the traces come from random probes (Hutchinson 1989). That adds about an
# eighth to the estimates' variance, and ends once a step is below a third of a standard error.
_PROBES, _ROUGH_RESIDUAL, _ROUGH_GAIN = 8, 1e-6, 0.05
# An information matrix with a smaller eigenvalue than this part of its largest is singular.
_SINGULAR = 1e-9


@dataclass(frozen=True)
class Estimate:
    """Variances, and the covariance matrix of their errors (0 for those that were given)."""

    variances: Variances
    covariances: Floats


def reml(
    pedigree: ReducedPedigree, records: Records, start: Variances, free: Ints
) -> Estimate | None:
    """Estimate the `free` variances. None if the records cannot tell them apart."""
    unit = records.variance
    records = replace(records, values=records.deviations / np.sqrt(unit))
    point = _Point(pedigree, records, np.array(start) / unit)
    with progress.stage("Estimating variances", unit=" rounds") as advance:
        for _ in range(_MOST_STEPS):
            score, information = point.derivatives(free)
            spectrum = np.linalg.eigvalsh(information)
            if spectrum[0] <= _SINGULAR * spectrum[-1]:
                return None
            step = _step(point.theta, free, score, information)
            gain = score @ step[free] - step[free] @ information @ step[free] / 2
            if gain < (_LAST_GAIN if point.is_exact else _ROUGH_GAIN):
                break
            point = point.climbed(step)
            advance(1)
    covariances = np.zeros((len(start),) * 2)
    covariances[np.ix_(free, free)] = np.linalg.inv(information)
    return Estimate(Variances(*((point.theta + step) * unit).tolist()), covariances * unit**2)


class _Point:
    """The restricted likelihood at the variances `theta`."""

    def __init__(self, pedigree: ReducedPedigree, records: Records, theta: Floats) -> None:
        self.theta, self._pedigree, self._records = theta, pedigree, records
        self._equations = self._at(theta)
        self.is_exact = self._equations.factors is not None
        self._projected = self._project(records.values)
        self._determinant = self._equations.log_determinant() if self.is_exact else np.nan
        self._deviance = self._determinant + records.values @ self._projected

    def _at(self, theta: Floats) -> Equations:
        return Equations(self._pedigree, self._records, Variances(*theta))

    def _project(self, values: Floats) -> Floats:
        return self._equations.projected(values, _ROUGH_RESIDUAL)

    def _times_parts(self, values: Floats) -> Floats:
        """Return V_i values, for each of the five variances."""
        by_colony, queens = self._equations.colonies.T @ values, self._records.queens
        QQ, WQ = self._pedigree.relationships_times(by_colony, 0 * by_colony)
        QW, WW = self._pedigree.relationships_times(0 * by_colony, by_colony)
        return np.array([QQ[queens], WW[queens], (QW + WQ)[queens], values, by_colony[queens]])

    def derivatives(self, free: Ints) -> tuple[Floats, Floats]:
        working = self._times_parts(self._projected)[free]
        information = working @ np.array([self._project(row) for row in working]).T / 2
        information = (information + information.T) / 2
        if self.is_exact:
            traces = np.array([self._trace(i, information[at, at]) for at, i in enumerate(free)])
        else:
            probes = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(self._projected)))
            traces = np.mean(
                [self._times_parts(z)[free] @ self._project(z) for z in probes], axis=0
            )
        return (working @ self._projected - traces) / 2, information

    def _trace(self, index: int, information: float) -> float:
        """tr(P V_i) is the slope of the log-determinant, whose curvature is about -2 AI_ii."""
        size = (
            np.sqrt(self.theta[0] * self.theta[1]) if index == 2 else max(self.theta[index], 0.01)
        )
        # The covariance moves towards 0, and a variance up, so that G stays valid.
        step = _DIFFERENCE * max(size, 1e-4) * (-1 if index == 2 and self.theta[2] > 0 else 1)
        moved = self._at(self.theta + step * (np.arange(len(self.theta)) == index))
        return float((moved.log_determinant() - self._determinant) / step + step * information)

    def climbed(self, step: Floats) -> "_Point":
        """Go along `step`, halving it while that lowers the likelihood."""
        for length in 0.5 ** np.arange(8):
            point = _Point(self._pedigree, self._records, self.theta + length * step)
            if not point._deviance > self._deviance:
                break
        return point


def _step(theta: Floats, free: Ints, score: Floats, information: Floats) -> Floats:
    """Return Newton's step or, if that leaves the parameter space, the best one within it."""
    step = np.zeros(len(theta))
    step[free] = np.linalg.solve(information, score)
    # The residual never falls below a fifth at once: the likelihood is far from quadratic there.
    least = np.array(
        [_LEAST_VARIANCE] * 2 + [-np.inf, max(_LEAST_VARIANCE, theta[3] / 5), _LEAST_VARIANCE]
    )
    bounded, (queen, worker, covariance, *_) = free[free != 2], theta + step
    # Variances that were given may stand on the very edge.
    edge = max(_MOST_CORRELATION, abs(theta[2]) / max(np.sqrt(theta[0] * theta[1]), 1e-300))
    if (theta + step >= least)[bounded].all() and covariance**2 <= edge**2 * queen * worker:
        return step

    import cvxpy as cp

    from honeybee_ocs.solver.cone import Program

    change = cp.Variable(len(free))
    new = theta + np.eye(len(theta))[:, free] @ change
    valid = [cp.SOC(new[0] + new[1], cp.hstack([2 * new[2] / edge, new[0] - new[1]]))]
    valid += [new[index] >= least[index] for index in bounded]
    loss = cp.sum_squares(np.linalg.cholesky(information).T @ change) / 2 - score @ change
    Program(cp.Minimize(loss), valid).solve(solver=cp.CLARABEL)
    step[free] = 0 if change.value is None else change.value
    return step
