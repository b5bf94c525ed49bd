"""From the user's inputs to a checked generation."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from honeybee_ocs import progress
from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.files.breeding_values import Values
from honeybee_ocs.files.curr_gen import read_queens
from honeybee_ocs.files.matrices.labels import check_matrix_size
from honeybee_ocs.files.matrices.square import read_matrix
from honeybee_ocs.files.pedigrees.table import locate, read_book
from honeybee_ocs.files.plans import read_matings
from honeybee_ocs.files.reader import Input, Reader, name_of
from honeybee_ocs.files.text.source import opened
from honeybee_ocs.pedigree.book import Book
from honeybee_ocs.population.checks import NamedMatrix, checked_kinship
from honeybee_ocs.population.generation import Generation
from honeybee_ocs.population.kinship import guessed_u_queen

if TYPE_CHECKING:
    from honeybee_ocs.population.pedigree_kinship import PedigreeKinship


def from_matrices(
    current: Input,
    matrices: Mapping[str, Input],
    relationship: bool,
    reader: Reader,
    wanted: Values,
) -> Generation:
    """Load curr_gen and the matrices, which come by role in the order QQ, RR, QR, WW."""
    queens, warnings = read_queens(current, reader, wanted), reader.warnings
    check_matrix_size(name_of(current, "curr_gen"), len(queens))
    noted: dict[str, list[str]] = {role: [] for role in matrices}
    pool = ThreadPoolExecutor(2)
    try:
        with progress.stage("Reading the matrices", _total_size(matrices), "B") as advance:
            reading = [
                pool.submit(
                    _load_matrix, given, role, queens.ids, noted[role], reader.encoding, advance
                )
                for role, given in matrices.items()
            ]
            loaded = [matrix.result() for matrix in reading]
        warnings.extend(warning for role in matrices for warning in noted[role])
        with progress.stage("Checking the matrices"):
            checking = pool.submit(checked_kinship, queens.ids, loaded, relationship, warnings)
            # The checks are mostly linear algebra, which leaves the interpreter free for cvxpy.
            import_module("honeybee_ocs.solver.cone")
            kinship = checking.result()
    finally:
        # After an error or Ctrl-C, nobody should have to wait for the other files.
        pool.shutdown(wait=False, cancel_futures=True)
    sources = (
        _sources({"curr_gen": current, **matrices}) + (("relationship", "yes"),) * relationship
    )
    return Generation(queens, kinship, sources=sources)


def from_pedigree(current: Input, pedigree: Input, reader: Reader, wanted: Values) -> Generation:
    """Load curr_gen and trace its queens through the pedigree."""
    queens, book = read_queens(current, reader, wanted), read_book(pedigree, reader)
    positions = locate(book, queens.ids)
    reader.warnings.extend(book.gaps_of(positions))
    counts = (("n_drones", str(reader.n_drones)), ("n_dpq", str(reader.n_dpq)))
    sources = _sources({"curr_gen": current, "pedigree": pedigree}) + counts
    born = (
        None
        if queens.born is None
        else np.where(queens.born, queens.born, book.entries.year[positions])
    )
    queens = replace(queens, dams=book.dams_of(positions) or queens.dams, born=born)
    return Generation(queens, traced(book, positions), sources=sources)


def completed(generation: Generation, fixed_matings: Input | None, reader: Reader) -> Generation:
    """Add the fixed matings, fill in each missing u_Q, and note how all was read."""
    queens, sources = generation.queens, generation.sources + reader.flags()
    if fixed_matings is not None:
        generation = replace(
            generation, fixed_matings=read_matings(fixed_matings, queens.ids, reader)
        )
        sources += _sources({"fixed_matings": fixed_matings})

    def filled(values: Floats) -> Floats:
        of_queens, of_replacements = np.split(values, 2)
        if not np.isnan(of_queens).any() or np.isnan(of_replacements).any():
            return values
        with progress.stage("Estimating u_Q"):
            guessed = guessed_u_queen(generation.kinship, of_replacements)
        return np.append(np.where(np.isnan(of_queens), guessed, of_queens), of_replacements)

    u_queen = filled(np.append(queens.u_queen, queens.u_replacement))[: len(queens)]
    sources += (("estimate_u_Q", "yes"),) * bool(
        np.isnan(queens.u_queen).any() and queens.has_values
    )
    queens = replace(
        queens, u_queen=u_queen, traits={name: filled(u) for name, u in queens.traits.items()}
    )
    return replace(generation, queens=queens, warnings=reader.finish(), sources=sources)


def traced(book: Book, positions: Ints) -> "PedigreeKinship":
    """Return the kinships of some queens of a pedigree."""
    # Imported here so that, with matrices, scipy loads while they are being checked.
    from honeybee_ocs.pedigree.factors import factorise
    from honeybee_ocs.population.pedigree_kinship import PedigreeKinship

    return PedigreeKinship(factorise(book.pedigree, book.layers, positions))


def _load_matrix(
    given: Input,
    role: str,
    ids: Sequence[str],
    warnings: list[str],
    encoding: str | None,
    advance: progress.Advance,
) -> NamedMatrix:
    """Return the matrix K_QQ, K_RR, K_QR or K_WW, as `role` says, for the queens `ids`."""
    if not isinstance(given, str | os.PathLike):
        from honeybee_ocs.files.frames import matrix_of_frame

        return matrix_of_frame(given, role, ids, role != "K_QR")
    with opened(given, encoding, advance) as source:
        return read_matrix(source, ids, role != "K_QR", warnings)


def _sources(inputs: Mapping[str, Input]) -> tuple[tuple[str, str], ...]:
    return tuple((role, name_of(given, role)) for role, given in inputs.items())


def _total_size(inputs: Mapping[str, Input]) -> int | None:
    """Return the bytes to be read, unless some come through a pipe."""
    paths = [name_of(given, role) for role, given in inputs.items()]
    return sum(map(os.path.getsize, paths)) if all(map(os.path.isfile, paths)) else None
