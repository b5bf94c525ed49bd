"""From the user's inputs to a checked population."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from honeybee_ocs import progress
from honeybee_ocs.arrays import Ints
from honeybee_ocs.files import curr_gen
from honeybee_ocs.files.inputs import Input, load_matrix, load_table, name_of
from honeybee_ocs.files.matrices.labels import check_matrix_size
from honeybee_ocs.files.pedigrees import table as pedigree
from honeybee_ocs.population.checks import checked_kinship
from honeybee_ocs.population.generation import Population, Queens

if TYPE_CHECKING:
    from honeybee_ocs.population.pedigree_kinship import PedigreeKinship


@dataclass(frozen=True)
class PedigreeInput:
    """A pedigree, with the counts that stand in for its empty cells."""

    table: Input
    n_drones: int
    n_dpq: int

    def load(self, warnings: list[str]) -> pedigree.PedigreeFile:
        with progress.stage("Reading the pedigree"):
            table = load_table(self.table, "pedigree", pedigree.LAYOUT, warnings)
            return pedigree.pedigree_of(table, self.n_drones, self.n_dpq, warnings)


def from_matrices(
    current: Input,
    matrices: Mapping[str, Input],
    relationship: bool,
    meanwhile: Callable[[], object] = lambda: None,
) -> Population:
    """Load curr_gen and the matrices, which come by role in the order QQ, RR, QR, WW.

    Checking them is mostly linear algebra, which leaves the interpreter free for `meanwhile`.
    """
    warnings: list[str] = []
    queens = _load_queens(current, warnings)
    check_matrix_size(name_of(current, "curr_gen"), len(queens))
    noted: dict[str, list[str]] = {role: [] for role in matrices}
    pool = ThreadPoolExecutor(2)
    try:
        with progress.stage("Reading the matrices", _total_size(matrices), "B") as advance:
            reading = [
                pool.submit(load_matrix, given, role, queens.ids, noted[role], advance)
                for role, given in matrices.items()
            ]
            loaded = [matrix.result() for matrix in reading]
        warnings.extend(warning for role in matrices for warning in noted[role])
        with progress.stage("Checking the matrices"):
            checking = pool.submit(checked_kinship, queens.ids, loaded, relationship, warnings)
            meanwhile()
            kinship = checking.result()
    finally:
        # After an error or Ctrl-C, nobody should have to wait for the other files.
        pool.shutdown(wait=False, cancel_futures=True)
    sources = (
        _sources({"curr_gen": current, **matrices}) + (("relationship", "yes"),) * relationship
    )
    return Population(queens, kinship, tuple(warnings), sources)


def from_pedigree(current: Input, given: PedigreeInput) -> Population:
    """Load curr_gen and trace its queens through the pedigree."""
    warnings: list[str] = []
    queens = _load_queens(current, warnings)
    file = given.load(warnings)
    positions = file.locate(queens.ids)
    warnings.extend(file.gaps_of(positions))
    return Population(
        replace(queens, dams=file.dams_of(positions) or queens.dams),
        traced(file, positions),
        tuple(warnings),
        (
            *_sources({"curr_gen": current, "pedigree": given.table}),
            ("n_drones", str(given.n_drones)),
            ("n_dpq", str(given.n_dpq)),
        ),
    )


def traced(file: pedigree.PedigreeFile, positions: Ints) -> "PedigreeKinship":
    """Return the kinships of some queens of a pedigree."""
    # Imported here so that, with matrices, scipy loads while they are being checked.
    from honeybee_ocs.pedigree.factors import factorise
    from honeybee_ocs.population.pedigree_kinship import PedigreeKinship

    return PedigreeKinship(factorise(file.pedigree, file.layers, positions))


def _load_queens(current: Input, warnings: list[str]) -> Queens:
    return curr_gen.queens_of(load_table(current, "curr_gen", curr_gen.LAYOUT, warnings))


def _sources(inputs: Mapping[str, Input]) -> tuple[tuple[str, str], ...]:
    return tuple((role, name_of(given, role)) for role, given in inputs.items())


def _total_size(inputs: Mapping[str, Input]) -> int | None:
    """Return the bytes to be read, unless some come through a pipe."""
    paths = [name_of(given, role) for role, given in inputs.items()]
    return sum(map(os.path.getsize, paths)) if all(map(os.path.isfile, paths)) else None
