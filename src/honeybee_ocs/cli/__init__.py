"""The command line: dispatch, messages and exit statuses.

The modules here import numpy and all that rests on it only once the arguments are parsed, so
that `--help`, `--version` and usage errors answer at once.
"""

import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import NoReturn

from honeybee_ocs import progress, stops
from honeybee_ocs.cli import (
    compare,
    evaluate,
    flags,
    frontier,
    init,
    kinship,
    pedigree,
    plan,
    score,
    season,
    simulate,
)
from honeybee_ocs.cli.console import flush, is_terminal, say
from honeybee_ocs.errors import OcsError, OcsWarning, OutputError, UsageError

_COMMANDS = {
    "init": init,
    "season": season,
    "pedigree": pedigree,
    "evaluate": evaluate,
    "kinship": kinship,
    "frontier": frontier,
    "compare": compare,
    "score": score,
    "simulate": simulate,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    command: ModuleType = plan
    if words and words[0] in _COMMANDS:
        command = _COMMANDS[words.pop(0)]
    parser = command.parser()
    try:
        with stops.in_command():
            return _run_and_report(command.run, parser, parser.parse_args(words))
    except SystemExit as stop:
        return int(stop.code or 0)
    except OutputError as error:
        return _failed(f"Error: {error}", 1)
    except MemoryError:
        return _failed("Error: out of memory. No file was changed. --pedigree needs the least.", 1)
    except KeyboardInterrupt:
        return _failed("Interrupted.", stops.INTERRUPTED_STATUS)


def _run_and_report(
    job: Callable[[Namespace], list[str]], parser: ArgumentParser, arguments: Namespace
) -> int:
    """Run a command's job, print its summary or its error, and then its warnings.

    Warnings follow an error too, since what was assumed of a file is often the cause.
    """
    summary: list[str] = []
    failure: OcsError | None = None
    progress.show(is_terminal() and not arguments.quiet)
    with warnings.catch_warnings(record=True) as caught:
        # What one library tells another about its old functions is nothing for a breeder.
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("always", OcsWarning)
        try:
            summary = job(arguments)
        except UsageError as error:
            parser.error(str(error))
        except OcsError as error:
            failure = error
    status = 0 if failure is None else _failed(f"Error: {failure}", 1)
    if arguments.quiet:
        summary = []
    doubts = [*map(str, arguments.notices), *(str(warning.message) for warning in caught)]
    for line in [*summary, *(f"Warning: {doubt}" for doubt in doubts)]:
        say(line)
    settings = flags.settings_of(arguments)
    if plan.MESSAGES.name in settings:
        from honeybee_ocs.cli.messages import write_messages

        # The last line of a summary names the files, which a calling program has chosen itself.
        write_messages(settings, summary[:-1], doubts, failure)
    return status


def _failed(message: str, status: int) -> int:
    progress.show(False)
    say(message)
    return status


def main_as_process() -> int:
    """Run `main` as the whole process, which allows settings that a library must not make."""
    stops.leave_ctrl_c_to_the_system()
    # Most products are small, and the idle threads of numpy and scipy spin against each other.
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # POT would import these if they are installed, which takes seconds.
    for library in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{library}", "1")
    status = main()
    flush()
    return status


def run() -> NoReturn:
    """Be the installed command `honeybee-ocs`."""
    # All outputs are closed. Taking the imported modules apart would only cost time.
    os._exit(main_as_process())
