"""Solve the optimality conditions of a restricted task to full precision, from a nearby point.

Once it is known which shares sit on a bound, the conditions are linear in the other shares.
The method solves them, puts shares that crossed a bound on it, frees those whose price asks for
it, and repeats (a primal-dual active-set method). It is fast but can fail to settle; then the
caller turns to the cone program.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.restricted import Restricted
from honeybee_ocs.solver.task import SHARE_TOLERANCE, Point, Slopes

# Added to the diagonal. Among equally good plans this picks the one with the most even shares.
RIDGE = 1e-10

_MOST_STEPS = 60
_PATIENCE = 4
_SPARSE_FROM = 300
# Shares beyond this size mean that the face is flat in some direction and has no optimum.
_RUNAWAY = 1e3

# Maps a force on the free shares and the group totals that they must reach to the shares.
_FaceSolver = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class _Step:
    point: Point
    slopes: Slopes
    next_weights: Floats
    settled: bool


def refine(task: Restricted, start: Point) -> Point | None:
    """Return the exact optimum of `task`, or None if the method does not settle."""
    if not start.limit_weights.any():
        return None
    point = Point(
        np.clip(start.shares, task.lower, task.upper), start.limit_weights, start.gain_weight
    )
    movable = task.lower < task.upper
    free = (point.shares > task.lower) & (point.shares < task.upper)
    prices = _prices(task, point, task.slopes(point.shares))
    fewest_changes, patience, batch = np.inf, _PATIENCE, len(free)
    for _ in range(_MOST_STEPS):
        _free_one_per_group(task, point.shares, prices, free)
        step = _solve_face(task, point, np.flatnonzero(free))
        if step is None:
            return None
        shares = step.point.shares
        prices = _prices(task, step.point, step.slopes)
        levels = (task.membership & free) @ prices / (task.membership & free).sum(axis=1)
        pull = (prices - levels @ task.membership) * np.where(shares >= task.upper, -1, 1)
        entering = np.flatnonzero(movable & ~free & (pull > 1e-13 * (1 + np.abs(prices).max())))
        inside = np.clip(shares, task.lower, task.upper)
        leaving = np.abs(shares - inside) > SHARE_TOLERANCE
        changes = len(entering) + leaving.sum()
        if changes == 0 and step.settled:
            return Point(_tidy(task, inside), step.point.limit_weights, step.point.gain_weight)

        # Changing many shares at once can go round in circles; then change ever fewer.
        if changes < fewest_changes:
            fewest_changes = changes
        elif changes:
            patience -= 1
        if patience <= 0:
            batch = batch if leaving.any() else max(1, min(batch, len(entering)) // 2)
            entering = entering[np.argsort(-pull[entering])[: 0 if leaving.any() else batch]]
        free[leaving] = False
        free[entering] = True
        point = Point(inside, step.next_weights, step.point.gain_weight)
    return None


def _prices(task: Restricted, point: Point, slopes: Slopes) -> Floats:
    cost = point.limit_weights @ slopes.gradients + 2 * RIDGE * point.shares
    return np.asarray(point.gain_weight * task.gain - cost)


def _tidy(task: Restricted, shares: Floats) -> Floats:
    """Put shares that miss a bound only by rounding errors on it."""
    for bound in (task.lower, task.upper):
        shares = np.where(np.abs(shares - bound) < 1e-15, bound, shares)
    return shares


def _free_one_per_group(task: Restricted, shares: Floats, prices: Floats, free: Flags) -> None:
    """A group's sum needs a free share: take the first that would move."""
    for members, total in zip(task.membership, task.totals, strict=True):
        if free[members].any():
            continue
        can_fall = members & (shares > task.lower)
        if shares[members].sum() < total - SHARE_TOLERANCE or not can_fall.any():
            free[np.argmax(np.where(members & (shares < task.upper), prices, -np.inf))] = True
        else:
            free[np.argmin(np.where(can_fall, prices, np.inf))] = True


def _solve_face(task: Restricted, point: Point, free: Ints) -> _Step | None:
    """Maximise the Lagrangian over the free shares, ignoring their bounds."""
    weights, gain_weight = point.limit_weights, point.gain_weight
    solve = _factorise(task, weights, free)
    if solve is None:
        return None
    shares = point.shares.copy()
    shares[free] = 0
    force = gain_weight * task.gain - weights @ task.slopes(shares).gradients
    shares[free] = solve(force[free], task.totals - task.membership @ shares)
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
            if np.abs(shares).max() <= _RUNAWAY:
                has_room = weights @ slopes.excess < 0
                change = max(gain_weight, 1e-5) if has_room else -gain_weight / 2
            else:
                change = 0.0
            shares = shares + change * line
            moved = Point(shares, weights, gain_weight + change)
            return _Step(moved, task.slopes(shares), weights, settled=False)
        shares, gain_weight = shares + change * line, gain_weight + change
        slopes = task.slopes(shares)

    overshoot = slopes.excess[task.yielding].max() if task.yielding.any() else 0.0
    residual = slopes.excess - overshoot * task.yielding
    active = (weights > 0) | (residual > 0)
    settled = bool((np.abs(residual) <= 2e-13 * (1 + np.abs(task.ceilings)))[active].all())
    following = weights
    if not settled and active.sum() > 1 and np.abs(shares).max() <= _RUNAWAY:
        gradients = slopes.gradients[np.ix_(active, free)]
        response = gradients @ np.array([solve(row, unchanged) for row in gradients]).T
        following = _reweigh(task, weights, active, response, residual[active])
    return _Step(Point(shares, weights, gain_weight), slopes, following, settled)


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


def _reweigh(
    task: Restricted, weights: Floats, active: Flags, response: Floats, residual: Floats
) -> Floats:
    """Take one Newton step on the weights of several limits; more weight means less excess."""
    yielding = task.yielding[active].astype(float)
    response = response + 1e-12 * (1 + np.trace(response)) * np.eye(len(response))
    change = np.linalg.solve(response, residual)
    if yielding.any():
        shift = np.linalg.solve(response, yielding)
        change -= shift * (yielding @ change) / (yielding @ shift)
    result = weights.copy()
    result[active] += change / max(1, np.abs(change).max() / weights.sum())
    result = np.maximum(result, 0)
    total = result.sum() if task.seeks_gain else result[task.yielding].sum()
    return result / total if total > 0 else weights


def _factorise(task: Restricted, weights: Floats, free: Ints) -> _FaceSolver | None:
    """Factorise the conditions 2Hx + A'v = force, Ax = totals. None if H is not convex there."""
    sums = task.membership[:, free].astype(float)
    hessian = np.zeros((len(free), len(free)))
    for weight, matrix in zip(weights, task.matrices, strict=True):
        if weight > 0:
            part = matrix.take(free, axis=0).take(free, axis=1)
            part *= 2 * weight
            hessian += part
    hessian[np.diag_indices_from(hessian)] += 2 * RIDGE

    if len(free) > _SPARSE_FROM and np.count_nonzero(hessian) < 20 * len(free):
        edge = sparse.csr_array(sums)
        blocks: list[list[Any]] = [[sparse.csr_array(hessian), edge.T], [edge, None]]
        system = sparse.block_array(blocks)
        factors = splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        return _with_exact_sums(
            sums, lambda *parts: factors.solve(np.concatenate(parts))[: len(free)]
        )

    # Adding A'A changes nothing where the sums are fixed, and makes H definite across groups.
    hessian += sums.T @ sums
    cholesky, failed = linalg.lapack.dpotrf(hessian.T, overwrite_a=True, clean=False)
    if failed:
        return None
    spread = linalg.lapack.dpotrs(cholesky, sums.T)[0]
    correction = spread @ np.linalg.inv(sums @ spread)

    def solve(force: Floats, totals: Floats) -> Floats:
        unconstrained = linalg.lapack.dpotrs(cholesky, force)[0]
        return np.asarray(unconstrained + correction @ (totals - sums @ unconstrained))

    return _with_exact_sums(sums, solve)


def _with_exact_sums(sums: Floats, solve: _FaceSolver) -> _FaceSolver:
    """Centre the force in each group, which changes no solution but saves digits."""
    sizes = sums.sum(axis=1)

    def centred(force: Floats, totals: Floats) -> Floats:
        shares = solve(force - (sums @ force / sizes) @ sums, totals)
        return np.asarray(shares + ((totals - sums @ shares) / sizes) @ sums)

    return centred
