"""Notice that another column of a table may be the one that was meant.

The layout says what each column holds. That gives three rules for all tables:

1. A column that has a default is absent, and an unused column holds what it would hold.
2. A column was found, but an unused one goes by its name too, and would give another result.
3. A count was found under another header, such as Number, and only numbers the rows.

None applies to a column that the user has named with --column.
"""

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from honeybee_ocs.errors import counted, listing
from honeybee_ocs.files.tables import ids, missing, years
from honeybee_ocs.files.tables.assumption import NONE, UNUSED, Assumption, column_flag
from honeybee_ocs.files.tables.layout import Content, Layout, key
from honeybee_ocs.files.tables.table import SHEET_NAME, SHEET_YEAR, Table
from honeybee_ocs.files.text import cells

# Only so many unused columns are looked into, after those with a telling header.
_MOST_COLUMNS = 100
# A shorter name turns up inside other headers by chance.
_SHORTEST_TELLING_NAME = 4
# Labels such as apiaries are shared, so there are at most so many for each queen.
_LABELS_PER_QUEEN = 2 / 3
# Such as 12, 12x or 12 cells, and such as the year 24.
_COUNT = re.compile(r"[0-9]+ ?[^\W\d]*\.?")
_SHORT_YEAR = re.compile(r"[12][0-9]")
# With fewer rows, IDs such as 1 or F may be real.
_LEAST_ROWS_OF_FLAGS = 4
_SHORTEST_SERIAL = 3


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
                yield from self._of_choice(name)
                yield from self._of_serial(name)
            elif name in self.layout.defaults:
                yield from self._of_default(name)

    def _of_default(self, name: str) -> Iterator[Assumption]:
        """Apply rule 1."""
        headers = [self.spare[at] for at in self._stand_ins(name)]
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

    def _stand_ins(self, name: str) -> list[int]:
        """Return the spare columns that could be the absent column `name`, the likeliest first."""
        telling = [at for at in self.spare if self._has_telling_header(at, name)]
        others = islice((at for at in self.spare if at not in telling), _MOST_COLUMNS)
        fitting = [at for at in others if self._could_hold(at, name)]
        # Words are more likely to be labels than numbers are, which may be measurements.
        fitting.sort(key=lambda at: not math.isnan(cells.number(self._filled(at)[0])))
        return [at for at in telling + fitting if self._would_matter(at, name)]

    def _has_telling_header(self, at: int, name: str) -> bool:
        """Tell whether a header holds one of the column's names, as Apiary Name holds apiary."""
        names = map(key, [name, *self.layout.aliases.get(name, ())])
        header = key(self.spare[at])
        return any(len(word) >= _SHORTEST_TELLING_NAME and word in header for word in names)

    def _could_hold(self, at: int, name: str) -> bool:
        filled = self._filled(at)
        distinct = set(filled)
        content = self.layout.contents[name]
        if content is Content.COUNT:
            n_counts = sum(bool(_COUNT.fullmatch(ids.whole(cell))) for cell in distinct)
            return n_counts > len(distinct) / 2 and not years.look_like_years(distinct)
        # A label may be written only at the top of its block, but notes are scattered.
        starts_at_top = self.table.sheet.column(at)[0] not in missing.NA
        if not starts_at_top and len(filled) < len(self.table) / 2:
            return False
        if content is Content.YEAR:
            return years.look_like_years(distinct) or all(map(_SHORT_YEAR.fullmatch, distinct))
        if years.look_like_years(distinct) and self.spare[at] != SHEET_NAME:
            return False
        return len(distinct) <= max(2, _LABELS_PER_QUEEN * self._n_ids)

    def _would_matter(self, at: int, name: str) -> bool:
        """Tell whether the result would change, if this column took the place of the default."""
        content = self.layout.contents[name]
        if content is Content.COUNT:
            return any(cells.number(cell) != 1 for cell in self._filled(at))
        return _splits(_meanings(self.table.sheet.column(at), content), self._groups)

    @cached_property
    def _n_ids(self) -> int:
        return len(set(self._cells(self.layout.names[0])))

    @cached_property
    def _groups(self) -> list[tuple[Hashable, ...]]:
        """The group of each row, by those columns of labels and years that were found."""
        columns = [
            _meanings(self._cells(name), content)
            for name, content in self.layout.contents.items()
            if content in (Content.LABEL, Content.YEAR) and name in self.table
        ]
        return list(zip(*columns, strict=True)) if columns else [()] * len(self.table)

    def _of_choice(self, name: str) -> Iterator[Assumption]:
        """Apply rule 2. A column of yes and no holds no IDs, so any other may be its rival."""
        rivals = [at for at in self.spare if self._goes_by(at, name)]
        if self.layout.contents[name] is Content.OWN_ID and _are_flags(self._cells(name)):
            rivals = sorted(rivals or self.spare, key=self._known_ids, reverse=True)
            objections = dict.fromkeys(rivals, "But that holds only yes or no, such as 1 or 0.")
        else:
            rivals = rivals or self._other_parents(name)
            objections = {at: self._objection(name, at) for at in rivals if self._filled(at)}
        for at, objection in objections.items():
            if objection:
                chosen = self.table.header(name)
                yield Assumption(
                    self.table.name,
                    f"{name} is read from the column {cells.describe(chosen)}.",
                    objection,
                    f"Give {column_flag(name, self.spare[at])} to use that instead; "
                    f"{column_flag(name, chosen)} confirms the choice.",
                )
                return

    def _of_serial(self, name: str) -> Iterator[Assumption]:
        """Apply rule 3."""
        header = self.table.header(name)
        if self.layout.contents[name] is not Content.COUNT or key(header) == key(name):
            return
        numbers = list(map(cells.number, self._cells(name)))
        if len(numbers) < _SHORTEST_SERIAL or numbers != list(range(1, len(numbers) + 1)):
            return
        yield Assumption(
            self.table.name,
            f"{name} is read from the column {cells.describe(header)}.",
            "But that runs 1, 2, 3 and so on.",
            f"Give {column_flag(UNUSED, header)} if it numbers the rows; "
            f"{column_flag(name, header)} confirms the choice.",
        )

    def _other_parents(self, name: str) -> list[int]:
        """If no dam has a row, return the spare columns that name nothing but other rows."""
        if name != "dam" or not self.spare:
            return []
        listed = self._ids_elsewhere(Content.PARENT)
        dams = set(_meanings(self._cells(name), Content.PARENT)) - {None}
        if not listed or not dams or _links(self._cells(name), listed):
            return []
        queens = self._cells(self.layout.names[0])
        found = []
        for at in islice(self.spare, _MOST_COLUMNS):
            column = self.table.sheet.column(at)
            named = {ids.whole(cell) for cell in set(column) if not missing.is_nobody(cell)}
            names_herself = any(cell == queen for cell, queen in zip(column, queens, strict=True))
            if len(named) > 1 and named <= listed and not names_herself:
                found.append(at)
        return found

    def _goes_by(self, at: int, name: str) -> bool:
        if self.spare[at] == SHEET_YEAR:
            return name == self.layout.year
        return self.layout.name_of(self.spare[at]) == name

    def _objection(self, name: str, at: int) -> str:
        """Say what speaks for the rival at this position, or return "" if nothing does."""
        content = self.layout.contents[name]
        chosen, rival = self._cells(name), self.table.sheet.column(at)
        header = cells.describe(self.spare[at])
        if content is Content.YEAR and not years.look_like_years(set(self._filled(at))):
            return ""
        if _are_equivalent(chosen, rival, content):
            return ""
        if content in (Content.OWN_ID, Content.PARENT):
            named = self._ids_elsewhere(content)
            chosen_links, rival_links = _links(chosen, named), _links(rival, named)
            if rival_links > chosen_links:
                return (
                    f"That matches known IDs in {counted(chosen_links, 'row')}, but {header} does "
                    f"in {rival_links:,}."
                )
            # Many a table has a column id that only counts its rows.
            is_sure = content is Content.OWN_ID and key(self.table.header(name)) == name
            if is_sure or rival_links < chosen_links * _least_share_of_links(content):
                return ""
        row = next(row for row in range(len(chosen)) if chosen[row] != rival[row])
        return (
            f"But {header} could serve too: on {self.table.line(row)} it is "
            f"{cells.describe(rival[row])}, not {cells.describe(chosen[row])}."
        )

    def _ids_elsewhere(self, content: Content) -> Set[str]:
        """Return the IDs that a column of this content should match: parents name the rows."""
        other = Content.OWN_ID if content is Content.PARENT else Content.PARENT
        named = set(self.queens)
        for name, kind in self.layout.contents.items():
            if kind is other and name in self.table:
                named.update(map(ids.whole, set(self._cells(name))))
        return named - ids.RESERVED

    def _known_ids(self, at: int) -> int:
        distinct = set(map(ids.whole, self.table.sheet.column(at)))
        return len(distinct & self._ids_elsewhere(Content.OWN_ID))

    def _cells(self, name: str) -> Sequence[str]:
        """Return a column that was found, unchecked."""
        parts = [self.table.sheet.column(at) for at in self.table.positions[name]]
        return list(map("-".join, zip(*parts, strict=True)))

    def _filled(self, at: int) -> list[str]:
        return [cell for cell in self.table.sheet.column(at) if cell not in missing.NA]


def _least_share_of_links(content: Content) -> float:
    """Return the part of the chosen column's links that its rival needs.

    Every row must have the right ID of its own, but the right column of parents may have gaps.
    """
    return 1.0 if content is Content.OWN_ID else 0.5


def _links(column: Sequence[str], named: Set[str]) -> int:
    """Count the rows whose cell is one of the `named` IDs."""
    linked = {cell for cell in set(column) if ids.whole(cell) in named}
    return sum(cell in linked for cell in column)


def _are_flags(column: Sequence[str]) -> bool:
    distinct = set(column) - missing.NA
    is_long = len(column) >= _LEAST_ROWS_OF_FLAGS
    return is_long and len(distinct) <= 2 and all(cells.flag(cell) is not None for cell in distinct)


def _meanings(column: Sequence[str], content: Content) -> list[Hashable]:
    """Return what each cell stands for, and None if it is empty."""
    meant = {cell: _meaning(cell, content) for cell in set(column)}
    return [meant[cell] for cell in column]


def _meaning(cell: str, content: Content) -> Hashable:
    if cell in missing.NA or (content is Content.PARENT and missing.is_nobody(cell)):
        return None
    if content is Content.YEAR and years.is_year_or_date(cell):
        return years.year_of(cell)
    if content is Content.FLAG:
        return cells.flag(cell)
    return ids.whole(cell).casefold()


def _are_equivalent(chosen: Sequence[str], rival: Sequence[str], content: Content) -> bool:
    """Tell whether the rival adds nothing. Labels and years need only group the rows alike."""
    pairs = zip(_meanings(chosen, content), _meanings(rival, content), strict=True)
    filled = {(ours, theirs) for ours, theirs in pairs if theirs is not None}
    if content in (Content.LABEL, Content.YEAR):
        n_ours = len({ours for ours, _ in filled})
        n_theirs = len({theirs for _, theirs in filled})
        return len(filled) == n_ours == n_theirs
    return all(ours == theirs for ours, theirs in filled)


def _splits(column: Sequence[Hashable], groups: Sequence[Hashable]) -> bool:
    """Tell whether a column has several values within any group. Empty cells do not count."""
    pairs = {pair for pair in zip(groups, column, strict=True) if pair[1] is not None}
    return len(pairs) > len({group for group, _ in pairs})
