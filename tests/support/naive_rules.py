"""Literal twins for the rules of a real programme. They share no code with the package."""

from itertools import combinations_with_replacement

import cvxpy as cp
import naive
import numpy as np
import pandas as pd


def open_matings(case, options):
    promised = case.get("fixed_matings", pd.DataFrame({"path": [], "n": []}))
    if options.open_matings is None:
        return int(promised.loc[promised["path"] == "open", "n"].sum())
    return options.open_matings


def allowance(case, options, measure="k_Pstar"):
    """What the losses take of a limit, in percent of 1 - k."""
    QQ, RR, QR, _ = naive.arrays(case)
    kinship = {"k_QQ": QQ, "k_RR": RR, "k_Pstar": (QQ + 2 * QR + RR) / 4}[measure]
    loss, colonies = options.colony_loss or 0, options.n_new + case["curr_gen"]["survival"].sum()
    extra = (np.diag(kinship).mean() - kinship.mean()) * loss / ((1 - loss) * (colonies - 1))
    return 100 * extra / (1 - kinship.mean())


def open_gain(case, options):
    """What the drones of the open matings add to the gain."""
    table = case["curr_gen"]
    value = dict(options.open_value).get("", table["u_Q"].mean())
    return open_matings(case, options) * value / 4 / (options.n_new + table["survival"].sum())


class Pairs:
    """A row for each dam, and a column for each 1b-queen, each station and the open matings."""

    def __init__(self, case, options):
        table, size = case["curr_gen"], len(case["curr_gen"])
        _, _, QR, WW = naive.arrays(case)
        ids, group = list(table["queen"]), options.sister_group or 1
        self.inbreeding = np.hstack([QR.T, WW, np.zeros((size, 1))])
        self.promised = np.zeros_like(self.inbreeding)
        for row in case.get("fixed_matings", pd.DataFrame()).itertuples():
            offset = {"1b": 0, "4a": size, "open": 2 * size}[row.path]
            mate = 0 if row.path == "open" else ids.index(row.mate)
            self.promised[ids.index(row.dam), offset + mate] += row.n
        cap = 1 if options.max_inbreeding is None else options.max_inbreeding
        self.allowed = self.inbreeding <= cap + 1e-12

        promised = np.array(self.uses(self.promised))
        least, most = naive.bounds({"curr_gen": table}, options)
        self.least = np.ceil(np.maximum(least, promised) / group) * group
        self.most = np.where(table[naive.CANDIDATES].to_numpy(bool).T, most, promised)
        self.most = self.most // group * group
        self.n_open = open_matings(case, options)
        inseminations = options.max_inseminations
        self.inseminations = options.n_new if inseminations is None else inseminations
        self.inseminations = self.inseminations // group * group
        self.quotas = [
            ((table["breeder"] == name).to_numpy(float), n) for name, n in options.quotas
        ]

    @staticmethod
    def uses(matings):
        size = matings.shape[0]
        of_mates = np.ones(size) @ matings
        return matings @ np.ones(2 * size + 1), of_mates[:size], of_mates[size:-1]


def best_gain(case, options):
    """Solve one cone program with a variable for each pair. None if it has no solution."""
    table, n, pairs = case["curr_gen"], options.n_new, Pairs(case, options)
    QQ, RR, QR, WW = naive.arrays(case)
    further = cp.Variable(pairs.allowed.shape, nonneg=True)
    matings = pairs.promised / n + cp.multiply(pairs.allowed, further)
    dc, bc, ac = shares = Pairs.uses(matings)
    rules = [cp.sum(dc) == 1, cp.sum(matings[:, -1]) == pairs.n_open / n]
    rules += [further <= 1, cp.sum(bc) <= pairs.inseminations / n]
    rules += [members @ dc == daughters / n for members, daughters in pairs.quotas]
    for path, share in enumerate(shares):
        rules += [share >= pairs.least[path] / n, share <= pairs.most[path] / n]

    s = table["survival"].to_numpy(float)
    N = n + s.sum()
    root = np.linalg.cholesky(np.block([[QQ, QR], [QR.T, WW]]) + 1e-13 * np.eye(2 * len(s))).T
    genes = cp.hstack([n * bc + 2 * s, n * (3 * dc + ac) + 2 * s]) / (4 * N)
    own = n * (dc @ np.diag(8 * RR - 9 * WW) - bc @ np.diag(QQ) - ac @ np.diag(WW) + 2)
    following = cp.sum_squares(root @ genes) + (own + 4 * s @ (RR - WW) @ s) / (16 * N**2)
    now = (QQ + 2 * QR + RR).mean() / 4
    rules.append(following <= now + (options.delta_k - allowance(case, options)) / 100 * (1 - now))

    gain = naive.optimum(cp.Problem(cp.Maximize(naive.trait_gain(case, n, shares, "")), rules))
    return None if gain is None else gain + open_gain(case, options)


def keeps_rules(options, pairs, matings):
    """Tell whether a table of matings, laid out as `Pairs` says, keeps every rule."""
    uses = np.array(Pairs.uses(matings))
    stations = np.inf if options.max_stations is None else options.max_stations
    return bool(
        matings.sum() == options.n_new
        and matings[:, -1].sum() == pairs.n_open
        and (matings >= pairs.promised).all()
        and (matings == pairs.promised)[~pairs.allowed].all()
        and not (matings % (options.sister_group or 1)).any()
        and (pairs.least <= uses).all()
        and (uses <= pairs.most).all()
        and uses[1].sum() <= pairs.inseminations
        and np.count_nonzero(uses[2]) <= stations
        and all(members @ uses[0] == daughters for members, daughters in pairs.quotas)
    )


def as_pairs(case, options, table):
    """Lay a plan's matings out as `Pairs` does."""
    return Pairs(case | {"fixed_matings": table}, options).promised


def limited_rise(case, options, shares):
    """The rise of kinship with weights by age, stations of a size, and the allowance for losses."""
    table, n, (dc, bc, ac) = case["curr_gen"], options.n_new, shares
    QQ, RR, QR, WW = naive.arrays(case)
    weights = np.array([*(options.age_weights or [1])], dtype=float)
    older = (table["year"].max() - table["year"]).to_numpy()
    w = weights.take(older, mode="clip")
    s = table["survival"].to_numpy(float) * weights.take(older + 1, mode="clip") / weights[0]
    N = n + s.sum()
    genes = np.append(n * bc + 2 * s, n * (3 * dc + ac) + 2 * s) / (4 * N)
    own = n * (dc @ np.diag(8 * RR - 9 * WW) - bc @ np.diag(QQ) - ac @ np.diag(WW) + 2)
    if options.station_size:
        own += np.diag(RR - WW) / options.station_size @ (n**2 * ac**2 - n * ac)
    following = genes @ np.block([[QQ, QR], [QR.T, WW]]) @ genes
    following += (own + 4 * s @ (RR - WW) @ s) / (16 * N**2)
    colonies = (QQ + 2 * QR + RR) / 4
    now, loss = w @ colonies @ w / w.sum() ** 2, options.colony_loss or 0
    following += (np.diag(colonies).mean() - now) * loss / (1 - loss) / (N**2 / (n + s @ s) - 1)
    return 100 * (following - now) / (1 - now)


def best_whole_gain(case, options):
    """Try every list of matings. None if none keeps the rules and the limit."""
    n, group, pairs = options.n_new, options.sister_group or 1, Pairs(case, options)
    may_mate = np.append(pairs.most[1:].ravel() > 0, pairs.n_open > 0)
    cells = np.flatnonzero(pairs.allowed & np.outer(pairs.most[0] > 0, may_mate))
    plans = set()
    for picks in combinations_with_replacement(cells, int(n - pairs.promised.sum()) // group):
        chosen = np.bincount(np.array(picks, dtype=int), minlength=pairs.allowed.size)
        matings = pairs.promised + group * chosen.reshape(pairs.allowed.shape)
        if keeps_rules(options, pairs, matings):
            plans.add(tuple(np.concatenate(Pairs.uses(matings))))
    gains = [
        naive.trait_gain(case, n, shares, "") + open_gain(case, options)
        for shares in (np.reshape(plan, (3, -1)) / n for plan in plans)
        if limited_rise(case, options, shares) <= options.delta_k
        and min(naive.gain_slacks(case, options, shares), default=0) >= 0
    ]
    return max(gains, default=None)
