"""The paper's stacked problem, written as the paper has it and solved as one cone program.

    maximise a.c  subject to  c'Kc + m.c + k0 <= k*,  c >= 0,  sum(dc) = sum(bc) + sum(ac) = 1

| the paper        | elsewhere in this package       | meaning                                   |
|------------------|---------------------------------|-------------------------------------------|
| c = (dc, bc, ac) | `Variables`, shares             | shares as dam, 1b-queen and 4a-queen      |
| n, N             | `n_new`, n / `new_share`        | new colonies; new and surviving ones      |
| s                | `Queens.survives`               | 1 for a colony that is there next year    |
| uQ, uR           | `u_queen`, `u_replacement`      | breeding values                           |
| QQ, QR, WW, RR   | `Kinship`                       | kinships; RQ is QR transposed             |
| a                | `Variables.gain`                | the gain of each share                    |
| K, m, k0         | `Variables.kinship`             | next year's mean kinship                  |
| k, k*            | `today()`, `allowed_kinship`    | today's mean kinship, and the most allowed |

`--solver whole` runs this. The default solves the same problem without ever forming K.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError
from honeybee_ocs.selection.forecast import allowed_kinship
from honeybee_ocs.selection.options import DEFAULT_WEIGHT_R, limits_of
from honeybee_ocs.selection.problem import Problem
from honeybee_ocs.solver.continuous.cone import Bounds, Program, multipliers_of, quadratic_form
from honeybee_ocs.solver.qcqp import QCQP, DenseMatrix, Iterate, Quadratic

# The time grows with the cube of the number of shares, and is some minutes at this many.
MOST_SHARES = 4_500


@dataclass(frozen=True)
class Stacked:
    """The terms of the paper's problem, for the candidates alone."""

    a: Floats
    K: Floats
    m: Floats
    k0: float
    k_star: float


def stacked(problem: Problem, delta_k: float) -> Stacked:
    queens, kinship = problem.generation.queens, problem.generation.kinship
    variables = problem.variables
    dams, one_b, four_a = (variables.queens[variables.paths == path] for path in range(3))
    uQ, uR, s = queens.u_queen, queens.u_replacement, queens.survives.astype(float)
    n, size = problem.options.n_new, len(queens)
    N = n + s.sum()

    def part(down: int, across: int) -> Callable[[Ints, Ints], Floats]:
        return lambda rows, columns: kinship.block(down + rows, across + columns)

    QQ, QR, RQ, WW = part(0, 0), part(0, size), part(size, 0), part(size, size)
    (diag_QQ, diag_WW), diag_RR = np.split(kinship.diagonal(), 2), kinship.replacement_diagonal()

    def mean_kinship(v: Floats) -> float:
        """Return v'(QQ + 2 QR + RR)v / 4."""
        both = np.tile(v, 2)
        return (float(both @ kinship.product(both)) + kinship.replacement_surplus(v)) / 4

    # These are (QQ + QR) s and (RQ + WW) s.
    QQ_QR_s, RQ_WW_s = np.split(kinship.product(np.tile(s, 2)), 2)
    a = n / (4 * N) * np.concatenate([3 * uR[dams], uQ[one_b], uR[four_a]])
    K = (n / (4 * N)) ** 2 * np.block(
        [
            [9 * WW(dams, dams), 3 * RQ(dams, one_b), 3 * WW(dams, four_a)],
            [3 * QR(one_b, dams), QQ(one_b, one_b), QR(one_b, four_a)],
            [3 * WW(four_a, dams), RQ(four_a, one_b), WW(four_a, four_a)],
        ]
    )
    m = (n / (4 * N) ** 2) * np.concatenate(
        [
            (12 * RQ_WW_s + 8 * diag_RR - 9 * diag_WW)[dams],
            (4 * QQ_QR_s - diag_QQ)[one_b],
            (4 * RQ_WW_s - diag_WW)[four_a],
        ]
    )
    k0 = mean_kinship(s / N) + n / (8 * N**2)
    k = mean_kinship(queens.is_colony / queens.is_colony.sum())
    return Stacked(a, K, m, k0, k_star=allowed_kinship(k, delta_k))


def solve_whole(problem: Problem) -> tuple[QCQP, Iterate | None]:
    """Return the program and Clarabel's answer to it, which is then polished and certified."""
    size = len(problem.merit)
    if size > MOST_SHARES:
        raise InputError(
            f"--solver whole takes at most {MOST_SHARES:,} shares (one for each candidate as dam, "
            f"1b and 4a), and this problem has {size:,}. Leave it out: the default finds the same "
            "optimum.",
            setting="solver",
        )
    qcqp, c = _as_qcqp(problem), cp.Variable(size)

    def expression(f: Quadratic) -> cp.Expression:
        square = quadratic_form(f.matrix.submatrix(np.arange(size)), c) if f.matrix else 0
        return square + f.linear @ c + f.constant

    objective = expression(qcqp.objective[0])
    limits = [expression(constraint) <= 0 for constraint in qcqp.constraints]
    sums = qcqp.blocks.indicator @ c == qcqp.blocks.totals
    bounds = Bounds(c, qcqp.lower, qcqp.upper)
    Program(cp.Minimize(objective), [*limits, sums, *bounds.constraints]).solve(
        solver=cp.CLARABEL, direct_solve_method="faer"
    )
    if c.value is None:
        return qcqp, None
    multipliers = multipliers_of([1, *(limit.dual_value for limit in limits)], qcqp)
    return qcqp, Iterate(bounds.snapped(), multipliers)


def _as_qcqp(problem: Problem) -> QCQP:
    """Return the solver's program with the paper's terms, scaled. Further constraints are as
    usual.
    """
    qcqp, options = problem.qcqp, problem.options
    paper = stacked(problem, limits_of(options).get("delta_k", 0))
    unit = problem.variables.forecast.new_share**2
    kinship = Quadratic(
        DenseMatrix(paper.K / unit), paper.m / unit, (paper.k0 - paper.k_star) / unit
    )
    if options.weight_R == DEFAULT_WEIGHT_R and not options.minimize_kinship:
        loss = Quadratic.affine(-paper.a, 0, problem.variables.blocks)
        qcqp = replace(qcqp, objective=(replace(loss, constant=0),))
    has_joint_limit = any(limit.name == "delta_k" for limit in problem.limits)
    if has_joint_limit and not (options.station_size or options.age_weights or options.colony_loss):
        qcqp = replace(qcqp, constraints=(kinship, *qcqp.constraints[1:]))
    return qcqp
