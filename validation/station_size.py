"""Measure by how much kinship rises faster than forecast, if a plan is not told the station size.

Each plan uses stations alone, and takes them to hold infinitely many drone-producing queens. It is
then scored with the 8 that the past stations of the pedigree have. A second plan is made with that
size, to show what keeping the limit costs. All populations are simulated. Each ± is a standard
error over the populations.
"""

import argparse
import warnings
from dataclasses import replace

import pandas as pd
from populations import LIMITS, populations
from summaries import markdown, mean_and_extreme

import honeybee_ocs as ocs

STATION_SIZE = ocs.Scheme().n_dpq


def excesses(population):
    """Return a row for each limit that has a plan both with the size and without it."""
    generation = ocs.load_generation(population.curr_gen, pedigree=population.pedigree)
    rows = []
    for limit in LIMITS:
        without_size = ocs.Options(population.n_new, delta_k=limit, max_1b=0)
        with_size = replace(without_size, station_size=STATION_SIZE)
        try:
            plan = ocs.optimize(generation, without_size)
            gain_with_size = ocs.optimize(generation, with_size).gain
        except ocs.NoSolutionError:
            continue
        true_rise = ocs.score(generation, plan.contributions, with_size).delta_k
        rows.append(
            {
                "kind": population.kind,
                "limit": limit,
                "stations": (plan.contributions["n_4a"] > 0).sum(),
                "forecast": plan.delta_k,
                "true_rise": true_rise,
                "excess": 100 * (true_rise / plan.delta_k - 1),
                "cost": 100 * (1 - gain_with_size / plan.gain),
            }
        )
    return pd.DataFrame(rows)


def excess_table(runs):
    rows = []
    for (kind, limit), plans in runs.groupby(["kind", "limit"], sort=False):
        rows.append(
            [
                kind,
                limit,
                len(plans),
                f"{plans['stations'].mean():.1f}",
                f"{plans['forecast'].mean():.3f}",
                f"{plans['true_rise'].mean():.3f}",
                mean_and_extreme(plans["excess"], max, 1),
                mean_and_extreme(plans["cost"], max, 1),
            ]
        )
    header = ["population", "limit", "plans", "stations", "forecast rise, %", "true rise, %"]
    return markdown([*header, "excess, % (highest)", "cost in gain, % (highest)"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--populations", type=int, default=20, help="how many of each size")
    arguments = parser.parse_args()
    with warnings.catch_warnings(action="ignore", category=ocs.OcsWarning):
        runs = pd.concat(map(excesses, populations(arguments.seed, arguments.populations)))
    print(excess_table(runs))


if __name__ == "__main__":
    main()
