"""Requests to stop: Ctrl-C, a request to terminate, and a closed terminal.

Only the command handles them. A library call never touches the caller's signal handlers, since
Python cannot put back one that was installed from C.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_waiting: list[list[int]] = []


@contextmanager
def handled() -> Iterator[None]:
    """Make each request an exception, which takes half-written files away as it passes."""
    # Windows has no SIGHUP, and a signal that nohup ignores stays ignored.
    earlier = {
        stop: signal.signal(stop, _stop)
        for stop in signal.Signals
        if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")
        and signal.getsignal(stop) in (signal.SIG_DFL, signal.default_int_handler)
        and threading.current_thread() is threading.main_thread()
    }
    try:
        yield
    finally:
        for stop, handler in earlier.items():
            signal.signal(stop, handler)


def _stop(number: int, _frame: object = None) -> None:
    if _waiting:
        _waiting[-1].append(number)
    elif number == signal.SIGINT:
        raise KeyboardInterrupt
    else:
        sys.exit(128 + number)


@contextmanager
def deferred() -> Iterator[None]:
    """Put off the requests that `handled` receives until the block is done."""
    _waiting.append([])
    try:
        yield
    finally:
        for number in _waiting.pop()[:1]:
            _stop(number)
