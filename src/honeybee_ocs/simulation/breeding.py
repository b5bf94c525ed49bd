"""Run a breeding programme year by year, and tabulate it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.files.layouts import CANDIDATE_COLUMNS
from honeybee_ocs.pedigree.graph import UNKNOWN
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.selection.forecast import Forecast, today
from honeybee_ocs.selection.options import Options
from honeybee_ocs.simulation.apiary import Apiary, Parentage
from honeybee_ocs.simulation.scheme import Scheme
from honeybee_ocs.simulation.season import Design, Season, choose_parents, season_of

_USUAL = Design()


@dataclass(frozen=True, eq=False)
class Simulation:
    """The last year's generation, the columns of the output files, and all true u_Q and u_R."""

    generation: Generation
    curr_gen: dict[str, list[Any]]
    pedigree: dict[str, list[Any]]
    history: dict[str, list[Any]]
    records: dict[str, list[Any]]
    true_values: Floats
    warnings: list[str]


def breed(scheme: Scheme, seed: int, design: Design = _USUAL) -> Simulation:
    """Simulate `scheme`. Until there are queens old enough, dams and matings are unknown."""
    random = np.random.default_rng(seed)
    apiary = Apiary(scheme, random)
    nobody = np.full(scheme.colonies, UNKNOWN)
    apiary.add_year(Parentage(nobody, nobody, nobody), np.empty(0))
    history = []
    warnings: list[str] = []
    with progress.stage("Breeding", scheme.years, " years") as advance:
        while True:
            season = season_of(apiary, scheme, design)
            history.append(_summary(apiary, season))
            advance(1)
            if season.year == scheme.years:
                break
            apiary.add_year(
                choose_parents(season, scheme, design, random, warnings), season.worker_inbreeding
            )
    return Simulation(
        season.generation,
        _curr_gen(season.generation),
        _pedigree(apiary, scheme),
        {name: [row[name] for row in history] for name in history[0]},
        _records(apiary, apiary.size - scheme.colonies * (not design.youngest_tested)),
        np.array([apiary.queen_values, apiary.worker_values]).sum(axis=2),
        warnings,
    )


def _summary(apiary: Apiary, season: Season) -> dict[str, float]:
    """Describe the colonies alive, of which the limit and stats.tsv also speak."""
    alive = season.alive
    forecast, everyone = Forecast(season.generation, Options(1)), today()
    queens, workers = (
        apiary.queen_values[alive].sum(axis=1),
        apiary.worker_values[alive].sum(axis=1),
    )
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
    def named(parents: Ints) -> list[str | None]:
        return [apiary.ids[parent] if parent >= 0 else None for parent in parents.tolist()]

    return {
        "queen": apiary.ids,
        "year": apiary.year.tolist(),
        "dam": named(apiary.dam),
        "one_b": named(apiary.one_b),
        "four_a": named(apiary.four_a),
        "n_drones": [scheme.n_drones] * apiary.size,
        "n_dpq": [scheme.n_dpq] * apiary.size,
    }


def _records(apiary: Apiary, tested: int) -> dict[str, list[Any]]:
    return {
        "queen": apiary.ids[:tested],
        "year": (apiary.year[:tested] + 1).tolist(),
        "performance": apiary.records[:tested].tolist(),
    }
