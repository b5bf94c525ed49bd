"""Match the row and column labels of a matrix with the queens of the current generation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.files.tables.ids import Finder, HeaderFinder
from honeybee_ocs.files.text import cells
from honeybee_ocs.population.matrices import MOST_QUEENS

# A header with fewer names may be that of a list of pairs with some further columns.
_FEW_COLUMNS = 6
_IN_R = (
    " In R, if the matrix K has the IDs as row names, this writes it with them: ids <- "
    'rownames(K); write.table(K, "K.tsv", sep = "\\t", row.names = ids, col.names = ids)'
)


def check_matrix_size(place: str, queens: int) -> None:
    if queens > MOST_QUEENS:
        raise InputError(
            f"{place}: {queens:,} queens are more than the limit of {MOST_QUEENS:,} for matrices. "
            "Use --pedigree, which needs none."
        )


def found_and_wanted(missing: Sequence[str], unused: Sequence[str]) -> str:
    """Show the IDs of curr_gen that a matrix lacks, beside those of its own that are no queen's."""
    text = cells.suggestion(missing[0], unused)
    if len(missing) > 1:
        text += f" In all, {counted(len(missing), 'queen')} are missing: {listing(missing)}."
    if unused:
        text += f" Its IDs that curr_gen lacks are: {listing(unused)}."
    return text


class Labels:
    """The header of a matrix and the labels of its rows so far. Queen i has `columns[i]`."""

    def __init__(self, name: str, ids: Sequence[str], header: Sequence[str]) -> None:
        check_matrix_size(name, len(header))
        self._name = name
        self._ids = ids
        self._header = header
        self._queens = Finder.among(ids)
        self._with_row: set[int] = set()
        self._rows: dict[str, str] = {}
        self._positions: dict[str, int] = {}
        for position, label in enumerate(header):
            key = cells.canonical(label)
            if key in self._positions:
                raise InputError(
                    f"{name}: the ID {cells.describe(label)} is repeated in the header, which "
                    "makes its columns ambiguous. Give each queen one column."
                )
            self._positions[key] = position
        self.column_of = HeaderFinder(self._positions).find
        found = [self.column_of(queen) for queen in ids]
        missing = [queen for queen, column in zip(ids, found, strict=True) if column is None]
        if missing:
            used = set(found)
            unused = [label for position, label in enumerate(header) if position not in used]
            raise self._absent(missing, "column", unused)
        self.columns = np.array(found, dtype=int)

    def add_row(self, label: str, place: str) -> int | None:
        """Note a row, and return its queen's position unless she is not a current queen."""
        key = cells.canonical(label)
        if not key:
            raise InputError(
                f"{self._name}, {place}: the row has no ID. Start it with its queen's."
            )
        if key in self._rows:
            raise InputError(
                f"{self._name}, {place}: the ID {cells.describe(label)} is repeated; she already "
                f"has {self._rows[key]}. Give each queen one row."
            )
        self._rows[key] = place
        check_matrix_size(self._name, len(self._rows))
        queen = self._queens.find(key)
        # With a column of its own, another spelling of her number is another queen.
        if queen is None or self.column_of(key) != self.columns[queen]:
            return None
        self._with_row.add(queen)
        return queen

    def check_rows(self) -> None:
        """Make sure that every queen had a row, and that no mangled column could be another's."""
        missing = [queen for at, queen in enumerate(self._ids) if at not in self._with_row]
        if missing:
            unused = [key for key in self._rows if self._queens.find(key) is None]
            raise self._absent(missing, "row", unused)
        if all(key in self._positions for key in self._rows):
            return
        owners = defaultdict(list)
        for key in self._rows:
            owners[self.column_of(key)].append(key)
        for column in self.columns:
            if len(owners[column]) > 1:
                raise InputError(
                    f"{self._name}: the column {cells.describe(self._header[column])} is "
                    f"ambiguous: R writes {' and '.join(owners[column][:2])} alike. Read the "
                    "matrix into R with check.names = FALSE and write it again."
                )

    def _absent(self, missing: list[str], part: str, unused: list[str]) -> InputError:
        """Return the error for queens without a `part`, which is "row" or "column"."""
        message = f"{self._name}: {missing[0]} of curr_gen has no {part} in this matrix."
        message += found_and_wanted(missing, unused)
        if part == "row" and not unused:
            message += " Is the file cut off?"
        message += " Every current queen needs a row and a column under the same ID."
        if part == "column" and len(self._header) < _FEW_COLUMNS:
            message += (
                " A list of pairs must have just the columns ID, ID and value, in that order."
            )
        if unused and len(missing) > len(self._ids) / 2:
            message += _IN_R
        return InputError(message)
