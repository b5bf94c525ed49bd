"""Notice that another column of a table may be the one that was meant.

1. A column that has a default is absent, and an unused column looks like it.
2. A column was found, but an unused one goes by its name too, and says something else.
3. A column of IDs holds no IDs, and an unused one does.
4. A count was found under another header, such as Number, and only numbers the rows.

None applies to a column that the user has named with --column.
"""

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from honeybee_ocs.errors import counted, listing
from honeybee_ocs.files.tables import ids, labels, missing, years
from honeybee_ocs.files.tables.assumption import NONE, UNUSED, Assumption, column_flag
from honeybee_ocs.files.tables.layout import Content, Layout, key
from honeybee_ocs.files.tables.table import SHEET_NAME, SHEET_YEAR, Table
from honeybee_ocs.files.text import cells

# Only so many unused columns are looked into.
_MOST_COLUMNS = 100
# A shorter name turns up inside other headers by chance.
_SHORTEST_TELLING_NAME = 4
# Fewer rows show no pattern.
_LEAST_ROWS = 3
# Such as 12, 12x or 12 cells.
_COUNT = re.compile(r"[0-9]+ ?[^\W\d]*\.?")


@dataclass(frozen=True)
class ColumnCheck:
    """The check of one table's columns.

    Attributes:
        table: The table, with the columns as they were found.
        layout: Its layout, with the user's headers.
        spare: The headers of the columns that nothing reads, by position.
        queens: The IDs that its rows should be among, if another table has given them.
        evidence: What else speaks against the default of a column, as a sentence.
    """

    table: Table
    layout: Layout
    spare: Mapping[int, str]
    queens: Set[str] = frozenset()
    evidence: Mapping[str, str] = field(default_factory=dict)

    def assumptions(self) -> Iterator[Assumption]:
        for name in self.layout.contents:
            is_named = self.table.is_read_from(name, self.layout.mapped.get(name, ()))
            if is_named or self.layout.is_denied(name):
                continue
            if name in self.table:
                objections = [*self._namesakes(name), *self._better_ids(name)]
                yield from islice(objections, 1)
                yield from self._row_numbers(name)
            elif name in self.layout.defaults:
                yield from self._absent(name)

    def _absent(self, name: str) -> Iterator[Assumption]:
        """Apply rule 1, to the columns that would change the result."""
        by_header = [at for at in self.spare if self._has_name_in_header(at, name)]
        others = islice((at for at in self.spare if at not in by_header), _MOST_COLUMNS)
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
        yield Assumption(self.table.name, self.layout.defaults[name], evidence, remedy)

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
        n_queens = len(set(self._cells(self.layout.names[0])))
        return not are_years and len(distinct) <= max(2, n_queens / 2)

    def _is_scattered(self, at: int, filled: Set[str]) -> bool:
        """A label may be written only at the top of its block, but notes are here and there."""
        column = self.table.sheet.column(at)
        return column[0] not in filled and sum(cell in filled for cell in column) < len(column) / 2

    def _is_numeric(self, at: int) -> bool:
        return not any(math.isnan(cells.number(cell)) for cell in self.table.filled(at))

    def _would_matter(self, at: int, name: str) -> bool:
        """A count does unless it is always 1, and a label or a year if it splits any group."""
        content = self.layout.contents[name]
        if content is Content.COUNT:
            return any(cells.number(cell) != 1 for cell in self.table.filled(at))
        meanings = _meanings(self.table.sheet.column(at), content)
        pairs = {pair for pair in zip(self._groups, meanings, strict=True) if pair[1] is not None}
        return len(pairs) > len({group for group, _ in pairs})

    @cached_property
    def _groups(self) -> list[tuple[Hashable, ...]]:
        """The group of each row, by those columns of labels and years that were found."""
        columns = [
            _meanings(self._cells(name), content)
            for name, content in self.layout.contents.items()
            if content in (Content.LABEL, Content.YEAR) and name in self.table
        ]
        return list(zip(*columns, strict=True)) if columns else [()] * len(self.table)

    def _namesakes(self, name: str) -> Iterator[Assumption]:
        """Apply rule 2. Of two columns of IDs, the better names more known queens."""
        content, chosen = self.layout.contents[name], self._cells(name)
        for at in self.spare:
            if not self._goes_by(at, name):
                continue
            rival = self.table.sheet.column(at)
            if content is Content.YEAR and not years.look_like_years(self.table.filled(at)):
                continue
            if _say_the_same(chosen, rival, content):
                continue
            ours, theirs = self._links(chosen, content), self._links(rival, content)
            # Many a table has a column id beside queen, which only counts its rows.
            is_plainly_named = content is Content.OWN_ID and key(self.table.header(name)) == name
            if theirs > ours:
                yield self._objection(name, at, self._has_more_links(at, ours, theirs))
            elif theirs == ours and not is_plainly_named:
                row = next(row for row in range(len(chosen)) if chosen[row] != rival[row])
                evidence = (
                    f"But {cells.describe(self.spare[at])} could serve too: on "
                    f"{self.table.line(row)} it is {cells.describe(rival[row])}, not "
                    f"{cells.describe(chosen[row])}."
                )
                yield self._objection(name, at, evidence)

    def _goes_by(self, at: int, name: str) -> bool:
        if self.spare[at] == SHEET_YEAR:
            return name == self.layout.year
        return self.layout.name_of(self.spare[at]) == name

    def _better_ids(self, name: str) -> Iterator[Assumption]:
        """Apply rule 3: to queens who are all yes or no, and to dams of whom none has a row."""
        content = self.layout.contents[name]
        if not self.spare or (content is not Content.OWN_ID and name != "dam"):
            return
        chosen = self._cells(name)
        if content is Content.OWN_ID and not _are_flags(chosen):
            return
        known = self._known_ids(content)
        if content is Content.PARENT and (not _named(chosen) or _named(chosen) & known):
            return
        spare = {at: self.table.sheet.column(at) for at in islice(self.spare, _MOST_COLUMNS)}
        if content is Content.OWN_ID:
            best = max(spare, key=lambda at: len(_named(spare[at]) & known))
            yield self._objection(name, best, "But that holds only yes or no, such as 1 or 0.")
        else:
            queens = self._cells(self.layout.names[0])
            for at, column in spare.items():
                is_own = any(cell == queen for cell, queen in zip(column, queens, strict=True))
                if len(_named(column)) > 1 and _named(column) <= known and not is_own:
                    evidence = self._has_more_links(at, 0, self._links(column, content))
                    yield self._objection(name, at, evidence)

    def _has_more_links(self, at: int, ours: int, theirs: int) -> str:
        header = cells.describe(self.spare[at])
        return f"That matches known IDs in {counted(ours, 'row')}, but {header} does in {theirs:,}."

    def _objection(self, name: str, at: int, evidence: str) -> Assumption:
        chosen = self.table.header(name)
        return Assumption(
            self.table.name,
            f"{name} is read from the column {cells.describe(chosen)}.",
            evidence,
            f"Give {column_flag(name, self.spare[at])} to use that instead; "
            f"{column_flag(name, chosen)} confirms the choice.",
        )

    def _row_numbers(self, name: str) -> Iterator[Assumption]:
        """Apply rule 4."""
        header = self.table.header(name)
        if self.layout.contents[name] is not Content.COUNT:
            return
        # N° has the letters of n, but is another word.
        if key(header) == key(name) and header.isascii():
            return
        numbers = list(map(cells.number, self._cells(name)))
        if len(numbers) >= _LEAST_ROWS and numbers == list(range(1, len(numbers) + 1)):
            yield Assumption(
                self.table.name,
                f"{name} is read from the column {cells.describe(header)}.",
                "But that runs 1, 2, 3 and so on.",
                f"Give {column_flag(UNUSED, header)} if it numbers the rows; "
                f"{column_flag(name, header)} confirms the choice.",
            )

    def _known_ids(self, content: Content) -> Set[str]:
        """Return the IDs that a column of this content should match: parents name the rows."""
        other = Content.OWN_ID if content is Content.PARENT else Content.PARENT
        known = set(self.queens)
        for name, kind in self.layout.contents.items():
            if kind is other and name in self.table:
                known.update(map(ids.whole, set(self._cells(name))))
        return known - ids.RESERVED

    def _links(self, column: Sequence[str], content: Content) -> int:
        """Count the rows that name a known queen. Only a column of IDs has any."""
        if content not in (Content.OWN_ID, Content.PARENT):
            return 0
        known = self._known_ids(content)
        linked = {cell for cell in set(column) if ids.whole(cell) in known}
        return sum(cell in linked for cell in column)

    def _cells(self, name: str) -> Sequence[str]:
        """Return a column that was found, unchecked."""
        parts = [self.table.sheet.column(at) for at in self.table.positions[name]]
        return list(map("-".join, zip(*parts, strict=True)))


def _named(column: Sequence[str]) -> set[str]:
    return {ids.whole(cell) for cell in set(column) if not missing.is_nobody(cell)}


def _are_flags(column: Sequence[str]) -> bool:
    distinct = set(column) - missing.NA
    if len(column) <= _LEAST_ROWS or len(distinct) > 2:
        return False
    return all(cells.flag(cell) is not None for cell in distinct)


def _meanings(column: Sequence[str], content: Content) -> list[Hashable]:
    """Return what each cell stands for, and None if it is missing."""
    meant = {cell: _meaning(cell, content) for cell in set(column)}
    return [meant[cell] for cell in column]


def _meaning(cell: str, content: Content) -> Hashable:
    is_missing = missing.is_nobody if content is Content.PARENT else missing.is_unknown
    if is_missing(cell):
        return None
    if content is Content.FLAG:
        return cells.flag(cell)
    year = years.year_of(cell) if content is Content.YEAR else None
    return labels.key_of(cell) if year is None else years.full_year(year)


def _say_the_same(chosen: Sequence[str], rival: Sequence[str], content: Content) -> bool:
    """Tell whether the rival adds nothing. Labels and years need only group the rows alike."""
    pairs = zip(_meanings(chosen, content), _meanings(rival, content), strict=True)
    filled = {(ours, theirs) for ours, theirs in pairs if theirs is not None}
    if content in (Content.LABEL, Content.YEAR):
        n_ours = len({ours for ours, _ in filled})
        n_theirs = len({theirs for _, theirs in filled})
        return len(filled) == n_ours == n_theirs
    return all(ours == theirs for ours, theirs in filled)
