"""Tables and the picture of the 30-year study. Each ± is a standard error over the populations."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from replicates import ADVISED, FURTHER_YEARS, PAPER, Programme
from scipy.interpolate import make_interp_spline
from summaries import markdown, mean_and_error, tidy

SETTING = list(Programme._fields[:-1])
# Gains are compared at these values, which are about those of classical selection.
EQUAL = {"rise": 0.3, "inbreeding": 0.09}
RESAMPLES = 500
# Without and with weights.
COLOURS = {"classical": ("#D55E00",), "OCS": ("#0072B2", "#009E73")}


def outcomes(years):
    """Return a row for each programme and population. Inbreeding is that of the last ten years."""
    last = PAPER.years + FURTHER_YEARS
    by_run = [*Programme._fields, "seed"]
    start, end = (years[years["year"] == year].set_index(by_run) for year in (PAPER.years, last))
    return pd.DataFrame(
        {
            "gain": end["u_true"] - start["u_true"],
            "estimated": end["u_estimated"] - start["u_estimated"],
            "rise": 100
            * (1 - ((1 - end["kinship"]) / (1 - start["kinship"])) ** (1 / FURTHER_YEARS)),
            "inbreeding": years[years["year"] > last - 10]
            .groupby(by_run, sort=False)["inbreeding_workers"]
            .mean(),
            "over": end["years_over_limit"],
        }
    ).reset_index()


def equalised(runs):
    """Return the gain at each of EQUAL, by a line between the limits, and its bootstrap samples."""
    table = runs.pivot(index="seed", columns="limit")
    picks = np.random.default_rng(0).integers(len(table), size=(RESAMPLES, len(table)))
    picks[0] = np.arange(len(table))
    gains = table["gain"].to_numpy()[picks].mean(axis=1)
    return {
        measure: np.array(
            [
                make_interp_spline(np.sort(x), gain[np.argsort(x)], k=1)(value)
                for x, gain in zip(
                    table[measure].to_numpy()[picks].mean(axis=1), gains, strict=True
                )
            ]
        )
        for measure, value in EQUAL.items()
    }


def best_weights(trial):
    """Choose among the unequal weights by the mean of the gains at equal rise and inbreeding."""
    merits = {
        weights: sum(samples[0] for samples in equalised(runs).values())
        for weights, runs in outcomes(trial).query("weights != '1,1,1'").groupby("weights")
    }
    return max(merits, key=merits.get)


def outcome_table(years):
    rows = [
        [
            *programme[:-1],
            programme[-1] or "",
            mean_and_error(runs["gain"], 2),
            f"{runs['estimated'].mean():.2f}",
            *(mean_and_error(runs[measure]) for measure in EQUAL),
            f"{runs['over'].mean() / FURTHER_YEARS:.1%}",
        ]
        for programme, runs in outcomes(years).groupby(list(Programme._fields), sort=False)
    ]
    header = [
        "true gain",
        "estimated",
        "rise a year, %",
        "workers' inbreeding",
        "years with no plan",
    ]
    return markdown([*Programme._fields, *header], rows)


def equalised_table(years):
    """The lead is over the same programme without weights, population by population."""
    settings = dict(list(outcomes(years).query("limit > 0").groupby(SETTING, sort=False)))
    found, rows = {setting: equalised(runs) for setting, runs in settings.items()}, []
    for setting, runs in settings.items():
        row, means = list(setting), runs.groupby("limit")[list(EQUAL)].mean()
        for measure, samples in found[setting].items():
            lead = samples - found[setting[0], "1,1,1", setting[-1]][measure]
            beyond = (
                ""
                if means[measure].min() <= EQUAL[measure] <= means[measure].max()
                else " (extrapolated)"
            )
            row.append(f"{samples[0]:.2f} ± {samples.std():.2f}{beyond}")
            row.append(f"{lead[0]:+.2f} ± {lead.std():.2f}" if lead.any() else "")
        rows.append(row)
    header = [
        f"gain at a rise of {EQUAL['rise']}%",
        "lead",
        f"gain at inbreeding {EQUAL['inbreeding']}",
        "lead",
    ]
    return markdown([*SETTING, *header], rows)


def picture(years):
    """Draw the programmes with equal weights and with the advised ones."""
    years = years[years["weights"].isin(["1,1,1", ADVISED])]
    figure = Figure((10, 5.4), layout="constrained")
    panels = {
        "rise": "Realised rise in kinship a year (%)",
        "inbreeding": "Workers' inbreeding, last ten years",
    }
    for axes, (measure, label) in zip(
        figure.subplots(1, 2, sharey=True), panels.items(), strict=True
    ):
        for (selection, weights, pairing), runs in outcomes(years).groupby(SETTING, sort=False):
            colours = COLOURS.get(selection, ("#666666", "#CC79A7"))
            by_limit = runs.groupby("limit")[[measure, "gain"]]
            axes.errorbar(
                *by_limit.mean().to_numpy().T,
                *by_limit.sem().to_numpy().T[::-1],
                fmt="o-" if pairing == "random" else "s--",
                color=colours[weights != "1,1,1"],
                mfc=None if pairing == "random" else "white",
                label=(
                    f"{selection}{f', weights {weights}' * (weights != '1,1,1')}; {pairing} pairing"
                ),
            )
        tidy(axes, label, "True gain in 30 years" if measure == "rise" else "")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.suptitle(
        "Simulated populations at three limits; bars are one standard error", fontsize=11
    )
    return figure
