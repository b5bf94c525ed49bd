"""Measure the gain that a plan keeps if it has only u_R, exact or in whole index points.

Each plan is made with `estimate_u_Q`, and then scored with the u_Q and u_R that were withheld or
rounded. Its gain is given in percent of that of the plan which had both values unrounded. All
populations are simulated. Each ± is a standard error over the populations.
"""

import argparse
import warnings
from contextlib import suppress

import pandas as pd
from populations import LIMITS, populations
from summaries import markdown, mean_and_extreme

import honeybee_ocs as ocs

PAPER = ocs.Scheme()
GENETIC_SD = (PAPER.var_queen + PAPER.var_worker + 2 * PAPER.covariance) ** 0.5


def published_values(u_replacement):
    """Return u_R as it is, and in whole points around 100 on each of three scales."""
    deviations = u_replacement - u_replacement.mean()
    return {
        "exact": u_replacement,
        "SD of u_R 10": (100 + 10 * deviations / deviations.std()).round(),
        "genetic SD 10": (100 + 10 * deviations / GENETIC_SD).round(),
        # The index of `evaluate` has this scale for four uncorrelated traits of equal weight.
        "genetic SD 5": (100 + 5 * deviations / GENETIC_SD).round(),
    }


def gains_kept(population):
    """Return a row for each scale, and each limit that has a plan."""
    curr_gen, pedigree = population.curr_gen, population.pedigree
    complete = ocs.load_generation(curr_gen, pedigree=pedigree)
    full_gains = {}
    for limit in LIMITS:
        with suppress(ocs.NoSolutionError):
            full_gains[limit] = ocs.optimize(complete, ocs.Options(population.n_new, limit)).gain
    rows = []
    for scale, values in published_values(curr_gen["u_R"]).items():
        one_value = curr_gen.drop(columns="u_Q").assign(u_R=values)
        generation = ocs.load_generation(one_value, pedigree=pedigree, estimate_u_Q=True)
        for limit, full_gain in full_gains.items():
            plan = ocs.optimize(generation, ocs.Options(population.n_new, limit))
            gain = ocs.score(complete, plan.contributions).gain
            row = {"kind": population.kind, "scale": scale, "limit": limit}
            rows.append({**row, "spread": values.std(), "kept": 100 * gain / full_gain})
    return pd.DataFrame(rows)


def kept_table(runs):
    rows = []
    for (kind, scale), plans in runs.groupby(["kind", "scale"], sort=False):
        spread = "" if scale == "exact" else f"{plans['spread'].mean():.1f}"
        kept = [mean_and_extreme(own["kept"], min, 1) for _, own in plans.groupby("limit")]
        rows.append([kind, scale, spread, *kept])
    at_limits = [f"gain kept at {limit}, % (lowest)" for limit in LIMITS]
    return markdown(["population", "u_R", "SD of u_R in points", *at_limits], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--populations", type=int, default=20, help="how many of each size")
    arguments = parser.parse_args()
    with warnings.catch_warnings(action="ignore", category=ocs.OcsWarning):
        runs = pd.concat(map(gains_kept, populations(arguments.seed, arguments.populations)))
    print(kept_table(runs))
    n_plans = runs[runs["scale"] == "exact"].groupby(["kind", "limit"]).size()
    print(f"\nPopulations with a plan:\n{n_plans.to_string()}")


if __name__ == "__main__":
    main()
