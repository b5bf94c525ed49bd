"""Try every whole-number plan of a QCQP, where there are few enough.

The shares are split in two: the last group, and all others. Each half has a list of ways to deal
out its units, and the functions are evaluated for all pairs of ways by matrix products.
"""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import chain, combinations

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.continuous.restricted import Subproblem
from honeybee_ocs.solver.qcqp import QCQP

# So many plans take about a second.
_MOST_PLANS = 30_000_000
# The ways of one half may take so many numbers to write down.
_MOST_CELLS = 4_000_000
# With more shares and more units than this, even counting the ways is a waste of time.
_HOPELESS = 30
_PLANS_AT_ONCE = 500_000
# Plans whose values differ by less are equal, and the first of them is taken.
_SAME = 1e-12


@dataclass(frozen=True)
class _Deal:
    """The shares of a group that can vary (at least one), and the units above their minima."""

    movable: Ints
    spare: int

    @property
    def count(self) -> int:
        """The number of ways to deal out the units, whatever the upper bounds."""
        return math.comb(self.spare + len(self.movable) - 1, self.spare)


@dataclass(frozen=True)
class _Ways:
    """A row of `shares` for each way to deal out units among the `movable` shares."""

    movable: Ints
    shares: Floats

    def combined(self, other: "_Ways") -> "_Ways":
        """Return every one of these ways together with every one of the other's."""
        own = np.repeat(self.shares, len(other.shares), axis=0)
        others = np.tile(other.shares, (len(self.shares), 1))
        return _Ways(np.append(self.movable, other.movable), np.hstack([own, others]))


_ONE_EMPTY_WAY = _Ways(np.empty(0, dtype=int), np.empty((1, 0)))


def is_small(qcqp: QCQP, units: int) -> bool:
    """Tell whether `best_of_all` takes no more than about a second."""
    deals = _deals(qcqp, units)
    if any(min(len(deal.movable) - 1, deal.spare) > _HOPELESS for deal in deals):
        return False
    for half in (deals[:-1], deals[-1:]):
        ways = math.prod(deal.count for deal in half)
        if ways * sum(len(deal.movable) for deal in half) > _MOST_CELLS:
            return False
    return math.prod(deal.count for deal in deals) <= _MOST_PLANS


def best_of_all(qcqp: QCQP, units: int) -> Floats | None:
    """Return the best shares that are multiples of 1/units; among equals, those of most slack."""
    *others, second = (_ways(qcqp, units, deal) for deal in _deals(qcqp, units))
    first = reduce(_Ways.combined, others, _ONE_EMPTY_WAY)
    if len(first.shares) == 0 or len(second.shares) == 0:
        return None
    pairs = _Pairs(qcqp, first, second)

    best, best_value, best_violation = None, np.inf, np.inf
    step = max(1, _PLANS_AT_ONCE // len(second.shares))
    for top in range(0, len(first.shares), step):
        rows = slice(top, top + step)
        values = pairs.values(rows)
        objective = np.where(pairs.keep_cardinality(rows), qcqp.value(values), np.inf)
        value = objective.min()
        if value == np.inf or value > best_value + _SAME:
            continue
        violation = values[~qcqp.in_objective].max(axis=0, initial=-np.inf)
        violation[objective > value + _SAME] = np.inf
        if value < best_value - _SAME or violation.min() < best_violation - _SAME:
            best_value, best_violation = value, violation.min()
            row, column = np.argwhere(violation <= best_violation + _SAME)[0]
            best = qcqp.lower.copy()
            best[first.movable] = first.shares[top + row]
            best[second.movable] = second.shares[column]
    return best


class _Pairs:
    """Evaluates some ways of the first half, a row each, with all of the second, a column each."""

    def __init__(self, qcqp: QCQP, first: _Ways, second: _Ways) -> None:
        working = np.append(first.movable, second.movable)
        start = qcqp.cheapest(qcqp.objective[0].linear)
        problem = Subproblem.of(qcqp, working, start, qcqp.residuals(start))
        matrices = np.array([problem.dense(row) for row in range(len(qcqp.functions))])
        head, tail = slice(len(first.movable)), slice(len(first.movable), None)

        def alone(ways: _Ways, part: slice) -> Floats:
            terms = zip(matrices[:, part, part], problem.linear[:, part], strict=True)
            x = ways.shares
            return np.array([((x @ matrix + linear) * x).sum(axis=1) for matrix, linear in terms])

        self._first = first.shares
        self._of_first = alone(first, head) + problem.constants[:, None]
        self._of_second = alone(second, tail)
        self._between = 2 * matrices[:, head, tail] @ second.shares.T

        counted = qcqp.cardinality.counted
        always_open = np.count_nonzero(np.delete(qcqp.lower * counted, working))
        self._may_open = qcqp.cardinality.most - always_open
        self._open_in_first = np.count_nonzero(first.shares * counted[first.movable], axis=1)
        self._open_in_second = np.count_nonzero(second.shares * counted[second.movable], axis=1)

    def values(self, rows: slice) -> Floats:
        """Return a table of values for each function."""
        between = self._first[rows] @ self._between
        return np.asarray(between + self._of_first[:, rows, None] + self._of_second[:, None, :])

    def keep_cardinality(self, rows: slice) -> Flags:
        return np.asarray(self._open_in_first[rows, None] + self._open_in_second <= self._may_open)


def _deals(qcqp: QCQP, units: int) -> list[_Deal]:
    deals = []
    for members, missing in zip(qcqp.groups.members, qcqp.groups.missing(qcqp.lower), strict=True):
        spare = round(missing * units)
        movable = members[qcqp.lower[members] < qcqp.upper[members]]
        deals.append(_Deal(movable if spare and len(movable) else members[:1], spare))
    return deals


def _ways(qcqp: QCQP, units: int, deal: _Deal) -> _Ways:
    """List all ways to deal out a group's spare units, by placing bars between them."""
    bars = len(deal.movable) - 1
    places = deal.spare + bars
    positions = np.fromiter(chain.from_iterable(combinations(range(places), bars)), dtype=int)
    dealt = np.diff(positions.reshape(deal.count, bars), prepend=-1, append=places) - 1
    counts = dealt + np.rint(qcqp.lower[deal.movable] * units)
    fits = (counts <= np.rint(qcqp.upper[deal.movable] * units)).all(axis=1)
    return _Ways(deal.movable, counts[fits] / units)
