"""--output_messages: what a run has said, as a table that a calling program need not parse."""

from collections.abc import Sequence

from honeybee_ocs.api.settings.values import Settings
from honeybee_ocs.cli import files, plan
from honeybee_ocs.errors import NoSolutionError, OcsError, OutputError


def write_messages(
    settings: Settings, summary: Sequence[str], warnings: Sequence[str], failure: OcsError | None
) -> None:
    """Write a row of kind and text for each line. After an OutputError, nothing is written."""
    if isinstance(failure, OutputError):
        return
    rows = [("summary", line) for line in summary] + [("warning", text) for text in warnings]
    if failure is not None:
        kind = "no_solution" if isinstance(failure, NoSolutionError) else "error"
        rows += [(kind, line) for line in str(failure).splitlines()]
    if isinstance(failure, NoSolutionError) and failure.smallest_delta_k is not None:
        rows.append(("smallest_delta_k", repr(float(failure.smallest_delta_k))))
    lines = ["kind\ttext", *(f"{kind}\t{' '.join(text.split())}" for kind, text in rows), ""]
    with files.named_outputs(settings, plan.MESSAGES) as outputs:
        for file in outputs.values():
            file.content = ["\n".join(lines).encode(errors="replace")]
