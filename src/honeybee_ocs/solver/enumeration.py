"""Try every whole-number plan of a task with two groups, where there are few enough."""

import math
from itertools import chain, combinations

import numpy as np

from honeybee_ocs.arrays import Flags, Floats, Ints
from honeybee_ocs.solver.restricted import Restricted
from honeybee_ocs.solver.task import Task, members_of

_MOST_PLANS = 30_000_000
_MOST_CELLS = 4_000_000


def is_small(task: Task, units: int) -> bool:
    """Tell whether `best_of_all` takes no more than about a second."""
    plans = 1
    for members in members_of(task.groups):
        movable, spare = _spare(task, units, members)
        if min(len(movable) - 1, spare) > 30:
            return False
        ways = math.comb(spare + len(movable) - 1, spare)
        if ways * len(movable) > _MOST_CELLS:
            return False
        plans *= ways
    return plans <= _MOST_PLANS


def best_of_all(task: Task, units: int, scarce: Flags, most_scarce: int) -> Floats | None:
    """Return the best shares that are multiples of 1/units; among equals, the least excess."""
    movable, ways = zip(
        *(_ways(task, units, members) for members in members_of(task.groups)), strict=True
    )
    working = np.concatenate(movable)
    start = task.fill(task.gain)
    small = Restricted.of(task, working, start, task.slopes(start))
    parts = (slice(len(movable[0])), slice(len(movable[0]), None))
    first, second = ways
    fixed_scarce = np.count_nonzero(np.delete(task.lower * scarce, working))
    opened = [(way > 0) @ scarce[at].astype(int) for way, at in zip(ways, movable, strict=True)]
    gains = [way @ task.gain[at] for way, at in zip(ways, movable, strict=True)]
    alone = [
        np.array(
            [
                ((way @ matrix[part, part] + linear[part]) * way).sum(axis=1)
                for matrix, linear in zip(small.matrices, small.linear, strict=True)
            ]
        )
        for way, part in zip(ways, parts, strict=True)
    ]
    between = np.array([2 * matrix[parts] @ second.T for matrix in small.matrices])

    best, best_rank = None, (-np.inf, -np.inf)
    step = max(1, 500_000 // max(1, len(second)))
    for top in range(0, len(first) if len(second) else 0, step):
        rows = slice(top, top + step)
        excess = first[rows] @ between + alone[0][:, rows, None] + alone[1][:, None, :]
        excess -= small.ceilings[:, None, None]
        values = task.values(gains[0][rows, None] + gains[1], excess).round(12)
        values[fixed_scarce + opened[0][rows, None] + opened[1] > most_scarce] = -np.inf
        room = np.where(values == values.max(), -excess.max(axis=0), -np.inf)
        row, column = np.unravel_index(np.argmax(room), room.shape)
        rank = (values[row, column], room[row, column])
        if rank[0] > -np.inf and rank > best_rank:
            best, best_rank = task.lower.copy(), rank
            best[working] = np.concatenate([first[top + row], second[column]])
    return best


def _spare(task: Task, units: int, members: Ints) -> tuple[Ints, int]:
    """Return a group's shares that can vary (at least one), and the units above their minima."""
    spare = units - round(task.lower[members].sum() * units)
    movable = members[task.lower[members] < task.upper[members]]
    return (movable if spare and len(movable) else members[:1]), spare


def _ways(task: Task, units: int, members: Ints) -> tuple[Ints, Floats]:
    """List all ways to deal out a group's spare units, by placing bars between them."""
    movable, spare = _spare(task, units, members)
    places, bars = spare + len(movable) - 1, len(movable) - 1
    flat = np.fromiter(chain.from_iterable(combinations(range(places), bars)), dtype=int)
    dealt = np.diff(flat.reshape(math.comb(places, bars), bars), prepend=-1, append=places) - 1
    counts = dealt + np.rint(task.lower[movable] * units)
    return movable, counts[(counts <= np.rint(task.upper[movable] * units)).all(axis=1)] / units
