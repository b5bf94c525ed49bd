"""Messages to the user. They go to standard error, so that standard output stays free."""

import sys
from collections.abc import Iterable
from contextlib import suppress


def say(message: str) -> None:
    """Print a message; a closed standard error must not undo finished work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(message, file=sys.stderr)


def conclude(warnings: Iterable[str], summary: Iterable[str], quiet: bool) -> None:
    """Print the summary, unless `quiet`, and then the warnings."""
    for line in () if quiet else summary:
        say(line)
    for warning in warnings:
        say(f"Warning: {warning}")
