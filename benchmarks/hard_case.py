"""The working set against one solve of the whole problem, where nearly every queen gets a share.

The 1,500 simulated queens are nearly equal and candidates for everything. Both timings start
from matrices in memory.
"""

import time
import warnings

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse

import honeybee_ocs as ocs

SIZE = N_NEW = 1500


def case(relatedness):
    random = np.random.default_rng(1)
    factors = random.random((2 * SIZE, 40)) * relatedness
    joint = factors @ factors.T + np.diag(random.random(2 * SIZE)) * relatedness / 10
    joint += np.kron([[0.5, 0.25], [0.25, 0.15]], np.eye(SIZE))
    u_queen = random.normal(size=SIZE) / 100
    return joint, u_queen, u_queen + random.normal(size=SIZE) / 200


def generation(joint, u_queen, u_replacement):
    ids = [f"Q{at}" for at in range(SIZE)]
    table = pd.DataFrame({"queen": ids, "u_Q": u_queen, "u_R": u_replacement})
    table = table.assign(survival=False, dam_cand=True, one_b_cand=True, four_a_cand=True)
    workers = joint[SIZE:, SIZE:]
    parts = {"K_QQ": joint[:SIZE, :SIZE], "K_QR": joint[:SIZE, SIZE:], "K_WW": workers}
    parts["K_RR"] = workers + np.diag(0.5 - workers.diagonal())
    return ocs.load_generation(
        table, **{role: pd.DataFrame(part, index=ids, columns=ids) for role, part in parts.items()}
    )


def whole_problem(joint, u_queen, u_replacement, allowed):
    """Solve with a sparse Cholesky factor and Clarabel's fastest factorisation."""
    dc, bc, ac = (cp.Variable(SIZE, nonneg=True) for _ in range(3))
    queens, workers = np.split(joint.diagonal(), 2)
    genes = cp.Variable(2 * SIZE)
    root = sparse.csr_array(np.linalg.cholesky(joint).T)
    own = (4 - 9 * workers) @ dc - queens @ bc - workers @ ac + 2
    # Scaled so that the shares are near 1, without which Clarabel stops early.
    limit = cp.sum_squares(root @ genes) / SIZE + own * SIZE / (16 * N_NEW) <= allowed * SIZE
    rules = [
        genes == SIZE * cp.hstack([bc, 3 * dc + ac]) / 4,
        cp.sum(dc) == 1,
        cp.sum(bc + ac) == 1,
        limit,
    ]
    problem = cp.Problem(cp.Maximize(100 * np.append(u_queen, u_replacement) @ genes / SIZE), rules)
    problem.solve(solver=cp.CLARABEL, direct_solve_method="faer")
    return problem.value / 100


def main():
    warnings.simplefilter("ignore", ocs.OcsWarning)
    print(
        "| kinships | queens with a share | working set, s | whole problem, s | optima differ by |"
    )
    print("|---|---|---|---|---|")
    for name, relatedness, delta_k in (
        ("unrelated", 0, 0.0045),
        ("all slightly related", 0.01, -0.0055),
    ):
        joint, u_queen, u_replacement = case(relatedness)
        loaded = generation(joint, u_queen, u_replacement)
        start = time.perf_counter()
        plan = ocs.optimize(loaded, ocs.Options(N_NEW, delta_k))
        middle = time.perf_counter()
        today = plan.stats.loc[0, "k_Pstar_curr"]
        best = whole_problem(joint, u_queen, u_replacement, today + delta_k / 100 * (1 - today))
        end = time.perf_counter()
        dc, bc, ac = plan.contributions[["dc_opt", "bc_opt", "ac_opt"]].to_numpy().T
        ours = (bc @ u_queen + (3 * dc + ac) @ u_replacement) / 4
        used = np.count_nonzero(dc + bc + ac)
        print(
            f"| {name} | {used:,} | {middle - start:.2f} | {end - middle:.2f} | "
            f"{abs(ours - best):.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
