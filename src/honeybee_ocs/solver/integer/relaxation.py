"""Solve a QCQP with its subtotal and its cuts, but without whole numbers or the cardinality.

Both are enforced only once they are broken. A subtotal then splits its block in two, and each
broken cut becomes one more linear constraint.
"""

from dataclasses import replace

import numpy as np

from honeybee_ocs.errors import SolverError
from honeybee_ocs.solver.certificate import Solution
from honeybee_ocs.solver.continuous.flows import solve_with_flows
from honeybee_ocs.solver.continuous.phases import solve
from honeybee_ocs.solver.qcqp import QCQP, SHARE_TOLERANCE, Iterate, Meter

# A handful of cuts is usual. Each makes the next solve slower.
MOST_CUTS = 80
# A price above this is no tie.
_POSITIVE_PRICE = 1e-9


def solve_relaxation(qcqp: QCQP, start: Iterate | None, meter: Meter) -> Solution | None:
    """Return the certified optimum, or None if there is none. Its iterate holds the cuts used."""
    if start is not None and qcqp.separator is None:
        start = start.without_cuts()
    cuts = () if start is None else start.cuts
    for _ in range(MOST_CUTS):
        meter.check()
        if qcqp.lots is None:
            solution = _within_subtotal(qcqp.subject_to(*cuts), start, meter)
        else:
            solution = solve_with_flows(qcqp.subject_to(*cuts), qcqp.lots.network, start, meter)
        if solution is None:
            return None
        iterate = replace(solution.iterate, cuts=cuts)
        cut = qcqp.broken_cut(solution.shares, meter)
        if cut is None:
            return replace(solution, iterate=iterate)
        start = iterate.with_cut(cut)
        cuts = start.cuts
    raise SolverError(
        f"The search for parents who can be paired gave up after {MOST_CUTS} rounds, so a plan "
        "may yet exist. Allow more inbreeding."
    )


def made_explicit(qcqp: QCQP, optimum: Solution) -> tuple[QCQP, Iterate]:
    """Turn the subtotal and the optimum's cuts into ordinary constraints, with multipliers."""
    iterate = optimum.iterate
    explicit = qcqp.subject_to(*iterate.cuts)
    if qcqp.subtotal is None:
        return explicit, iterate
    constraint = qcqp.subtotal.constraint()
    price = _price_of_subtotal(qcqp, optimum)
    multiplier = max(price, 0) * constraint.unit if np.isfinite(price) else 0
    multipliers = np.append(iterate.multipliers, multiplier)
    return explicit.subject_to(constraint), replace(iterate, multipliers=multipliers)


def _within_subtotal(qcqp: QCQP, start: Iterate | None, meter: Meter) -> Solution | None:
    """Return the optimum under the subtotal. By convexity, it either binds or can be left out."""
    subtotal = qcqp.subtotal
    if subtotal is None:
        return solve(qcqp, start, meter)
    split = qcqp.blocks.split(subtotal.members, subtotal.most)

    if split is not None and start is not None and subtotal.room(start.shares) < SHARE_TOLERANCE:
        # It bound a similar program, so it is likely to bind this one.
        solution = solve(replace(qcqp, blocks=split), start, meter)
        if solution is not None and _price_of_subtotal(qcqp, solution) > _POSITIVE_PRICE:
            return solution
    solution = solve(qcqp, start, meter)
    if solution is None or subtotal.room(solution.shares) > -SHARE_TOLERANCE:
        return solution
    if split is None:
        return None
    return solve(replace(qcqp, blocks=split), solution.iterate, meter)


def _price_of_subtotal(qcqp: QCQP, solution: Solution) -> float:
    """Return the subtotal's multiplier: the marginal cost of moving a share out of it."""
    assert qcqp.subtotal is not None
    members, shares = qcqp.subtotal.members, solution.shares
    others = qcqp.blocks.beside(members)
    gradient = solution.iterate.gradient(solution.residuals)
    lowest = gradient[others & (shares < qcqp.upper)].min(initial=np.inf)
    highest = gradient[members & (shares > qcqp.lower)].max(initial=-np.inf)
    return float(lowest - highest)
