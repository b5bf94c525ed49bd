"""reliability of u_R = 1 - prediction error variance / (2 WW_ii total), exactly.

Given the parents and the fixed effects, a colony's own records tell only of its own Mendelian
sampling. What is left is a combination h of the equations' unknowns, of error variance h'C h,
where C is the inverse of their matrix.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from honeybee_ocs.arrays import Floats
from honeybee_ocs.evaluation.equations import Equations
from honeybee_ocs.evaluation.message_passing import approximate_error_variances

_PANEL = 96
_COLONIES_AT_ONCE = 256


def reliabilities(equations: Equations) -> Floats:
    """Return them for every colony; approximately, if the equations are not factorised."""
    factors = equations.pedigree.kinship.factors
    exact = equations.factors is not None
    errors = (_error_variances if exact else approximate_error_variances)(equations)
    variances = 2 * factors.self_kinships[factors.workers] * equations.variances.total
    return np.asarray(np.clip(1 - errors / variances, 0, 1))


def _error_variances(equations: Equations) -> Floats:
    pedigree, variances = equations.pedigree, equations.variances
    with_record = pedigree.sampling[:, 1] @ variances.genetic.sum(axis=0)
    regression = with_record / equations.colony_variances
    unexplained = (
        pedigree.sampling[:, 1, 1] * variances.total - equations.counts * with_record * regression
    )

    no_fixed = sparse.csr_array((len(regression), equations.records.design.shape[1]))
    target = sparse.hstack(
        [no_fixed, *(part * pedigree.workers for part in variances.root.sum(axis=0))]
    )
    combinations = target - sparse.diags_array(regression) @ (
        equations.colonies.T @ equations.design
    )
    combinations = sparse.csr_array(combinations)[:, np.argsort(equations.factors.perm_c)]
    inverse = _inverse(equations.factors)
    parts = (
        combinations[at : at + _COLONIES_AT_ONCE]
        for at in range(0, len(regression), _COLONIES_AT_ONCE)
    )
    return np.asarray(
        unexplained + np.concatenate([h.multiply(h @ inverse).sum(axis=1) for h in parts])
    )


def _inverse(factors: Any) -> Floats:
    """Invert L D L' by Takahashi's recurrence, a panel of columns at a time from the last.

    With J the panel, r the rows below it that L fills, and B = L[r, J] L[J, J]^-1:

        C[J, later] = -B'C[r, later]        C[J, J] = (L D L')[J, J]^-1 - C[J, r] B
    """
    lower, pivots = sparse.csc_array(factors.L), factors.U.diagonal()
    inverse = np.empty(lower.shape)
    for start in reversed(range(0, len(pivots), _PANEL)):
        end = min(start + _PANEL, len(pivots))
        panel = sparse.csr_array(lower[:, start:end])
        filled = end + np.flatnonzero(np.diff(panel.indptr[end:]))
        corner = linalg.solve_triangular(
            panel[start:end].toarray(), np.eye(end - start), lower=True
        )
        below = panel[filled].toarray() @ corner
        later = -below.T @ inverse[filled, end:]
        inverse[start:end, end:], inverse[end:, start:end] = later, later.T
        own = corner.T @ (corner / pivots[start:end, None])
        inverse[start:end, start:end] = own - later[:, filled - end] @ below
    return inverse
