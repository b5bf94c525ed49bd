"""Price the shares that sit on a bound, to tell which of them should leave it."""

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.qcqp import QCQP

# A reduced cost below this part of the gradient is a rounding error.
_ZERO_COST = 1e-12
# Besides those of negative reduced cost, so many of the next best are taken from each queue.
SPARE = 20
# However many blocks there are, no more shares enter than from the four queues of two blocks.
_QUEUES = 4


class Prices:
    """What it costs to move each share off its bound, against the best partner in its block.

    A share that rises takes from the dearest that can fall, and one that falls gives to the
    cheapest that can rise. The reduced cost is inf for free shares, and where nothing can move.
    """

    def __init__(self, qcqp: QCQP, solution: Solution) -> None:
        blocks = qcqp.blocks
        can_rise = solution.shares < qcqp.upper
        can_fall = solution.shares > qcqp.lower
        gradient = solution.iterate.gradient(solution.residuals)
        dearest = blocks.maxima(gradient, among=can_fall)[blocks.labels]
        cheapest = blocks.minima(gradient, among=can_rise)[blocks.labels]

        self._blocks = blocks
        self._gradient = gradient
        self._free = can_rise & can_fall
        self._at_lower = can_rise & ~can_fall
        self._at_upper = can_fall & ~can_rise
        self._reduced_costs = np.select(
            [self._at_lower, self._at_upper], [gradient - dearest, cheapest - gradient], np.inf
        )

    @property
    def none_would_help(self) -> bool:
        """Whether no share on a bound has a negative reduced cost."""
        tolerance = _ZERO_COST * (1 + np.abs(self._gradient).max())
        return bool(self._reduced_costs.min() >= -tolerance)

    def working_set(self, entering: int, spare: int = SPARE) -> Ints:
        """Take the free shares, those of negative reduced cost, and a `spare` few of the next best.

        Each block has two queues, one for each bound. At most `entering` shares come from each.
        """
        queues = []
        for members in self._blocks.members:
            for waiting, direction in ((self._at_lower, 1), (self._at_upper, -1)):
                queue = members[waiting[members]]
                costs = direction * self._gradient[queue]
                queues.append(self._best_of(queue, costs, entering, spare))
        offered = np.concatenate(queues)
        costs = self._reduced_costs[offered]
        chosen = self._free.copy()
        chosen[self._best_of(offered, costs, _QUEUES * entering, _QUEUES * spare)] = True
        return np.flatnonzero(self._with_partners(chosen))

    def _best_of(self, queue: Ints, costs: Floats, most: int, spare: int) -> Ints:
        negative = np.count_nonzero(self._reduced_costs[queue] < 0)
        return queue[np.argsort(costs, kind="stable")[: min(most, negative + spare)]]

    def _with_partners(self, chosen: Flags) -> Flags:
        """A share that is alone in its block cannot move, so leave it out if there are others."""
        has_partner = chosen & (self._blocks.sums(chosen) > 1)[self._blocks.labels]
        return has_partner if has_partner.any() else chosen
