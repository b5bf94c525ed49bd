"""Variances by average-information REML (Gilmour, Thompson and Cullis 1995).

With V = sum(theta_i V_i), the score and the average information are

    s_i = (y'P V_i P y - tr(P V_i)) / 2        AI_ij = y'P V_i P V_j P y / 2

Each step maximises the quadratic s'd - d'AI d / 2 over the valid variances, a small cone program.
A step is halved until the likelihood does not fall. Whatever goes wrong ends in a RemlError.
All is in units of the records' variance within their fixed effects.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import SolverError, counted
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import UNKNOWN_VARIANCES, Records, Variances
from honeybee_ocs.evaluation.reduction import ReducedPedigree

# The edge of the parameter space, kept so far inside that rounded estimates are still valid.
_LEAST_VARIANCE = 1e-4
_MOST_CORRELATION = 0.999
# One step divides the residual variance by at most this: the likelihood is far from quadratic.
_STEEPEST_FALL = 5
_MOST_STEPS = 50
_MOST_HALVINGS = 8
# Converged: the next step would be below a five-hundredth of a standard error.
_LAST_GAIN = 2e-6
# The traces come from differences of log|V|, over this part of a variance or of _SMALL_VARIANCE.
_DIFFERENCE = 1e-4
_SMALL_VARIANCE = 0.01
# Without a factorisation the traces come from random probes (Hutchinson 1989). That adds about an
# eighth to the estimates' variance, and ends once a step is below a third of a standard error.
_PROBES = 8
_ROUGH_RESIDUAL = 1e-6
_ROUGH_GAIN = 0.05
# An information matrix with a smaller eigenvalue than this part of its largest is singular.
_SINGULAR = 1e-9


class RemlError(Exception):
    """REML gives no estimate. The message is the reason, worded to end a sentence."""


@dataclass(frozen=True)
class Estimate:
    """Variances with their standard errors, which are NaN for those that were given."""

    variances: Variances
    standard_errors: Variances
    error_of_total: float


class _Step(NamedTuple):
    """A change of the free variances, and the rise of the log-likelihood that it promises.

    `is_best` is False if the cone solver could not confirm that no valid step promises more.
    """

    change: Floats
    gain: float
    is_best: bool


def reml(
    pedigree: ReducedPedigree, records: Records, start: Variances, free: Sequence[str]
) -> Estimate:
    """Estimate the variances that `free` names, and leave the others at `start`."""
    unit = records.variance
    positions = np.array([Variances._fields.index(name) for name in free])
    likelihood = _Likelihood(pedigree, records, records.deviations / np.sqrt(unit), positions)
    try:
        best, information = _maximum(likelihood, _scaled(start, 1 / unit))
    except SolverError:
        raise RemlError("the equations of a REML step could not be solved") from None

    covariances = np.linalg.inv(information) * unit**2
    errors = dict(zip(free, np.sqrt(covariances.diagonal()).tolist(), strict=True))
    in_total = Variances(var_queen=1, var_worker=1, covariance=2, var_residual=0, var_permanent=0)
    weights = np.take(in_total, positions)
    return Estimate(
        variances=_scaled(best, unit),
        standard_errors=UNKNOWN_VARIANCES._replace(**errors),
        error_of_total=math.sqrt(weights @ covariances @ weights),
    )


def _maximum(likelihood: "_Likelihood", start: Variances) -> tuple[Variances, Floats]:
    """Climb to the most likely variances, and return them with their average information."""
    point = _Point(likelihood, start)
    last_gain = _LAST_GAIN if point.is_exact else _ROUGH_GAIN
    with progress.stage("Estimating variances", unit=" rounds") as advance:
        for _ in range(_MOST_STEPS):
            score, information = point.derivatives()
            step = _step(point.variances, likelihood.free, score, information)
            if step.is_best and step.gain < last_gain:
                return _moved(point.variances, likelihood.free, step.change), information
            point = point.climbed(step.change)
            advance(1)
    raise RemlError(f"REML did not converge in {counted(_MOST_STEPS, 'step')}")


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """What stays the same in all steps. `free` holds positions in `Variances`."""

    pedigree: ReducedPedigree
    records: Records
    values: Floats
    free: Ints

    def equations(self, variances: Variances) -> Equations:
        return Equations(self.pedigree, self.records, variances)

    def parts_times(self, vector: Floats) -> Floats:
        """Return V_i vector, as a row for each free variance."""
        queens = self.records.queens
        by_colony = np.bincount(queens, vector, minlength=self.pedigree.n_colonies).astype(float)
        nothing = np.zeros_like(by_colony)
        QQ, WQ = self.pedigree.relationships_times(by_colony, nothing)
        QW, WW = self.pedigree.relationships_times(nothing, by_colony)
        products = {
            "var_queen": QQ[queens],
            "var_worker": WW[queens],
            "covariance": (QW + WQ)[queens],
            "var_residual": vector,
            "var_permanent": by_colony[queens],
        }
        return np.array([products[name] for name in self.free_names])

    @property
    def free_names(self) -> list[str]:
        return [Variances._fields[position] for position in self.free]


class _Point:
    """The restricted likelihood at some variances. It `is_exact` if they are factorised."""

    def __init__(self, likelihood: _Likelihood, variances: Variances) -> None:
        self.variances = variances
        self._likelihood = likelihood
        self._equations = likelihood.equations(variances)
        self.is_exact = self._equations.are_factorised
        self._projected = self._project(likelihood.values)
        self._determinant = self._equations.log_determinant() if self.is_exact else np.nan
        self._deviance = self._determinant + likelihood.values @ self._projected

    def _project(self, values: Floats) -> Floats:
        return self._equations.projected(values, _ROUGH_RESIDUAL)

    def derivatives(self) -> tuple[Floats, Floats]:
        """Return the score and the average information of the free variances."""
        working = self._likelihood.parts_times(self._projected)
        information = working @ np.array([self._project(row) for row in working]).T / 2
        information = (information + information.T) / 2
        if self.is_exact:
            pairs = zip(self._likelihood.free_names, information.diagonal(), strict=True)
            traces = np.array([self._exact_trace(name, curvature) for name, curvature in pairs])
        else:
            traces = self._probed_traces()
        score = (working @ self._projected - traces) / 2
        if not (np.isfinite(score).all() and np.isfinite(information).all()):
            raise RemlError("the likelihood could not be computed")
        spectrum = np.linalg.eigvalsh(information)
        if spectrum.min() <= _SINGULAR * spectrum.max():
            raise RemlError("the pedigree does not tell the variances apart")
        return score, information

    def _exact_trace(self, name: str, information: float) -> float:
        """tr(P V_i) is the slope of the log-determinant, whose curvature is about -2 AI_ii."""
        variances = self.variances
        value = getattr(variances, name)
        # A variance moves up, and the covariance towards 0, so that G stays valid.
        if name == "covariance":
            step = _DIFFERENCE * max(_largest_covariance(variances), _LEAST_VARIANCE)
            if value > 0:
                step = -step
        else:
            step = _DIFFERENCE * max(value, _SMALL_VARIANCE)
        moved = self._likelihood.equations(variances._replace(**{name: value + step}))
        return float((moved.log_determinant() - self._determinant) / step + step * information)

    def _probed_traces(self) -> Floats:
        """tr(P V_i) is the mean of z'V_i P z over random signs z, the same ones in every step."""
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(self._projected)))
        samples = [self._likelihood.parts_times(probe) @ self._project(probe) for probe in probes]
        return np.asarray(np.mean(samples, axis=0))

    def climbed(self, change: Floats) -> "_Point":
        """Make this change, halved as often as is needed not to lower the likelihood."""
        for halvings in range(_MOST_HALVINGS):
            variances = _moved(self.variances, self._likelihood.free, change / 2**halvings)
            point = _Point(self._likelihood, variances)
            # Without a factorisation the likelihood itself is unknown, and the whole step is taken.
            if not self.is_exact or point._deviance <= self._deviance:
                return point
        raise RemlError("REML did not converge, as no step raised the likelihood")


def _step(variances: Variances, free: Ints, score: Floats, information: Floats) -> _Step:
    """Return Newton's step or, if that leaves the parameter space, the best one within it."""
    region = _Region.around(variances, free)
    change = np.linalg.solve(information, score)
    is_best = True
    if not region.contains(change):
        change, is_best = region.best_change(score, information)
    gain = score @ change - change @ information @ change / 2
    return _Step(change, float(gain), is_best)


@dataclass(frozen=True, eq=False)
class _Region:
    """The valid variances that one step from `origin` may reach."""

    origin: Variances
    free: Ints
    least: Variances
    most_correlation: float

    @classmethod
    def around(cls, origin: Variances, free: Ints) -> "_Region":
        least = Variances(
            var_queen=_LEAST_VARIANCE,
            var_worker=_LEAST_VARIANCE,
            covariance=-np.inf,
            var_residual=max(_LEAST_VARIANCE, origin.var_residual / _STEEPEST_FALL),
            var_permanent=_LEAST_VARIANCE,
        )
        # Variances that were given may stand on the very edge.
        largest = _largest_covariance(origin)
        correlation = abs(origin.covariance) / largest if largest > 0 else 0.0
        return cls(origin, free, least, max(_MOST_CORRELATION, correlation))

    def contains(self, change: Floats) -> bool:
        new = _moved(self.origin, self.free, change)
        if any(new[position] < self.least[position] for position in self.free):
            return False
        return abs(new.covariance) <= self.most_correlation * _largest_covariance(new)

    def best_change(self, score: Floats, information: Floats) -> tuple[Floats, bool]:
        """Maximise the quadratic over the region, and tell whether the answer is accurate."""
        import cvxpy as cp

        from honeybee_ocs.solver.continuous.cone import Program

        change = cp.Variable(len(self.free))
        placement = np.eye(len(self.origin))[:, self.free]
        new = Variances(*(np.array(self.origin) + placement @ change))
        # This cone says that covariance^2 <= most_correlation^2 var_queen var_worker.
        sides = [2 * new.covariance / self.most_correlation, new.var_queen - new.var_worker]
        valid = [cp.SOC(new.var_queen + new.var_worker, cp.hstack(sides))]
        for position in self.free:
            if math.isfinite(self.least[position]):
                valid.append(new[position] >= self.least[position])
        loss = cp.sum_squares(np.linalg.cholesky(information).T @ change) / 2 - score @ change
        program = Program(cp.Minimize(loss), valid)
        program.solve(solver=cp.CLARABEL)
        if change.value is None:
            raise RemlError("REML found no step that keeps the variances valid")
        return change.value, program.status == cp.OPTIMAL


def _largest_covariance(variances: Variances) -> float:
    """Return the covariance that a genetic correlation of 1 would give."""
    return math.sqrt(max(variances.var_queen * variances.var_worker, 0))


def _moved(variances: Variances, free: Ints, change: Floats) -> Variances:
    values = np.array(variances)
    values[free] += change
    return Variances(*values.tolist())


def _scaled(variances: Variances, factor: float) -> Variances:
    return Variances(*(factor * value for value in variances))
