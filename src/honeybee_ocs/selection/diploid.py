"""The paper's tasks for ordinary diploid populations, on the same solver as the bees'."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.errors import InputError, no_solution
from honeybee_ocs.numerals import fixed, rounded_up
from honeybee_ocs.population.definiteness import is_definite
from honeybee_ocs.selection.forecast import allowed_kinship, percent_rise
from honeybee_ocs.settings import DEFAULT_DELTA_K, finite_number, whole_number
from honeybee_ocs.solver.blocks import Blocks
from honeybee_ocs.solver.continuous.phases import solve
from honeybee_ocs.solver.qcqp import QCQP, DenseMatrix, Quadratic

# Rounded kinships may differ from their transpose by this much, and have an eigenvalue this low.
_ASYMMETRY = 1e-6
_NEGATIVE_EIGENVALUE = 0.005


@dataclass(frozen=True, eq=False)
class DiploidPlan:
    """Contributions in the order of the individuals, and next generation's means under them."""

    contributions: NDArray[np.float64]
    u_next: float
    k_next: float


def optimize_diploid(
    breeding_values: ArrayLike,
    kinship: ArrayLike,
    n_new: int,
    delta_k: float = DEFAULT_DELTA_K,
    *,
    female: ArrayLike | None = None,
    survives: ArrayLike | None = None,
) -> DiploidPlan:
    """Maximise (n c + s).u / N over contributions c >= 0 that sum to 1, subject to

        (n/N)^2 c'Kc + n/(4N^2) c.(8Ks - f) + (4 s'Ks + n)/(4N^2) <= k + delta_k/100 (1 - k).

    Here n = n_new, s = survives, N = n + sum(s), f = 2 diag K - 1 and k = mean K. Without
    `female` the species is monoecious; with it, each sex contributes one half. Without `survives`
    generations do not overlap. All arguments are matched by position.
    """
    n_new, delta_k = whole_number("n_new", n_new), finite_number("delta_k", delta_k)
    values = _numbers("breeding_values", breeding_values)
    if values.ndim != 1 or not len(values):
        raise InputError(
            f"breeding_values must be one number per individual, not of shape {values.shape}."
        )
    matrix = _kinship_matrix(kinship, len(values))
    staying = _flags("survives", survives, len(values)).astype(float)
    sexes = _flags("female", female, len(values)).astype(int)
    if female is not None and len(set(sexes)) < 2:
        raise InputError(
            "female must mark some individuals and not others; leave it out if monoecious."
        )

    # The solver's shares sum to 1 within each sex, and its limit is divided by (n/N)^2.
    n_sexes = 1 if female is None else 2
    part = 1 / n_sexes
    total = n_new + staying.sum()
    today = matrix.mean()
    linear = (8 * matrix @ staying - (2 * matrix.diagonal() - 1)) / (4 * n_new)
    constant = (4 * staying @ matrix @ staying + n_new) / (4 * n_new**2)
    scale = (n_new / total) ** 2
    slack = float(allowed_kinship(today, delta_k) / scale - constant)
    limit = Quadratic(DenseMatrix(part**2 * matrix), part * linear, -slack)
    groups = Blocks(sexes, np.ones(n_sexes))
    qcqp = QCQP.over(groups, Quadratic.affine(-values, 0, groups), limit)

    best = solve(qcqp)
    found = best or solve(qcqp.phase_one())
    assert found is not None
    *_, violation = found.residuals.values
    k_next = float((violation + slack + constant) * scale)
    if best is None:
        needed = rounded_up(percent_rise(today, k_next))
        raise no_solution([f"The smallest delta_k that works is {fixed(needed, 4)}."], needed)
    contributions = np.asarray(part * best.shares, dtype=np.float64)
    return DiploidPlan(
        contributions, float((n_new * contributions + staying) @ values / total), k_next
    )


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None
    if not np.isfinite(values).all():
        raise InputError(
            f"{name} holds {values[~np.isfinite(values)][0]}; all values must be finite."
        )
    return values


def _flags(name: str, given: ArrayLike | None, size: int) -> Flags:
    values = np.zeros(size) if given is None else _numbers(name, given)
    if values.shape != (size,) or not np.isin(values, (0, 1)).all():
        raise InputError(f"{name} must be True or False for each of the {size} individuals.")
    return values.astype(bool)


def _kinship_matrix(given: ArrayLike, size: int) -> Floats:
    matrix = _numbers("kinship", given)
    if matrix.shape != (size, size):
        raise InputError(f"kinship must be of shape ({size}, {size}), not {matrix.shape}.")
    if not np.allclose(matrix, matrix.T, rtol=0, atol=_ASYMMETRY):
        raise InputError("kinship is not symmetric. Put its rows and columns in the same order.")
    if np.median(matrix.diagonal()) >= 1:
        raise InputError("kinship has 1 or more on its diagonal, as relationships do. Halve it.")
    if not is_definite([[matrix]], _NEGATIVE_EIGENVALUE):
        raise InputError("kinship is not positive semi-definite, so it cannot hold kinships.")
    return np.asarray((matrix + matrix.T) / 2)
