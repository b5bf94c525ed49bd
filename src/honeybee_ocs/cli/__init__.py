"""The command line: dispatch, messages and exit statuses.

The modules here import numpy and all that rests on it only once the arguments are parsed, so
that `--help`, `--version` and usage errors answer at once.
"""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from honeybee_ocs import progress, stops
from honeybee_ocs.cli import compare, evaluate, frontier, kinship, pedigree, plan, score, simulate
from honeybee_ocs.cli.console import say
from honeybee_ocs.errors import OcsError, OcsWarning, UsageError

_COMMANDS = {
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
    command = _COMMANDS[words.pop(0)] if words and words[0] in _COMMANDS else plan
    parser = command.parser()
    try:
        arguments = parser.parse_args(words)
        progress.show(sys.stderr is not None and sys.stderr.isatty() and not arguments.quiet)
        with stops.handled(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OcsWarning)
            try:
                summary = command.run(arguments)
            except UsageError as error:
                parser.error(str(error))
        for line in () if arguments.quiet else summary:
            say(line)
        for warning in caught:
            say(f"Warning: {warning.message}")
    except SystemExit as stop:
        return int(stop.code or 0)
    except OcsError as error:
        return _failed(f"Error: {error}", 1)
    except MemoryError:
        return _failed("Error: out of memory. No file was changed. --pedigree needs the least.", 1)
    except KeyboardInterrupt:
        return _failed("Interrupted.", 128 + signal.SIGINT)
    return 0


def _failed(message: str, status: int) -> int:
    progress.show(False)
    say(message)
    return status


def run() -> NoReturn:
    """Be the whole process, which allows some savings that a library must not make."""
    # Most products are small, and the idle threads of numpy and scipy spin against each other.
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # POT would import these if they are installed, which takes seconds.
    for library in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{library}", "1")
    status = main()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    # All outputs are closed. Taking the imported modules apart would only cost time.
    os._exit(status)
