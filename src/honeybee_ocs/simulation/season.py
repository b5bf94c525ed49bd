"""One season's decisions: evaluate the apiary, and choose the parents of next year's queens."""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import NoSolutionError
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import Records
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.pedigree.factors import Factors, factorise
from honeybee_ocs.pedigree.graph import UNKNOWN, layers_of
from honeybee_ocs.population.generation import DAM, FOUR_A, ONE_B, Generation, Queens
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship
from honeybee_ocs.selection.optimization import optimize
from honeybee_ocs.selection.options import Options
from honeybee_ocs.selection.plan import Plan
from honeybee_ocs.selection.truncation import best_queens, candidates_by_age, usual_parents
from honeybee_ocs.settings import FOUR_A_AGE
from honeybee_ocs.simulation.apiary import Apiary, Parentage
from honeybee_ocs.simulation.scheme import Scheme, ocs_options


@dataclass(frozen=True)
class Design:
    """Choices that the paper leaves open. The validation study varies them.

    By default a colony is tested in the year after her queen's birth, so the youngest have no
    record yet; each year has a fixed effect; and workers have the variance of a group's mean.
    OCS has one 4a candidate per dam, where classical selection takes sisters too. The scheme's rule
    of pairing holds from the start.
    """

    youngest_tested: bool = False
    year_effects: bool = True
    workers_as_one_bee: bool = False
    classical_stations: bool = False
    pairing_from: int = 0


@dataclass(frozen=True, eq=False)
class Season:
    """The apiary after a year's births. `generation` holds the queens at the positions `alive`."""

    year: int
    alive: Ints
    generation: Generation
    worker_inbreeding: Floats


def season_of(apiary: Apiary, scheme: Scheme, design: Design) -> Season:
    """Estimate breeding values, and mark the candidates for next year as the paper does."""
    year = int(apiary.year[apiary.size - 1])
    pedigree = apiary.pedigree()
    factors = factorise(pedigree, layers_of(pedigree, "simulation"), np.arange(apiary.size))
    values = _estimate(apiary, factors, scheme, design)

    alive = apiary.born_in(*range(year + 1 - FOUR_A_AGE, year + 1))
    current = replace(
        factors,
        queens=factors.queens[alive],
        workers=factors.workers[alive],
        worker_inbreeding=factors.worker_inbreeding[alive],
    )
    age = year + 1 - apiary.year[alive]
    dams = tuple(apiary.ids[dam] if dam >= 0 else "" for dam in apiary.dam[alive].tolist())
    survives, eligible = candidates_by_age(
        age, values[1, alive], None if design.classical_stations else dams, _stations(scheme)
    )
    queens = Queens(
        ids=tuple(apiary.ids[queen] for queen in alive.tolist()),
        input_order=np.arange(len(alive)),
        survives=survives,
        eligible=eligible,
        u_queen=values[0, alive],
        u_replacement=values[1, alive],
        least_uses=np.zeros(eligible.shape),
        most_uses=np.full(eligible.shape, np.inf),
        dams=dams,
        born=apiary.year[alive],
    )
    return Season(
        year, alive, Generation(queens, PedigreeKinship(current)), factors.worker_inbreeding
    )


def _estimate(apiary: Apiary, factors: Factors, scheme: Scheme, design: Design) -> Floats:
    tested = np.arange(apiary.size - (0 if design.youngest_tested else scheme.colonies))
    levels = (apiary.year[tested] - 1) * design.year_effects
    if design.workers_as_one_bee:
        variances = factors.variances.copy()
        one_bee = (1 + factors.worker_inbreeding) / 2
        variances[factors.workers] += one_bee - factors.self_kinships[factors.workers]
        factors = replace(factors, variances=variances)
    if not len(tested):
        return np.zeros((2, apiary.size))
    records = Records(tested, apiary.records[tested], levels[None])
    return Equations(ReducedPedigree.of(factors), records, apiary.variances).breeding_values()


def _stations(scheme: Scheme) -> int:
    return scheme.n_4a or usual_parents(FOUR_A, scheme.colonies)


def choose_parents(
    season: Season, scheme: Scheme, design: Design, random: np.random.Generator, warnings: list[str]
) -> Parentage:
    """Select by the scheme's strategy, and pair dams and mates by its rule."""
    years_of_ocs = season.year + 1 - (scheme.ocs_from or FOUR_A_AGE + 1)
    if scheme.strategy == "ocs" and years_of_ocs >= 0:
        counts = _optimal_counts(season, scheme, years_of_ocs == 0, warnings)
    else:
        counts = _classical_counts(season, scheme)
    is_paired = scheme.pairing == "least-inbreeding" and season.year + 1 >= design.pairing_from
    if is_paired and counts[DAM + 1 :].any():
        matings = Plan(season.generation, Options(scheme.colonies), counts).pairing.matings
        dams, mates, paths = (
            np.repeat(column, matings.counts)
            for column in (matings.dams, matings.mates, matings.paths)
        )
        by_path = (
            np.where(paths == path, season.alive[mates], UNKNOWN) for path in (ONE_B, FOUR_A)
        )
        return Parentage(season.alive[dams], *by_path)
    dams, one_b, four_a = (np.repeat(season.alive, row) for row in counts)

    def padded(parents: Ints, before: int = 0) -> Ints:
        return np.pad(
            parents, (before, scheme.colonies - before - len(parents)), constant_values=UNKNOWN
        )

    order = random.permutation(scheme.colonies)
    return Parentage(padded(dams), padded(one_b)[order], padded(four_a, before=len(one_b))[order])


def _classical_counts(season: Season, scheme: Scheme) -> Ints:
    """Use the best dams and the best three-year-olds equally, sisters or not."""
    queens = season.generation.queens
    counts = np.zeros(queens.eligible.shape, dtype=int)
    for path, candidates, wanted in (
        (DAM, queens.eligible[DAM], scheme.n_dam or usual_parents(DAM, scheme.colonies)),
        (FOUR_A, queens.eligible[ONE_B] & ~queens.survives, _stations(scheme)),
    ):
        if candidates.any():
            best = best_queens(queens.u_replacement, np.flatnonzero(candidates), wanted)
            counts[path] = np.bincount(np.resize(best, scheme.colonies), minlength=len(queens))
    return counts


def _optimal_counts(season: Season, scheme: Scheme, is_first: bool, warnings: list[str]) -> Ints:
    """Plan a year. A plan can leave later years so related that they cannot keep the limit."""
    options, year = ocs_options(scheme), season.year + 1
    try:
        return optimize(season.generation, options).counts
    except NoSolutionError as error:
        nearest = error.smallest_delta_k
        if is_first or nearest is None:
            message = f"{error}\nThis was in simulated year {year}."
            raise NoSolutionError(message, nearest, error.proven) from None
    warnings.append(
        f"Simulated year {year} could not keep the limit, and was bred at delta_k {nearest}."
    )
    return optimize(season.generation, replace(options, delta_k=nearest)).counts
