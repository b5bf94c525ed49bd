"""The 31 columns of stats.tsv."""

import math

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.population.matings import PATHS
from honeybee_ocs.selection.forecast import Forecast, Pool


def statistics(forecast: Forecast, counts: Ints) -> dict[str, float]:
    """Return the statistics of a plan in whole numbers. Those of survivors are NaN if none."""
    shares = counts / forecast.n_new
    # The share of new colonies in each group that the file reports on.
    groups = {"curr": 0.0, "surv": 0.0, "new": 1.0, "next": forecast.new_share}
    means = {
        group: _means(forecast, shares, new, current=group == "curr")
        for group, new in groups.items()
    }
    if forecast.new_share == 1:
        means["surv"] = dict.fromkeys(means["surv"], math.nan)

    columns = {}
    for measure in means["curr"]:
        for group in groups:
            columns[f"{measure}_{group}"] = means[group][measure]
    for path, uses in zip(PATHS, counts, strict=True):
        columns[f"n_{path}"] = int(np.count_nonzero(uses))
    return columns


def _means(forecast: Forecast, shares: Floats, new: float, current: bool) -> dict[str, float]:
    """Return the seven measures for a group of colonies, of which a share `new` are new."""
    queens = Pool(new, replacement=0, current=current)
    replacements = Pool(new, replacement=1, current=current)
    u_queen = forecast.breeding_value(queens, shares)
    u_replacement = forecast.breeding_value(replacements, shares)
    kinships = forecast.kinships([queens, replacements], shares)
    (k_qq, k_qr), (_, k_rr) = kinships.tolist()
    return {
        "u_Q": u_queen,
        "u_R": u_replacement,
        "u_Pstar": (u_queen + u_replacement) / 2,
        "k_QQ": k_qq,
        "k_RR": k_rr,
        "k_QR": k_qr,
        "k_Pstar": float(kinships.mean()),
    }
