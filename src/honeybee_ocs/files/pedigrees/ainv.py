"""AINV-honeybees' input-pedigree.txt: 18 fields without a header, in which 0 is unknown."""

from dataclasses import replace

from honeybee_ocs.files.tables.table import Sheet

# The year of the test, the breeder and the parents' years have no part in a kinship.
_FIELDS = {
    5: "queen",
    4: "year",
    7: "dam",
    9: "four_a",
    14: "n_dpq",
    15: "n_drones",
    17: "one_b",
    18: "station",
}
_NUMBERS = (1, 4, 6, 8, 14, 15, 16, 18)
_HEADER = [_FIELDS.get(field, f"AINV field {field}") for field in range(1, 19)]


def header_of(line: str) -> list[str] | None:
    """Return names for the fields, if this is a line of such a file."""
    fields = line.split()
    return _HEADER if len(fields) == 18 and all(fields[n - 1].isdigit() for n in _NUMBERS) else None


def translated(sheet: Sheet) -> Sheet:
    """Say in our own columns what such a file means. Any other sheet is returned as it is."""
    if sheet.header is not _HEADER:
        return sheet
    columns = {name: list(sheet.column(field - 1)) for field, name in _FIELDS.items()}
    queens, first_years = set(columns["queen"]), dict[tuple[str, str], str]()
    one_b, four_a, size, label = (columns[name] for name in ("one_b", "four_a", "n_dpq", "station"))
    for row, year in enumerate(columns["year"]):
        # With several drone-producing queens, a 1b is only a name: of open mating, or of a station.
        if size[row] not in ("0", "1") and (four_a[row] != "0" or one_b[row] not in queens):
            one_b[row] = ""
        if four_a[row] == "0" or one_b[row] not in ("", "0"):
            size[row] = ""
        station = four_a[row], label[row]
        first_years[station] = min(first_years.get(station, year), year)
    for name in ("n_dpq", "n_drones"):
        columns[name] = ["" if cell == "0" else cell for cell in columns[name]]
    # Only the digit tells the stations of one 4a-queen apart. The year does not.
    columns["station_year"] = [first_years[station] for station in zip(four_a, label, strict=True)]
    return replace(sheet, header=list(columns), column=list(columns.values()).__getitem__)
