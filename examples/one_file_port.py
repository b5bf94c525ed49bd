"""Optimum contribution selection for honeybees, in one file that can be read beside the paper.

It follows Du, Bernstein and Hoppe (2025) step by step, and has the nine flags and the two output
files of their honeybee_ocs.r. It takes clean files only, with each ID spelled one way, and checks
nothing. Its shares carry the solver's tolerance, and of several equally good plans it gives any.
For real work, use honeybee-ocs.

    n            the number of new queens
    s            1 for each colony that survives, and else 0
    uQ, uR       the breeding values of the queens and of their replacement queens
    QQ, RR, WW   the kinships among queens, among replacement queens and among worker groups
    QR           the kinship of the row's queen with the column's replacement queen
    dc, bc, ac   each queen's share as dam, as 1b-queen and as 4a-queen
"""

import argparse
import sys
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

MATRICES = ("K_QQ", "K_RR", "K_QR", "K_WW")
NO_SOLUTION = "Error: No optimal solution could be found. Possibly, delta_k was chosen too small."


class Generation(NamedTuple):
    """`candidates` has three rows of flags: for dams, 1b-queens and 4a-queens."""

    queens: list[str]
    candidates: np.ndarray
    s: np.ndarray
    uQ: np.ndarray
    uR: np.ndarray
    QQ: np.ndarray
    RR: np.ndarray
    QR: np.ndarray
    WW: np.ndarray


def read_generation(curr_gen: str, matrices: list[str]) -> Generation:
    """Step 1: read the files, and put the matrices into the order of curr_gen."""
    table = pd.read_csv(curr_gen, sep=r"\s+", dtype={"queen": str})
    table.columns = table.columns.str.replace("_candidate", "_cand")
    queens = list(table["queen"])
    candidates = table[["dam_cand", "one_b_cand", "four_a_cand"]].to_numpy(bool).T
    s, uQ, uR = table[["survival", "u_Q", "u_R"]].to_numpy(float).T
    # The header is one field short, so pandas takes the first field of each row as its name.
    frames = [pd.read_csv(path, sep=r"\s+", dtype=str) for path in matrices]
    QQ, RR, QR, WW = (frame.loc[queens, queens].to_numpy(float) for frame in frames)
    return Generation(queens, candidates, s, uQ, uR, QQ, RR, QR, WW)


def optimum_shares(generation: Generation, n: int, delta_k: float) -> np.ndarray | None:
    """Step 2: with c = (dc, bc, ac), maximise a.c subject to c'Kc + m.c + k0 <= k*."""
    _, candidates, s, uQ, uR, QQ, RR, QR, WW = generation
    RQ = QR.T
    N = n + s.sum()

    # Next year's mean breeding value is a.c, plus a constant for the survivors.
    a = n / (4 * N) * np.concatenate([3 * uR, uQ, uR])

    # Next year's mean kinship is c'Kc + m.c + k0.
    K = (n / (4 * N)) ** 2 * np.block(
        [
            [9 * WW, 3 * RQ, 3 * WW],
            [3 * QR, QQ, QR],
            [3 * WW, RQ, WW],
        ]
    )
    m = (n / (4 * N) ** 2) * np.concatenate(
        [
            12 * (RQ + WW) @ s + 8 * np.diag(RR) - 9 * np.diag(WW),
            4 * (QQ + QR) @ s - np.diag(QQ),
            4 * (RQ + WW) @ s - np.diag(WW),
        ]
    )
    k0 = s @ (QQ + 2 * QR + RR) @ s / (4 * N**2) + n / (8 * N**2)

    # It may exceed today's by delta_k percent of the diversity that is left.
    k = (QQ.mean() + 2 * QR.mean() + RR.mean()) / 4
    k_star = k + delta_k / 100 * (1 - k)

    # Only the candidates have a share. The solver takes c'Kc as a sum of squares, |root c|^2.
    used = candidates.ravel()
    is_dam = np.repeat([1, 0, 0], len(s))[used]
    eigenvalues, vectors = np.linalg.eigh(K[np.ix_(used, used)])
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))).T
    c = cp.Variable(used.sum(), nonneg=True)
    kinship = cp.sum_squares(root @ c) + m[used] @ c + k0
    problem = cp.Problem(
        cp.Maximize(a[used] @ c),
        [kinship <= k_star, is_dam @ c == 1, (1 - is_dam) @ c == 1],
    )
    problem.solve(solver=cp.CLARABEL)
    if c.value is None:
        return None
    shares = np.zeros(candidates.shape)
    shares[candidates] = c.value
    return shares


def sainte_lague(shares: np.ndarray, n: int) -> np.ndarray:
    """Step 3: give each of n seats to the largest quotient of a share by 1.4, 3, 5, 7, ..."""
    seats = np.zeros(len(shares), dtype=int)
    for _ in range(n):
        divisors = np.where(seats == 0, 1.4, 2 * seats + 1)
        seats[np.argmax(shares / divisors)] += 1
    return seats


def statistics(
    generation: Generation, n: int, dc: np.ndarray, bc: np.ndarray, ac: np.ndarray
) -> dict[str, float]:
    """Step 4: the means of today's, the surviving, the new and next year's colonies.

    NQ and NR are the new queens and their replacement queens, and SQ and SR the surviving ones.
    """
    _, _, s, uQ, uR, QQ, RR, QR, WW = generation
    v = s / max(s.sum(), 1)

    # A new queen has the genes of her dam's workers. Her daughter has half of those, and half
    # from the drones: those of a 1b-queen, or those of the daughters of a 4a-queen.
    u_NQ = dc @ uR
    u_NR = (dc @ uR + bc @ uQ + ac @ uR) / 2
    drones_with_dams = bc @ QR @ dc + ac @ WW @ dc
    drones_with_drones = bc @ QQ @ bc + 2 * bc @ QR @ ac + ac @ WW @ ac

    # The terms that are divided by n account for drawing the same bee twice.
    k_NQ_NQ = dc @ WW @ dc + dc @ (np.diag(RR) - np.diag(WW)) / n
    k_NQ_NR = (k_NQ_NQ + drones_with_dams) / 2
    k_NR_NR = (dc @ WW @ dc + 2 * drones_with_dams + drones_with_drones) / 4
    k_NR_NR += (2 - dc @ np.diag(WW) - bc @ np.diag(QQ) - ac @ np.diag(WW)) / (4 * n)

    k_NQ_SQ = v @ QR @ dc
    k_NQ_SR = dc @ WW @ v
    k_NR_SQ = (k_NQ_SQ + bc @ QQ @ v + v @ QR @ ac) / 2
    k_NR_SR = (k_NQ_SR + bc @ QR @ v + ac @ WW @ v) / 2

    # Each list has u_Q, u_R, k_QQ, k_RR and k_QR.
    curr = [uQ.mean(), uR.mean(), QQ.mean(), RR.mean(), QR.mean()]
    surv = [v @ uQ, v @ uR, v @ QQ @ v, v @ RR @ v, v @ QR @ v]
    new = [u_NQ, u_NR, k_NQ_NQ, k_NR_NR, k_NQ_NR]
    new_with_surv = [2 * k_NQ_SQ, 2 * k_NR_SR, k_NQ_SR + k_NR_SQ]

    # Next year, a share p of the colonies is new, and a share q has survived.
    p = n / (n + s.sum())
    q = 1 - p
    u_next = p * np.array(new[:2]) + q * np.array(surv[:2])
    k_next = p**2 * np.array(new[2:]) + p * q * np.array(new_with_surv) + q**2 * np.array(surv[2:])

    groups = ("curr", "surv", "new", "next")
    rows = [curr, surv if s.any() else [np.nan] * 5, new, [*u_next, *k_next]]
    u_Q, u_R, k_QQ, k_RR, k_QR = np.transpose(rows)
    means = {"u_Q": u_Q, "u_R": u_R, "u_Pstar": (u_Q + u_R) / 2}
    means |= {"k_QQ": k_QQ, "k_RR": k_RR, "k_QR": k_QR, "k_Pstar": (k_QQ + 2 * k_QR + k_RR) / 4}
    return {
        f"{name}_{group}": value
        for name, values in means.items()
        for group, value in zip(groups, values, strict=True)
    }


def write(path: str, table: pd.DataFrame) -> None:
    """Step 5: write a table, with at most five decimals."""

    def plain(number: float) -> str:
        # Adding 0 turns -0 into 0.
        return np.format_float_positional(round(number, 5) + 0, trim="-")

    table.to_csv(path, sep="\t", index=False, na_rep="NA", float_format=plain)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--N_N", type=int, required=True)
    parser.add_argument("--delta_k", type=float, default=1.0)
    for name in ("curr_gen", *MATRICES):
        parser.add_argument(f"--{name}", required=True)
    parser.add_argument("--output_numbers", default="optimum_contributions.tsv")
    parser.add_argument("--output_stats", default="stats.tsv")
    flags = parser.parse_args()
    n = flags.N_N

    generation = read_generation(flags.curr_gen, [getattr(flags, name) for name in MATRICES])
    shares = optimum_shares(generation, n, flags.delta_k)
    if shares is None:
        sys.exit(NO_SOLUTION)
    dc, bc, ac = shares

    # The dams share n seats, and both kinds of mates together share n more.
    n_dam = sainte_lague(dc, n)
    n_1b, n_4a = np.split(sainte_lague(np.concatenate([bc, ac]), n), 2)

    numbers = {"queen": generation.queens, "dc_opt": dc, "n_dam": n_dam}
    numbers |= {"bc_opt": bc, "n_1b": n_1b, "ac_opt": ac, "n_4a": n_4a}
    stats = statistics(generation, n, n_dam / n, n_1b / n, n_4a / n)
    stats |= {name: np.count_nonzero(numbers[name]) for name in ("n_dam", "n_1b", "n_4a")}
    write(flags.output_numbers, pd.DataFrame(numbers))
    write(flags.output_stats, pd.DataFrame([stats]))


if __name__ == "__main__":
    main()
