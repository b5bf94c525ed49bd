"""Take a gradient step that keeps the bounds and the sums, in all blocks at once."""

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.solver.qcqp import QCQP

# Bisection alone would narrow any bracket to the last bit in fewer steps than this.
_MOST_STEPS = 200
# A sum that misses its total by no more than this is as near as adding up allows.
_EXACT = 1e-14


class Projection:
    """Minimises gradient.d + sum(d^2 / reach) / 2, where x = start + d keeps the bounds and sums.

    The answer is x = clip(start - (gradient + price) * reach), with one price for each block. A
    block's sum is piecewise linear in its price, so Newton's method ends exactly. It starts from
    the prices of the last call, and turns to bisection if it leaves the bracket.
    """

    def __init__(self, qcqp: QCQP) -> None:
        self._qcqp = qcqp
        self._prices = np.zeros(len(qcqp.blocks))

    def step(self, start: Floats, gradient: Floats, reach: Floats) -> Floats:
        qcqp, blocks = self._qcqp, self._qcqp.blocks
        # At these prices every share has passed its bound. No share can be above 1.
        widest = np.abs(gradient).max() + (np.abs(start).max() + 1) / reach.min()
        low, high = np.full(len(blocks), -widest), np.full(len(blocks), widest)
        prices = self._prices
        for _ in range(_MOST_STEPS):
            point = start - (gradient + prices[blocks.labels]) * reach
            shares = np.clip(point, qcqp.lower, qcqp.upper)
            surplus = -blocks.missing(shares)
            is_open = np.abs(surplus) > _EXACT
            if not is_open.any():
                break
            low = np.where(surplus > 0, prices, low)
            high = np.where(surplus < 0, prices, high)
            slopes = blocks.sums(reach * qcqp.free(shares))
            # Without a free share there is no slope, and bisection has to find one.
            newton = prices + np.divide(
                surplus, slopes, np.full(len(low), np.inf), where=slopes > 0
            )
            following = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
            # A block is done if its sum is exact, or if its price has no digits left to change.
            following = np.where(is_open & (newton != prices), following, prices)
            if np.array_equal(following, prices):
                break
            prices = following
        self._prices = prices
        return shares
