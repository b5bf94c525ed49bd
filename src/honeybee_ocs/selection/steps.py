"""The two steps of every plan: the best shares, and whole numbers for them."""

from dataclasses import replace
from functools import partial

import numpy as np

from honeybee_ocs.arrays import Floats, Ints, ranking
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import hamilton, sainte_lague
from honeybee_ocs.solver.branching import Found
from honeybee_ocs.solver.search import Optimum, best_counts, best_shares
from honeybee_ocs.solver.task import Meter, Point, Task, members_of


def find_shares(problem: Problem, task: Task, meter: Meter, start: Point | None = None) -> Optimum:
    """Solve the problem's task or a variant of it, with no more stations than allowed."""
    # Among stations, the gain ranks as u_R does, which is the paper's first way to choose them.
    return best_shares(task, problem.rules, meter, [problem.task.gain], start)


def find_counts(problem: Problem, task: Task, meter: Meter, relaxed: Optimum) -> Found:
    """Search the whole-number plans of the problem's task or a variant of it."""
    rules = replace(problem.rules, units=problem.options.n_new)
    return best_counts(task, rules, meter, relaxed, partial(apportion, problem))


def apportion(problem: Problem, shares: Floats) -> Ints:
    """Round the dams' shares, and those of both kinds of mates together.

    A tie goes to the higher breeding value, then to 1b before 4a, then to the first ID.
    """
    method = sainte_lague if problem.options.rounding == "sainte-lague" else hamilton
    counts = np.zeros(len(shares), dtype=np.int64)
    for members in members_of(problem.task.groups):
        ranked = members[ranking(problem.task.gain[members])]
        counts[ranked] = method(
            shares[ranked], problem.options.n_new, problem.least[ranked], problem.most[ranked]
        )
    return counts
