"""Choose the sheets of a workbook that hold a table.

The first of these rules that applies decides:

1. The user has named them, as in --column records_sheet=2023+2024.
2. A visible sheet has the table's name and the required columns.
3. Visible sheets have the required columns. If several do, they must have the same header.
4. Hidden sheets do.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field

from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.tables.assumption import Assumption, column_flag, sheet_setting
from honeybee_ocs.files.tables.layout import Layout, key
from honeybee_ocs.files.tables.table import SHEET_YEAR, Sheet
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.source import Source
from honeybee_ocs.files.workbooks.reading import Workbook
from honeybee_ocs.files.workbooks.sheets import Page, sheet_of_page, sheet_of_pages, years_in_titles

_TABLE_NAMES = (
    "curr_gen",
    "pedigree",
    "records",
    "traits",
    "matings",
    "candidates",
    "quotas",
    "stations",
    "groups",
    "settings",
)
# Two headers are nearly the same if they share at least so many names, and all but one.
_LEAST_SHARED = 3


@dataclass
class SheetChoice:
    """Finds one table in a workbook, and keeps the `assumptions` about that choice.

    Attributes:
        role: The table's name.
        layout: Its columns.
        named: The titles that the user has given for it. A+B stands for two sheets.
        read_before: The titles of the sheets that other tables were read from.
        titles: The titles of the sheets that were chosen.
    """

    role: str
    layout: Layout
    named: Sequence[str] = ()
    read_before: Set[str] = frozenset()
    titles: list[str] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)

    def read(self, source: Source) -> Sheet:
        book = Workbook(source)
        if self.named:
            return self._sheet(book, self._named_pages(book), others=[])

        pages, refusals = self._pages(book, book.visible)
        best = self._best(pages)
        if not self._are_complete(best):
            if refusals:
                raise refusals[0]
            best = self._hidden_pages(book, best)
        if not best:
            raise InputError(
                f"{book.name}: the workbook is empty. It needs a header and a row per queen."
            )
        others = [page for page in pages if page not in best and self._is_free(page.title)]
        self._check_header(book, best[0])
        self._check_pooling(book, best)
        self.assumptions.extend(self._of_skipped(book, best, others))
        if not self._has_our_name(best[0].title):
            self.assumptions.extend(self._of_unreadable(book, best, refusals))
        return self._sheet(book, best, others)

    def _sheet(self, book: Workbook, pages: list[Page], others: list[Page]) -> Sheet:
        for page in pages:
            self._check_header(book, page)
            self.assumptions.extend(self._of_zeros(book, page))
        self.titles = [page.title for page in pages]
        skipped = {page.title: page.header for page in others if page.body}
        if len(pages) > 1:
            return sheet_of_pages(book.name, pages, skipped)
        (page,) = pages
        name = f"{book.name}, sheet {page.title}" if len(book.visible) > 1 else book.name
        return sheet_of_page(name, page, skipped)

    def _named_pages(self, book: Workbook) -> list[Page]:
        titles = {title.strip().casefold(): title for title in book.visible + book.hidden}
        pages: dict[str, Page] = {}
        for given in self.named:
            for part in [given] if given.casefold() in titles else given.split("+"):
                title = titles.get(part.strip().casefold())
                page = Page.of(title, book.grid(title), self.layout) if title else None
                if page is None:
                    raise InputError(
                        f"{book.name}: there is no table on a sheet {part}, which "
                        f"{column_flag(sheet_setting(self.role), given)} names. The sheets are "
                        f"{', '.join(titles.values())}."
                    )
                pages[page.title] = page
        return list(pages.values())

    def _pages(self, book: Workbook, titles: list[str]) -> tuple[list[Page], list[InputError]]:
        """Return the sheets that have a header, and why others cannot be read."""
        pages: list[Page] = []
        refusals = []
        for title in sorted(titles, key=self._has_our_name, reverse=True):
            is_found = bool(pages) and self._is_ours(pages[0])
            if is_found and not self._is_free(title):
                continue
            try:
                page = Page.of(title, book.grid(title), self.layout)
            except InputError as error:
                if self._has_our_name(title):
                    raise
                refusals.append(error)
                continue
            if page is not None:
                pages.append(page)
        return pages, refusals

    def _best(self, pages: list[Page]) -> list[Page]:
        """Return the sheet with the table's name, or else all that lack the least."""
        if not pages or self._is_ours(pages[0]):
            return pages[:1]
        least = min(map(self._lack, pages))
        best = [page for page in pages if self._lack(page) == least]
        # A sheet that is laid out for next year has no rows yet.
        return [page for page in best if page.body] or best[:1]

    def _hidden_pages(self, book: Workbook, best_visible: list[Page]) -> list[Page]:
        """Return the hidden sheets that have the columns, or else the best ones to complain of."""
        pages, refusals = self._pages(book, book.hidden)
        best = self._best(pages)
        if not self._are_complete(best):
            if refusals:
                raise refusals[0]
            return best_visible or best
        self.assumptions.append(
            Assumption(
                book.name,
                f"the hidden sheet {_titles(best)} is read.",
                f"No visible one has the columns {', '.join(self.layout.required)}.",
                f"If it is the right one, unhide it or give {self._flag(best)}.",
            )
        )
        return best

    def _lack(self, page: Page) -> tuple[int, int]:
        """Count the required columns that a sheet lacks, and then the expected ones."""
        found = self.layout.find(page.header)
        required = sum(name not in found for name in self.layout.required)
        return required, len(self.layout.expected) - self.layout.count_expected(page.header)

    def _are_complete(self, best: list[Page]) -> bool:
        return bool(best) and set(self.layout.required) <= self.layout.find(best[0].header).keys()

    def _has_our_name(self, title: str) -> bool:
        return key(title) == key(self.role)

    def _is_ours(self, page: Page) -> bool:
        return self._has_our_name(page.title) and self._are_complete([page])

    def _is_free(self, title: str) -> bool:
        """Tell whether a sheet is not known to hold another table."""
        return title not in self.read_before and key(title) not in map(key, _TABLE_NAMES)

    def _check_header(self, book: Workbook, page: Page) -> None:
        place = f"{book.name}, sheet {page.title}, row {page.header_index + 1}"
        self.layout.checked(place, page.header)

    def _check_pooling(self, book: Workbook, pages: list[Page]) -> None:
        """Refuse sheets that differ in their header, or in a year that no column tells."""
        first, *others = pages
        choose = f"Name the right one {self.role}, or choose it as in {self._flag(pages[-1:])}."
        for page in others:
            if page.positions.keys() != first.positions.keys():
                raise InputError(
                    f"{book.name}: the sheets {first.title} and {page.title} both have the needed "
                    f"columns, but not the same header. {choose} To read them as one table, give "
                    f"{self._flag(pages)}."
                )
        year = self.layout.year
        header = [*first.header, SHEET_YEAR]
        has_year = year in self.layout.find(header) or self.layout.is_settled(year, header)
        if years_in_titles(pages) and not has_year:
            pool = column_flag(year, SHEET_YEAR) if year else self._flag(pages)
            raise InputError(
                f"{book.name}: the sheets {_titles(pages)} have the same header, but only their "
                f"names tell the years. To read them all, give {pool}. To read one, choose it as "
                f"in {self._flag(pages[-1:])}."
            )

    def _of_skipped(
        self, book: Workbook, best: list[Page], others: list[Page]
    ) -> Iterator[Assumption]:
        fitting = [page for page in others if page.body and self._fits(page, best[0])]
        if not fitting:
            return
        usable = [page for page in fitting if self._are_complete([page])]
        if usable:
            change = f"Give {self._flag(best + usable)} to read them as one table"
        else:
            change = f"To have it read, give it the columns {', '.join(self.layout.required)}"
        yield Assumption(
            book.name,
            f"the {self.role} table is read only from {_titles(best)}.",
            f"Skipped, but with much the same header: {_titles(fitting)}.",
            f"{change}; {self._flag(best)} confirms the choice.",
        )

    def _fits(self, page: Page, chosen: Page) -> bool:
        """Tell whether a sheet has all the columns that are read, or nearly the same header."""
        shared = len(page.positions.keys() & chosen.positions.keys())
        is_alike = shared >= max(_LEAST_SHARED, len(chosen.positions) - 1)
        has_all = self.layout.find(chosen.header).keys() <= self.layout.find(page.header).keys()
        if self.layout.expected:
            has_any = self.layout.count_expected(page.header) > 0
            return has_any and (is_alike or self._are_complete([page]))
        return is_alike or has_all

    def _of_unreadable(
        self, book: Workbook, best: list[Page], refusals: list[InputError]
    ) -> Iterator[Assumption]:
        for refusal in refusals:
            yield Assumption(
                book.name,
                f"the {self.role} table is read from {_titles(best)}.",
                f"Another sheet could not be looked into: {refusal}",
                f"{self._flag(best)} confirms the choice.",
            )

    def _of_zeros(self, book: Workbook, page: Page) -> Iterator[Assumption]:
        """Point out formulas that store 0 among parents, or in a column without another number."""
        first_rows = {column: row for row, column in reversed(page.grid.zeros) if row in page.body}
        for column, header in enumerate(page.header):
            if column not in first_rows:
                continue
            holds_ids = self.layout.name_of(header) in self.layout.parents
            if holds_ids or not any(abs(cells.number(cell)) > 0 for cell in page.column(column)):
                yield Assumption(
                    f"{book.name}, sheet {page.title}, row {first_rows[column] + 1}",
                    f"the formula under {cells.describe(header)} is read as its stored 0.",
                    "But a program that converts to .xls can store 0 for every formula's text.",
                    "Recalculate all formulas and save it as .xlsx, or keep only their values.",
                )

    def _flag(self, pages: list[Page]) -> str:
        return column_flag(sheet_setting(self.role), "+".join(page.title for page in pages))


def _titles(pages: list[Page]) -> str:
    return listing([page.title for page in pages])
