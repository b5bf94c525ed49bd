"""The optimum of a restricted task on one face: some shares on their bounds, the others free."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.restricted import Restricted
from honeybee_ocs.solver.task import Point, Slopes

# Weights of the gain at which the limits hardly matter, and at which they do not matter at all.
HEAVY, _UNHINDERED = 1e2, 1e11
# Shares beyond this size mean that the face is flat in some direction and has no optimum.
_RUNAWAY = 1e3

# Maps a force on the free shares, and the group totals that they must reach, to the shares.
_FaceSolver = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Step:
    """`settled` says that the weights are right too: every limit with a weight binds.

    Otherwise `next_weights` is Newton's proposal for them, which may be far off or negative.
    """

    point: Point
    slopes: Slopes
    next_weights: Floats
    settled: bool


def solve_face(task: Restricted, point: Point, free: Ints) -> Step | None:
    """Maximise the Lagrangian over the free shares, ignoring their bounds. None if not concave."""
    weights, gain_weight = point.limit_weights, point.gain_weight
    solve = _factorise(task, point, free)
    if solve is None:
        return None
    shares = point.shares.copy()
    force = point.prices(task.gain, task.slopes(shares))
    shares[free] += solve(force[free], task.totals - task.membership @ shares)
    slopes = task.slopes(shares)
    unchanged = np.zeros(len(task.totals))

    if task.seeks_gain:
        # The shares move along a line as the gain's weight grows: follow it to the limit.
        line = np.zeros_like(shares)
        line[free] = solve(task.gain[free], unchanged)
        change = _distance_to_limit(task, weights, slopes, line)
        if (
            change is None
            or change < -gain_weight
            or np.abs(shares + change * line).max() > _RUNAWAY
        ):
            return _groping(task, replace(point, shares=shares), slopes, line)
        shares, gain_weight = shares + change * line, gain_weight + change
        slopes = task.slopes(shares)

    step = Step(
        replace(point, shares=shares, gain_weight=gain_weight), slopes, weights, settled=False
    )
    residual, active = _residuals(task, weights, slopes)
    if _vanish(task, residual, active):
        return replace(step, settled=True)
    if active.sum() < 2 or np.abs(shares).max() > _RUNAWAY:
        return step

    return _balanced(task, step, free, solve)


def _balanced(task: Restricted, step: Step, free: Ints, solve: _FaceSolver) -> Step:
    """Several limits bind, and their weights are not yet right: correct them."""
    shares, weights = step.point.shares, step.point.limit_weights
    slopes, unchanged = step.slopes, np.zeros(len(task.totals))
    residual, active = _residuals(task, weights, slopes)
    gradients = slopes.gradients[np.ix_(active, free)]
    retreats = np.array([solve(row, unchanged) for row in gradients])
    change = _reweigh(task, active, gradients @ retreats.T, residual[active])
    following = np.maximum(weights + change, 0)
    # The last digits come from moving the shares along, as solving afresh would add new noise.
    shares = shares.copy()
    shares[free] -= change[active] @ retreats
    slopes = task.slopes(shares)
    if np.abs(change).max() < 1e-8 and _vanish(task, *_residuals(task, following, slopes)):
        point = replace(step.point, shares=shares, limit_weights=following)
        return Step(point, slopes, following, settled=True)
    return replace(step, next_weights=weights + change)


def _groping(task: Restricted, point: Point, slopes: Slopes, line: Floats) -> Step:
    """The limit binds nowhere on this face: shift the gain's weight towards another face."""
    weight, change = point.gain_weight, 0.0
    if weight >= _UNHINDERED:
        # Either no limit binds at all, or the weight has to move to those that are broken.
        broken = slopes.excess > 0
        if not broken.any():
            return Step(point, slopes, point.limit_weights, settled=True)
        return Step(replace(point, gain_weight=HEAVY), slopes, broken / broken.sum(), settled=False)
    if np.abs(point.shares).max() <= _RUNAWAY:
        growth = max(weight, 1e-5) * (1 if weight < HEAVY else 1000)
        change = growth if point.limit_weights @ slopes.excess < 0 else -weight / 2
    moved = replace(point, shares=point.shares + change * line, gain_weight=weight + change)
    return Step(moved, task.slopes(moved.shares), point.limit_weights, settled=False)


def _residuals(task: Restricted, weights: Floats, slopes: Slopes) -> tuple[Floats, Flags]:
    """Return how far each limit is from binding, and which of them have to."""
    overshoot = slopes.excess[task.yielding].max() if task.yielding.any() else 0.0
    residual = slopes.excess - overshoot * task.yielding
    return residual, (weights > 0) | (residual >= 0)


def _vanish(task: Restricted, residual: Floats, active: Flags) -> bool:
    return bool((np.abs(residual) <= 2e-13 * (1 + np.abs(task.ceilings)))[active].all())


def _distance_to_limit(
    task: Restricted, weights: Floats, slopes: Slopes, line: Floats
) -> float | None:
    """Solve excess + slope d + curvature d^2 = 0 for the weighted sum of the limits."""
    excess = weights @ slopes.excess
    slope = weights @ slopes.gradients @ line
    curvature = weights @ task.products(line) @ line
    discriminant = slope**2 - 4 * curvature * excess
    if np.abs(line).max() < 1e-12 or discriminant < 0 or slope + np.sqrt(discriminant) <= 0:
        return None
    return float(-2 * excess / (slope + np.sqrt(discriminant)))


def _reweigh(task: Restricted, active: Flags, response: Floats, residual: Floats) -> Floats:
    """Return Newton's step for the weights of the limits; more weight means less excess."""
    yielding = task.yielding[active].astype(float)
    response = response + np.diag(1e-10 * np.abs(response.diagonal()) + 1e-14)
    inverse = np.linalg.inv(response)
    change = np.zeros(len(active))
    change[active] = inverse @ residual
    if yielding.any():
        shift = inverse @ yielding
        change[active] -= shift * (yielding @ change[active]) / (yielding @ shift)
    return change


def _factorise(task: Restricted, point: Point, free: Ints) -> _FaceSolver | None:
    """Factorise the conditions 2Hx + A'v = force, Ax = totals. None if H is not convex there."""
    sums = task.membership[:, free].astype(float)
    terms = zip(point.limit_weights, task.matrices, strict=True)
    hessian = reduce(
        add, (2 * weight * matrix[np.ix_(free, free)] for weight, matrix in terms if weight)
    )
    inner = (_sparse_solver if sparse.issparse(hessian) else _dense_solver)(
        hessian, sums, 2 * point.ridge
    )
    if inner is None:
        return None
    sizes = sums.sum(axis=1)

    def solve(force: Floats, totals: Floats) -> Floats:
        # Centring the force in each group changes no solution, but saves digits.
        shares = inner(force - (sums @ force / sizes) @ sums, totals)
        return np.asarray(shares + ((totals - sums @ shares) / sizes) @ sums)

    return solve


def _dense_solver(hessian: Floats, sums: Floats, ridge: float) -> _FaceSolver | None:
    hessian[np.diag_indices_from(hessian)] += ridge
    # Adding A'A changes nothing where the sums are fixed, and makes H definite across groups.
    matrix = linalg.blas.dsyrk(1.0, sums, beta=1.0, c=hessian.T, trans=True, overwrite_c=True)
    cholesky, failed = linalg.lapack.dpotrf(matrix, overwrite_a=True, clean=False)
    if failed:
        return None
    spread = linalg.lapack.dpotrs(cholesky, sums.T)[0]
    correction = spread @ np.linalg.inv(sums @ spread)

    def solve(force: Floats, totals: Floats) -> Floats:
        unconstrained = linalg.lapack.dpotrs(cholesky, force)[0]
        return np.asarray(unconstrained + correction @ (totals - sums @ unconstrained))

    return solve


def _sparse_solver(hessian: Any, sums: Floats, ridge: float) -> _FaceSolver:
    size, edge = sums.shape[1], sparse.csr_array(sums)
    system = sparse.block_array(
        [[hessian + ridge * sparse.eye_array(size), edge.T], [edge, None]], format="csc"
    )
    factors = splu(system, diag_pivot_thresh=0)

    def solve(force: Floats, totals: Floats) -> Floats:
        # Without pivoting, which would fill the factors, the solution needs refining.
        wanted = np.concatenate([force, totals])
        solution = factors.solve(wanted)
        for _ in range(2):
            solution += factors.solve(wanted - system @ solution)
        return solution[:size]

    return solve
