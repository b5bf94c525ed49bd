"""A book in our own layout, which reads back to the same kinships."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.files.text.names import check_name, disarmed
from honeybee_ocs.pedigree.book import LIVING, LONG_AGO, Book, Entries
from honeybee_ocs.pedigree.graph import UNKNOWN

# A mean number of drones, such as 37/3, needs these to give the same kinships again.
PEDIGREE_DECIMALS = 10


def pedigree_columns(book: Book, marks_open: bool) -> dict[str, list[Any]]:
    """Give every queen a row, with the counts that stood in for empty cells.

    Where gaps are filled, a parent without a row gets none: with a row and no year, she could no
    longer stand in for them. The dam of such a 1b-queen stays in four_a.
    """
    entries, pedigree = book.entries, book.pedigree
    order = entries.listed if pedigree.means else entries.order
    at_station = pedigree.station >= 0
    four_a = np.where(at_station, entries.four_a, UNKNOWN)
    inseminated, sources = entries.drone_sources()
    naming_a_dam = inseminated[~np.isin(sources, order)]
    four_a[naming_a_dam] = entries.four_a[naming_a_dam]
    if marks_open:
        four_a[entries.is_open] = len(entries.ids)
    labels = [disarmed(label) for label in entries.labels]
    _check_labels(entries)
    n_dpq = np.zeros(len(entries.ids))
    n_dpq[at_station] = pedigree.station_size[pedigree.station[at_station]]

    def named(positions: Ints, names: Sequence[str]) -> list[str | None]:
        return [names[at] if at >= 0 else None for at in positions[order].tolist()]

    def numbers(values: Ints | Floats) -> list[float | None]:
        """Return ints if all values are whole, and None for 0, which is unknown."""
        if np.all(values % 1 == 0):
            values = values.astype(np.int64)
        return [value or None for value in values[order].tolist()]

    columns: dict[str, list[Any]] = {
        "queen": [entries.ids[queen] for queen in order.tolist()],
        "dam": named(entries.dam, entries.ids),
        "one_b": named(entries.one_b, entries.names),
        "four_a": named(four_a, [*entries.ids, "open"]),
        "year": numbers(entries.year),
        "station": named(np.where(at_station, entries.station, UNKNOWN), labels),
        "n_drones": numbers(entries.n_drones),
        "n_dpq": numbers(n_dpq),
    }
    if (entries.station_year != entries.year)[at_station].any():
        columns["station_year"] = numbers(np.where(at_station, entries.station_year, 0))
    if entries.breeders is not None:
        columns["breeder"] = [entries.breeders[queen] or None for queen in order.tolist()]
    if entries.died is not None:
        columns["died"] = [_death(year) for year in entries.died[order].tolist()]
    return columns


def _death(year: int) -> str | None:
    if year == LIVING:
        return None
    return "yes" if year == LONG_AGO else str(year)


def _check_labels(entries: Entries) -> None:
    """Refuse a station's label that not even brackets keep as text. It harms only when written."""
    mated = entries.station_mated
    labelled = mated[entries.station[mated] >= 0]
    labels, first = np.unique(entries.station[labelled], return_index=True)
    for label, queen in zip(labels.tolist(), labelled[first].tolist(), strict=True):
        check_name(disarmed(entries.labels[label]), f"{entries.place(queen)}: the station")
