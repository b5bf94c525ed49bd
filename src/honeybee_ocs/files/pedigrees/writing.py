"""A book in our own layout, which reads back to the same kinships."""

from typing import Any

import numpy as np

from honeybee_ocs.arrays import Ints
from honeybee_ocs.pedigree.book import Book


def pedigree_columns(book: Book) -> dict[str, list[Any]]:
    """Give every queen a row, with the counts that stood in for empty cells."""
    entries, pedigree = book.entries, book.pedigree
    order = entries.order
    at_station = pedigree.station >= 0

    def named(positions: Ints, names: list[str]) -> list[str | None]:
        return [names[at] if at >= 0 else None for at in positions[order].tolist()]

    def counted(values: Ints) -> list[int | None]:
        return [value or None for value in values[order].tolist()]

    columns: dict[str, list[Any]] = {
        "queen": [entries.ids[queen] for queen in order.tolist()],
        "dam": named(entries.dam, entries.ids),
        "one_b": named(entries.one_b, entries.names),
        "four_a": named(np.where(at_station, entries.four_a, -1), entries.ids),
        "year": counted(entries.year),
        "station": named(np.where(at_station, entries.station, -1), entries.labels),
        "n_drones": counted(entries.n_drones),
        "n_dpq": counted(np.append(pedigree.station_size, 0).astype(int)[pedigree.station]),
    }
    if (entries.station_year != entries.year)[at_station].any():
        columns["station_year"] = counted(entries.station_year * at_station)
    return columns
