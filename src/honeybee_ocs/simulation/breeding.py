"""Run a breeding programme year by year, and tabulate it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats
from honeybee_ocs.files.columns import CANDIDATE_COLUMNS
from honeybee_ocs.notices import Notices
from honeybee_ocs.pedigree.graph import UNKNOWN
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.forecast import Forecast, today
from honeybee_ocs.selection.options import Options
from honeybee_ocs.simulation.apiary import Apiary, Parentage
from honeybee_ocs.simulation.parents import choose_parents
from honeybee_ocs.simulation.scheme import Scheme
from honeybee_ocs.simulation.season import Design, SimulatedYear, n_tested, season_of
from honeybee_ocs.simulation.warnings import idle_settings

_USUAL = Design()


@dataclass(frozen=True, eq=False)
class BredPopulation:
    """The last year's generation, the columns of the output files, and all true u_Q and u_R."""

    generation: Generation
    curr_gen: dict[str, list[Any]]
    pedigree: dict[str, list[Any]]
    history: dict[str, list[Any]]
    records: dict[str, list[Any]]
    true_values: Floats
    notices: Notices


def breed(scheme: Scheme, seed: int, design: Design = _USUAL) -> BredPopulation:
    """Simulate `scheme`. Until there are queens old enough, dams and matings are unknown."""
    random = np.random.default_rng(seed)
    apiary = Apiary(scheme, random)
    nobody = np.full(scheme.colonies, UNKNOWN)
    apiary.add_year(Parentage(nobody, nobody, nobody), np.empty(0))
    history = []
    notices = Notices(idle_settings(scheme))
    with progress.stage("Breeding", scheme.years, " years") as advance:
        while True:
            season = season_of(apiary, scheme, design)
            history.append(_summary(apiary, season))
            advance(1)
            if season.year == scheme.years:
                break
            parents = choose_parents(season, scheme, design, random, notices)
            apiary.add_year(parents, season.worker_inbreeding)
    return BredPopulation(
        generation=season.generation,
        curr_gen=_curr_gen(season.generation),
        pedigree=_pedigree(apiary, scheme),
        history={name: [row[name] for row in history] for name in history[0]},
        records=_records(apiary, n_tested(apiary, scheme, design)),
        true_values=np.array([apiary.queen_values, apiary.worker_values]).sum(axis=2),
        notices=notices,
    )


def _summary(apiary: Apiary, season: SimulatedYear) -> dict[str, float]:
    """Describe the colonies alive, of which the limit and stats.tsv also speak."""
    alive = season.alive
    # Today's means do not depend on the number of new queens, but options must have one.
    forecast = Forecast(season.generation, Options(n_new=1))
    everyone = today()
    queens = apiary.queen_values[alive].sum(axis=1)
    workers = apiary.worker_values[alive].sum(axis=1)
    by_year = queens.reshape(len(np.unique(apiary.year[alive])), -1)
    return {
        "year": season.year,
        "u_true": float(np.mean(queens + workers) / 2),
        "u_estimated": forecast.breeding_value(everyone),
        "kinship": forecast.mean_kinship(everyone),
        "inbreeding": float(apiary.inbreeding[alive].mean()),
        "inbreeding_workers": float(season.worker_inbreeding[alive].mean()),
        "genetic_variance": float(by_year.var(axis=1).mean()),
    }


def _curr_gen(generation: Generation) -> dict[str, list[Any]]:
    queens = generation.queens
    return {
        "queen": list(queens.ids),
        "survival": queens.survives.tolist(),
        **dict(zip(CANDIDATE_COLUMNS, queens.eligible.tolist(), strict=True)),
        "u_Q": queens.u_queen.tolist(),
        "u_R": queens.u_replacement.tolist(),
    }


def _pedigree(apiary: Apiary, scheme: Scheme) -> dict[str, list[Any]]:
    return {
        "queen": apiary.ids,
        "year": apiary.year.tolist(),
        "dam": apiary.names(apiary.dam),
        "one_b": apiary.names(apiary.one_b),
        "four_a": apiary.names(apiary.four_a),
        "n_drones": [scheme.n_drones] * apiary.size,
        "n_dpq": [scheme.n_dpq] * apiary.size,
    }


def _records(apiary: Apiary, tested: int) -> dict[str, list[Any]]:
    """Tabulate the first `tested` colonies, each in the year after her queen's birth."""
    return {
        "queen": apiary.ids[:tested],
        "year": (apiary.year[:tested] + 1).tolist(),
        "performance": apiary.records[:tested].tolist(),
    }
