"""Check the breeding values against the truth, in simulated populations under selection.

Prints the two tables of docs/evaluation.md: how much accuracy the default variances keep, and how
far the approximate reliabilities are from the exact ones.
"""

import argparse
import warnings

import joblib
import numpy as np
import pandas as pd
from replicates import run, seeds
from summaries import markdown, mean_and_error

import honeybee_ocs as ocs
from honeybee_ocs.evaluation import equations
from honeybee_ocs.simulation.breeding import breed

NAMES = ("var_queen", "var_worker", "covariance", "var_residual")
TRUTHS = [(1, 2, -0.75, 4), (1, 2, -0.75, 1), (0.3, 0.6, -0.2, 6), (0.2, 3, 0, 3), (2, 1, 0.5, 4)]
# Colonies a year, and years of which all but the last are tested.
SIZES = {100: (25, 5), 500: (100, 6), 5000: (500, 11)}
APIARY = 10


def population(truth, colonies, years, seed, by_family=False):
    """Return the pedigree, records in apiaries of ten, the true variances, and the true u_R."""
    given = dict(zip(NAMES, truth, strict=True))
    bred, random = (
        breed(ocs.Scheme(colonies=colonies, years=years, **given), seed),
        np.random.default_rng(seed),
    )
    records = pd.DataFrame(bred.records)
    # The simulation lists sisters one after another.
    places = np.tile(np.arange(colonies), (years - 1, 1))
    places = places if by_family else random.permuted(places, axis=1)
    records["apiary"] = places.ravel() % colonies // APIARY % max(1, colonies // APIARY)
    records["performance"] += random.normal(size=colonies)[records["apiary"]] * 3
    traits = pd.DataFrame([{"trait": "performance", "weight": 1} | given])
    return pd.DataFrame(bred.pedigree), records, traits, bred.true_values[1]


def accuracy(setting, seed):
    """Compare within years of birth, where selection takes place."""
    warnings.simplefilter("ignore", ocs.OcsWarning)
    size, truth = setting
    pedigree, records, traits, true = population(truth, *SIZES[size], seed)
    known, default = ocs.evaluate(pedigree, records, traits), ocs.evaluate(pedigree, records)
    tested = slice(len(records))

    def within_years(values):
        values = np.reshape(np.asarray(values)[tested], (-1, SIZES[size][0]))
        return (values - values.mean(axis=1, keepdims=True)).ravel()

    truly, best, ours = map(
        within_years, (true, *(e.breeding_values["u_R_performance"] for e in (known, default)))
    )
    row = {
        "size": size,
        "truth": str(truth),
        "best": np.corrcoef(truly, best)[0, 1],
        "ours": np.corrcoef(truly, ours)[0, 1],
        "reml": default.variances.loc[0, "source"] == "REML",
        "product": truly @ best,
        "square": best @ best,
    }
    kinships = ocs.pedigree_kinships(pedigree, records[["queen"]]) if size < 1000 else None
    prior = (
        np.nan
        if kinships is None
        else 2 * np.diag(kinships.K_WW) * (truth[0] + truth[1] + 2 * truth[2])
    )
    errors = (true - known.breeding_values["u_R_performance"])[tested]
    row["stated"] = known.breeding_values["reliability_performance"][tested].mean()
    return pd.DataFrame([row | {"achieved": 1 - np.mean(errors**2 / prior)}])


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
                mean_and_error(all_truths["achieved"]) if size < 1000 else "",
            ]
        )
    header = ["records", "populations", "by REML", "accuracy kept", "for the worst truth", "slope"]
    return markdown([*header, "stated reliability", "achieved"], rows)


def approximation_table(seed):
    rows = []
    for colonies, by_family in ((500, False), (2000, False), (2000, True)):
        tables, found = population(TRUTHS[0], colonies, 8, seed, by_family)[:3], []
        for equations.MOST_FACTORISED in (np.inf, 0):
            found.append(ocs.evaluate(*tables).breeding_values["reliability_performance"])
        error = found[1] - found[0]
        figures = (
            found[0].mean(),
            error.mean(),
            error.abs().mean(),
            error.abs().max(),
            np.corrcoef(found)[0, 1],
        )
        rows.append(
            [f"{colonies:,}", "together" if by_family else "spread", *(f"{x:.3f}" for x in figures)]
        )
    header = ["colonies a year", "sisters", "mean reliability", "mean error", "mean size of error"]
    return markdown([*header, "largest", "correlation"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--repeats", type=int, default=40, help="for each truth; a tenth at 5,000")
    arguments = parser.parse_args()
    with joblib.parallel_config("loky", n_jobs=-1, inner_max_num_threads=1):
        runs = [
            run(
                accuracy,
                [(size, truth) for truth in TRUTHS],
                seeds(arguments.seed, max(1, arguments.repeats // (10 if size > 1000 else 1))),
            )
            for size in SIZES
        ]
    print(accuracy_table(pd.concat(runs)), approximation_table(arguments.seed), sep="\n\n")


if __name__ == "__main__":
    main()
