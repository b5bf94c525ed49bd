"""The overview of a book, as lines of the summary."""

from collections.abc import Iterator, Sequence

from honeybee_ocs.numerals import significant
from honeybee_ocs.population.overview import Overview

_YEAR_HEADERS = ("born", "queens", "living", "tested", "dam known", "mating known")
_MEMBER_HEADERS = ("member", "living queens", "tested", "dam candidates", "queens to rear")
_MOST_MEMBERS = 60


def overview_lines(overview: Overview) -> Iterator[str]:
    for trait in overview.weights:
        yield (
            f"{trait.name} has the weight {significant(trait.weight)} per genetic standard "
            f"deviation, which is {significant(trait.deviation, 3)} in the unit of your records. "
            f"That makes a weight of {significant(trait.per_unit, 3)} per unit."
        )
    if overview.years:
        yield from _aligned(_YEAR_HEADERS, overview.years)
    members = [row._replace(name=row.name or "(no name)") for row in overview.members]
    if members:
        is_planned = any(row.to_rear for row in members)
        yield from _aligned(_MEMBER_HEADERS[: None if is_planned else -1], members[:_MOST_MEMBERS])
    if len(members) > _MOST_MEMBERS:
        yield f"  and {len(members) - _MOST_MEMBERS:,} more members"


def _aligned(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """Yield a table with these columns of the rows: the first to the left, the others right."""
    table = [headers, *([str(cell) for cell in row[: len(headers)]] for row in rows)]
    first, *others = (max(map(len, column)) for column in zip(*table, strict=True))
    for name, *cells in table:
        yield "  ".join(["", name.ljust(first), *map(str.rjust, cells, others)])
