"""Read the matings.tsv of an earlier plan for a list of groups."""

from collections.abc import Iterable

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.reader import Input, Reader
from honeybee_ocs.files.tables import labels
from honeybee_ocs.files.tables.layout import Layout
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.matings import MATING_NAMES
from honeybee_ocs.population.planned_group import PlannedGroup

_LAYOUT = Layout(
    required=("dam", "mate", "path", "n"),
    optional=("breeder", "station", "dam_breeder", "mate_breeder"),
)


def read_earlier(given: Input, members: Iterable[str]) -> list[PlannedGroup]:
    """Return its groups, with each of today's `members` spelled as today."""
    # We wrote this table, so the user's own columns and words do not apply to it.
    table = Reader().table(given, "matings", _LAYOUT)
    if "breeder" not in table:
        raise InputError(
            f"{table.name}: this plan was not made for a list of groups, so no group can keep its "
            "parents. Plan without --replan."
        )
    for row, path in enumerate(table.text("path")):
        if path not in MATING_NAMES.values():
            raise InputError(
                f"{table.place(row)}: path is {cells.describe(path)}, not 1b, 4a or open. Give the "
                "matings.tsv of the earlier plan as it was written."
            )
    spellings = {labels.key_of(name): name for name in members if name}

    def names(column: str) -> list[str]:
        return ["" if cell == "NA" else cell for cell in table.text(column)]

    def people(column: str) -> list[str]:
        return [labels.spelled_as(name, spellings) or name for name in names(column)]

    columns = (
        people("breeder"),
        table.numbers_of_queens("n").tolist(),
        *map(names, ("dam", "path", "mate", "station")),
        *map(people, ("dam_breeder", "mate_breeder")),
    )
    return [PlannedGroup(*row) for row in zip(*columns, strict=True)]
