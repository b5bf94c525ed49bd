"""Accelerated projected gradient (FISTA with restarts), for plans of thousands of shares.

It needs one product with each matrix for a step, and never a submatrix. A step d starts from a
point z that is extrapolated from the last two, and rests on this model of each function:

    f(z + d) = f(z) + J d + stiffness * d' diag(K) d

Given the multipliers, the best d of the model is a projection onto the bounds and sums. With each
step the multipliers take one Newton step on the model's dual function, so that they and the shares
converge together. Only the certificate says whether they have.
"""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.certificate import Solution, assess
from honeybee_ocs.solver.continuous.dual import dual_step
from honeybee_ocs.solver.continuous.pricing import Prices
from honeybee_ocs.solver.continuous.projection import Projection
from honeybee_ocs.solver.continuous.restricted import restricted_program
from honeybee_ocs.solver.continuous.stopping import Goal
from honeybee_ocs.solver.qcqp import QCQP, Iterate, Meter, Residuals, normalising_rows

# The steps of each round. Before each, the shares that have no chance are set aside. The first
# rounds are short, because they change most about which shares those are.
_ROUNDS = (10, 20, 40, 80, 80, 160, 160, 320, 320)
# So many shares in each queue take part although their reduced cost is positive.
_SPARE = 100
# With no more shares in play than this, Newton's method is the better one to go on with.
_NARROW_UP_TO = 200
# Ties make the steps crawl, so with ties Newton's method is the better one up to this many.
_TIED_UP_TO = 5000
# The shares have settled once none of them moves by more than this in a step.
_SETTLED = 1e-12
# The stiffness falls by the first factor with each step, down to the second number. Where the true
# curvature proves it too low, it is set to that curvature times the third.
_SOFTENING = 0.95
_LEAST_STIFFNESS = 1e-3
_SAFETY = 1.2
# A share without curvature is modelled as having this part of the largest.
_LEAST_CURVATURE = 1e-3
# With few free shares, Newton's step for the multipliers is far too long. It is cut to this length.
_LONGEST_CHANGE = 0.5


def descend(qcqp: QCQP, start: Solution, goal: Goal, meter: Meter) -> Solution:
    """Step until the shares settle, Newton's method can do better, or the rounds run out.

    The solution that is returned may not be optimal.
    """
    solution, has_settled = start, False
    for rounds, steps in enumerate(_ROUNDS):
        prices = Prices(qcqp, solution)
        if goal.is_decided(qcqp, solution) or (has_settled and prices.none_would_help):
            break
        if rounds > 0 and _suits_newton(qcqp, solution, prices):
            break
        working = prices.working_set(qcqp.size, _SPARE)
        if len(working) == 0:
            break
        part = restricted_program(qcqp, working, solution.shares, solution.residuals)
        try:
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                descent = _Descent(part, replace(solution.iterate, shares=solution.shares[working]))
                has_settled = descent.run(steps, meter)
        except (np.linalg.LinAlgError, FloatingPointError):
            break
        shares = solution.shares.copy()
        shares[working] = descent.iterate.shares
        solution = assess(qcqp, replace(descent.iterate, shares=shares))
        meter.count_pricing(qcqp.size, working=0)
    return solution


def _suits_newton(qcqp: QCQP, solution: Solution, prices: Prices) -> bool:
    if qcqp.has_ties(solution.shares):
        return bool(qcqp.free(solution.shares).sum() <= _TIED_UP_TO)
    return len(prices.working_set(qcqp.size)) <= _NARROW_UP_TO


@dataclass(frozen=True)
class _Point:
    """Shares, and the product of each function's matrix with them."""

    shares: Floats
    products: Floats

    @classmethod
    def at(cls, qcqp: QCQP, shares: Floats) -> "_Point":
        return cls(shares, np.array([function.product(shares) for function in qcqp.functions]))

    def beyond(self, earlier: "_Point", momentum: float) -> "_Point":
        """Extrapolate away from an earlier point. Products are linear, so none is computed."""
        return _Point(
            self.shares + momentum * (self.shares - earlier.shares),
            self.products + momentum * (self.products - earlier.products),
        )


class _Descent:
    """The state of the method between its steps."""

    def __init__(self, qcqp: QCQP, start: Iterate) -> None:
        self._qcqp = qcqp
        self._linear = np.array([function.linear for function in qcqp.functions])
        self._constants = np.array([function.constant for function in qcqp.functions])
        self._curvatures = qcqp.curvatures()
        self._projection = Projection(qcqp)
        self.iterate = start
        self._point = _Point.at(qcqp, start.shares)
        self._earlier = self._point
        self._since_restart = 0
        self._stiffness = 1.0
        self._last_change = np.zeros(len(qcqp.functions))

    def run(self, steps: int, meter: Meter) -> bool:
        """Take up to so many steps, and tell whether the shares have settled."""
        for _ in range(steps):
            meter.count_gradient_step(self._qcqp.size)
            # This is Nesterov's momentum.
            momentum = self._since_restart / (self._since_restart + 3)
            base = self._point.beyond(self._earlier, momentum)
            point, multipliers = self._step_from(base)
            move = point.shares - base.shares
            overshot = (move * self._diagonal()) @ (point.shares - self._point.shares) < 0
            change = multipliers - self.iterate.multipliers
            # Multipliers that jump back at least as far as they came are being swung by momentum.
            swings = (change + self._last_change) @ self._last_change < 0
            self._since_restart = 0 if overshot or swings else self._since_restart + 1
            self._last_change = change
            self._earlier, self._point = self._point, point
            self.iterate = Iterate(point.shares, multipliers, self.iterate.ridge)
            if np.abs(move).max() < _SETTLED:
                return True
        return False

    def _diagonal(self) -> Floats:
        """Return the diagonal of the Lagrangian's matrix, by which the steps are scaled."""
        diagonal = self.iterate.multipliers @ self._curvatures + self.iterate.ridge
        return np.asarray(np.maximum(diagonal, _LEAST_CURVATURE * diagonal.max()))

    def _step_from(self, base: _Point) -> tuple[_Point, Floats]:
        """Return a projected gradient step, shortened until the quadratic model majorises the
        function.
        """
        halves = base.products + self._linear
        residuals = Residuals(halves @ base.shares + self._constants, halves + base.products)
        diagonal = self._diagonal()
        self._stiffness = max(self._stiffness * _SOFTENING, _LEAST_STIFFNESS)
        while True:
            reach = 1 / (2 * self._stiffness * diagonal)
            at = replace(self.iterate, shares=base.shares)
            shares = self._projection.step(at.shares, at.gradient(residuals), reach)
            if len(at.multipliers) > 1:
                at = replace(at, multipliers=self._corrected(at, residuals, shares, reach))
                shares = self._projection.step(at.shares, at.gradient(residuals), reach)
            point = _Point.at(self._qcqp, shares)
            move = shares - base.shares
            if np.abs(move).max() < _SETTLED:
                return point, at.multipliers
            curvature = at.multipliers @ (point.products - base.products) @ move
            needed = float(curvature / (move**2 @ diagonal))
            if needed <= self._stiffness:
                return point, at.multipliers
            self._stiffness = _SAFETY * needed

    def _corrected(self, at: Iterate, residuals: Residuals, trial: Floats, reach: Floats) -> Floats:
        """Return multipliers at which the model keeps the constraints better than at `trial`."""
        qcqp, blocks = self._qcqp, self._qcqp.blocks
        move = trial - at.shares
        bends = self._stiffness * self._curvatures * move
        values = residuals.values + (residuals.jacobian + bends) @ move

        # Only the free shares answer to the multipliers, and they keep the sum of their block.
        weights = reach * qcqp.free(trial)
        slopes = np.array([blocks.centred(row, weights) for row in residuals.jacobian + 2 * bends])
        hessian = (slopes * weights) @ slopes.T
        # An objective of one function keeps its multiplier.
        rows = slice(None) if len(qcqp.objective) > 1 else slice(1, None)
        change = np.zeros(len(values))
        change[rows] = dual_step(
            at.multipliers[rows], values[rows], hessian[rows, rows], qcqp.in_objective[rows]
        )
        length = max(float(np.abs(change).sum()), _LONGEST_CHANGE)
        multipliers = np.maximum(at.multipliers + change * _LONGEST_CHANGE / length, 0)
        normalising = normalising_rows(qcqp.in_objective, qcqp.has_linear_objective)
        return np.asarray(multipliers / multipliers[normalising].sum())
