"""The paper's ten strategies on the user's own population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from honeybee_ocs import progress
from honeybee_ocs.analysis.classical import (
    MATING,
    Parents,
    Strategy,
    classical_strategies,
    missing_candidates,
)
from honeybee_ocs.analysis.frontier import for_gain
from honeybee_ocs.errors import NO_SOLUTION, NoSolutionError, SolverError
from honeybee_ocs.population.generation import FOUR_A, ONE_B, PATHS, Generation
from honeybee_ocs.selection.optimization import optimize
from honeybee_ocs.selection.options import Options

DEFAULT_LIMITS = (0.2, 0.4)


@dataclass(frozen=True)
class Comparison:
    """The strategies that could be run, and why the others could not."""

    strategies: list[Strategy]
    warnings: list[str]

    def columns(self) -> dict[str, list[Any]]:
        numbers = ("n_dam", "n_1b", "n_4a", "delta_k", "gain")
        return {"strategy": [row.name for row in self.strategies]} | {
            name: [getattr(row, name) for row in self.strategies] for name in numbers
        }


def compare(
    generation: Generation, options: Options, limits: Sequence[float] | None, parents: Parents
) -> Comparison:
    """Run the classical strategies, then OCS at each limit with either kind of mating and both."""
    options = for_gain(generation, options)
    warnings: list[str] = []
    rows = classical_strategies(generation, options, parents, warnings)
    runs = [
        (limit, mate)
        for limit in sorted(set(limits or DEFAULT_LIMITS))
        for mate in (ONE_B, FOUR_A, None)
    ]
    with progress.stage("Comparing", len(runs), " strategies") as advance:
        for limit, mate in runs:
            kind, mating = f"OCS {limit:g}", "both" if mate is None else MATING[mate]
            try:
                plan = optimize(
                    _mated_only_by(generation, mate),
                    replace(options, delta_k=limit, max_inbreeding=None),
                )
            except (NoSolutionError, SolverError) as error:
                reason = " ".join(
                    str(error).replace(NO_SOLUTION, "it has no solution.").splitlines()
                )
                warnings.append(f"Left out {kind}, {mating}: {reason}")
            else:
                forecast, shares = plan.forecast, (plan.notes or plan).shares
                n_dam, n_1b, n_4a = (int(plan.statistics[f"n_{path}"]) for path in PATHS)
                delta_k, gain = forecast.for_limits.delta_k(shares), forecast.gain(shares)
                rows.append(Strategy(kind, mating, n_dam, n_1b, n_4a, delta_k, gain))
            advance(1)
    if not rows:
        raise NoSolutionError("\n".join([NO_SOLUTION, *warnings]))
    return Comparison(rows, warnings)


def _mated_only_by(generation: Generation, mate: int | None) -> Generation:
    if mate is None:
        return generation
    queens, other = generation.queens, ONE_B + FOUR_A - mate
    if reason := missing_candidates(queens, mate):
        raise NoSolutionError(reason)
    if queens.least_uses[other].any():
        raise NoSolutionError(f"min_{PATHS[other]} asks for {MATING[other]}.")
    eligible = queens.eligible.copy()
    eligible[other] = False
    return replace(generation, queens=replace(queens, eligible=eligible))
