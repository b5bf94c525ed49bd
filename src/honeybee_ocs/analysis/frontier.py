"""The most gain at each limit on rising kinship."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.errors import InputError, NoSolutionError, SolverError
from honeybee_ocs.numerals import magnitude, rounded
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.capacity import check_capacity
from honeybee_ocs.selection.infeasibility import explain, lowest
from honeybee_ocs.selection.optimization import optimal_shares
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import whole_numbers
from honeybee_ocs.solver.qcqp import Iterate, Meter

_POINTS = 20
_NO_LIMIT = 1000.0
# In a large population a chart stops at plans of this many parents. The last points are the
# slowest by far, and no programme could carry them out. It gets there by these multipliers.
_SHARES_OF_USE = 400
_DESCENT = (0.03, 0.015, 0.008, 0.004, 0.002)
# The gain's multiplier is about this just above the least kinship.
_SMALL_WEIGHT = 1e-4
# Next to a plan of so few shares, one of ten times as many makes a slow start.
_FEW_SHARES = 60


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
    warnings: list[str]
    is_cut: bool = False

    def columns(self) -> dict[str, list[Any]]:
        rows = [asdict(point) for point in self.points]
        return {field.name: [row[field.name] for row in rows] for field in fields(FrontierPoint)}


def for_gain(generation: Generation, options: Options) -> Options:
    """The trade-off is about the most gain at each limit. The least kinship is its lower end."""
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
    problem = Problem.of(generation, replace(for_gain(generation, options), delta_k=_NO_LIMIT))
    check_capacity(problem)
    wanted = sorted(set(limits or ()))
    with progress.stage("Tracing the frontier", len(wanted) or _POINTS, " points") as advance:
        tracer = _Tracer(problem, advance)
        for delta_k in wanted:
            tracer.add(delta_k)
        if not wanted:
            tracer.spread()
        if not tracer.points:
            raise tracer.failure(wanted[-1] if wanted else _NO_LIMIT)
        return Frontier(
            [tracer.points[key] for key in sorted(tracer.points)], tracer.warnings(wanted)
        )


def outline(generation: Generation, options: Options, through: Sequence[float]) -> Frontier:
    """Return the frontier for a chart, exact at the limits `through`."""
    options = replace(for_gain(generation, options), rounding="sainte-lague", solver="working-set")
    problem = Problem.of(generation, replace(options, delta_k=_NO_LIMIT))
    with progress.stage("Tracing the frontier", _POINTS + len(through), " points") as advance:
        tracer = _Tracer(problem, advance)
        # The curve is only a backdrop: what it is drawn behind stands without it.
        with suppress(NoSolutionError, SolverError):
            check_capacity(problem)
            tracer.spread(_SHARES_OF_USE)
            for delta_k in through:
                tracer.add(delta_k)
    return Frontier([tracer.points[key] for key in sorted(tracer.points)], [], tracer.is_cut)


class _Tracer:
    """Adds points, each solved from its neighbours."""

    def __init__(self, problem: Problem, advance: progress.Advance) -> None:
        self._problem, self._advance, self._meter = problem, advance, Meter()
        self._starts: dict[float, Iterate] = {}
        self.points: dict[float, FrontierPoint] = {}
        self.is_cut = False

    def add(self, delta_k: float) -> None:
        problem = self._problem.at(delta_k)
        optimum = optimal_shares(problem, self._meter, self._start_at(delta_k))
        self._advance(1)
        if optimum.solution is None:
            return
        self._starts[delta_k] = optimum.solution.iterate
        forecast = problem.variables.forecast
        shares = problem.variables.by_queen(optimum.solution.shares)
        counts, _ = whole_numbers(problem, optimum, self._meter)
        everyone = forecast.next_year()
        self.points[delta_k] = FrontierPoint(
            delta_k,
            forecast.gain(shares),
            forecast.breeding_value(everyone, shares),
            forecast.mean_kinship(everyone, shares),
            *([math.nan] * 3 if counts is None else np.count_nonzero(counts, axis=1).tolist()),
        )

    def _start_at(self, delta_k: float) -> Iterate | None:
        """Mix the neighbours in proportion. The limit is convex, so that mixture keeps it."""
        below = max((key for key in self._starts if key <= delta_k), default=None)
        above = min((key for key in self._starts if key > delta_k), default=None)
        if below is None or above is None:
            # Far above a neighbour, it is faster to start afresh than to thin its shares out.
            return self._starts[below] if below is not None and delta_k - below < 1e-3 else None
        lower, upper = self._starts[below], self._starts[above]
        if np.count_nonzero(upper.shares) < _FEW_SHARES < np.count_nonzero(lower.shares) / 10:
            return None
        shares = lower.shares + (delta_k - below) / (above - below) * (upper.shares - lower.shares)
        return replace(lower, shares=shares)

    def _lower_end(self, most_shares: float) -> float | None:
        """Return the smallest limit that works or, sooner, one that needs `most_shares`."""
        problem, joint = self._problem, self._problem.limits[0]
        least = problem.minimising(joint)
        (kinship,), (loss,) = least.objective, problem.objective
        # The optimum of kinship + weight * loss is a point of the frontier, at that multiplier.
        for weight in (*(_DESCENT if len(problem.merit) > 5 * most_shares else ()), 0):
            mixed = replace(
                least, objective=(replace(kinship, linear=kinship.linear + weight * loss.linear),)
            )
            if (solution := lowest(mixed, self._meter).solution) is None:
                return None
            self.is_cut = bool(weight)
            free = (solution.shares > mixed.qcqp.lower) & (solution.shares < mixed.qcqp.upper)
            if free.sum() > most_shares:
                break
        assert solution is not None
        multipliers = np.append(weight or _SMALL_WEIGHT, solution.iterate.multipliers)
        rise = problem.value_of(joint, solution.shares)
        self._starts[rise] = replace(solution.iterate, multipliers=multipliers)
        return joint.needed(rise)

    def spread(self, most_shares: float = math.inf) -> None:
        """Take both ends, then split the longest stretch of the curve again and again."""
        problem = self._problem
        best = optimal_shares(problem, self._meter).solution
        smallest = self._lower_end(most_shares)
        if best is None or smallest is None:
            return
        joint = problem.limits[0]
        largest = max(smallest, joint.needed(problem.value_of(joint, best.shares)))
        self.add(largest)
        self.add(smallest)
        tried = {smallest, largest}
        while 1 < len(self.points) < _POINTS and len(tried) < 2 * _POINTS:
            rise = float(np.ptp([point.gain for point in self.points.values()])) or 1.0
            splits = {
                _between(left, right, smallest): math.hypot(
                    (right - left) / (largest - smallest),
                    (self.points[right].gain - self.points[left].gain) / rise,
                )
                for left, right in pairwise(sorted(self.points))
            }
            if not (untried := [split for split in splits if split not in tried]):
                break
            tried.add(split := max(untried, key=lambda at: rounded(splits[at], 6)))
            self.add(split)

    def failure(self, delta_k: float) -> Exception:
        problem = self._problem.at(delta_k)
        proven = optimal_shares(problem, self._meter).proven
        return explain(problem, self._meter, proven, shares_exist=False)

    def warnings(self, wanted: Sequence[float]) -> list[str]:
        warnings = []
        if missed := [f"{delta_k:g}" for delta_k in sorted(wanted) if delta_k not in self.points]:
            warnings.append(
                f"Left out for want of a solution: delta_k {', '.join(missed)}. The smallest "
                f"delta_k that works is {self._lower_end(math.inf)}."
            )
        if unrounded := [
            f"{key:g}" for key in sorted(self.points) if math.isnan(self.points[key].n_dam)
        ]:
            warnings.append(
                "No whole-number plan within the limit was found at delta_k "
                f"{', '.join(unrounded)}; the numbers of parents are NA there."
            )
        return warnings


def _between(left: float, right: float, smallest: float) -> float:
    """Return a round number about halfway along a curve that starts like a square root."""
    middle = smallest + ((math.sqrt(left - smallest) + math.sqrt(right - smallest)) / 2) ** 2
    return rounded(middle, min(4, -magnitude((right - left) / 8)))
