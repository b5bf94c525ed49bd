"""What a table holds that nothing reads. Every warning about that comes from here.

How much is said depends on the table. A pedigree, or a list of traits or stations, has few columns
of other use, so all are `named`. curr_gen may hold anything, as in the R script, so only `misspelt`
ones are. In any table, a column is pointed out if it looks like one for which a default stands in.
"""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import islice

from honeybee_ocs.errors import counted, listing
from honeybee_ocs.files.tables import ids, years
from honeybee_ocs.files.tables.layout import Content, Layout, described, key
from honeybee_ocs.files.tables.remedies import NONE, UNUSED, column_flag
from honeybee_ocs.files.tables.rival_columns import MOST_COLUMNS, meanings
from honeybee_ocs.files.tables.table import SHEET_NAME, Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, guess

# The search for misspelt headers is slow, so it sees only so many, and so much of each.
_MOST_HEADERS = 1000
_MOST_LETTERS = 50
# How alike a header and a column's name must be for a hint, from 0 to 1.
_ALIKE = 0.85
_MOST_IN_A_FLAG = 40
# A shorter name turns up inside other headers by chance.
_SHORTEST_TELLING_NAME = 4
# Such as 12, 12x or 12 cells.
_COUNT = re.compile(r"[0-9]+ ?[^\W\d]*\.?")


def cells_without_header(table: Table) -> Iterator[Notice]:
    """Show the first value that stands under no header. The first column may have row names."""
    strays = list(table.sheet.beyond_header)
    for at, header in enumerate(table.sheet.written_header):
        if at > 0 and not header:
            strays += enumerate(table.sheet.column(at))
    strays = [(row, cell) for row, cell in strays if not table.is_missing(cell)]
    if strays:
        row, cell = min(strays)
        yield Notice(
            "cell_without_header",
            f"{cells.describe(cell)} stands under no header, and is not read "
            f"({counted(len(strays), 'such cell')}).",
            "Give its column a header, or clear it.",
            place=table.place(row),
        )


@dataclass(frozen=True)
class UnusedColumns:
    """The `spare` columns of a table: the headers that nothing reads, by position.

    `layout` has the user's headers. `evidence` says in a sentence what else speaks against the
    default of a column.
    """

    table: Table
    layout: Layout
    spare: Mapping[int, str]
    evidence: Mapping[str, str] = field(default_factory=dict)

    def named(self, offered: Sequence[str], hints: Iterable[str] = ()) -> Iterator[Notice]:
        """Name them all, and those of the `offered` columns that they may have been meant as."""
        headers = [header for at, header in self.spare.items() if at in self.table.unused]
        if not headers:
            return
        sentences = []
        for header, name in self._near_misses(offered):
            sentences.append(f"Did you mean {name} by {cells.describe(header)}?")
        sentences += hints
        if absent := [name for name in offered if name not in self.table]:
            sentences.append(
                f"To use one, give --column NAME=HEADER; NAME may be {', '.join(absent)}."
            )
        ignoring = column_flag(UNUSED, "+".join(headers[:_MOST_IN_A_FLAG]))
        yield guess(
            "unused_column",
            self.table.name,
            f"columns not used: {described(headers)}.",
            " ".join(sentences),
            f"{ignoring} ends this warning.",
        )

    def misspelt(self, offered: Sequence[str]) -> Iterator[Notice]:
        """Name only those that are headed nearly like one of the `offered` columns."""
        for header, name in self._near_misses(offered):
            yield Notice(
                "unused_column",
                f"the column {cells.describe(header)} is ignored. Did you mean {name}?",
                place=self.table.name,
            )

    def _near_misses(self, offered: Sequence[str]) -> Iterator[tuple[str, str]]:
        absent = {key(name): name for name in offered if name not in self.table}
        for header in islice(self.spare.values(), _MOST_HEADERS):
            for close in get_close_matches(key(header)[:_MOST_LETTERS], absent, 1, _ALIKE):
                yield header, absent[close]

    def like_defaults(self) -> Iterator[Notice]:
        """Point out those that look like an absent column, and would change the result."""
        for name in self.layout.defaults:
            if name not in self.table and not self.layout.is_denied(name):
                yield from self._absent(name)

    def _absent(self, name: str) -> Iterator[Notice]:
        by_header = [at for at in self.spare if self._has_name_in_header(at, name)]
        others = islice((at for at in self.spare if at not in by_header), MOST_COLUMNS)
        by_cells = sorted((at for at in others if self._looks_like(at, name)), key=self._is_numeric)
        headers = [self.spare[at] for at in by_header + by_cells if self._would_matter(at, name)]
        if headers:
            evidence = f"Not used: {listing([cells.describe(header) for header in headers], 3)}."
            change = f"Give {column_flag(name, headers[0])} if that is it"
        elif name in self.evidence:
            evidence = self.evidence[name]
            change = f"Add a column {name}, or name it with --column {name}=HEADER"
        else:
            return
        remedy = f"{change}; {column_flag(name, NONE)} confirms that there is none."
        yield guess("absent_column", self.table.name, self.layout.defaults[name], evidence, remedy)

    def _has_name_in_header(self, at: int, name: str) -> bool:
        """Tell whether a header holds one of the column's names, as Apiary Name holds apiary."""
        names = map(key, [name, *self.layout.aliases.get(name, ())])
        header = key(self.spare[at])
        return any(len(word) >= _SHORTEST_TELLING_NAME and word in header for word in names)

    def _looks_like(self, at: int, name: str) -> bool:
        """Counts are whole numbers, years are years, and labels are shared by several queens."""
        distinct, content = self.table.filled(at), self.layout.contents[name]
        are_years = years.look_like_years(distinct) and self.spare[at] != SHEET_NAME
        if content is Content.COUNT:
            n_counts = sum(bool(_COUNT.fullmatch(ids.whole(cell))) for cell in distinct)
            return n_counts > len(distinct) / 2 and not are_years
        if not distinct or self._is_scattered(at, distinct):
            return False
        if content is Content.YEAR:
            return are_years or all(len(cell) == 2 and years.year_within(cell) for cell in distinct)
        n_queens = len(set(self.table.unchecked_text(self.layout.names[0])))
        return not are_years and len(distinct) <= max(2, n_queens / 2)

    def _is_scattered(self, at: int, filled: Set[str]) -> bool:
        """A label may be written only at the top of its block, but notes are here and there."""
        column = self.table.sheet.column(at)
        return column[0] not in filled and sum(cell in filled for cell in column) < len(column) / 2

    def _is_numeric(self, at: int) -> bool:
        return all(map(cells.is_number, self.table.filled(at)))

    def _would_matter(self, at: int, name: str) -> bool:
        """A count does unless it is always 1, and a label or a year if it splits any group."""
        content = self.layout.contents[name]
        if content is Content.COUNT:
            return any(cells.number(cell) != 1 for cell in self.table.filled(at))
        meant = meanings(self.table.sheet.column(at), content)
        pairs = {pair for pair in zip(self._groups, meant, strict=True) if pair[1] is not None}
        return len(pairs) > len({group for group, _ in pairs})

    @cached_property
    def _groups(self) -> list[tuple[Hashable, ...]]:
        """The group of each row, by those columns of labels and years that were found."""
        columns = [
            meanings(self.table.unchecked_text(name), content)
            for name, content in self.layout.contents.items()
            if content in (Content.LABEL, Content.YEAR) and name in self.table
        ]
        return list(zip(*columns, strict=True)) if columns else [()] * len(self.table)
