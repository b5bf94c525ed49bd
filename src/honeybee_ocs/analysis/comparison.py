"""The paper's ten strategies on the user's own population."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, product
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.analysis.classical import (
    MATING,
    ParentCounts,
    Strategy,
    classical_strategies,
    missing_candidates,
)
from honeybee_ocs.analysis.frontier import for_gain
from honeybee_ocs.errors import NoSolutionError, SolverError, no_solution
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.numerals import significant
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.population.matings import FOUR_A, ONE_B, OPEN, PATHS
from honeybee_ocs.selection.forecast import open_matings
from honeybee_ocs.selection.hidden_rise import gap_warnings
from honeybee_ocs.selection.optimization import optimize
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.plan import Plan

DEFAULT_LIMITS = (0.2, 0.4)


class _NotRunnableError(Exception):
    """The candidates or the groups rule out a strategy's kind of mating."""


@dataclass(frozen=True)
class Comparison:
    """The strategies that could be run, and why the others could not."""

    strategies: list[Strategy]
    notices: Sequence[Notice]

    def columns(self) -> dict[str, list[Any]]:
        columns: dict[str, list[Any]] = {"strategy": [row.name for row in self.strategies]}
        for name in ("n_dam", "n_1b", "n_4a", "delta_k", "gain"):
            columns[name] = [getattr(row, name) for row in self.strategies]
        return columns


def compare(
    generation: Generation, options: Options, limits: Sequence[float] | None, parents: ParentCounts
) -> Comparison:
    """Run the classical strategies, then OCS at each limit with either kind of mating and both."""
    options = for_gain(generation, options)
    notices = Notices()
    rows = classical_strategies(generation, options, parents, notices)
    notices.extend(_unequal_rules(generation, options))
    # None stands for both kinds of mates together.
    is_all_open = open_matings(generation, options) == options.n_new
    mates = (OPEN,) if is_all_open else (ONE_B, FOUR_A, None)
    runs = list(product(sorted(set(limits or DEFAULT_LIMITS)), mates))
    of_gaps: list[Notice] = []
    with progress.stage("Comparing", len(runs), " strategies") as advance:
        for limit, mate in runs:
            kind = f"OCS {significant(limit)}"
            mating = "both" if mate is None else MATING[mate]
            try:
                plan = optimize(_mated_only_by(generation, mate), replace(options, delta_k=limit))
            except NoSolutionError as error:
                reason = " ".join(["it has no solution.", *error.explanation])
                notices.add(Notice("strategy_left_out", f"Left out {kind}, {mating}: {reason}"))
            except (_NotRunnableError, SolverError) as error:
                notices.add(Notice("strategy_left_out", f"Left out {kind}, {mating}: {error}"))
            else:
                rows.append(_strategy(kind, mating, plan))
                for warning in gap_warnings(plan.forecast, plan.unrounded_shares, plan.rises):
                    of_gaps.append(replace(warning, place=f"For {kind}, {mating}"))
            advance(1)
    if not rows:
        raise no_solution(list(map(str, notices)))
    return Comparison(rows, [*notices, *of_gaps[-1:]])


def _unequal_rules(generation: Generation, options: Options) -> Iterator[Notice]:
    """Say which of a club's rules hold for OCS alone, since that can make it look the worse."""
    names = ("quotas", "max_inseminations", "max_inbreeding", "sister_group")
    flags = [f"--{name}" for name in names if getattr(options, name) not in (None, ())]
    if generation.groups is not None:
        flags.append("--groups")
    if flags:
        yield Notice(
            "unequal_rules",
            f"Only the OCS rows keep {', '.join(flags)}. A classical row may gain more by a plan "
            "that you could not carry out.",
        )


def _strategy(kind: str, mating: str, plan: Plan) -> Strategy:
    """Count the parents after rounding, and take gain and kinship before it."""
    forecast, shares = plan.forecast, plan.unrounded_shares
    n_dam, n_1b, n_4a = np.count_nonzero(plan.counts, axis=1).tolist()
    delta_k, gain = forecast.limited_rise(shares), forecast.gain(shares)
    return Strategy(kind, mating, n_dam, n_1b, n_4a, delta_k, gain)


def _mated_only_by(generation: Generation, mate: int | None) -> Generation:
    """Return the generation without the candidates for the other kind of mate."""
    if mate is None or mate == OPEN:
        return generation
    queens = generation.queens
    other = FOUR_A if mate == ONE_B else ONE_B
    reason = missing_candidates(queens, mate)
    if reason:
        raise _NotRunnableError(reason)
    if queens.least_uses[other].any():
        raise _NotRunnableError(f"min_{PATHS[other]} asks for {MATING[other]}.")
    if (groups := generation.groups) is not None:
        kept = groups.with_only(groups.parents.paths != other)
        without_mate = list(compress(groups.rows, kept.is_open & ~groups.is_open))
        if without_mate:
            raise _NotRunnableError(f"{without_mate[0]}: this group needs {MATING[other]}.")
        return replace(generation, groups=kept, fixed_matings=kept.fixed_matings())
    eligible = queens.eligible.copy()
    eligible[other] = False
    return replace(generation, queens=replace(queens, eligible=eligible))
