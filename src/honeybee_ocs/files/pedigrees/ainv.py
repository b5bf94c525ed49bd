"""AINV-honeybees' input-pedigree.txt: 18 fields without a header, in which 0 is unknown.

What the field of the 1b-queen means depends on the number NS of drone-producing queens:

    NS = 1                       the queen whose drones were used for an insemination
    NS > 1, with a 4a-queen      a name for one group of that 4a-queen's daughters: a station
    NS > 1, without a 4a-queen   a name for open mating, unless a queen has that ID
"""

import math
from collections.abc import Set
from dataclasses import replace

from honeybee_ocs.files.tables.table import Sheet
from honeybee_ocs.files.text import cells

_FIELD_COUNT = 18
# The fields that we read, numbered as in AINV's manual. The year of the test, the breeder and the
# parents' years have no part in a kinship.
_FIELDS = {
    "queen": 5,
    "year": 4,
    "dam": 7,
    "four_a": 9,
    "n_dpq": 14,
    "n_drones": 15,
    "one_b": 17,
    "station": 18,
}
# These hold numbers in every such file, which is how we recognise one.
_NUMERIC_FIELDS = (1, 4, 6, 8, 14, 15, 16, 18)
_NAMES = {field: name for name, field in _FIELDS.items()}
_HEADER = [_NAMES.get(field, f"AINV field {field}") for field in range(1, _FIELD_COUNT + 1)]


def header_of(line: str) -> list[str] | None:
    """Return names for the fields, if this is a line of such a file."""
    fields = cells.split(line, " ")
    if len(fields) != _FIELD_COUNT:
        return None
    if not all(cells.is_number(fields[field - 1]) for field in _NUMERIC_FIELDS):
        return None
    return _HEADER


def translated(sheet: Sheet) -> Sheet:
    """Say in our own columns what such a file means. Any other sheet is returned as it is."""
    if list(sheet.header) != _HEADER:
        return sheet
    columns = {name: list(sheet.column(field - 1)) for name, field in _FIELDS.items()}
    for name in ("one_b", "four_a"):
        columns[name] = ["" if cell == "0" else cell for cell in columns[name]]
    for name in ("n_dpq", "n_drones"):
        columns[name] = [_count(cell) for cell in columns[name]]
    queens = set(columns["queen"])
    for row in range(len(sheet.lines)):
        _translate_mating(columns, row, queens)
    columns["station_year"] = _first_years(columns)
    return replace(sheet, header=list(columns), column=list(columns.values()).__getitem__)


def _count(cell: str) -> str:
    """Write a count so that 12.500 cannot be taken for thousands. A count of 0 is unknown."""
    value = cells.number(cell)
    if math.isnan(value):
        return cell
    return cells.text_of(value) if value else ""


def _translate_mating(columns: dict[str, list[str]], row: int, queens: Set[str]) -> None:
    """Leave in one_b only a real queen or `open`, and a station only where there is one."""
    one_b, four_a = columns["one_b"][row], columns["four_a"][row]
    if one_b and cells.number(columns["n_dpq"][row]) > 1:
        if four_a:
            # The prefix keeps a group called 1 apart from the station with the digit 1.
            columns["station"][row] = f"group-{one_b}"
            columns["one_b"][row] = ""
        elif one_b not in queens:
            columns["one_b"][row] = "open"
    if columns["one_b"][row] or not four_a:
        columns["n_dpq"][row] = ""
        columns["station"][row] = ""


def _first_years(columns: dict[str, list[str]]) -> list[str]:
    """Give all queens of a station its first year, since in AINV a new year is no new station."""
    stations = list(zip(columns["four_a"], columns["one_b"], columns["station"], strict=True))
    first: dict[tuple[str, str, str], str] = {}
    for station, year in zip(stations, columns["year"], strict=True):
        if cells.number(year) > 0:
            first[station] = min(first.get(station, year), year, key=cells.number)
    return [first.get(station, "") for station in stations]
