"""Hand the files that the flags name to the API. Importing this imports numpy."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING

from honeybee_ocs.api.by_flags import read_season, reader
from honeybee_ocs.api.flags import given
from honeybee_ocs.api.generation import Generation, finished
from honeybee_ocs.cli.console import say
from honeybee_ocs.files.output import Output, folder, outputs
from honeybee_ocs.files.text.source import FilePath
from honeybee_ocs.files.text.writing import aligned_text, table_text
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


def load(arguments: Namespace, options: Options) -> tuple[Generation, Options]:
    """Read the generation and the quotas, for a command that reads no further file."""
    reading = reader(arguments)
    loaded, options = read_season(arguments, options, reading)
    return Generation(finished(loaded, reading)), options


def notes(generation: Generation) -> list[str]:
    """Return the lines of the summary on how the inputs were completed."""
    loaded = generation._generation
    return list(filter(None, [loaded.book.exclusion, *loaded.notes]))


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
