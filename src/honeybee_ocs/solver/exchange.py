"""Improve a whole-number plan by moving one or two units at a time between shares."""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.solver.task import Point, Slopes, Task, members_of

_MOST_EXCHANGES = 400
_SHORT_LIST = 24
_MOVES_TO_PAIR = 300


@dataclass(frozen=True)
class _Exchanges:
    """Single moves, and what each pair of them leads to. A forbidden pair has infinite excess."""

    givers: Ints
    takers: Ints
    gain: Floats
    excess: Floats


def improve(task: Task, units: int, counts: Ints, guide: Point) -> Floats | None:
    """Bring `counts` within the limits, then raise their value. Return shares, or None.

    `guide` is the optimum without whole numbers; its multipliers tell which moves are promising.
    """
    counts = counts.copy()
    if not guide.limit_weights.any():
        guide = replace(guide, limit_weights=np.full(len(task.limits), 1e-3))
    kept = ~task.yielding
    for _ in range(_MOST_EXCHANGES):
        shares = counts / units
        slopes = task.slopes(shares)
        options = _exchanges(task, units, counts, replace(guide, shares=shares), slopes)
        merit = task.values(options.gain, options.excess)
        present = task.value(shares, slopes.excess)
        if merit.max() == -np.inf:
            # No exchange reaches the limits: approach them at the least cost in gain.
            breach = options.excess[kept].max(axis=0)
            nearer = breach < slopes.excess[kept].max() - 1e-14
            merit = np.where(nearer, guide.gain_weight * options.gain - 2 * breach, -np.inf)
            if not nearer.any() and guide.gain_weight > 0:
                guide = replace(guide, gain_weight=0.0)
                continue
        if merit.max() <= present + 1e-13:
            break
        for move in np.unravel_index(np.argmax(merit), merit.shape):
            counts[options.givers[move]] -= 1
            counts[options.takers[move]] += 1
    shares = counts / units
    return shares if task.value_at(shares) > -np.inf else None


def _exchanges(task: Task, units: int, counts: Ints, point: Point, slopes: Slopes) -> _Exchanges:
    can_give = counts - np.rint(task.lower * units)
    can_take = np.rint(task.upper * units) - counts
    prices = point.prices(task.gain, slopes)
    bend = (
        point.limit_weights @ np.array([limit.matrix.diagonal() for limit in task.limits]) / units
    )
    # Move 0 goes from a share to itself, so that single moves are among the pairs.
    all_givers, all_takers = [np.zeros(1, dtype=int)], [np.zeros(1, dtype=int)]
    for members in members_of(task.groups):
        giving, taking = members[can_give[members] > 0], members[can_take[members] > 0]
        giving = giving[np.argsort((prices + bend)[giving], kind="stable")[:_SHORT_LIST]]
        taking = taking[np.argsort((bend - prices)[taking], kind="stable")[:_SHORT_LIST]]
        rows, columns = np.nonzero(giving[:, None] != taking)
        all_givers.append(giving[rows])
        all_takers.append(taking[columns])
    givers, takers = np.concatenate(all_givers), np.concatenate(all_takers)

    working = np.union1d(givers, takers)
    blocks = np.array([limit.matrix.block(working) for limit in task.limits]) / units**2
    source, target = np.searchsorted(working, givers), np.searchsorted(working, takers)
    gain = (task.gain[takers] - task.gain[givers]) / units
    excess = (slopes.gradients[:, takers] - slopes.gradients[:, givers]) / units
    excess += blocks[:, source, source] + blocks[:, target, target] - 2 * blocks[:, source, target]
    loss = point.limit_weights @ excess - point.gain_weight * gain
    loss[0] = -np.inf
    best = np.argsort(loss, kind="stable")[:_MOVES_TO_PAIR]
    givers, takers, source, target = givers[best], takers[best], source[best], target[best]
    gain, excess = gain[best], excess[:, best]

    pushed = blocks[:, target] - blocks[:, source]
    paired = 2 * (pushed[:, :, target] - pushed[:, :, source])
    paired += excess[:, :, None] + excess[:, None, :] + slopes.excess[:, None, None]
    clash = (givers[:, None] == givers) & (can_give[givers] < 2)
    clash |= (takers[:, None] == takers) & (can_take[takers] < 2)
    clash[0] = clash[:, 0] = False
    paired[:, clash] = np.inf
    return _Exchanges(givers, takers, task.gain @ point.shares + gain[:, None] + gain, paired)
