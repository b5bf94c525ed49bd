"""Turn shares into whole numbers of uses that sum to exactly the number of seats.

In both methods a tie goes to the earlier position.
"""

import numpy as np

from honeybee_ocs.arrays import Floats, Ints, ranking, with_exact_ties
from honeybee_ocs.selection.placing import first_placement, without_allowed_pair
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.integer.branching import INFEASIBLE, Incumbent
from honeybee_ocs.solver.integer.rounding_within_cuts import nearest_counts
from honeybee_ocs.solver.integer.search import best_counts, best_placement
from honeybee_ocs.solver.qcqp import SHARE_TOLERANCE, Meter

_FIRST_DIVISOR = 1.4
# Identical sisters get shares that differ by the solver's rounding errors. They are a tie.
_SAME_SHARE = 1e-8
# So are quotients that differ by this part, such as 0.3/3 and 0.5/5, and remainders likewise.
_SAME_QUOTIENT = 1e-9
# A share below this is a rounding error.
_NO_SHARE = 1e-12


def whole_numbers(
    problem: Problem, optimum: Incumbent, meter: Meter, quick: bool = False
) -> tuple[Ints | None, Incumbent | None]:
    """Round as the options say. Return the counts by queen, and the search if there was one.

    The counts are None if no plan was found. A `quick` search is content with any plan.
    """
    if problem.qcqp.lots is None:
        return _rounded_shares(problem, optimum, meter, quick)
    return _placed_groups(problem, optimum, meter, quick)


def _placed_groups(
    problem: Problem, optimum: Incumbent, meter: Meter, quick: bool
) -> tuple[Ints | None, Incumbent]:
    """Search for the dam and the mate of each group in a list."""
    assert optimum.solution is not None
    placement = first_placement(problem, optimum.solution.shares)
    if placement is None or without_allowed_pair(problem):
        return None, INFEASIBLE
    search = best_placement(problem.qcqp, meter, optimum, placement, quick)
    return _counts_found(problem, search), search


def _rounded_shares(
    problem: Problem, optimum: Incumbent, meter: Meter, quick: bool
) -> tuple[Ints | None, Incumbent | None]:
    """Apportion the shares, and search from there if the options ask for it.

    The search also takes over if a simple rounding leaves parents who cannot be paired within the
    cap on inbreeding. If it finds nothing within the limits, the nearest counts that keep the cap
    are taken, since a simple rounding may pass a limit anyway.
    """
    assert optimum.solution is not None
    qcqp, units, shares = problem.qcqp, problem.units, optimum.solution.shares
    is_simple = problem.options.rounding != "optimal"
    counts = apportion(problem, shares)
    if is_simple and qcqp.broken_cut(counts / units, meter) is None:
        return _by_queen(problem, counts), None

    search = best_counts(qcqp, units, meter, optimum, counts, quick)
    if search.solution is None and is_simple:
        nearest = nearest_counts(qcqp, units, shares, meter)
        if nearest is not None:
            return _by_queen(problem, nearest), None
    return _counts_found(problem, search), search


def _counts_found(problem: Problem, search: Incumbent) -> Ints | None:
    if search.solution is None:
        return None
    return _by_queen(problem, np.rint(search.solution.shares * problem.units).astype(np.int64))


def _by_queen(problem: Problem, counts: Ints) -> Ints:
    """Turn the solver's counts of units into counts of queens."""
    return problem.variables.by_queen(counts * (problem.options.n_new // problem.units))


def apportion(problem: Problem, shares: Floats) -> Ints:
    """Round the shares to units within each block: the dams of a quota, or all mates.

    The inseminations become a block of their own if the shares reach their bound, or if their
    counts would pass it.
    """
    blocks, subtotal = problem.qcqp.blocks, problem.qcqp.subtotal
    if subtotal is None:
        return _apportion_within(blocks, problem, shares)
    if subtotal.room(shares) > SHARE_TOLERANCE:
        counts = _apportion_within(blocks, problem, shares)
        if subtotal.room(counts / problem.units) > -SHARE_TOLERANCE:
            return counts
    split = blocks.split(subtotal.members, subtotal.most)
    return _apportion_within(split or blocks, problem, shares)


def _apportion_within(blocks: Blocks, problem: Problem, shares: Floats) -> Ints:
    """A tie goes to the higher breeding value, then to 1b before 4a, then to the first ID."""
    method = sainte_lague if problem.options.rounding == "sainte-lague" else hamilton
    least = np.rint(problem.qcqp.lower * problem.units)
    most = np.rint(problem.qcqp.upper * problem.units)
    counts = np.zeros(len(shares), dtype=np.int64)
    for members, total in zip(blocks.members, blocks.totals, strict=True):
        seats = round(total * problem.units)
        if seats:
            ranked = members[ranking(problem.merit[members])]
            counts[ranked] = method(shares[ranked] / total, seats, least[ranked], most[ranked])
    return counts


def sainte_lague(shares: Floats, seats: int, least: Floats, most: Floats) -> Ints:
    """Give the seats to the largest of share / 1.4, 3, 5, 7, ..., within the bounds.

    The last quotient that wins a seat is found by bisection, so the time is the same for any
    number of seats.
    """
    shares = _tied(shares)
    counts = least.astype(np.int64)
    used = np.flatnonzero(shares > 0)
    seats -= int(counts.sum() - counts[used].sum())
    shares, least, most = shares[used], least[used], most[used]

    def won(scale: float) -> Ints:
        """Count the seats whose divisor is at most share * scale."""
        reach = shares * scale
        divisors = np.where(reach < _FIRST_DIVISOR, 0, np.floor((reach + 1) / 2))
        return np.clip(divisors, least, most).astype(np.int64)

    # At the higher scale, even the smallest share would win more than all seats.
    low, high = 0.0, 4.0 * (seats + 1) / shares.min()
    middle = high / 2
    while low < middle < high:
        if won(middle).sum() <= seats:
            low = middle
        else:
            high = middle
        middle = (low + high) / 2
    counts[used] = won(low * (1 - _SAME_QUOTIENT))
    tied = used[won(high * (1 + _SAME_QUOTIENT)) > counts[used]]
    counts[tied[: seats - counts[used].sum()]] += 1
    return counts


def hamilton(shares: Floats, seats: int, least: Floats, most: Floats) -> Ints:
    """Give each her exact part rounded down, and the seats left to the largest remainders."""
    parts = _tied(shares) * seats
    counts = np.clip(np.floor(parts), least, most).astype(np.int64)
    remainders = np.where(counts < most, parts - counts, -np.inf)
    order = np.argsort(-with_exact_ties(remainders, _SAME_QUOTIENT), kind="stable")
    counts[order[: seats - counts.sum()]] += 1
    return counts


def _tied(shares: Floats) -> Floats:
    """Make nearly equal shares equal, and those of nearly nothing zero."""
    shares = np.where(shares > _NO_SHARE, shares, 0.0)
    return with_exact_ties(shares, _SAME_SHARE * np.sqrt(shares))
