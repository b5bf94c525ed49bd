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
from honeybee_ocs.numerals import magnitude, rounded
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.capacity import check_capacity
from honeybee_ocs.selection.infeasibility import explain, nearest
from honeybee_ocs.selection.optimization import optimal_shares
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.rounding import whole_numbers
from honeybee_ocs.solver.qcqp import Iterate, Meter

_POINTS = 20
_NO_LIMIT = 1000.0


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
    wanted = sorted(set(limits or ()), reverse=True)
    with progress.stage("Tracing the frontier", len(wanted) or _POINTS, " points") as advance:
        tracer = _Tracer(problem, advance)
        for delta_k in wanted:
            tracer.add(delta_k)
        if not wanted:
            tracer.spread()
        if not tracer.points:
            raise tracer.failure(wanted[0] if wanted else _NO_LIMIT)
        return Frontier(
            [tracer.points[key] for key in sorted(tracer.points)], tracer.warnings(wanted)
        )


def outline(generation: Generation, options: Options, through: Sequence[float]) -> Frontier:
    """Return the whole frontier for a chart, exact at the limits `through`."""
    problem = Problem.of(
        generation,
        replace(
            for_gain(generation, options),
            delta_k=_NO_LIMIT,
            rounding="sainte-lague",
            solver="working-set",
        ),
    )
    with progress.stage("Tracing the frontier", _POINTS + len(through), " points") as advance:
        tracer = _Tracer(problem, advance)
        # The curve is only a backdrop: what it is drawn behind stands without it.
        with suppress(NoSolutionError, SolverError):
            check_capacity(problem)
            tracer.spread()
            for delta_k in through:
                tracer.add(delta_k)
    return Frontier([tracer.points[key] for key in sorted(tracer.points)], [])


class _Tracer:
    """Adds points, each solved from the nearest one above it."""

    def __init__(self, problem: Problem, advance: progress.Advance) -> None:
        self._problem, self._advance, self._meter = problem, advance, Meter()
        self._starts: dict[float, Iterate] = {}
        self.points: dict[float, FrontierPoint] = {}

    def add(self, delta_k: float) -> None:
        problem = self._problem.at(delta_k)
        above = min((key for key in self._starts if key > delta_k), default=None)
        start = None if above is None else self._starts[above]
        optimum = optimal_shares(problem, self._meter, start)
        self._advance(1)
        if optimum.solution is None:
            return
        self._starts[delta_k] = optimum.solution.iterate
        forecast, shares = (
            problem.variables.forecast,
            problem.variables.by_queen(optimum.solution.shares),
        )
        counts, _ = whole_numbers(problem, optimum, self._meter)
        everyone = forecast.next_year()
        self.points[delta_k] = FrontierPoint(
            delta_k,
            forecast.gain(shares),
            forecast.breeding_value(everyone, shares),
            forecast.mean_kinship(everyone, shares),
            *([math.nan] * 3 if counts is None else np.count_nonzero(counts, axis=1).tolist()),
        )

    def spread(self) -> None:
        """Take both ends, then split the longest stretch of the curve again and again."""
        problem = self._problem
        best = optimal_shares(problem, self._meter).solution
        smallest = self._smallest()
        if best is None or smallest is None:
            return
        largest = max(smallest, self._needed(best.shares))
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

    def _smallest(self) -> float | None:
        shares, _ = nearest(self._problem, self._meter, self._problem.limits[0])
        return None if shares is None else self._needed(shares)

    def _needed(self, shares: Floats) -> float:
        joint = self._problem.limits[0]
        return joint.needed(self._problem.value_of(joint, shares))

    def failure(self, delta_k: float) -> Exception:
        problem = self._problem.at(delta_k)
        proven = optimal_shares(problem, self._meter).proven
        return explain(problem, self._meter, proven, shares_exist=False)

    def warnings(self, wanted: Sequence[float]) -> list[str]:
        warnings = []
        if missed := [f"{delta_k:g}" for delta_k in sorted(wanted) if delta_k not in self.points]:
            warnings.append(
                f"Left out for want of a solution: delta_k {', '.join(missed)}. The smallest "
                f"delta_k that works is {self._smallest()}."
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
