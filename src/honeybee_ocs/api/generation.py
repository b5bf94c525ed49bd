"""Load the current generation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from honeybee_ocs.api.common import reader_of, warn
from honeybee_ocs.errors import InputError, NoSolutionError, UsageError, counted
from honeybee_ocs.files.columns import QUOTAS
from honeybee_ocs.files.curr_gen.breeding_values import Values
from honeybee_ocs.files.loading import Inputs, read_generation
from honeybee_ocs.files.plans.quotas import read_quotas, spelled_like
from honeybee_ocs.files.reader import ColumnMap, Input, Reader, name_of
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.notices import no_effect, note
from honeybee_ocs.population import generation as population
from honeybee_ocs.population.estimated_values import (
    lacks_values,
    n_without_u_replacement,
    with_estimated_values,
)
from honeybee_ocs.population.group_list import GroupList
from honeybee_ocs.selection.options import Options, for_groups, has_quota_table, quotas_of
from honeybee_ocs.settings import DEFAULT_N_DPQ, DEFAULT_N_DRONES, UNRELATED

if TYPE_CHECKING:
    import pandas as pd


_TABLES_OF_OPTIONS = {"quotas": QUOTAS}


class Generation:
    """Checked inputs, ready for any number of plans. `load_generation` makes one."""

    def __init__(self, _generation: population.Generation, _reader: Reader | None = None) -> None:
        self._generation = _generation
        # This reads the tables that the options name.
        self._reader = _reader or Reader()

    def __len__(self) -> int:
        return len(self._generation.queens)

    def __repr__(self) -> str:
        exclusion = self._generation.book.exclusion
        return f"<Generation of {len(self):,} queens{f'; {exclusion}' if exclusion else ''}>"


def load_generation(
    curr_gen: FilePath | pd.DataFrame,
    *,
    K_QQ: FilePath | pd.DataFrame | None = None,
    K_RR: FilePath | pd.DataFrame | None = None,
    K_QR: FilePath | pd.DataFrame | None = None,
    K_WW: FilePath | pd.DataFrame | None = None,
    relationship: bool = False,
    pedigree: FilePath | pd.DataFrame | None = None,
    n_drones: int = DEFAULT_N_DRONES,
    n_dpq: int = DEFAULT_N_DPQ,
    columns: ColumnMap | None = None,
    unknown: Iterable[str] = (),
    encoding: str | None = None,
    estimate_u_Q: bool = False,
    require_values: bool = True,
    fixed_matings: FilePath | pd.DataFrame | None = None,
    make_definite: bool = False,
    gaps: str = UNRELATED,
    groups: FilePath | pd.DataFrame | None = None,
    stations: FilePath | pd.DataFrame | None = None,
) -> Generation:
    """Check the current generation and its kinships: four matrices, or a pedigree.

    Each input is a path or a DataFrame, which is not changed. A matrix has the queens' IDs as its
    index and columns, in any order. `relationship` halves the matrices, and `make_definite` bends
    them however far they are from definite. `n_drones` and `n_dpq` stand in where the pedigree
    gives none. `gaps` says what its unknown dams and matings are: "unrelated", the "average" of
    their year, or that and a reason to "exclude" a queen as a parent.

    `columns` gives the header of any of our columns, as in {"queen": "breeder+number"}. `unknown`
    adds words for an unknown parent or value, and `encoding` is that of files that are not UTF-8.
    `columns` and `encoding` also hold for a table in the `Options` of a plan.

    `estimate_u_Q` fills in a missing u_Q from u_R and the kinships, and both values of a queen who
    is no candidate. Without `require_values`, all values may be absent, for `minimize_kinship`.

    `fixed_matings` are part of every plan. With a table of `groups`, every plan gives each of them
    one dam and one mate. With a table of `stations`, their 4a-queens are the only 4a candidates.

    Raises:
        InputError: An input is wrong.
    """
    reader = reader_of(n_drones, n_dpq, columns, unknown, encoding, gaps)
    matrices = {"K_QQ": K_QQ, "K_RR": K_RR, "K_QR": K_QR, "K_WW": K_WW}
    inputs = Inputs(
        curr_gen=curr_gen,
        pedigree=pedigree,
        matrices={role: matrix for role, matrix in matrices.items() if matrix is not None},
        relationship=bool(relationship),
        make_definite=bool(make_definite),
        fixed_matings=fixed_matings,
        groups=groups,
        stations=stations,
        values=Values(estimate_u_Q=bool(estimate_u_Q), required=bool(require_values)),
    )
    generation = completed_generation(inputs, reader)
    later = reader.for_later(_TABLES_OF_OPTIONS)
    return Generation(finished(generation, reader), later)


def completed_generation(inputs: Inputs, reader: Reader) -> population.Generation:
    """Return the generation with any estimated values. The reader is not finished yet."""
    generation = read_generation(inputs, reader)
    if not inputs.values.estimate_u_Q:
        return generation
    queens = generation.queens
    if not lacks_values(queens):
        reason = "every queen has a u_Q" if queens.has_values else "no breeding values are used"
        reader.notices.add(no_effect("--estimate_u_Q", f"{reason}."))
        return generation
    if unvalued := n_without_u_replacement(queens):
        text = (
            f"No breeding value is given for {counted(unvalued, 'queen')} outside the candidates. "
            "Such values are estimated from those of relatives. They count only in the means, and "
            "so in the gain that is shown."
        )
        reader.notices.add(note("estimated_values", text))
    return replace(
        generation,
        queens=with_estimated_values(queens, generation.kinship),
        sources=(*generation.sources, ("estimate_u_Q", "yes")),
    )


def finished(generation: population.Generation, reader: Reader) -> population.Generation:
    """Finish the reader and give its warnings. Return the generation with all its notices."""
    notices = reader.finish()
    warn(notices)
    return replace(generation, notices=(*generation.notices, *notices))


def unwrapped(
    generation: object, options: object, reader: Reader | None = None, is_scored: bool = False
) -> tuple[population.Generation, Options]:
    """Return the inner generation and the options, after checking both and reading any quotas.

    A table of quotas is read with the columns and the encoding of the generation, or else by a
    `reader` that the caller will finish. If the plan `is_scored`, `n_new` is not checked against
    the groups.
    """
    if not isinstance(generation, Generation):
        raise UsageError(
            f"generation must come from load_generation, not be a {type(generation).__name__}."
        )
    if not isinstance(options, Options):
        raise UsageError(f"options must be like Options(n_new=500, delta_k=0.4), not {options!r}.")
    if (groups := generation._generation.groups) is not None:
        options = for_groups(options)
        if not is_scored:
            check_size(options, groups)
    if not has_quota_table(options):
        warn(generation._reader.idle_columns())
        return generation._generation, _with_breeders_of(generation._generation, options)
    reading = reader or deepcopy(generation._reader)
    loaded, options = with_quotas(
        generation._generation, options, cast(Input, options.quotas), reading
    )
    return (loaded if reader else finished(loaded, reading)), options


def check_size(options: Options, groups: GroupList) -> None:
    total = int(groups.sizes.sum())
    if options.n_new != total:
        raise InputError(
            f"The groups add up to {total:,} new queens, but --N_N is {options.n_new:,}. Give "
            f"--N_N {total}, or leave it out.",
            setting="N_N",
        )


@contextmanager
def blaming_exclusion(generation: population.Generation) -> Iterator[None]:
    """If there is no plan, add that --gaps exclude has taken candidates out."""
    try:
        yield
    except NoSolutionError as error:
        if generation.book.exclusion is not None:
            error.add_lines(f"{generation.book.exclusion} --gaps average would keep such queens.")
        raise


def with_quotas(
    generation: population.Generation, options: Options, table: Input, reader: Reader
) -> tuple[population.Generation, Options]:
    """Read the quotas into the options, and add their table to the generation's sources."""
    sources = (*generation.sources, ("quotas", name_of(table, "quotas")))
    options = replace(options, quotas=read_quotas(table, reader))
    return replace(generation, sources=sources), _with_breeders_of(generation, options)


def _with_breeders_of(generation: population.Generation, options: Options) -> Options:
    """Spell the breeders of the quotas as the generation does."""
    if not options.quotas:
        return options
    breeders = generation.queens.breeders or ()
    return replace(options, quotas=spelled_like(quotas_of(options), breeders))
