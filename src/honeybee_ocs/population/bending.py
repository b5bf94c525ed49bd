"""Bend estimated kinships to the nearest that are positive semi-definite."""

from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Floats, first_largest
from honeybee_ocs.population.matrices import MatrixKinship

# The time grows with the cube of the number of queens, and the memory with its square.
MOST_QUEENS_BENT = 5_000


class Bending(NamedTuple):
    """The bent `kinship`, and how far it is from the given one.

    Attributes:
        negative_part: The sum of J's negative eigenvalues, as a part of its trace.
        largest_change: That of any kinship in J.
        queen: The queen whose colony that kinship is about.
    """

    kinship: MatrixKinship
    negative_part: float
    largest_change: float
    queen: int


def negative_part(eigenvalues: Floats) -> float:
    return float(-eigenvalues[eigenvalues < 0].sum() / eigenvalues.sum())


def bend(given: MatrixKinship) -> Bending:
    """Set the negative eigenvalues of J to 0. RR keeps its diagonal, and follows WW elsewhere."""
    size = len(given.qq)
    joint = np.block([[given.qq, given.qr], [given.qr.T, given.ww]])
    values, vectors = np.linalg.eigh(joint)
    factor = vectors[:, values < 0] * np.sqrt(-values[values < 0])
    change = factor @ factor.T
    joint += change
    (qq, qr), (_, ww) = (
        map(np.ascontiguousarray, np.hsplit(half, 2)) for half in np.vsplit(joint, 2)
    )
    rr = ww.copy()
    np.fill_diagonal(rr, given.rr.diagonal())
    # The change is positive semi-definite, so its largest entry is on its diagonal.
    largest = first_largest(change.diagonal())
    return Bending(
        MatrixKinship(qq, rr, qr, ww),
        negative_part(values),
        change[largest, largest],
        largest % size,
    )
