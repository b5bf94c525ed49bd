"""Slow, literal twins of the package's algorithms. They share no code with it."""

import warnings
from collections import Counter
from contextlib import suppress
from graphlib import TopologicalSorter
from itertools import combinations_with_replacement

import cvxpy as cp
import numpy as np
import one_file_port as port
import pandas as pd
from scipy import linalg

ROLES = ("K_QQ", "K_RR", "K_QR", "K_WW")
CANDIDATES = ["dam_cand", "one_b_cand", "four_a_cand"]
LIMITED = {"delta_k": "k_Pstar", "delta_k_Q": "k_QQ", "delta_k_R": "k_RR"}


def arrays(case):
    """The four matrices in the order of curr_gen."""
    ids = list(case["curr_gen"]["queen"])
    matrices = [case[role] for role in ROLES]
    return [
        (m if list(m.index) == list(m.columns) == ids else m.loc[ids, ids]).to_numpy()
        for m in matrices
    ]


def statistics(case, n, dc, bc, ac, station_size=None):
    """The paper's lemma as the one-file port has it, and what finite stations add."""
    table = case["curr_gen"]
    s, uQ, uR = (table[name].to_numpy(float) for name in ("survival", "u_Q", "u_R"))
    generation = port.Generation(None, None, s, uQ, uR, *arrays(case))
    stats = port.statistics(generation, n, dc, bc, ac)
    if station_size:
        extra = np.diag(generation.RR - generation.WW) / station_size @ (ac**2 - ac / n) / 4
        for group, share in (("new", 1), ("next", n / (n + s.sum()))):
            stats[f"k_RR_{group}"] += share**2 * extra
            stats[f"k_Pstar_{group}"] += share**2 * extra / 4
    return stats


def trait_gain(case, n, shares, trait):
    """Next year's mean over P* less today's. The shares may be cvxpy variables."""
    table, (dc, bc, ac) = case["curr_gen"], shares
    uQ, uR = (table[f"{u}_{trait}".rstrip("_")].to_numpy(float) for u in ("u_Q", "u_R"))
    s = table["survival"].to_numpy(float)
    new_queens, new_replacements = dc @ uR, (dc @ uR + bc @ uQ + ac @ uR) / 2
    return (n * (new_queens + new_replacements) + s @ (uQ + uR)) / (2 * (n + s.sum())) - (
        uQ + uR
    ).mean() / 2


def gain_slacks(case, options, shares):
    """What each bound on gain has to spare."""
    return [
        sign * (trait_gain(case, options.n_new, shares, trait) - bound)
        for sign, bounds in ((1, options.min_gain), (-1, options.max_gain))
        for trait, bound in bounds
    ]


def rise(stats, measure="k_Pstar"):
    now = stats[f"{measure}_curr"]
    return 100 * (stats[f"{measure}_next"] - now) / (1 - now)


def goal(stats, weight_r=0.5):
    return (1 - weight_r) * stats["u_Q_next"] + weight_r * stats["u_R_next"]


def limits(options):
    given = {name: getattr(options, name) for name in LIMITED if getattr(options, name) is not None}
    return given if given or options.minimize_kinship else {"delta_k": 1.0}


def bounds(case, options):
    """Least and most uses, with a row per path."""
    table, n = case["curr_gen"], options.n_new
    least, most = np.zeros((3, len(table))), np.zeros((3, len(table)))
    for row, path in enumerate(("dam", "1b", "4a")):
        cap = getattr(options, f"max_{path}")
        empty = pd.Series(np.nan, index=table.index)
        least[row] = table.get(f"min_{path}", empty).fillna(0)
        most[row] = np.minimum(table.get(f"max_{path}", empty).fillna(n), n if cap is None else cap)
    promised, ids = np.zeros_like(least), list(table["queen"])
    for row in case.get("fixed_matings", pd.DataFrame()).itertuples():
        promised[0, ids.index(row.dam)] += row.n
        promised[1 + (row.path == "4a"), ids.index(row.mate)] += row.n
    return np.maximum(least, promised), np.where(table[CANDIDATES].to_numpy(bool).T, most, promised)


def whole_problem(case, options, open_stations=None):
    """One cone program over all shares. Returns the best goal or least rise, or None."""
    table, n = case["curr_gen"], options.n_new
    QQ, RR, QR, WW = arrays(case)
    uQ, uR, s = (table[name].to_numpy(float) for name in ("u_Q", "u_R", "survival"))
    size, w = len(table), np.ones(len(table))
    if options.age_weights:
        weights, older = (
            np.array([*options.age_weights, *options.age_weights[-1:] * 9]),
            table["year"].max() - table["year"],
        )
        w, s = weights[older], s * weights[older + 1] / weights[0]
    N, w = n + s.sum(), w / w.sum()
    dc, bc, ac = (cp.Variable(size, nonneg=True) for _ in range(3))
    least, most = bounds(case, options)
    if open_stations is not None:
        most[2, np.setdiff1d(np.arange(size), open_stations)] = 0
    values, vectors = np.linalg.eigh(np.block([[QQ, QR], [QR.T, WW]]))
    root = (vectors * np.sqrt(np.maximum(values, 0))).T

    # Sums, not means, of where the genes of next year's queens and replacement queens stem from.
    queens = cp.hstack([s, n * dc])
    replacements = cp.hstack([n * bc / 2, n * (dc + ac) / 2 + s])
    same_queen = n * dc @ np.diag(RR - WW)
    same_replacement = n * (2 - (dc + ac) @ np.diag(WW) - bc @ np.diag(QQ)) / 4 + s @ (RR - WW) @ s
    if options.station_size:
        e = np.diag(RR - WW) / options.station_size
        same_replacement += e @ (n**2 * cp.square(ac) - n * ac) / 4
    following = {
        "k_QQ": cp.sum_squares(root @ queens / N) + same_queen / N**2,
        "k_RR": cp.sum_squares(root @ replacements / N) + same_replacement / N**2,
        "k_Pstar": cp.sum_squares(root @ (queens + replacements) / (2 * N))
        + (2 * same_queen + same_replacement) / (4 * N**2),
    }
    now = {"k_QQ": w @ QQ @ w, "k_RR": w @ RR @ w, "k_Pstar": w @ (QQ + 2 * QR + RR) @ w / 4}
    constraints = [cp.sum(dc) == 1, cp.sum(bc + ac) == 1]
    for row, shares in enumerate((dc, bc, ac)):
        constraints += [shares >= least[row] / n, shares <= most[row] / n]
    for name, delta_k in limits(options).items():
        k = now[LIMITED[name]]
        constraints.append(following[LIMITED[name]] <= k + delta_k / 100 * (1 - k))
    constraints += [slack >= 0 for slack in gain_slacks(case, options, (dc, bc, ac))]
    if options.minimize_kinship:
        objective = cp.Minimize(
            100 * (following["k_Pstar"] - now["k_Pstar"]) / (1 - now["k_Pstar"])
        )
    else:
        # The goal counts all survivors fully, whatever the weights of the limit.
        s, weight = table["survival"].to_numpy(float), options.weight_R
        queens = cp.hstack([s, n * dc])
        replacements = cp.hstack([n * bc / 2, n * (dc + ac) / 2 + s])
        objective = cp.Maximize(
            ((1 - weight) * queens + weight * replacements) @ np.append(uQ, uR) / (n + s.sum())
        )
    return optimum(cp.Problem(objective, constraints))


def optimum(problem):
    """Return the value of a cone program, or None if it is infeasible."""
    # Clarabel can stall just short of its tolerance. Shorter steps take another path there.
    for step in (0.99, 0.9, 0.7, 0.5):
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.CLARABEL, max_step_fraction=step, warm_start=False)
        if problem.status in ("optimal", "infeasible"):
            break
    assert problem.status in ("optimal", "infeasible")
    return problem.value if problem.status == "optimal" else None


def best_whole_plan(case, options):
    """Try every plan. Returns the best goal, or the least rise negated, or None."""
    n, size = options.n_new, len(case["curr_gen"])
    least, most = bounds(case, options)

    def deals(rows):
        low, high = least[rows].ravel(), most[rows].ravel()
        for picks in combinations_with_replacement(np.flatnonzero(high), n):
            counts = np.bincount(picks, minlength=len(high))
            if (low <= counts).all() and (counts <= high).all():
                yield counts / n

    best = None
    for dc in deals(slice(1)):
        for mates in deals(slice(1, 3)):
            if (
                options.max_stations is not None
                and np.count_nonzero(mates[size:]) > options.max_stations
            ):
                continue
            stats = statistics(case, n, dc, mates[:size], mates[size:], options.station_size)
            if min(gain_slacks(case, options, (dc, mates[:size], mates[size:])), default=0) < 0:
                continue
            value = -rise(stats) if options.minimize_kinship else goal(stats, options.weight_R)
            if all(rise(stats, LIMITED[name]) <= limit for name, limit in limits(options).items()):
                best = max(value, -np.inf if best is None else best)
    return best


def sainte_lague(shares, seats, least, most):
    """Hand out one seat at a time."""
    counts = [int(minimum) for minimum in least]
    while sum(counts) < seats:
        quotients = [
            share / (2 * count + 1 if count else 1.4) if count < cap else -1
            for share, count, cap in zip(shares, counts, most, strict=True)
        ]
        counts[quotients.index(max(quotients))] += 1
    return counts


def stand_ins(rows, queen, columns):
    """Return the queens of her year whose dam, or whose mating, may fill a gap of `queen`."""

    def parents(row):
        cells = [row.get(column) for column in columns if row.get(column) != "open"]
        return next(filter(None, cells), "").split("+")

    def is_open(row):
        return any(row.get(column) == "open" for column in columns)

    own = rows.get(queen, {})
    if not own.get("year") or is_open(own) or any(parents(own)):
        return []
    counted = [row for row in rows.values() if row["year"] and not is_open(row)]

    def is_well_recorded(year):
        cohort = [row for row in counted if row["year"] == year]
        return sum(any(parents(row)) for row in cohort) >= len(cohort) / 4

    if not any(is_well_recorded(row["year"]) for row in counted if row["year"] <= own["year"]):
        return []
    known = [row for row in counted if row["year"] == own["year"] and any(parents(row))]
    for undated in (np.inf, 0):
        older = [
            row["queen"]
            for row in known
            if all(
                p not in rows or (rows[p]["year"] or undated) < own["year"] for p in parents(row)
            )
        ]
        if older:
            break
    return older


def rows_of(pedigree):
    records = pedigree.astype(object).where(pedigree.notna(), None).to_dict("records")
    return {row["queen"]: row for row in records}


def tabular_kinships(pedigree, n_drones=12, n_dpq=8, gaps="unrelated"):
    """Fill in the kinship table of queens, stations and drones, one entity at a time."""
    rows = rows_of(pedigree)
    named = [row.get(column) for row in rows.values() for column in ("dam", "one_b", "four_a")]
    named = [queen for cell in filter(None, named) for queen in cell.split("+")]
    parents, members = {}, {}
    for queen in [*rows, *filter(None, named)]:
        row = rows.get(queen, {})
        parents["Q", queen] = [("Q", row["dam"]), ("D", row["dam"])] if row.get("dam") else []
        members["Q", queen], members["D", queen] = 1, row.get("n_drones") or n_drones
        parents["D", queen] = [("Q", one) for one in (row.get("one_b") or "").split("+") if one]
        if row.get("four_a") not in (None, "open") and not row.get("one_b"):
            station = ("S", (row["four_a"], row.get("year"), row.get("station")))
            parents[station] = [("Q", row["four_a"]), ("D", row["four_a"])]
            parents["D", queen], members[station] = [station], row.get("n_dpq") or n_dpq

    # Each entity has one of these lists of parents, each with equal chance.
    choices = {entity: [above] if above else [] for entity, above in parents.items()}
    for queen in rows if gaps == "average" else ():
        for kind, columns in (("Q", ["dam"]), ("D", ["one_b", "four_a"])):
            choices[kind, queen] += [parents[kind, q] for q in stand_ins(rows, queen, columns)]

    order = TopologicalSorter({e: set().union(*lists) for e, lists in choices.items()})
    at = {entity: i for i, entity in enumerate(order.static_order())}
    k = np.zeros((len(at), len(at)))
    for entity, i in at.items():
        g = members[entity]
        k[i, i] = 0 if choices[entity] else 1 / g if entity[0] == "D" else 0.5
        for choice in choices[entity]:
            above, chance = [at[parent] for parent in choice], 1 / len(choices[entity])
            k[i, :i] = k[:i, i] = k[i, :i] + chance * k[above, :i].mean(axis=0)
            if entity[0] == "D":
                k[i, i] += chance * (1 + (g - 1) * k[np.ix_(above, above)].mean()) / g
            else:
                q, d = above
                k[i, i] += chance * (2 + (g - 1) * (k[q, q] + k[d, d]) + 2 * g * k[q, d]) / (4 * g)
    q, d = ([at[kind, queen] for queen in rows] for kind in "QD")
    QQ, QD, DD = k[np.ix_(q, q)], k[np.ix_(q, d)], k[np.ix_(d, d)]
    WW = (QQ + QD + QD.T + DD) / 4
    RR = WW.copy()
    np.fill_diagonal(RR, (1 + np.diag(QD)) / 2)
    matrices = zip(ROLES, (QQ, RR, (QQ + QD) / 2, WW), strict=True)
    return {
        role: pd.DataFrame(matrix, index=list(rows), columns=list(rows))
        for role, matrix in matrices
    }


def least_inbreeding(cost, dams, mates):
    """Return the least total cost of pairing two lists, by trying every distinct order."""
    if not dams:
        return 0
    return min(
        cost(dams[0], mate)
        + least_inbreeding(cost, dams[1:], list((Counter(mates) - Counter([mate])).elements()))
        for mate in set(mates)
    )


def dense_model(pedigree, records, trait, factors=(), gaps="unrelated"):
    """Return X, y, the five matrices whose weighted sum is V, A, and the two incidence matrices."""
    records = records.dropna(subset=trait)
    QQ, _, QR, WW = (matrix.to_numpy() for matrix in tabular_kinships(pedigree, gaps=gaps).values())
    A = 2 * np.block([[QQ, QR], [QR.T, WW]])
    colonies = (records["queen"].to_numpy()[:, None] == pedigree["queen"].to_numpy()).astype(float)
    Zq, Zw = np.hstack([colonies, 0 * colonies]), np.hstack([0 * colonies, colonies])
    labels = [
        records["apiary"].astype(str) + records["year"].astype(str),
        *(records[f] for f in factors),
    ]
    X = linalg.orth(np.hstack([pd.get_dummies(label).to_numpy(float) for label in labels]))
    parts = [
        Zq @ A @ Zq.T,
        Zw @ A @ Zw.T,
        Zq @ A @ Zw.T + Zw @ A @ Zq.T,
        np.eye(len(X)),
        colonies @ colonies.T,
    ]
    return X, records[trait].to_numpy(), np.array(parts), A, Zq, Zw


def _projection(X, V):
    inverse = np.linalg.inv(V)
    return inverse - inverse @ X @ np.linalg.solve(X.T @ inverse @ X, X.T @ inverse)


def blup(model, variances):
    """Return u_Q, u_R and the reliability of u_R, by generalised least squares."""
    X, y, parts, A, Zq, Zw = model
    queen, worker, covariance, *_ = variances
    P = _projection(X, np.tensordot(variances, parts, 1))
    with_records = A @ ((queen + covariance) * Zq + (worker + covariance) * Zw).T
    explained = (
        np.diag(with_records @ P @ with_records.T) / np.diag(A) / (queen + worker + 2 * covariance)
    )
    return *np.split(with_records @ P @ y, 2), np.split(explained, 2)[1]


def restricted_likelihood(model, variances):
    X, y, parts, *_ = model
    V = np.tensordot(variances, parts, 1)
    determinants = np.linalg.slogdet(V)[1] + np.linalg.slogdet(X.T @ np.linalg.solve(V, X))[1]
    return -(determinants + y @ _projection(X, V) @ y) / 2
