"""reliability of u_R = 1 - prediction error variance / (2 WW_ii total), exactly.

Given the parents and the fixed effects, a colony's own records tell only of its own Mendelian
sampling. What is left is a combination h of the equations' unknowns, of error variance h'C h,
where C is the inverse of their matrix.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import SolverError
from honeybee_ocs.evaluation.bordered import Bordered
from honeybee_ocs.evaluation.equations import Equations, by_effect
from honeybee_ocs.evaluation.message_passing import approximate_error_variances
from honeybee_ocs.evaluation.model import WORKERS

# So many columns of the inverse, and so many colonies, share one dense product.
_PANEL = 96
_COLONIES_AT_ONCE = 256


def reliabilities(equations: Equations) -> Floats:
    """Return each colony's reliability. It is approximate if the equations are not factorised."""
    if equations.factors is not None:
        errors = _error_variances(equations, equations.factors)
    else:
        errors = approximate_error_variances(equations)
    if not np.isfinite(errors).all():
        raise SolverError("The reliabilities cannot be computed. Is var_residual far too small?")
    factors = equations.pedigree.kinship.factors
    variances = 2 * factors.self_kinships[factors.workers] * equations.variances.total
    return np.asarray(np.clip(1 - errors / variances, 0, 1))


def _error_variances(equations: Equations, factors: Bordered) -> Floats:
    """Return the exact prediction error variance of each colony's u_R."""
    pedigree, variances = equations.pedigree, equations.variances
    # Regress the workers' Mendelian sampling on the sum of the colony's own records.
    sampling_variance = pedigree.sampling[:, WORKERS, WORKERS] * variances.total
    with_record = pedigree.sampling[:, WORKERS] @ variances.genetic.sum(axis=0)
    regression = with_record / equations.colony_variances
    unexplained = sampling_variance - equations.counts * with_record * regression

    # h is u_R as far as it comes from the parents, less what that regression has taken of them.
    no_fixed = sparse.csr_array((pedigree.n_colonies, equations.records.design.shape[1]))
    genetic = by_effect(pedigree.workers, variances.root.sum(axis=0))
    from_parents = sparse.hstack([no_fixed, genetic])
    summed_records = equations.colonies.T @ equations.design
    combinations = sparse.csr_array(from_parents - sparse.diags_array(regression) @ summed_records)
    inner_forms = _quadratic_forms(combinations[:, : factors.n_inner], factors.inner)
    return np.asarray(unexplained + inner_forms + factors.border_forms(combinations))


def _quadratic_forms(rows: sparse.csr_array, factors: Any) -> Floats:
    """Return h'C h for each row h, where C is the inverse of the factorised matrix."""
    inverse = _inverse(factors)
    in_pivot_order = rows[:, np.argsort(factors.perm_c)]
    forms = []
    for start in range(0, rows.shape[0], _COLONIES_AT_ONCE):
        part = in_pivot_order[start : start + _COLONIES_AT_ONCE]
        forms.append(part.multiply(part @ inverse).sum(axis=1))
    return np.concatenate(forms)


def _inverse(factors: Any) -> Floats:
    """Invert L D L' by Takahashi's recurrence, a panel of columns at a time from the last.

    With J the panel, r the rows below it that L fills, and B = L[r, J] L[J, J]^-1:

        C[J, later] = -B'C[r, later]        C[J, J] = (L D L')[J, J]^-1 - C[J, r] B
    """
    lower = sparse.csc_array(factors.L)
    pivots = factors.U.diagonal()
    inverse = np.empty(lower.shape)
    for start in reversed(range(0, len(pivots), _PANEL)):
        end = min(start + _PANEL, len(pivots))
        panel = sparse.csr_array(lower[:, start:end])
        filled = end + np.flatnonzero(np.diff(panel.indptr[end:]))
        corner = panel[start:end].toarray()
        corner_inverse = linalg.solve_triangular(corner, np.eye(end - start), lower=True)
        below = panel[filled].toarray() @ corner_inverse

        later = -below.T @ inverse[filled, end:]
        inverse[start:end, end:] = later
        inverse[end:, start:end] = later.T
        own = corner_inverse.T @ (corner_inverse / pivots[start:end, None])
        inverse[start:end, start:end] = own - later[:, filled - end] @ below
    return inverse
