"""The state of a season: the colonies alive, their breeding values, and the candidates."""

from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.model import Records
from honeybee_ocs.evaluation.reduction import ReducedPedigree
from honeybee_ocs.pedigree.factors import Factors, factorise
from honeybee_ocs.pedigree.graph import layers_of
from honeybee_ocs.population.generation import Generation, Queens
from honeybee_ocs.population.matings import FOUR_A
from honeybee_ocs.population.pedigree_kinship import PedigreeKinship
from honeybee_ocs.population.truncation import candidates_by_age, usual_parents
from honeybee_ocs.settings import FOUR_A_AGE
from honeybee_ocs.simulation.apiary import Apiary
from honeybee_ocs.simulation.scheme import Scheme


@dataclass(frozen=True)
class Design:
    """Choices that the paper leaves open. The validation study varies them.

    Attributes:
        youngest_tested: The youngest queens have a record too. Otherwise a colony is tested in
            the year after her queen's birth.
        year_effects: BLUP has a fixed effect for each year, not one for all.
        workers_as_one_bee: BLUP gives the workers the variance of one bee, not of a group's mean.
        classical_stations: Sisters may be 4a candidates under OCS, as in classical selection.
            Otherwise there is at most one daughter of each dam.
        pairing_from: The first year that follows the scheme's rule of pairing.
    """

    youngest_tested: bool = False
    year_effects: bool = True
    workers_as_one_bee: bool = False
    classical_stations: bool = False
    pairing_from: int = 0


@dataclass(frozen=True, eq=False)
class SimulatedYear:
    """The apiary after a year's births. `generation` holds the queens at the positions `alive`."""

    year: int
    alive: Ints
    generation: Generation
    worker_inbreeding: Floats


def season_of(apiary: Apiary, scheme: Scheme, design: Design) -> SimulatedYear:
    """Estimate breeding values, and mark the candidates for next year as the paper does."""
    year = int(apiary.year[apiary.size - 1])
    pedigree = apiary.pedigree()
    factors = factorise(pedigree, layers_of(pedigree, "simulation"), np.arange(apiary.size))
    u_queen, u_replacement = _estimate(apiary, factors, scheme, design)

    alive = apiary.born_in(*range(year + 1 - FOUR_A_AGE, year + 1))
    current = replace(
        factors,
        queens=factors.queens[alive],
        workers=factors.workers[alive],
        worker_inbreeding=factors.worker_inbreeding[alive],
    )
    age = year + 1 - apiary.year[alive]
    dams = tuple(name or "" for name in apiary.names(apiary.dam[alive]))
    families = None if design.classical_stations else dams
    survives, eligible = candidates_by_age(age, u_replacement[alive], families, n_stations(scheme))
    queens = Queens(
        ids=tuple(apiary.ids[queen] for queen in alive.tolist()),
        input_order=np.arange(len(alive)),
        is_colony=np.ones(len(alive), dtype=bool),
        survives=survives,
        eligible=eligible,
        u_queen=u_queen[alive],
        u_replacement=u_replacement[alive],
        least_uses=np.zeros(eligible.shape),
        most_uses=np.full(eligible.shape, np.inf),
        dams=dams,
        born=apiary.year[alive],
    )
    generation = Generation(queens, PedigreeKinship(current))
    return SimulatedYear(year, alive, generation, factors.worker_inbreeding)


def n_tested(apiary: Apiary, scheme: Scheme, design: Design) -> int:
    """Return how many colonies have a record by now. They are the oldest."""
    return apiary.size if design.youngest_tested else apiary.size - scheme.colonies


def n_stations(scheme: Scheme) -> int:
    """Return the number of stations a year, which under OCS is that of the 4a candidates."""
    return scheme.n_4a or usual_parents(FOUR_A, scheme.colonies)


def _estimate(apiary: Apiary, factors: Factors, scheme: Scheme, design: Design) -> Floats:
    """Return the rows u_Q and u_R of all queens, by BLUP with the true variances."""
    tested = np.arange(n_tested(apiary, scheme, design))
    if len(tested) == 0:
        return np.zeros((2, apiary.size))
    if design.workers_as_one_bee:
        factors = _with_workers_as_one_bee(factors)
    groups = apiary.year[tested] if design.year_effects else np.zeros_like(tested)
    records = Records(tested, apiary.records[tested], levels=np.array([groups]))
    return Equations(ReducedPedigree.of(factors), records, apiary.variances).breeding_values()


def _with_workers_as_one_bee(factors: Factors) -> Factors:
    """Raise each worker group's self-kinship to that of a single worker."""
    variances = factors.variances.copy()
    one_bee = (1 + factors.worker_inbreeding) / 2
    variances[factors.workers] += one_bee - factors.self_kinships[factors.workers]
    return replace(factors, variances=variances)
