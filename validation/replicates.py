"""The replicates of the validation study, and the one way in which they are run."""

from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import joblib
import numpy as np
import pandas as pd
from tqdm import tqdm

from honeybee_ocs.analysis.classical import ParentCounts
from honeybee_ocs.analysis.comparison import compare
from honeybee_ocs.evaluation import equations
from honeybee_ocs.selection.options import Options
from honeybee_ocs.simulation.breeding import breed
from honeybee_ocs.simulation.scheme import PAIRINGS, Scheme
from honeybee_ocs.simulation.season import Design

PAPER = Scheme()
FURTHER_YEARS = 30

# Each changes one thing. The last two leave the paper's stated setting.
VARIANTS = {
    "as stated": (PAPER, Design()),
    "youngest queens tested too": (PAPER, Design(youngest_tested=True)),
    "BLUP takes the workers for one bee": (PAPER, Design(workers_as_one_bee=True)),
    "BLUP without year effects": (PAPER, Design(year_effects=False)),
    "residual variance 1": (replace(PAPER, var_residual=1), Design()),
    "genetic variances doubled": (
        replace(PAPER, var_queen=2, var_worker=4, covariance=-1.5),
        Design(),
    ),
}
LIMITS = (0.2, 0.4, 0.6)
WEIGHTS = {"1,1,1": None, "1,1,0.5": (1, 1, 0.5), "1,1,0.2": (1, 1, 0.2), "1,1,0": (1, 1, 0)}
# These are the weights that the manual advises.
ADVISED = "1,1,0.5"


class Programme(NamedTuple):
    """How a population goes on after the paper's 15 years. Classical selection has no limit."""

    selection: str
    weights: str = "1,1,1"
    pairing: str = "random"
    limit: float = 0


def at_each_limit(*programmes):
    return [programme._replace(limit=limit) for programme in programmes for limit in LIMITS]


def trial_programmes():
    return at_each_limit(*(Programme("OCS", weights, PAIRINGS[1]) for weights in WEIGHTS))


def final_programmes(chosen):
    """Compare equal weights with the advised ones, and with those `chosen` by the trial."""
    compared = list(dict.fromkeys(["1,1,1", ADVISED, chosen]))
    return [Programme("classical", pairing=pairing) for pairing in PAIRINGS] + at_each_limit(
        *(Programme("OCS", weights, pairing) for pairing in PAIRINGS for weights in compared),
        *(Programme("OCS, classical stations only", weights) for weights in compared),
    )


def one_season(variant, seed):
    """Breed a population, and compare the ten strategies for its next season."""
    scheme, design = VARIANTS[variant]
    bred = breed(scheme, seed, design)
    comparison = compare(bred.generation, Options(scheme.colonies), None, ParentCounts())
    today = {name: bred.history[name][-1] for name in ("u_true", "u_estimated", "kinship")}
    return pd.DataFrame(comparison.columns()).assign(variant=variant, seed=seed, **today)


def many_years(programme, seed):
    """Breed the same population, and go on with one programme."""
    first, stations_only = PAPER.years + 1, "stations" in programme.selection
    scheme = replace(PAPER, years=PAPER.years + FURTHER_YEARS, pairing=programme.pairing)
    if programme.limit:
        scheme = replace(
            scheme,
            strategy="ocs",
            ocs_from=first,
            delta_k=programme.limit,
            age_weights=WEIGHTS[programme.weights],
            max_1b=0 if stations_only else None,
        )
    # No reliabilities are needed here, and iterating is several times faster than factorising.
    with patch.object(equations, "MOST_FACTORISED", 0):
        bred = breed(scheme, seed, Design(classical_stations=stations_only, pairing_from=first))
    over = sum(notice.kind == "limit_raised" for notice in bred.notices)
    return pd.DataFrame(bred.history).assign(
        **programme._asdict(), seed=seed, years_over_limit=over
    )


def seeds(master, count):
    """Return independent seeds, each of which `honeybee-ocs simulate --seed` takes as well."""
    children = np.random.SeedSequence(master).spawn(count)
    return [int(child.generate_state(1, np.uint64)[0] >> np.uint64(1)) for child in children]


def run(replicate, settings, seeds):
    """Run each setting with each seed on joblib's current back end, and stack the tables."""
    jobs = [joblib.delayed(replicate)(setting, seed) for setting in settings for seed in seeds]
    results = joblib.Parallel(return_as="generator")(jobs)
    return pd.concat(tqdm(results, replicate.__name__, len(jobs), disable=None), ignore_index=True)
