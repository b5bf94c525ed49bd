"""The 31 columns of stats.tsv."""

import math

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.population.generation import PATHS
from honeybee_ocs.selection.forecast import Forecast, Pool

_MEASURES = ("u_Q", "u_R", "u_Pstar", "k_QQ", "k_RR", "k_QR", "k_Pstar")


def statistics(forecast: Forecast, counts: Ints) -> dict[str, float]:
    """Return the statistics of a plan in whole numbers. Those of survivors are NaN if none."""
    shares = counts / forecast.n_new
    groups = {"curr": 0.0, "surv": 0.0, "new": 1.0, "next": forecast.new_share}
    values = {}
    for group, new in groups.items():
        pools = [Pool(new, replacement, current=group == "curr") for replacement in (0, 1)]
        u = [forecast.breeding_value(pool, shares) for pool in pools]
        k = forecast.kinships(pools, shares)
        values[group] = [u[0], u[1], (u[0] + u[1]) / 2, k[0, 0], k[1, 1], k[0, 1], k.mean()]
    if forecast.new_share == 1:
        values["surv"] = [math.nan] * len(_MEASURES)
    return {
        f"{measure}_{group}": float(values[group][at])
        for at, measure in enumerate(_MEASURES)
        for group in groups
    } | {f"n_{path}": int(np.count_nonzero(row)) for path, row in zip(PATHS, counts, strict=True)}
