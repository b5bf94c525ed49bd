"""The one interface through which the method sees kinships."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from honeybee_ocs.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse


class Ancestry(NamedTuple):
    """J[positions, positions] = (T V T')[places, places], with T^-1 = I - inheritance."""

    places: Ints
    inheritance: "sparse.csr_array"
    variances: Floats


class Kinship(Protocol):
    """Kinships of n colonies, as the joint matrix J = [[QQ, QR], [RQ, WW]].

    Position i of J is queen i, and position n + i her workers. A replacement queen has the
    workers' kinship with everyone but herself, which `replacement_surplus` makes up for.
    """

    def product(self, weights: Floats) -> Floats:
        """Return J @ weights."""

    def product_among(self, positions: Ints) -> Callable[[Floats], Floats]:
        """Return a function that multiplies J[positions, positions] with a vector, many times."""

    def block(self, rows: Ints, columns: Ints) -> Floats:
        """Return J[rows, columns] as a new array."""

    def ancestry(self, positions: Ints) -> Ancestry | None:
        """Return the part of the pedigree that these positions go back to, if there is one."""

    def solve_workers(self, among: Ints, columns: Floats) -> Floats:
        """Return WW[among, among]^-1 columns, with any eigenvalues that are mere noise raised."""

    def diagonal(self) -> Floats:
        """Return diag J."""

    def queen_worker_diagonal(self) -> Floats:
        """Return diag QR."""

    def replacement_diagonal(self) -> Floats:
        """Return diag RR."""

    def replacement_surplus(self, weights: Floats) -> float:
        """Return w'(RR - WW)w."""
