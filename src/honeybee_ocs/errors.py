"""What can go wrong, as the exceptions and the warning that the package offers."""

from collections.abc import Sequence

# The R script's error. Pipelines look for its first sentence, and the second is its guess.
_NO_SOLUTION = "No optimal solution could be found."
R_ERROR_LINE = f"{_NO_SOLUTION} Possibly, delta_k was chosen too small."


class OcsError(Exception):
    """Base of every error that honeybee-ocs raises on purpose."""

    def add_lines(self, *lines: str) -> None:
        """Lengthen the message, for a caller who knows more of the cause."""
        self.args = ("\n".join([str(self), *lines]),)


class InputError(OcsError, ValueError):
    """An input or an option is wrong. The message names the place, the value and the remedy.

    Attributes:
        setting: The name of the setting that is at fault, or "".
        part: Which of several it is, for a setting such as min_gain that is given once for each
            trait. None stands for all of them.
    """

    def __init__(self, *args: object, setting: str = "", part: str | None = None) -> None:
        super().__init__(*args)
        self.setting = setting
        self.part = part


class NoEntriesError(InputError):
    """A table has nothing in it yet."""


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
        # The lines of the message that follow the R script's.
        self.explanation: list[str] = []

    def add_lines(self, *lines: str) -> None:
        super().add_lines(*lines)
        self.explanation += lines


def no_solution(
    lines: Sequence[str], smallest_delta_k: float | None = None, proven: bool = True
) -> NoSolutionError:
    """Return the error with these `lines` of explanation below the R script's line.

    That line guesses at delta_k only if a larger one is known to work.
    """
    first_line = _NO_SOLUTION if smallest_delta_k is None else R_ERROR_LINE
    error = NoSolutionError(first_line, smallest_delta_k, proven)
    error.add_lines(*lines)
    return error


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
