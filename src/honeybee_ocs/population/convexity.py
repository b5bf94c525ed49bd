"""Decide what becomes of matrices with negative eigenvalues: they are taken, bent or refused."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.errors import InputError
from honeybee_ocs.notices import Notice, Notices, no_effect
from honeybee_ocs.numerals import significant
from honeybee_ocs.population.bending import MOST_QUEENS_BENT, bend, negative_part
from honeybee_ocs.population.definiteness import is_definite, rounding_unit
from honeybee_ocs.population.matrices import MatrixKinship
from honeybee_ocs.population.named_matrices import Matrices, NamedMatrix

# Negative eigenvalues smaller than this are below what single precision can tell from zero.
_UNNOTICED = 1e-4
# Matrices that are too large to bend are taken with negative eigenvalues of up to this size.
_HARMLESS = 0.005
# Independent rounding errors move an eigenvalue by 0.6 units times the root of the matrix's size.
# Those of sisters are not independent, hence the margin.
_EIGENVALUE_UNITS = 3
# In simulations, the negative part was at most 0.017 from estimation, and 0.07 or more by mix-ups.
_MOST_NEGATIVE_PART = 0.03

_BEND_ANYWAY = "If they are right, --make_definite bends them all the same."


def bent_if_needed(
    ids: Sequence[str], given: Matrices, rr_equals_ww: bool, by_force: bool, notices: Notices
) -> MatrixKinship | None:
    """Return the bent kinships, or None if the given ones are definite up to their rounding."""
    qq, rr, qr, ww = given
    unit = max(rounding_unit(matrix.values) for matrix in (qq, qr, ww))
    least = _HARMLESS if len(ids) > MOST_QUEENS_BENT else _UNNOTICED
    rounding = max(least, _EIGENVALUE_UNITS * unit * np.sqrt(2 * len(ids)))
    joint = [[qq.values], [qr.values.T, ww.values]]
    idle = "the matrices need no bending"
    if not is_definite(joint, _UNNOTICED):
        if (by_force and len(ids) <= MOST_QUEENS_BENT) or not is_definite(joint, rounding):
            return _bent(ids, given, rounding, by_force, notices)
        bending = (
            "If they are estimates, more decimals do not help, but --make_definite bends them."
        )
        if len(ids) > MOST_QUEENS_BENT:
            bending = f"Above {MOST_QUEENS_BENT:,} queens they are never bent."
        notices.add(
            Notice(
                "rounded_matrices",
                "The kinship matrices are not quite positive semi-definite (an eigenvalue "
                f"between -{significant(rounding, 2)} and 0), as happens when they are rounded. "
                "The solver repairs only the small block that it works on; the limit and the "
                f"statistics are judged on the matrices as given. {bending}",
            )
        )
        idle = f"only matrices of up to {MOST_QUEENS_BENT:,} queens are bent"
    # If K_RR is K_WW with a larger diagonal, it needs no check of its own.
    if not rr_equals_ww and not is_definite([[rr.values]], rounding):
        if not by_force:
            _check_alone(rr)
    elif by_force:
        notices.add(no_effect("--make_definite", f"{idle}."))
    return None


def _bent(
    ids: Sequence[str], given: Matrices, rounding: float, by_force: bool, notices: Notices
) -> MatrixKinship:
    qq, _, qr, ww = given
    start = f"{qr.name}: together with {qq.name} and {ww.name}, K_QR is not positive semi-definite"
    if not by_force and is_definite([[qq.values], [qr.values, ww.values]], rounding):
        raise InputError(
            f"{start}. It fits when transposed: its rows must be the queens, and its columns the "
            "replacement queens."
        )
    if len(ids) > MOST_QUEENS_BENT:
        raise InputError(
            f"{start}. Estimated kinships are bent for up to {MOST_QUEENS_BENT:,} queens, and "
            f"curr_gen has {len(ids):,}. Plan with --pedigree, or make the matrices from "
            "haplotypes, which gives definite ones."
        )
    bending = bend(given.joined())
    negative = _negative(bending.negative_part)
    is_too_far = bending.negative_part > _MOST_NEGATIVE_PART
    if is_too_far and not by_force:
        # K_QR is to blame only if the other two are sound by themselves.
        _check_alone(qq)
        _check_alone(ww)
        raise InputError(
            f"{start}: {negative}. Estimation explains up to {_MOST_NEGATIVE_PART:.0%}, so the "
            "files probably do not belong together. Check that all four are of one generation, "
            f"and that the IDs fit their rows and columns. {_BEND_ANYWAY}"
        )
    cause = (
        "That is usual for estimates: with one real daughter for each replacement queen, with "
        "small values set to 0, or with missing markers."
    )
    if is_too_far:
        cause = "That is more than estimation explains, so check that the files belong together."
    notices.add(
        Notice(
            "bent_matrices",
            f"The kinship matrices are not positive semi-definite: {negative}. {cause} They were "
            "bent to the nearest matrices that are definite, which changes a kinship by at most "
            f"{significant(bending.largest_change, 2)}, at queen {ids[bending.queen]}. The limit "
            "holds for the bent matrices; the statistics come from those given.",
        )
    )
    return bending.kinship


def _check_alone(matrix: NamedMatrix) -> None:
    part = negative_part(np.linalg.eigvalsh(matrix.values))
    if part > _MOST_NEGATIVE_PART:
        raise InputError(
            f"{matrix.name}: the matrix is not positive semi-definite: {_negative(part)}, which is "
            "too much for kinships. Look for a mistyped value, or IDs in the wrong order. "
            f"{_BEND_ANYWAY}"
        )


def _negative(part: float) -> str:
    return f"the negative eigenvalues add up to {significant(100 * part, 2)}% of the trace"
