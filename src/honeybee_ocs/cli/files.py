"""Hand the files that the flags name to the API. Importing this imports numpy."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from honeybee_ocs.api.generation import Generation, load_generation
from honeybee_ocs.cli.arguments import given
from honeybee_ocs.cli.console import say
from honeybee_ocs.errors import UsageError
from honeybee_ocs.files.output import Output, folder, outputs
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import aligned_text, table_text
from honeybee_ocs.settings import MATRIX_ROLES

if TYPE_CHECKING:
    import pandas as pd

_INPUTS = ("curr_gen", "pedigree", "records", "traits", "fixed_matings", *MATRIX_ROLES)


def inputs(arguments: Namespace) -> dict[str, Any]:
    """Return the input files, and how to read them, as the API's arguments."""
    if arguments.pedigree is None and given(arguments, "n_drones", "n_dpq"):
        raise UsageError("--n_drones and --n_dpq describe a pedigree, and need --pedigree")
    columns: dict[str, list[str]] = {}
    for name, header in arguments.column or ():
        columns.setdefault(name, []).append(header)
    reading = ("relationship", "estimate_u_Q", "n_drones", "n_dpq", "unknown", "encoding")
    return given(arguments, *_INPUTS, *reading) | {"columns": columns}


def generation(arguments: Namespace, **changed: Any) -> Generation:
    reading = inputs(arguments) | changed
    return load_generation(**reading, require_values=not arguments.minimize_kinship)


def named_outputs(arguments: Namespace, *flags: str) -> AbstractContextManager[dict[str, Output]]:
    """Open the outputs that these flags name, so that a bad path is known before the work."""
    return outputs(_by_flag(arguments, *flags), _by_flag(arguments, "plan", *_INPUTS))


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
    """Print a table on standard output, unless a file goes there."""
    with suppress(OSError):
        (say if any(file.descriptor == 1 for file in files.values()) else print)(
            aligned_text(table)
        )


def wrote(files: dict[str, Output]) -> str:
    return f"Wrote {', '.join(file.name for file in files.values())}."


def _by_flag(arguments: Namespace, *flags: str) -> dict[str, str]:
    return {f"--{flag}": path for flag, path in given(arguments, *flags).items()}
