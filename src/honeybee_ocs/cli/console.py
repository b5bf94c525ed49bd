"""Messages to the user. They go to standard error, so that standard output stays free."""

import sys
from contextlib import suppress


def say(message: str) -> None:
    """Print a message; a closed standard error must not undo finished work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(message, file=sys.stderr)
