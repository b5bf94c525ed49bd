"""Newton's step for the multipliers, which may not fall below 0."""

import numpy as np
from scipy import linalg, optimize

from honeybee_ocs.arrays import Flags, Floats

# Constraints may depend on each other, as Hall's conditions often do. The Hessian stays definite
# if its diagonal is raised by this part of itself. With less, rounding errors would send their
# multipliers far off.
_RELATIVE_SHIFT = 1e-8
# It is also raised by this amount. More would slow the steps down where a limit can only just be
# met, for there the multipliers are huge and the Hessian is tiny.
_ABSOLUTE_SHIFT = 1e-20
# An equation counts so many times as much as the other terms of a least-squares problem.
_EQUATION_WEIGHT = 1e4


def dual_step(multipliers: Floats, values: Floats, hessian: Floats, summed: Flags) -> Floats:
    """Return the change c that maximises values.c - c' hessian c / 2.

    No multiplier becomes negative, and those that are `summed` keep their sum.

    Raises:
        LinAlgError: The Hessian is not positive semi-definite, or the search did not end.
    """
    hessian = hessian + np.diag(_RELATIVE_SHIFT * np.abs(hessian.diagonal()) + _ABSOLUTE_SHIFT)
    inverse = np.linalg.inv(hessian)
    change = inverse @ values
    if summed.any():
        change -= inverse @ summed * (summed @ change) / (summed @ inverse @ summed)
    if (multipliers + change >= 0).all():
        return np.asarray(change)

    # With bounds, this is non-negative least squares in the new multipliers.
    if summed.any():
        hessian += _EQUATION_WEIGHT * hessian.diagonal().max() * np.outer(summed, summed)
        values = values - summed * (multipliers[summed] @ values[summed])
    root = linalg.cholesky(hessian)
    wanted = root @ multipliers + linalg.solve_triangular(root, values, trans="T")
    try:
        changed, _ = optimize.nnls(root, wanted)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(error) from None
    return np.asarray(changed - multipliers)
