"""When there is no plan: find the requirement that is the cause, and what would work."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.errors import NO_SOLUTION, NoSolutionError, SolverError, counted
from honeybee_ocs.numerals import fixed
from honeybee_ocs.population.generation import DAM, FOUR_A, ONE_B, PATHS
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.selection.steps import find_counts, find_shares
from honeybee_ocs.solver.branching import Found
from honeybee_ocs.solver.task import Meter
from honeybee_ocs.solver.working_set import solve


def rounded_up(delta_k: float) -> float:
    """Round to four decimals so that the limit can still be met."""
    return math.ceil(delta_k * 1e4 + 1e-7) / 1e4


def check_room(problem: Problem) -> None:
    """Refuse bounds on use that no plan can meet, whatever the kinships."""
    for reason in _conflicts(problem):
        raise NoSolutionError(f"{NO_SOLUTION}\nHere the cause is not delta_k: {reason}")


def _conflicts(problem: Problem) -> Iterator[str]:
    options, (paths, queens), least = problem.options, problem.slots, problem.least
    for slot in np.flatnonzero(least > problem.most):
        path = PATHS[paths[slot]]
        needed = least[paths == paths[slot]].max()
        yield (
            f"{problem.population.queens.ids[queens[slot]]} has min_{path} {least[slot]:.0f}, "
            f"above --max_{path} {problem.most[slot]:.0f}. Lower it, or use --max_{path} "
            f"{needed:.0f}."
        )
    if (forced := np.count_nonzero(least[paths == FOUR_A])) > problem.rules.most_scarce:
        yield (
            f"min_4a asks for {counted(int(forced), 'station')}, but --max_stations is "
            f"{options.max_stations}. Use --max_stations {forced}, or clear some min_4a."
        )
    for group in ((DAM,), (ONE_B, FOUR_A)):
        names = [PATHS[path] for path in group]
        if (asked := least[np.isin(paths, group)].sum()) > options.n_new:
            yield (
                f"the minima in {' and '.join(f'min_{name}' for name in names)} add up to "
                f"{asked:.0f}, but --N_N is {options.n_new}. Lower them, or use --N_N {asked:.0f}."
            )
        caps = {f"max_{name}": getattr(options, f"max_{name}") for name in names}
        caps |= {"max_stations": options.max_stations} if FOUR_A in group else {}
        if (room := _room(problem, group, caps)) < options.n_new:
            idle = [f"max_{PATHS[path]}" for path in group if path not in paths]
            given = [
                f"--{name} {cap}"
                for name, cap in caps.items()
                if cap is not None and name not in idle
            ]
            given += [
                f"the column max_{PATHS[path]}"
                for path in group
                if np.isfinite(problem.population.queens.most_uses[path]).any()
            ]
            fixes = [*_larger_caps(problem, group, caps), *([f"--N_N {room:.0f}"] if room else [])]
            yield (
                f"with {' and '.join(given)}, the {'dam' if DAM in group else 'mate'} candidates "
                f"can serve only {room:.0f} of the {options.n_new} new queens. There would be "
                f"room with {' or '.join(['more candidates', *fixes])}."
            )


def _room(problem: Problem, group: tuple[int, ...], caps: dict[str, int | None]) -> float:
    """Return the most uses that the candidates on these paths can have between them."""
    queens, room = problem.population.queens, 0.0
    for path in group:
        cap, eligible = caps[f"max_{PATHS[path]}"], queens.eligible[path]
        most = np.minimum(queens.most_uses[path, eligible], np.inf if cap is None else cap)
        if path == FOUR_A:
            most = most[np.lexsort([-most, queens.least_uses[path, eligible] == 0])][
                : caps["max_stations"]
            ]
        room += most.sum()
    return room


def _larger_caps(
    problem: Problem, group: tuple[int, ...], caps: dict[str, int | None]
) -> Iterator[str]:
    n_new = problem.options.n_new
    for name in (name for name, cap in caps.items() if cap is not None):

        def suffices(cap: int, name: str = name) -> bool:
            return _room(problem, group, caps | {name: cap}) >= n_new

        if (enough := bisect_left(range(n_new + 1), True, key=suffices)) <= n_new:
            yield f"--{name} {enough}"


def lowest(problem: Problem, yielding: Flags, meter: Meter, whole: bool) -> Found:
    """Return the shares that exceed the yielding limits least while they keep the others."""
    task = problem.task.least_excess(yielding)
    relaxed = find_shares(problem, task, meter)
    return find_counts(problem, task, meter, relaxed) if whole else relaxed.found


def explain(problem: Problem, meter: Meter, proven: bool, shares_exist: bool) -> NoSolutionError:
    """Make the error for limits on kinship that cannot be met."""
    limits, whole = problem.limits, problem.options.rounding == "optimal"
    lines, smallest = [NO_SOLUTION], None
    kind = "whole-number plan" if shares_exist else "plan"
    if not proven:
        lines.append(
            f"No {kind} within the limit was found, but the search is bounded: one may exist."
        )
    elif shares_exist:
        lines.append("Shares within the limit exist, but no whole-number plan within it exists.")

    remedies = []
    for name, alone in zip(limits, np.eye(len(limits), dtype=bool), strict=True):
        try:
            found = lowest(problem, alone, meter, whole)
        except SolverError:  # That there is no plan stands, with or without this remedy.
            continue
        if found.shares is not None:
            needed = rounded_up(problem.reached(found.shares)[name])
            smallest = needed if name == "delta_k" else smallest
            verb = "works" if found.proven else "was found to work"
            others = ", with the other limits as they are," if len(limits) > 1 else ""
            remedies.append(f"The smallest {name} that {verb}{others} is {fixed(needed, 4)}.")
    if not remedies:
        shares = lowest(problem, np.ones(len(limits), dtype=bool), meter, whole).shares
        if shares is not None:
            remedies.append(f"No single limit is the cause. {_together(problem, shares)}")
    causes = [] if shares_exist else _binding_requirements(problem, meter)
    return NoSolutionError("\n".join(lines + remedies + causes), smallest, proven)


def _together(problem: Problem, shares: Floats) -> str:
    reached = problem.reached(shares)
    flags = [
        f"--{name} {fixed(max(rounded_up(reached[name]), asked), 4)}"
        for name, asked in problem.limits.items()
    ]
    return f"These work together: {' '.join(flags)}."


def _binding_requirements(problem: Problem, meter: Meter) -> list[str]:
    """Name the bounds on use without which the limits could be met."""
    task, options, paths = problem.task, problem.options, problem.slots[0]
    if options.max_stations is not None and solve(task, meter=meter) is not None:
        return [
            f"The cause is --max_stations {options.max_stations}: with more, the limit can be met."
        ]
    freed = {}
    for path, name in enumerate(PATHS):
        if task.lower[paths == path].any():
            freed[f"min_{name}"] = replace(task, lower=np.where(paths == path, 0, task.lower))
        if np.isfinite(task.upper[paths == path]).any():
            freed[f"max_{name}"] = replace(task, upper=np.where(paths == path, np.inf, task.upper))
    causes = [name for name, easier in freed.items() if solve(easier, meter=meter) is not None]
    if not causes and len(freed) > 1:
        unbounded = replace(task, lower=np.zeros(len(paths)), upper=np.full(len(paths), np.inf))
        causes = [" and ".join(freed)] if solve(unbounded, meter=meter) is not None else []
    return [
        f"The bounds on use are a cause: without {cause}, the limit can be met." for cause in causes
    ]
