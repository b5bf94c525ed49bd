"""The columns of the records that are corrected for: factors as levels, covariates as numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.files.tables import labels, years
from honeybee_ocs.files.tables.remedies import shell_word
from honeybee_ocs.files.tables.table import LARGEST_NUMBER, Table
from honeybee_ocs.files.text import cells


def levels_of(table: Table, text: Sequence[str]) -> Ints:
    """Number the labels in a column of the table. Missing ones are a level of their own."""
    spelled = labels.first_spellings(text, table.unknown)
    numbers = labels.numbered(spelled)
    return np.array([numbers[label] for label in spelled])


def crossed(first: Ints, others: Iterable[Ints | Floats]) -> Ints:
    """Number the combinations of several factors, from 0 and without gaps. NaN is one level."""
    _, numbers = np.unique(first, return_inverse=True)
    for other in others:
        _, levels = np.unique(other, return_inverse=True)
        _, numbers = np.unique(numbers * (levels.max() + 1) + levels, return_inverse=True)
    return numbers


def splits(levels: Ints | Floats, groups: Ints) -> bool:
    """Tell whether any group has several of these levels."""
    return len(groups) > 0 and crossed(groups, [levels]).max() >= len(np.unique(groups))


def covariate_of(table: Table, column: str, rows: Ints) -> Floats:
    """Return a covariate in these rows, with NaN where it is empty. A date is a count of days."""
    text = table.text(column)
    filled = {text[row] for row in rows.tolist() if not table.is_missing(text[row])}
    meanings = years.day_numbers(filled)
    if not meanings:
        table.check_decimal_marks([column])
        meanings = {cell: cells.number(cell) for cell in filled}
    for row in rows.tolist():
        if not abs(meanings.get(text[row], 0)) < LARGEST_NUMBER:
            remedy = (
                "A covariate holds numbers without units, or dates such as 2024-05-31. If these "
                f"are classes, give --fixed {shell_word(column)} instead."
            )
            raise table.refusal(row, column, remedy)
    return np.array([meanings.get(text[row], np.nan) for row in rows.tolist()])
