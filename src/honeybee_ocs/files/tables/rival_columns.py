"""Notice that another column of a table may be the one that was meant.

1. A column was found, but an unused one goes by its name too, and says something else.
2. A column of IDs holds no IDs, and an unused one does.
3. A count was found under another header, such as Number, and only numbers the rows.

None applies to a column that the user has named with --column.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import islice

from honeybee_ocs.errors import counted
from honeybee_ocs.files.tables import ids, labels, missing, years
from honeybee_ocs.files.tables.layout import Content, Layout, key
from honeybee_ocs.files.tables.remedies import UNUSED, column_flag
from honeybee_ocs.files.tables.table import SHEET_YEAR, Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, guess

# Only so many unused columns are looked into.
MOST_COLUMNS = 100
# Fewer rows show no pattern.
_LEAST_ROWS = 3


@dataclass(frozen=True)
class ColumnCheck:
    """The check of one table's columns.

    Attributes:
        table: The table, with the columns as they were found.
        layout: Its layout, with the user's headers.
        spare: The headers of the columns that nothing reads, by position.
        queens: The IDs that its rows should be among, if another table has given them.
    """

    table: Table
    layout: Layout
    spare: Mapping[int, str]
    queens: Set[str] = frozenset()

    def assumptions(self) -> Iterator[Notice]:
        for name in self.layout.contents:
            is_named = self.table.is_read_from(name, self.layout.mapped.get(name, ()))
            if is_named or self.layout.is_denied(name):
                continue
            if name in self.table:
                objections = [*self._namesakes(name), *self._better_ids(name)]
                yield from islice(objections, 1)
                yield from self._row_numbers(name)

    def _namesakes(self, name: str) -> Iterator[Notice]:
        """Apply rule 1. Of two columns of IDs, the better names more known queens."""
        content, chosen = self.layout.contents[name], self.table.unchecked_text(name)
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

    def _better_ids(self, name: str) -> Iterator[Notice]:
        """Apply rule 2: to queens who are all yes or no, and to dams of whom none has a row."""
        content = self.layout.contents[name]
        if not self.spare or (content is not Content.OWN_ID and name != "dam"):
            return
        chosen = self.table.unchecked_text(name)
        if content is Content.OWN_ID and not _are_flags(chosen):
            return
        known = self._known_ids(content)
        if content is Content.PARENT and (not _named(chosen) or _named(chosen) & known):
            return
        spare = {at: self.table.sheet.column(at) for at in islice(self.spare, MOST_COLUMNS)}
        if content is Content.OWN_ID:
            best = max(spare, key=lambda at: len(_named(spare[at]) & known))
            yield self._objection(name, best, "But that holds only yes or no, such as 1 or 0.")
        else:
            queens = self.table.unchecked_text(self.layout.names[0])
            for at, column in spare.items():
                is_own = any(cell == queen for cell, queen in zip(column, queens, strict=True))
                if len(_named(column)) > 1 and _named(column) <= known and not is_own:
                    evidence = self._has_more_links(at, 0, self._links(column, content))
                    yield self._objection(name, at, evidence)

    def _has_more_links(self, at: int, ours: int, theirs: int) -> str:
        header = cells.describe(self.spare[at])
        return f"That matches known IDs in {counted(ours, 'row')}, but {header} does in {theirs:,}."

    def _objection(self, name: str, at: int, evidence: str) -> Notice:
        chosen = self.table.header(name)
        return guess(
            "rival_column",
            self.table.name,
            f"{name} is read from the column {cells.describe(chosen)}.",
            evidence,
            f"Give {column_flag(name, self.spare[at])} to use that instead; "
            f"{column_flag(name, chosen)} confirms the choice.",
        )

    def _row_numbers(self, name: str) -> Iterator[Notice]:
        """Apply rule 3."""
        header = self.table.header(name)
        if self.layout.contents[name] is not Content.COUNT:
            return
        # N° has the letters of n, but is another word.
        if key(header) == key(name) and header.isascii():
            return
        numbers = list(map(cells.number, self.table.unchecked_text(name)))
        if len(numbers) >= _LEAST_ROWS and numbers == list(range(1, len(numbers) + 1)):
            yield guess(
                "row_numbers",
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
                known.update(map(ids.whole, set(self.table.unchecked_text(name))))
        return known - ids.RESERVED

    def _links(self, column: Sequence[str], content: Content) -> int:
        """Count the rows that name a known queen. Only a column of IDs has any."""
        if content not in (Content.OWN_ID, Content.PARENT):
            return 0
        known = self._known_ids(content)
        linked = {cell for cell in set(column) if ids.whole(cell) in known}
        return sum(cell in linked for cell in column)


def _named(column: Sequence[str]) -> set[str]:
    return {ids.whole(cell) for cell in set(column) if not missing.is_nobody(cell)}


def _are_flags(column: Sequence[str]) -> bool:
    distinct = set(column) - missing.NA
    if len(column) <= _LEAST_ROWS or len(distinct) > 2:
        return False
    return all(cells.flag(cell) is not None for cell in distinct)


def meanings(column: Sequence[str], content: Content) -> list[Hashable]:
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
    pairs = zip(meanings(chosen, content), meanings(rival, content), strict=True)
    filled = {(ours, theirs) for ours, theirs in pairs if theirs is not None}
    if content in (Content.LABEL, Content.YEAR):
        n_ours = len({ours for ours, _ in filled})
        n_theirs = len({theirs for _, theirs in filled})
        return len(filled) == n_ours == n_theirs
    return all(ours == theirs for ours, theirs in filled)
