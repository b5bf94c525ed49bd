"""Bounds on use that no plan can meet whatever the kinships, and what would make room."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from honeybee_ocs.errors import NO_SOLUTION, NoSolutionError, counted
from honeybee_ocs.population.generation import DAM, FOUR_A, ONE_B, PATHS
from honeybee_ocs.selection.problem import Problem


def check_capacity(problem: Problem) -> None:
    for reason in _conflicts(problem):
        raise NoSolutionError(f"{NO_SOLUTION}\nHere the cause is not delta_k: {reason}")


def _conflicts(problem: Problem) -> Iterator[str]:
    options, paths, queens = problem.options, problem.variables.paths, problem.variables.queens
    least, most = problem.bounds_in_uses
    promised = problem.generation.promised
    if (total := promised[DAM].sum()) > options.n_new:
        yield (
            f"--fixed_matings has {total} new queens, but --N_N is {options.n_new}. Use --N_N "
            f"{total}."
        )
    is_promised = promised[paths, queens] >= least
    for at in np.flatnonzero(least > most):
        path = PATHS[paths[at]]
        minimum = (
            f"{least[at]:.0f} fixed matings as {path}"
            if is_promised[at]
            else f"min_{path} {least[at]:.0f}"
        )
        needed = least[paths == paths[at]].max()
        yield (
            f"{problem.generation.queens.ids[queens[at]]} has {minimum}, "
            f"above --max_{path} {most[at]:.0f}. Lower it, or use --max_{path} "
            f"{needed:.0f}."
        )
    forced = np.count_nonzero(least[paths == FOUR_A])
    if options.max_stations is not None and forced > options.max_stations:
        yield (
            f"{'--fixed_matings' if promised[FOUR_A].any() else 'min_4a'} asks for "
            f"{counted(int(forced), 'station')}, but --max_stations is {options.max_stations}. "
            f"Use --max_stations {forced}, or ask for fewer."
        )
    also = " and the fixed matings" * bool(total)
    for group in ((DAM,), (ONE_B, FOUR_A)):
        names = [PATHS[path] for path in group]
        if (asked := least[np.isin(paths, group)].sum()) > options.n_new:
            yield (
                "the minima in "
                f"{' and '.join(f'min_{name}' for name in names)}{also} "
                f"add up to {asked:.0f}, but --N_N is {options.n_new}. Lower them, or use --N_N "
                f"{asked:.0f}."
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
                if np.isfinite(problem.generation.queens.most_uses[path]).any()
            ]
            fixes = [*_larger_caps(problem, group, caps), *([f"--N_N {room:.0f}"] if room else [])]
            yield (
                f"with {' and '.join(given)}, the {'dam' if DAM in group else 'mate'} candidates "
                f"can serve only {room:.0f} of the {options.n_new} new queens. There would be "
                f"room with {' or '.join(['more candidates', *fixes])}."
            )


def _room(problem: Problem, group: tuple[int, ...], caps: dict[str, int | None]) -> float:
    """Return the most uses that the candidates on these paths can have between them."""
    queens, room = problem.generation.queens, 0.0
    for path in group:
        cap, promised = caps[f"max_{PATHS[path]}"], problem.generation.promised[path]
        most = np.minimum(queens.most_uses[path], np.inf if cap is None else cap)
        most = np.where(queens.eligible[path], most, promised)
        if path == FOUR_A:
            most = most[np.lexsort([-most, queens.least_uses[path] + promised == 0])][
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
