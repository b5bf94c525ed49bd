"""Today's practice: use the best queens equally, across families or one of each."""

from dataclasses import dataclass, fields

import numpy as np

from honeybee_ocs.errors import counted
from honeybee_ocs.population.generation import DAM, FOUR_A, ONE_B, Generation, Queens
from honeybee_ocs.selection.forecast import Forecast
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.truncation import best_queens, usual_parents
from honeybee_ocs.settings import whole_number

MATING = {ONE_B: "insemination", FOUR_A: "stations"}
_NOUNS = {DAM: "dam", ONE_B: "1b-queen", FOUR_A: "4a-queen"}
_STRATEGIES = ((True, ONE_B), (True, FOUR_A), (False, FOUR_A), (False, ONE_B))


@dataclass(frozen=True)
class Parents:
    """How many parents the classical strategies use; None for the paper's proportions."""

    n_dam: int | None = None
    n_1b: int | None = None
    n_4a: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (value := getattr(self, field.name)) is not None:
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


def classical_strategies(
    generation: Generation, options: Options, parents: Parents, warnings: list[str]
) -> list[Strategy]:
    """Evaluate the paper's four classical strategies with exactly equal shares."""
    queens, n_new = generation.queens, options.n_new
    forecast = Forecast(generation, options)
    stations = int(queens.eligible[FOUR_A].sum())
    if options.max_stations is not None:
        stations = min(stations, options.max_stations)
    wanted = {
        DAM: min(n_new, parents.n_dam or usual_parents(DAM, n_new)),
        ONE_B: min(n_new, parents.n_1b or usual_parents(ONE_B, n_new)),
        FOUR_A: min(n_new, parents.n_4a or stations),
    }
    rows = []
    for within, mate in _STRATEGIES:
        kind = "within-family" if within else "across-family"
        if reason := _obstacle(queens, within, mate, wanted[mate]):
            warnings.append(f"Left out {kind}, {MATING[mate]}: {reason}")
            continue
        shares = np.zeros(queens.eligible.shape)
        for path in (DAM, mate):
            values = queens.u_queen if path == ONE_B else queens.u_replacement
            families = queens.dams if within and path != FOUR_A else None
            chosen = best_queens(
                values, np.flatnonzero(queens.eligible[path]), wanted[path], families
            )
            shares[path, chosen] = 1 / len(chosen)
            if len(chosen) < wanted[path]:
                warnings.append(
                    f"{kind}, {MATING[mate]} uses {counted(len(chosen), _NOUNS[path])}, not "
                    f"{wanted[path]}: there are no more {'families' if families else 'candidates'}."
                )
        n_dam, n_1b, n_4a = np.count_nonzero(shares, axis=1).tolist()
        rows.append(
            Strategy(
                kind,
                MATING[mate],
                n_dam,
                n_1b,
                n_4a,
                forecast.for_limits.delta_k(shares),
                forecast.gain(shares),
            )
        )
    return rows


def missing_candidates(queens: Queens, mate: int) -> str | None:
    return None if queens.eligible[mate].any() else f"there is no candidate for {_NOUNS[mate]}."


def _obstacle(queens: Queens, within: bool, mate: int, mates: int) -> str | None:
    if within and queens.dams is None:
        return "the families are unknown. Use a pedigree, or add a dam column to curr_gen."
    return missing_candidates(queens, mate) or (None if mates else "--max_stations is 0.")
