"""How near the search comes to the best plan for a list of groups, in simulated clubs.

Each club gets random groups and rules. Its plan is set against the best of much longer searches
with other random numbers, which are no proof either.
"""

import argparse
import time
import warnings
from pathlib import Path
from unittest import mock

import joblib
import numpy as np
import pandas as pd

import honeybee_ocs as ocs
from honeybee_ocs.solver.integer import annealing, enumeration, search

CLUB = Path(__file__).parents[1] / "tests" / "data" / "groups"
BREEDERS = ["North", "East", "South", "West"]
MATES = ["stations", "Island|Valley", "Valley|Lakeside", "Island", "insemination", None, "open"]
LONG_ROUNDS = 12
LONG_SEEDS = (2, 3)


def club(seed):
    """Return 5 to 16 groups of 6 to 15, with stations that have few places to spare."""
    random = np.random.default_rng(seed)
    count = random.integers(5, 17)
    groups = pd.DataFrame(
        {
            "breeder": random.choice(BREEDERS, count),
            "n": random.integers(6, 16, count),
            "dam": random.choice([None, "any", "North|West"], count, p=[0.7, 0.1, 0.2]),
            "mate": random.choice(MATES, count, p=[0.3, 0.15, 0.15, 0.1, 0.1, 0.1, 0.1]),
        }
    )
    queens = pd.read_csv(CLUB / "curr_gen.tsv", sep="\t")
    at_stations = groups.loc[groups["mate"].isin(MATES[:4]), "n"].sum()
    queens["max_4a"] = (queens["max_4a"] / 50 * at_stations).round().clip(lower=15)
    queens[["u_Q", "u_R"]] += random.normal(scale=0.1, size=(len(queens), 1))
    options = ocs.Options(
        int(groups["n"].sum()),
        random.choice([0.25, 0.3, 0.4, 0.6]),
        max_inbreeding=random.choice([None, 0.0625, 0.04]),
        open_value=0,
    )
    return ocs.load_generation(queens, pedigree=CLUB / "pedigree.tsv", groups=groups), options


def gain(generation, options):
    try:
        return ocs.optimize(generation, options).gain
    except ocs.NoSolutionError:
        return np.nan


def trial(seed):
    warnings.simplefilter("ignore", ocs.OcsWarning)
    generation, options = club(seed)
    start = time.process_time()
    ours = gain(generation, options)
    seconds = time.process_time() - start
    longer = []
    for other in LONG_SEEDS:
        with (
            mock.patch.object(search, "_ROUNDS", LONG_ROUNDS),
            mock.patch.object(annealing, "_SEED", other),
            mock.patch.object(enumeration, "_SEED", other),
        ):
            longer.append(gain(generation, options))
    best = pd.Series([ours, *longer]).max()
    return {"seed": seed, "gain": ours, "best": best, "seconds": seconds}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--clubs", type=int, default=40)
    parser.add_argument("--jobs", type=int, default=joblib.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.clubs)
    table = pd.DataFrame(joblib.Parallel(arguments.jobs)(map(joblib.delayed(trial), seeds)))
    table["percent less"] = 100 * (1 - table["gain"] / table["best"])
    print(table.round(4).to_string(index=False))
    found = table.dropna(subset="gain")
    print(
        f"Plans for {len(found)} of {table['best'].count()} clubs that have one: on average "
        f"{found['percent less'].mean():.2f}% below the best known gain, and at worst "
        f"{found['percent less'].max():.2f}%."
    )


if __name__ == "__main__":
    main()
