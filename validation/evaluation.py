"""Check the breeding values against the truth, in simulated populations under selection.

Prints the two tables of validation/README.md: how much accuracy the default variances keep, and how
far the approximate reliabilities are from the exact ones.
"""

import argparse
import warnings
from typing import NamedTuple
from unittest import mock

import joblib
import numpy as np
import pandas as pd
from replicates import run, seeds
from summaries import markdown, mean_and_error

import honeybee_ocs as ocs
from honeybee_ocs.evaluation import equations
from honeybee_ocs.evaluation.model import WORKERS, Variances
from honeybee_ocs.simulation.breeding import breed

NAMES = ("var_queen", "var_worker", "covariance", "var_residual")
TRUTHS = [(1, 2, -0.75, 4), (1, 2, -0.75, 1), (0.3, 0.6, -0.2, 6), (0.2, 3, 0, 3), (2, 1, 0.5, 4)]
# Colonies a year, and years of which all but the last are tested.
SIZES = {100: (25, 5), 500: (100, 6), 5000: (500, 11)}
APIARY = 10
# The standard deviation of the apiaries' effects.
APIARY_SPREAD = 3
# From this many records on, there are a tenth as many populations and no dense kinships.
LARGE = 1000


class Population(NamedTuple):
    """The inputs of `evaluate`, with the true variances as `traits`, and each queen's true u_R."""

    pedigree: pd.DataFrame
    records: pd.DataFrame
    traits: pd.DataFrame
    true_values: np.ndarray

    def evaluated(self, with_true_variances=True):
        traits = self.traits if with_true_variances else None
        return ocs.evaluate(self.pedigree, self.records, traits)


def population(truth, colonies, years, seed, by_family=False):
    """Simulate a population, and test it in apiaries of ten: at random, or sisters together."""
    given = dict(zip(NAMES, truth, strict=True))
    bred = breed(ocs.Scheme(colonies=colonies, years=years, **given), seed)
    random = np.random.default_rng(seed)
    records = pd.DataFrame(bred.records)
    # The simulation lists sisters one after another.
    places = np.tile(np.arange(colonies), (years - 1, 1))
    if not by_family:
        places = random.permuted(places, axis=1)
    n_apiaries = max(1, colonies // APIARY)
    records["apiary"] = places.ravel() // APIARY % n_apiaries
    records["performance"] += random.normal(size=colonies)[records["apiary"]] * APIARY_SPREAD
    traits = pd.DataFrame([{"trait": "performance", "weight": 1} | given])
    return Population(pd.DataFrame(bred.pedigree), records, traits, bred.true_values[WORKERS])


def accuracy(setting, seed):
    """Compare within years of birth, where selection takes place."""
    warnings.simplefilter("ignore", ocs.OcsWarning)
    size, truth = setting
    colonies, years = SIZES[size]
    bees = population(truth, colonies, years, seed)
    known = bees.evaluated().breeding_values
    default = bees.evaluated(with_true_variances=False)
    tested = slice(len(bees.records))

    def within_years(values):
        values = np.reshape(np.asarray(values)[tested], (-1, colonies))
        return (values - values.mean(axis=1, keepdims=True)).ravel()

    true = within_years(bees.true_values)
    best = within_years(known["u_R_performance"])
    ours = within_years(default.breeding_values["u_R_performance"])
    row = {
        "size": size,
        "truth": str(truth),
        "best": np.corrcoef(true, best)[0, 1],
        "ours": np.corrcoef(true, ours)[0, 1],
        "reml": default.variances.loc[0, "source"] == "REML",
        "product": true @ best,
        "square": best @ best,
        "stated": known["reliability_performance"][tested].mean(),
        "achieved": np.nan,
    }
    if size < LARGE:
        kinships = ocs.pedigree_kinships(bees.pedigree, bees.records[["queen"]])
        prior = 2 * np.diag(kinships.K_WW) * Variances(*truth).total
        errors = (bees.true_values - known["u_R_performance"])[tested]
        row["achieved"] = 1 - np.mean(errors**2 / prior)
    return pd.DataFrame([row])


def accuracy_table(runs):
    rows = []
    for size, all_truths in runs.groupby("size"):
        means = all_truths.groupby("truth")[["ours", "best"]].mean()
        kept = means["ours"] / means["best"]
        rows.append(
            [
                f"{size:,}",
                len(all_truths),
                f"{all_truths['reml'].mean():.0%}",
                f"{means['ours'].sum() / means['best'].sum():.1%}",
                f"{kept.min():.1%}",
                f"{all_truths['product'].sum() / all_truths['square'].sum():.3f}",
                mean_and_error(all_truths["stated"]),
                mean_and_error(all_truths["achieved"]) if size < LARGE else "",
            ]
        )
    header = ["records", "populations", "by REML", "accuracy kept", "for the worst truth", "slope"]
    return markdown([*header, "stated reliability", "achieved"], rows)


def reliabilities(bees, most_factorised):
    with mock.patch.object(equations, "MOST_FACTORISED", most_factorised):
        return bees.evaluated().breeding_values["reliability_performance"]


def approximation_table(seed):
    rows = []
    for colonies, by_family in ((500, False), (2000, False), (2000, True)):
        bees = population(TRUTHS[0], colonies, 8, seed, by_family)
        exact = reliabilities(bees, most_factorised=np.inf)
        approximate = reliabilities(bees, most_factorised=0)
        error = approximate - exact
        correlation = np.corrcoef(exact, approximate)[0, 1]
        figures = (exact.mean(), error.mean(), error.abs().mean(), error.abs().max(), correlation)
        sisters = "together" if by_family else "spread"
        rows.append([f"{colonies:,}", sisters, *(f"{figure:.3f}" for figure in figures)])
    header = ["colonies a year", "sisters", "mean reliability", "mean error", "mean size of error"]
    return markdown([*header, "largest", "correlation"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--repeats", type=int, default=40, help="for each truth; a tenth at 5,000")
    arguments = parser.parse_args()
    runs = []
    with joblib.parallel_config("loky", n_jobs=-1, inner_max_num_threads=1):
        for size in SIZES:
            repeats = arguments.repeats if size < LARGE else max(1, arguments.repeats // 10)
            settings = [(size, truth) for truth in TRUTHS]
            runs.append(run(accuracy, settings, seeds(arguments.seed, repeats)))
    print(accuracy_table(pd.concat(runs)), approximation_table(arguments.seed), sep="\n\n")


if __name__ == "__main__":
    main()
