"""Today's practice: use the best queens equally, across families or one of each."""

from dataclasses import dataclass, fields

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.errors import counted
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.population.generation import Generation, Queens
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B, OPEN
from honeybee_ocs.population.truncation import best_queens, usual_parents
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.options import Options
from honeybee_ocs.settings import whole_number

MATING = {ONE_B: "insemination", FOUR_A: "stations", OPEN: "open mating"}
_NOUNS = {DAM: "dam", ONE_B: "1b-queen", FOUR_A: "4a-queen"}
WITHIN, ACROSS = "within-family", "across-family"
# The paper's four strategies in its order, and the two that are left if all matings are open.
_STRATEGIES = ((WITHIN, ONE_B), (WITHIN, FOUR_A), (ACROSS, FOUR_A), (ACROSS, ONE_B))
_OPEN_STRATEGIES = ((WITHIN, OPEN), (ACROSS, OPEN))


@dataclass(frozen=True)
class ParentCounts:
    """How many parents the classical strategies use; None for the paper's proportions."""

    n_dam: int | None = None
    n_1b: int | None = None
    n_4a: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None:
                object.__setattr__(self, field.name, whole_number(field.name, value))


@dataclass(frozen=True)
class Strategy:
    """One row of a comparison. `kind` is within-family, across-family, or OCS with its limit."""

    kind: str
    mating: str
    n_dam: int
    n_1b: int
    n_4a: int
    delta_k: float
    gain: float

    @property
    def name(self) -> str:
        return f"{self.kind}, {self.mating}"

    @property
    def is_classical(self) -> bool:
        return self.kind in (WITHIN, ACROSS)


def classical_strategies(
    generation: Generation, options: Options, parents: ParentCounts, notices: Notices
) -> list[Strategy]:
    """Evaluate the classical strategies with exactly equal shares.

    They have as many open matings as the options, and heed no other rule but `max_stations`.
    """
    queens, forecast = generation.queens, Forecast(generation, options)
    n_mated = options.n_new - forecast.n_open
    wanted = _wanted_parents(queens, options, parents, n_mated)
    totals = {DAM: 1.0, ONE_B: n_mated / options.n_new, FOUR_A: n_mated / options.n_new}
    rows = []
    for kind, mate in _STRATEGIES if n_mated else _OPEN_STRATEGIES:
        name = f"{kind}, {MATING[mate]}"
        obstacle = _obstacle(queens, kind, mate, wanted)
        if obstacle:
            notices.add(Notice("strategy_left_out", f"Left out {name}: {obstacle}"))
            continue
        shares = np.zeros(queens.eligible.shape)
        for path in (DAM,) if mate == OPEN else (DAM, mate):
            # The 4a candidates are taken to be of different families already.
            by_family = kind == WITHIN and path != FOUR_A
            chosen = _best(queens, path, wanted[path], by_family)
            shares[path, chosen] = totals[path] / len(chosen)
            if len(chosen) < wanted[path]:
                notices.add(
                    Notice(
                        "fewer_parents",
                        f"{name} uses {counted(len(chosen), _NOUNS[path])}, not {wanted[path]}: "
                        f"there are no more {'families' if by_family else 'candidates'}.",
                    )
                )
        n_dam, n_1b, n_4a = np.count_nonzero(shares, axis=1).tolist()
        delta_k, gain = forecast.limited_rise(shares), forecast.gain(shares)
        rows.append(Strategy(kind, MATING[mate], n_dam, n_1b, n_4a, delta_k, gain))
    return rows


def _wanted_parents(
    queens: Queens, options: Options, parents: ParentCounts, n_mated: int
) -> dict[int, int]:
    stations = int(queens.eligible[FOUR_A].sum())
    if options.max_stations is not None:
        stations = min(stations, options.max_stations)
    return {
        DAM: min(options.n_new, parents.n_dam or usual_parents(DAM, options.n_new)),
        ONE_B: min(n_mated, parents.n_1b or usual_parents(ONE_B, n_mated)),
        FOUR_A: min(n_mated, parents.n_4a or stations),
    }


def _best(queens: Queens, path: int, count: int, by_family: bool) -> Ints:
    values = queens.passed_on[path]
    candidates = np.flatnonzero(queens.eligible[path])
    return best_queens(values, candidates, count, queens.dams if by_family else None)


def missing_candidates(queens: Queens, mate: int) -> str | None:
    return None if queens.eligible[mate].any() else f"there is no candidate for {_NOUNS[mate]}."


def _obstacle(queens: Queens, kind: str, mate: int, wanted: dict[int, int]) -> str | None:
    """Say why a strategy cannot be run, if it cannot."""
    if kind == WITHIN and queens.dams is None:
        return "the families are unknown. Use a pedigree, or add a dam column to curr_gen."
    if mate == OPEN:
        return None
    if queens.eligible[mate].any() and wanted[mate] == 0:
        return "--max_stations is 0."
    return missing_candidates(queens, mate)
