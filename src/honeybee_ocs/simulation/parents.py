"""Choose the dams and the mates of next year's queens."""

from dataclasses import replace

import numpy as np

from honeybee_ocs.arrays import Flags, Ints
from honeybee_ocs.errors import NoSolutionError
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.numerals import plain
from honeybee_ocs.pedigree.graph import UNKNOWN
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.population.matings import DAM, FOUR_A, ONE_B
from honeybee_ocs.population.truncation import best_queens, usual_parents
from honeybee_ocs.selection.optimization import optimize
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.plan import Plan
from honeybee_ocs.simulation.apiary import Parentage
from honeybee_ocs.simulation.scheme import Scheme, first_ocs_year, ocs_options
from honeybee_ocs.simulation.season import Design, SimulatedYear, n_stations


def choose_parents(
    season: SimulatedYear,
    scheme: Scheme,
    design: Design,
    random: np.random.Generator,
    notices: Notices,
) -> Parentage:
    """Select by the scheme's strategy, and pair dams and mates by its rule."""
    next_year = season.year + 1
    if scheme.strategy == "ocs" and next_year >= first_ocs_year(scheme):
        counts = _optimal_counts(season, scheme, notices)
    else:
        counts = _classical_counts(season.generation.queens, scheme)
    has_mates = counts[ONE_B].any() or counts[FOUR_A].any()
    if scheme.pairing == "least-inbreeding" and next_year >= design.pairing_from and has_mates:
        return _paired_for_least_inbreeding(season, scheme, counts)
    return _paired_at_random(season, scheme, counts, random)


def _classical_counts(queens: Queens, scheme: Scheme) -> Ints:
    """Use the best dams and the best three-year-olds equally, sisters or not."""
    n_dams = scheme.n_dam or usual_parents(DAM, scheme.colonies)
    three_year_olds = queens.eligible[ONE_B] & ~queens.survives
    counts = np.zeros(queens.eligible.shape, dtype=int)
    counts[DAM] = _equal_uses(queens, queens.eligible[DAM], n_dams, scheme.colonies)
    counts[FOUR_A] = _equal_uses(queens, three_year_olds, n_stations(scheme), scheme.colonies)
    return counts


def _equal_uses(queens: Queens, candidates: Flags, n_parents: int, n_uses: int) -> Ints:
    """Deal the uses out to the best candidates in turn, and count each queen's."""
    if not candidates.any():
        return np.zeros(len(queens), dtype=int)
    best = best_queens(queens.u_replacement, np.flatnonzero(candidates), n_parents)
    return np.bincount(np.resize(best, n_uses), minlength=len(queens))


def _optimal_counts(season: SimulatedYear, scheme: Scheme, notices: Notices) -> Ints:
    """Plan a year. A plan can leave later years so related that they cannot keep the limit."""
    options = ocs_options(scheme)
    year = season.year + 1
    try:
        return optimize(season.generation, options).counts
    except NoSolutionError as error:
        nearest = error.smallest_delta_k
        if year == first_ocs_year(scheme) or nearest is None:
            message = f"{error}\nThis was in simulated year {year}."
            raise NoSolutionError(message, nearest, error.proven) from None
    notices.add(
        Notice(
            "limit_raised",
            f"Simulated year {year} could not keep the limit, and was bred at delta_k "
            f"{plain(nearest)}.",
        )
    )
    return optimize(season.generation, replace(options, delta_k=nearest)).counts


def _paired_for_least_inbreeding(season: SimulatedYear, scheme: Scheme, counts: Ints) -> Parentage:
    matings = Plan(season.generation, Options(scheme.colonies), counts).pairing.matings
    dams = season.alive[np.repeat(matings.dams, matings.counts)]
    mates = season.alive[np.repeat(matings.mates, matings.counts)]
    paths = np.repeat(matings.paths, matings.counts)
    return Parentage(
        dam=dams,
        one_b=np.where(paths == ONE_B, mates, UNKNOWN),
        four_a=np.where(paths == FOUR_A, mates, UNKNOWN),
    )


def _paired_at_random(
    season: SimulatedYear, scheme: Scheme, counts: Ints, random: np.random.Generator
) -> Parentage:
    """List the uses of each path, and shuffle the mates. In the first years some stay UNKNOWN."""

    def listed(path: int, start: int = 0) -> Ints:
        uses = np.repeat(season.alive, counts[path])
        parents = np.full(scheme.colonies, UNKNOWN)
        parents[start : start + len(uses)] = uses
        return parents

    one_b = listed(ONE_B)
    four_a = listed(FOUR_A, start=counts[ONE_B].sum())
    order = random.permutation(scheme.colonies)
    return Parentage(listed(DAM), one_b[order], four_a[order])
