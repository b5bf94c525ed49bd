"""Check the search for sister groups on simulated clubs, and print a table of validation/README.md.

Each club plans at several limits, under rules of which each set adds to the one before. No plan
should be better than that of a looser limit or of fewer rules. Each is also set against a search
that is ten times as long.
"""

import argparse
import warnings
from dataclasses import replace
from itertools import product
from unittest import mock

import joblib
import numpy as np
import replicates
from club_seasons import FIRST_SEASON, Rules, evaluated, founded
from summaries import markdown

import honeybee_ocs as ocs
from honeybee_ocs.solver.integer import search

LIMITS = (0.4, 0.3, 0.25, 0.2, 0.15)
FURTHER_RULES = ({}, {"max_stations": 3}, {"max_stations": 2}, {"max_stations": 2, "max_dam": 12})
LONGER = 10
# Gains that differ by less than this are equal.
EQUAL = 1e-7


def gain(generation, options):
    try:
        return ocs.optimize(generation, options).gain
    except ocs.NoSolutionError:
        return -np.inf


def one_club(seed):
    """Return the gains of the usual search and of the long one, with a row for each limit."""
    warnings.simplefilter("ignore", ocs.OcsWarning)
    club = founded(seed, Rules())
    values = evaluated(club, FIRST_SEASON)
    generation = ocs.load_generation(values.curr_gen, pedigree=club.book)
    options = Rules().options(values.open_value)
    settings = [
        replace(options, delta_k=limit, **rules) for limit, rules in product(LIMITS, FURTHER_RULES)
    ]
    usual = [gain(generation, setting) for setting in settings]
    with mock.patch.object(search, "_ROUNDS", LONGER * search._ROUNDS):
        long = [gain(generation, setting) for setting in settings]
    return np.reshape([usual, long], (2, len(LIMITS), len(FURTHER_RULES)))


def reversals(gains):
    """Count the pairs of a setting and a tighter one, and those in which the tighter gains more."""
    cells = list(np.ndindex(gains.shape[1:]))
    pairs = [(a, b) for a, b in product(cells, cells) if a != b and np.all(np.less_equal(a, b))]
    is_reversed = [club[tight] > club[loose] + EQUAL for club in gains for loose, tight in pairs]
    return len(is_reversed), sum(is_reversed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=5)
    parser.add_argument("--clubs", type=int, default=2)
    arguments = parser.parse_args()
    with joblib.parallel_config("loky", n_jobs=-1, inner_max_num_threads=1):
        seeds = replicates.seeds(arguments.seed, arguments.clubs)
        results = joblib.Parallel()(joblib.delayed(one_club)(seed) for seed in seeds)
    usual, long = np.swapaxes(results, 0, 1)
    found = np.isfinite(usual)
    shortfall = 100 * (1 - usual[found] / long[found])
    n_pairs, n_reversed = reversals(usual)
    rows = [
        ["Settings with a plan", f"{found.sum()} of {found.size}"],
        ["Settings in which only the long search finds one", np.isfinite(long[~found]).sum()],
        ["Plans that the long search improves", (long > usual + EQUAL)[found].sum()],
        ["Gain short of the long search's, on average", f"{shortfall.mean():.2f}%"],
        ["The same at worst", f"{shortfall.max():.2f}%"],
        ["A tighter limit or a further rule gains more", f"{n_reversed} of {n_pairs} pairs"],
    ]
    print(markdown(["", "result"], rows))


if __name__ == "__main__":
    main()
