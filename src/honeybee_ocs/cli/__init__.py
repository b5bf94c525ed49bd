"""The command line: dispatch, messages and exit statuses.

The modules here import numpy and all that rests on it only once the arguments are parsed, so
that `--help`, `--version` and usage errors answer at once.
"""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from honeybee_ocs import progress, stops
from honeybee_ocs.cli import compare, frontier, kinship, plan, simulate
from honeybee_ocs.cli.console import say
from honeybee_ocs.errors import OcsError

_COMMANDS = {"kinship": kinship, "frontier": frontier, "compare": compare, "simulate": simulate}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    command = _COMMANDS[words.pop(0)] if words and words[0] in _COMMANDS else plan
    parser = command.parser()
    try:
        arguments = parser.parse_args(words)
        progress.show(sys.stderr is not None and sys.stderr.isatty() and not arguments.quiet)
        with stops.handled():
            command.run(parser, arguments)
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
    # Importing and reading make many objects and little garbage.
    gc.set_threshold(1_000_000)
    # The checking thread must not wait long for the interpreter while that imports cvxpy.
    sys.setswitchinterval(1e-4)
    # Most products are small, and the idle threads of numpy and scipy spin against each other.
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = main()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    # All outputs are closed. Taking the imported modules apart would only cost time.
    os._exit(status)
