"""The four matrices as they were read, with what messages need to say about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from honeybee_ocs.arrays import Floats
from honeybee_ocs.errors import InputError
from honeybee_ocs.notices import Notice
from honeybee_ocs.population.matrices import MatrixKinship


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    """A matrix with what messages need to say about it.

    Attributes:
        values: The kinships, in the order of the queens.
        name: The name of its file, or its role if it was a DataFrame.
        lines: The number of each queen's line or row in the input, if she has just one.
        unit: What these numbers count.
        notices: What its reader had to guess.
    """

    values: Floats
    name: str
    lines: Sequence[int] | None = None
    unit: str = "line"
    notices: Sequence[Notice] = ()

    def __post_init__(self) -> None:
        """Whatever a reader lets through, the solver gets only finite numbers."""
        is_finite = np.isfinite(self.values.sum(axis=1))
        if not is_finite.all():
            place = self.place(int(np.argmin(is_finite)))
            raise InputError(f"{place}: every kinship must be a finite number.")

    def place(self, queen: int) -> str:
        if self.lines is None:
            return self.name
        return f"{self.name}, {self.unit} {self.lines[queen]}"


class Matrices(NamedTuple):
    qq: NamedMatrix
    rr: NamedMatrix
    qr: NamedMatrix
    ww: NamedMatrix

    def joined(self) -> MatrixKinship:
        return MatrixKinship(*(matrix.values for matrix in self))
