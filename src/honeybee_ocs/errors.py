"""What can go wrong, as the exceptions and the warning that the package offers."""

from collections.abc import Sequence

# The R script's error. Pipelines look for its first sentence, and the second is its guess.
_NO_SOLUTION = "No optimal solution could be found."
R_ERROR_LINE = f"{_NO_SOLUTION} Possibly, delta_k was chosen too small."


class OcsError(Exception):
    """Base of every error that honeybee-ocs raises on purpose."""


class InputError(OcsError, ValueError):
    """An input or an option is wrong. The message names the place, the value and the remedy."""


class UsageError(InputError):
    """The arguments are wrong, whatever the files hold. The command exits with status 2."""


class NoSolutionError(OcsError):
    """The inputs are valid, but no plan meets the requirements.

    Attributes:
        smallest_delta_k: A `delta_k` that works, rounded up; None if raising `delta_k` alone
            does not help.
        proven: False if a bounded search ended without a plan, so that one may yet exist.
    """

    def __init__(
        self, message: str, smallest_delta_k: float | None = None, proven: bool = True
    ) -> None:
        super().__init__(message)
        self.smallest_delta_k = smallest_delta_k
        self.proven = proven


def no_solution(
    lines: Sequence[str], smallest_delta_k: float | None = None, proven: bool = True
) -> NoSolutionError:
    """Return the error with these `lines` of explanation below the R script's line.

    That line guesses at delta_k only if a larger one is known to work.
    """
    first_line = _NO_SOLUTION if smallest_delta_k is None else R_ERROR_LINE
    return NoSolutionError("\n".join([first_line, *lines]), smallest_delta_k, proven)


def explanation_of(error: NoSolutionError) -> list[str]:
    """Return the lines that `no_solution` was given."""
    return str(error).splitlines()[1:]


class SolverError(OcsError):
    """The plan is too large for the solver, or no answer could be certified as optimal."""


class OutputError(OcsError):
    """An output cannot be written. Earlier files are left as they were."""


class OcsWarning(UserWarning):
    """Something that a breeder should check, but that does not stop the work."""


def listing(names: Sequence[str], most: int = 5) -> str:
    """Name the first few of many things in a message."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    """Write '1 queen' or '2 queens'."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
