"""The replicates of the validation study, and the one way in which they are run."""

from dataclasses import replace

import joblib
import numpy as np
import pandas as pd
from tqdm import tqdm

from honeybee_ocs.analysis.classical import Parents
from honeybee_ocs.analysis.comparison import compare
from honeybee_ocs.selection.options import Options
from honeybee_ocs.simulation.breeding import breed
from honeybee_ocs.simulation.scheme import Scheme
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
PROGRAMMES = {
    "classical": {},
    **{
        f"OCS {limit}": {"strategy": "ocs", "delta_k": limit, "ocs_from": PAPER.years + 1}
        for limit in (0.2, 0.4)
    },
}


def one_season(variant, seed):
    """Breed a population, and compare the ten strategies for its next season."""
    scheme, design = VARIANTS[variant]
    bred = breed(scheme, seed, design)
    comparison = compare(bred.generation, Options(scheme.colonies), None, Parents())
    today = {name: bred.history[name][-1] for name in ("u_true", "u_estimated", "kinship")}
    return pd.DataFrame(comparison.columns()).assign(variant=variant, seed=seed, **today)


def many_years(programme, seed):
    """Breed the same population, and go on with one programme."""
    scheme = replace(PAPER, years=PAPER.years + FURTHER_YEARS, **PROGRAMMES[programme])
    bred = breed(scheme, seed)
    return pd.DataFrame(bred.history).assign(
        programme=programme, seed=seed, years_over_limit=len(bred.warnings)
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
