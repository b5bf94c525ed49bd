"""The most gain at each limit on rising kinship."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError, NoSolutionError, SolverError
from honeybee_ocs.notices import Notice
from honeybee_ocs.numerals import magnitude, plain, rounded, significant
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.constraints.limits import KinshipLimit
from honeybee_ocs.selection.forecast import NO_LIMIT
from honeybee_ocs.selection.hidden_rise import gap_warnings
from honeybee_ocs.selection.infeasibility import explain
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.outcome import Outcome, least_violation, optimal_shares, outcome_of
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.qcqp import Iterate, Meter

_POINTS = 20
# With a list of groups, a chart is content with so many points once it has cost so much work.
_LEAST_POINTS = 7
_BUDGET_OF_CHART = 3_000_000
# In a large population a chart stops at plans of this many parents. The last points are the
# slowest by far, and no programme could carry them out.
_SHARES_OF_USE = 400
# A population is large if it has so many times that number of shares.
_LARGE = 5
# The chart gets there by giving the gain these weights in turn, against 1 for kinship.
_DESCENT = (0.03, 0.015, 0.008, 0.004, 0.002)
# The gain's weight is about this just above the least kinship.
_SMALL_WEIGHT = 1e-4
# A point is a good start for limits up to so much above its own.
_NEAR = 1e-3
# Next to a plan of fewer shares than the first number, one of the second makes a slow start.
_FEW_SHARES = 60
_MANY_SHARES = 600
# Stretches of the curve are compared to so many decimals, so that rounding errors do not decide.
_LENGTH_DECIMALS = 6
# A limit in between has at most so many decimals, and is rounded by less than this part of the gap.
_LIMIT_DECIMALS = 4
_PART_OF_GAP = 1 / 8


@dataclass(frozen=True)
class FrontierPoint:
    """Gain and kinship are before rounding, the parents after it (NaN if it finds no plan)."""

    delta_k: float
    gain: float
    u_Pstar_next: float
    k_Pstar_next: float
    n_dam: float
    n_1b: float
    n_4a: float


@dataclass(frozen=True)
class Frontier:
    """Points in ascending delta_k. If `is_cut`, they do not reach down to the least kinship."""

    points: list[FrontierPoint]
    notices: Sequence[Notice] = ()
    is_cut: bool = False

    def columns(self) -> dict[str, list[Any]]:
        rows = [asdict(point) for point in self.points]
        return {field.name: [row[field.name] for row in rows] for field in fields(FrontierPoint)}


def for_gain(generation: Generation, options: Options) -> Options:
    """Return the options with gain as their goal, which is what the trade-off is about."""
    if not generation.queens.has_values:
        raise InputError(
            "curr_gen has no breeding values, so there is no gain to trade against kinship. Use "
            "the main job with --minimize_kinship."
        )
    return replace(options, minimize_kinship=False)


def trace(
    generation: Generation, options: Options, limits: Sequence[float] | None = None
) -> Frontier:
    """Solve at each of `limits` or, without them, along the whole frontier."""
    problem = Problem.of(generation, replace(for_gain(generation, options), delta_k=NO_LIMIT))
    wanted = sorted(set(limits or ()))
    with progress.stage("Tracing the frontier", len(wanted) or _POINTS, " points") as advance:
        tracer = _Tracer(problem, advance, with_counts=True)
        for delta_k in wanted:
            tracer.add(delta_k)
        if not wanted:
            tracer.spread()
        if not tracer.points:
            raise tracer.failure(max(wanted, default=NO_LIMIT))
        return Frontier(tracer.ascending(), tracer.notices(wanted))


def outline(generation: Generation, options: Options, through: Sequence[float]) -> Frontier:
    """Return the frontier for a chart, exact at the limits `through`."""
    options = replace(for_gain(generation, options), delta_k=NO_LIMIT, solver="working-set")
    # The curve is only a backdrop: what it is drawn behind stands without it.
    try:
        problem = Problem.of(generation, options)
    except NoSolutionError:
        return Frontier([])
    with progress.stage("Tracing the frontier", _POINTS + len(through), " points") as advance:
        tracer = _Tracer(problem, advance, with_counts=False)
        with suppress(SolverError):
            tracer.spread(_SHARES_OF_USE)
            for delta_k in through:
                tracer.add(delta_k)
    return Frontier(tracer.ascending(), is_cut=tracer.is_cut)


class _Tracer:
    """Adds points, each solved from its neighbours."""

    def __init__(self, problem: Problem, advance: progress.Advance, with_counts: bool) -> None:
        self._problem = problem
        self._joint, *_ = problem.limits
        self._advance = advance
        self._with_counts = with_counts
        self._work = 0
        self._starts: dict[float, Iterate] = {}
        self._shares: dict[float, Floats] = {}
        self.points: dict[float, FrontierPoint] = {}
        self.is_cut = False

    def ascending(self) -> list[FrontierPoint]:
        return [self.points[delta_k] for delta_k in sorted(self.points)]

    def add(self, delta_k: float) -> None:
        """Add the point at this limit, if there is one."""
        problem, start = self._problem.at(delta_k), self._start_at(delta_k)
        meter = Meter()
        if self._with_counts:
            outcome = outcome_of(problem, meter, start)
        else:
            outcome = Outcome(optimal_shares(problem, meter, start))
        self._work += meter.work
        self._advance(1)
        solution = outcome.optimum.solution
        if solution is None:
            return
        self._starts[delta_k] = solution.iterate
        forecast = problem.variables.forecast
        shares = problem.variables.by_queen(solution.shares)
        self._shares[delta_k] = shares
        n_dam = n_1b = n_4a = math.nan
        if outcome.counts is not None:
            n_dam, n_1b, n_4a = np.count_nonzero(outcome.counts, axis=1).tolist()
        self.points[delta_k] = FrontierPoint(
            delta_k=delta_k,
            gain=forecast.gain(shares),
            u_Pstar_next=forecast.breeding_value(forecast.next_year(), shares),
            k_Pstar_next=forecast.mean_kinship(forecast.next_year(), shares),
            n_dam=n_dam,
            n_1b=n_1b,
            n_4a=n_4a,
        )

    def _start_at(self, delta_k: float) -> Iterate | None:
        """Mix the neighbours in proportion. The limit is convex, so that mixture keeps it."""
        below = max((known for known in self._starts if known <= delta_k), default=None)
        above = min((known for known in self._starts if known > delta_k), default=None)
        if below is None:
            return None
        lower = self._starts[below]
        if above is None:
            # Far above a neighbour, it is faster to start afresh than to thin its shares out.
            return lower if delta_k - below < _NEAR else None
        upper = self._starts[above]
        is_narrow = np.count_nonzero(upper.shares) < _FEW_SHARES
        if is_narrow and np.count_nonzero(lower.shares) > _MANY_SHARES:
            return None
        part = (delta_k - below) / (above - below)
        return replace(lower, shares=lower.shares + part * (upper.shares - lower.shares))

    def _lower_end(self, most_shares: float) -> float | None:
        """Return the smallest limit that works or, sooner, one that needs `most_shares`."""
        problem = self._problem
        least = problem.minimising(self._joint)
        (kinship,) = least.objective
        (loss,) = problem.objective
        is_large = len(problem.merit) > _LARGE * most_shares
        # The optimum of kinship + weight * loss is a point of the frontier, at that multiplier.
        for weight in (*_DESCENT, 0) if is_large else (0,):
            weighted = replace(kinship, linear=kinship.linear + weight * loss.linear)
            mixed = replace(least, objective=(weighted,))
            solution = least_violation(mixed, Meter()).solution
            if solution is None:
                return None
            self.is_cut = weight > 0
            if mixed.qcqp.free(solution.shares).sum() > most_shares:
                break
        assert solution is not None
        multipliers = np.append(max(weight, _SMALL_WEIGHT), solution.iterate.multipliers)
        rise = problem.value_of(self._joint, solution.shares)
        self._starts[rise] = replace(solution.iterate, multipliers=multipliers)
        return self._joint.needed(rise)

    def spread(self, most_shares: float = math.inf) -> None:
        """Take both ends, then split the longest stretch of the curve again and again."""
        problem = self._problem
        best = optimal_shares(problem, Meter()).solution
        smallest = self._lower_end(most_shares)
        if best is None or smallest is None:
            return
        largest = max(smallest, self._joint.needed(problem.value_of(self._joint, best.shares)))
        self.add(largest)
        self.add(smallest)
        tried = {smallest, largest}
        while 1 < len(self.points) < _POINTS and len(tried) < 2 * _POINTS:
            lengths = self._stretches(smallest, largest)
            untried = [middle for middle in lengths if middle not in tried]
            if not untried or self._is_enough_for_chart():
                break
            longest = max(untried, key=lengths.__getitem__)
            tried.add(longest)
            self.add(longest)

    def _is_enough_for_chart(self) -> bool:
        """Each point of a long list of groups takes seconds, so its chart gets only a few."""
        is_slow = self._problem.generation.groups is not None and self._work > _BUDGET_OF_CHART
        return is_slow and not self._with_counts and len(self.points) >= _LEAST_POINTS

    def _stretches(self, smallest: float, largest: float) -> dict[float, float]:
        """Return the length of each stretch as a chart shows it, by the limit that splits it."""
        points = self.ascending()
        width = largest - smallest
        height = float(np.ptp([point.gain for point in points])) or 1.0
        lengths = {}
        for left, right in pairwise(points):
            across = (right.delta_k - left.delta_k) / width
            up = (right.gain - left.gain) / height
            middle = _between(left.delta_k, right.delta_k, smallest)
            lengths[middle] = rounded(math.hypot(across, up), _LENGTH_DECIMALS)
        return lengths

    def failure(self, delta_k: float) -> NoSolutionError:
        problem = self._problem.at(delta_k)
        return explain(problem, Outcome(optimal_shares(problem, Meter())), Meter())

    def notices(self, wanted: Sequence[float]) -> list[Notice]:
        notices = []
        missed = [significant(delta_k) for delta_k in wanted if delta_k not in self.points]
        if missed:
            smallest = self._lower_end(math.inf)
            remedy = (
                "" if smallest is None else f"The smallest delta_k that works is {plain(smallest)}."
            )
            notices.append(
                Notice(
                    "limit_left_out",
                    f"Left out for want of a solution: delta_k {', '.join(missed)}.",
                    remedy,
                )
            )
        unrounded = [point for point in self.ascending() if math.isnan(point.n_dam)]
        if unrounded:
            limits = ", ".join(significant(point.delta_k) for point in unrounded)
            notices.append(
                Notice(
                    "no_whole_numbers",
                    f"No whole-number plan within the limit was found at delta_k {limits}; the "
                    "numbers of parents are NA there.",
                )
            )
        return notices + self._hidden_rise()

    def _hidden_rise(self) -> list[Notice]:
        """Say what the book's gaps hide, at the tightest limit at which that is much."""
        for delta_k, shares in sorted(self._shares.items()):
            limit = KinshipLimit("delta_k", delta_k)
            for warning in gap_warnings(self._problem.variables.forecast, shares, [limit]):
                return [replace(warning, place=f"At delta_k {significant(delta_k)}")]
        return []


def _between(left: float, right: float, smallest: float) -> float:
    """Return a round number about halfway along a curve that starts like a square root."""
    middle = smallest + ((math.sqrt(left - smallest) + math.sqrt(right - smallest)) / 2) ** 2
    return rounded(middle, min(_LIMIT_DECIMALS, -magnitude((right - left) * _PART_OF_GAP)))
