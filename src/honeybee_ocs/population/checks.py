"""Catch kinship matrices that were mixed up, doubled or damaged before they spoil a plan."""

from collections.abc import Sequence

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.numerals import rounded, significant
from honeybee_ocs.population.agreement import largest_difference, symmetrise
from honeybee_ocs.population.convexity import bent_if_needed
from honeybee_ocs.population.definiteness import rounding_unit
from honeybee_ocs.population.matrices import MatrixKinship
from honeybee_ocs.population.named_matrices import Matrices, NamedMatrix

# A pedigree gives every queen a self-kinship from 0.5 to 1, and markers scatter around that. One
# below this is nearer to the 0.25 of a group of workers, or of a kinship that was halved.
_LEAST_SELF_KINSHIP = 0.375
_ROUNDING = 0.001
# A typical self-kinship above the first may have been doubled, and one below the second halved.
_HIGH_SELF_KINSHIP = 0.85
_LOW_SELF_KINSHIP = 0.35
# In a line that is this inbred, a queen, her daughters and her workers are all alike.
_FULLY_INBRED = 0.99
# The misfit (see `_misfit`) is 0 for kinships and 0.5 for relationships.
_MISFIT_OF_RELATIONSHIPS = 0.2
_MISFIT_TO_WARN = 0.1

# Two roundings of one number differ by at most one unit of the last place, and by float noise.
_ROUNDING_UNITS = 1.01
# A swap is named only if a difference is this many times that, and if so many pairs are related.
# Otherwise the agreement with another matrix could be chance.
_CLEAR_DIFFERENCE = 10
_LEAST_RELATED_PAIRS = 3

_HALVE = "pass --relationship to halve them (all four matrices must be on one scale)"


def checked_kinship(
    ids: Sequence[str],
    matrices: Sequence[NamedMatrix],
    relationship: bool,
    make_definite: bool,
    notices: Notices,
) -> tuple[MatrixKinship, MatrixKinship | None]:
    """Check K_QQ, K_RR, K_QR and K_WW, which may be changed in place, and join them.

    Return the kinships to solve with, and those that were given if these had to be bent.
    """
    given = Matrices(*matrices)
    qq, rr, qr, ww = given
    for matrix in given:
        notices.extend(matrix.notices)
        if relationship:
            np.multiply(matrix.values, 0.5, out=matrix.values)
    for role, matrix in (("K_QQ", qq), ("K_RR", rr), ("K_WW", ww)):
        _check_self_kinships(ids, matrix)
        _check_symmetric(ids, role, matrix)
    misfit = _misfit(given)
    for matrix in (qq, rr):
        _check_scale(ids, matrix, misfit, relationship)
    _check_workers_below_replacements(ids, rr, ww, notices)
    rr_equals_ww = _compare_off_diagonals(ids, given, notices)
    bent = bent_if_needed(ids, given, rr_equals_ww, make_definite, notices)
    _check_queens_with_daughters(ids, qr, ww, misfit, notices)
    _warn_of_low_self_kinships(ids, qq, notices)
    return (given.joined(), None) if bent is None else (bent, given.joined())


def _misfit(given: Matrices) -> Floats:
    """Return by how much each queen misses QR = QQ/2 + RR - 1/2, which holds on the diagonal."""
    qq, rr, qr, _ = (matrix.values.diagonal() for matrix in given)
    return qr - qq / 2 - rr + 0.5


def _check_self_kinships(ids: Sequence[str], matrix: NamedMatrix) -> None:
    diagonal = matrix.values.diagonal()
    bad = np.flatnonzero(diagonal <= 0)
    if len(bad):
        queen = bad[0]
        raise InputError(
            f"{matrix.place(queen)}: {ids[queen]} has self-kinship "
            f"{significant(diagonal[queen])}, but a self-kinship must be positive. The diagonal "
            "holds kinships, not inbreeding coefficients."
        )


def _check_symmetric(ids: Sequence[str], role: str, matrix: NamedMatrix) -> None:
    """Refuse an asymmetry that rounding cannot explain, and average out a smaller one."""
    values = matrix.values
    gap, row, column = largest_difference(values, values.T)
    if gap == 0:
        return
    if gap > _ROUNDING_UNITS * rounding_unit(values):
        raise InputError(
            f"{matrix.place(row)}: {role} is not symmetric: it has "
            f"{significant(values[row, column])} for {ids[row]} with {ids[column]}, but "
            f"{significant(values[column, row])} the other way round. Only K_QR may be like that: "
            "check that the files are not swapped and that the IDs fit the rows and columns."
        )
    symmetrise(values)


def _check_scale(
    ids: Sequence[str], matrix: NamedMatrix, misfit: Floats, relationship: bool
) -> None:
    """Refuse relationships that are taken for kinships, and kinships that were halved.

    The self-kinships of inbred lines also approach 1, but unlike relationships they have no misfit.
    """
    diagonal = matrix.values.diagonal()
    typical = np.median(diagonal)
    suspect_from = _HIGH_SELF_KINSHIP if typical >= _HIGH_SELF_KINSHIP else 1
    looks_doubled = (diagonal >= suspect_from) & (np.abs(misfit) > _MISFIT_OF_RELATIONSHIPS)
    bad = np.flatnonzero(looks_doubled | (diagonal > 1 + _ROUNDING))
    if len(bad):
        queen = bad[0]
        value = rounded(float(diagonal[queen]), 6)
        found = f"{matrix.place(queen)}: {ids[queen]} has self-kinship {value!r}"
        if relationship:
            found += " after halving"
        if relationship or typical > 2 + _ROUNDING:
            raise InputError(
                f"{found}. Kinships are at most 1 and relationships at most 2; check the scale of "
                "the file."
            )
        raise InputError(f"{found}. These look like relationships; {_HALVE}.")
    if relationship and typical < _LOW_SELF_KINSHIP:
        raise InputError(
            f"{matrix.place(0)}: {ids[0]} has {significant(2 * diagonal[0])} on the diagonal, "
            "which looks like a kinship, not a relationship. Leave out --relationship (all "
            "four matrices must be on one scale)."
        )


def _check_workers_below_replacements(
    ids: Sequence[str], rr: NamedMatrix, ww: NamedMatrix, notices: Notices
) -> None:
    """Check that one daughter has a higher self-kinship than the whole group of her sisters."""
    single = rr.values.diagonal()
    group = ww.values.diagonal()
    bad = np.flatnonzero((group >= single) & (single < _FULLY_INBRED)).tolist()
    if not bad:
        return
    queen = bad[0]
    found = (
        f"{ww.place(queen)}: the workers of {ids[queen]} have self-kinship "
        f"{significant(group[queen])}, which is not below her replacement queen's "
        f"{significant(single[queen])} in {rr.name}"
    )
    if len(bad) > len(ids) / 2:
        raise InputError(
            f"{found}. K_RR and K_WW look swapped. If they are not, check that K_WW is the right "
            "file and holds kinships, not relationships."
        )
    notices.add(
        Notice("matrices_disagree", f"{found}.", f"Check {listing([ids[queen] for queen in bad])}.")
    )


def _compare_off_diagonals(ids: Sequence[str], given: Matrices, notices: Notices) -> bool:
    """Tell whether K_RR equals K_WW off the diagonal, as it should. Refuse a clear mix-up."""
    rr = given.rr
    ww = given.ww
    gap, row, column = largest_difference(rr.values, ww.values)
    if gap == 0:
        return True
    allowed = _ROUNDING_UNITS * max(rounding_unit(rr.values), rounding_unit(ww.values))
    if gap <= allowed:
        return True
    found = (
        f"{rr.place(row)}: K_RR and K_WW differ off the diagonal: {ids[row]} with {ids[column]} is "
        f"{significant(rr.values[row, column])} here and {significant(ww.values[row, column])} in "
        f"{ww.name}"
    )
    related_pairs = (np.count_nonzero(ww.values) - len(ids)) / 2
    if gap > _CLEAR_DIFFERENCE * allowed and related_pairs >= _LEAST_RELATED_PAIRS:
        verdict = _mix_up(given, allowed)
        if verdict is not None:
            raise InputError(f"{found}. {verdict}.")
    notices.add(
        Notice("matrices_disagree", f"{found}. They should be equal there; both are used as given.")
    )
    return False


def _mix_up(given: Matrices, allowed: float) -> str | None:
    """Name the mistake that explains why K_RR and K_WW differ, if two other matrices agree."""
    qq, rr, qr, ww = (matrix.values for matrix in given)
    if largest_difference(ww, rr, factor=2).size <= 2 * allowed:
        return "K_WW is twice K_RR, so it holds relationships; halve it"
    if largest_difference(qq, ww).size <= allowed:
        return "K_QQ agrees with K_WW there, so K_QQ and K_RR look swapped"
    if largest_difference(qq, rr).size <= allowed:
        return "K_QQ agrees with K_RR there, so K_QQ and K_WW look swapped"
    if largest_difference(qr, rr).size <= allowed:
        return "K_QR agrees with K_RR there, so K_QR and K_WW look swapped"
    return None


def _check_queens_with_daughters(
    ids: Sequence[str], qr: NamedMatrix, ww: NamedMatrix, misfit: Floats, notices: Notices
) -> None:
    """Check that K_QR is not a copy of K_WW, and that its diagonal fits the other matrices."""
    diagonal = qr.values.diagonal()
    may_be_equal = len(ids) == 1 or (diagonal >= _FULLY_INBRED).all()
    if not may_be_equal and np.array_equal(qr.values, ww.values):
        raise InputError(
            f"{qr.name}: K_QR is the same matrix as K_WW in {ww.name}. Name the right file for "
            "each."
        )
    if abs(np.median(misfit)) > _MISFIT_TO_WARN:
        queen = int(np.argmax(np.abs(misfit)))
        notices.add(
            Notice(
                "matrices_disagree",
                f"{ids[queen]} has kinship {significant(diagonal[queen])} with her replacement "
                "queen, where K_QQ and K_RR imply "
                f"{significant(diagonal[queen] - misfit[queen])}; most queens are off like that.",
                "Check that K_QR is the right file, on the same scale.",
                place=qr.place(queen),
            )
        )


def _warn_of_low_self_kinships(ids: Sequence[str], qq: NamedMatrix, notices: Notices) -> None:
    diagonal = qq.values.diagonal()
    low = np.flatnonzero(diagonal < _LEAST_SELF_KINSHIP)
    if len(low):
        queen = low[0]
        notices.add(
            Notice(
                "low_self_kinship",
                f"{ids[queen]} has self-kinship {significant(diagonal[queen])}; in all, "
                f"{counted(len(low), 'queen')} far below 0.5, which markers hardly explain.",
                "Check that the file holds the queens' kinships, and that it was not halved.",
                place=qq.place(queen),
            )
        )
