"""Hand the files that the flags name to the API. Importing this imports numpy."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from honeybee_ocs.api.generation import Generation, completed_generation, finished, with_quotas
from honeybee_ocs.cli.arguments import given
from honeybee_ocs.cli.console import say
from honeybee_ocs.errors import UsageError
from honeybee_ocs.files.curr_gen.breeding_values import Values
from honeybee_ocs.files.loading import Inputs
from honeybee_ocs.files.output import Output, folder, outputs
from honeybee_ocs.files.reader import Reader
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import aligned_text, table_text
from honeybee_ocs.population import generation as population
from honeybee_ocs.selection.options import Options
from honeybee_ocs.settings import MATRIX_ROLES

if TYPE_CHECKING:
    import pandas as pd

_INPUTS = (
    "plan",
    "curr_gen",
    "pedigree",
    "records",
    "traits",
    "fixed_matings",
    "quotas",
    "groups",
    "stations",
    *MATRIX_ROLES,
)
_STANDARD_OUTPUT = 1


def reader(arguments: Namespace) -> Reader:
    """Make the one reader for all files of a command."""
    if arguments.pedigree is None and given(arguments, "n_drones", "n_dpq"):
        raise UsageError("--n_drones and --n_dpq describe a pedigree, and need --pedigree")
    columns: dict[str, list[str]] = {}
    for name, header in arguments.column or ():
        columns.setdefault(name, []).append(header)
    settings = given(arguments, "n_drones", "n_dpq", "unknown", "encoding", "gaps")
    return Reader(columns=columns, **settings)


def _generation_inputs(arguments: Namespace) -> Inputs:
    """Return the files that make up the generation, and what is asked of its breeding values."""
    return Inputs(
        curr_gen=arguments.curr_gen,
        pedigree=arguments.pedigree,
        matrices=given(arguments, *MATRIX_ROLES),
        relationship=arguments.relationship,
        make_definite=arguments.make_definite,
        fixed_matings=arguments.fixed_matings,
        groups=arguments.groups,
        values=Values(estimate_u_Q=arguments.estimate_u_Q, required=not arguments.minimize_kinship),
    )


def read_season(
    arguments: Namespace, options: Options, reading: Reader
) -> tuple[population.Generation, Options]:
    """Read the generation, and add the quotas to the options. The reader may go on after that."""
    loaded = completed_generation(_generation_inputs(arguments), reading)
    if loaded.groups is not None and arguments.n_new is None:
        options = replace(options, n_new=int(loaded.groups.sizes.sum()))
    if arguments.quotas is None:
        return loaded, options
    return with_quotas(loaded, options, arguments.quotas, reading)


def load(arguments: Namespace, options: Options) -> tuple[Generation, Options]:
    """Do the same for a command that reads no further file."""
    reading = reader(arguments)
    loaded, options = read_season(arguments, options, reading)
    return Generation(finished(loaded, reading)), options


def exclusion(generation: Generation) -> list[str]:
    """Return the line of the summary on --gaps exclude, if there is one."""
    return list(filter(None, [generation._generation.book.exclusion]))


def named_outputs(arguments: Namespace, *flags: str) -> AbstractContextManager[dict[str, Output]]:
    """Open the outputs that these flags name, so that a bad path is known before the work."""
    return outputs(_by_flag(arguments, *flags), _by_flag(arguments, *_INPUTS))


@contextmanager
def folder_outputs(arguments: Namespace, *tables: str) -> Iterator[dict[str, Output]]:
    """Open these tables in --output_dir, and any --plot."""
    with folder(arguments.output_dir) as place:
        paths: dict[str, FilePath] = {table: place / f"{table}.tsv" for table in tables}
        paths.update(_by_flag(arguments, "plot"))
        with outputs(paths, _by_flag(arguments, *_INPUTS)) as files:
            yield files


def save(file: Output, table: "pd.DataFrame", decimals: int = 5) -> None:
    file.content = [table_text(table, decimals)]


def show(table: "pd.DataFrame", files: dict[str, Output]) -> None:
    """Print a table on standard output, or on standard error if a file goes there."""
    text = aligned_text(table)
    if any(file.descriptor == _STANDARD_OUTPUT for file in files.values()):
        say(text)
    else:
        with suppress(OSError):
            print(text)


def wrote(files: dict[str, Output]) -> str:
    return f"Wrote {', '.join(file.name for file in files.values())}."


def _by_flag(arguments: Namespace, *flags: str) -> dict[str, str]:
    return {f"--{flag}": path for flag, path in given(arguments, *flags).items()}
