"""The pedigree table: one row per queen, with her dam and her mating."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.files.table import Layout, Table
from honeybee_ocs.files.text import cells
from honeybee_ocs.pedigree.graph import UNKNOWN, Pedigree, layers_of

_BEEBREED = {"1a": "queen", "2a": "dam", "1b": "one_b", "4a": "four_a"}
LAYOUT = Layout(
    required=("queen", "dam"),
    optional=("one_b", "four_a", "year", "station", "n_drones", "n_dpq"),
    # R turns the header 1a into X1a.
    aliases={
        form.format(code): name
        for code, name in _BEEBREED.items()
        for form in ("{}", "X{}", "{}-queen")
    }
    | dict.fromkeys(("Jahr", "année", "birth_year"), "year"),
)
_PARENTS = ("dam", "one_b", "four_a")


@dataclass(frozen=True, eq=False)
class PedigreeFile:
    """A checked pedigree, sorted by ID. `listed` are the queens with a row, in the file's order."""

    name: str
    pedigree: Pedigree
    layers: list[Ints]
    positions: dict[str, int]
    listed: Ints

    def locate(self, ids: Sequence[str]) -> Ints:
        """Return the positions of current queens, all of whom must be in the pedigree."""
        found = np.array([self.positions.get(cells.canonical(queen), UNKNOWN) for queen in ids])
        if missing := [ids[at] for at in np.flatnonzero(found < 0).tolist()]:
            unused = sorted(self.positions.keys() - set(ids))
            more = f" In all, {len(missing):,} are missing: {listing(missing)}." * (
                len(missing) > 1
            )
            raise InputError(
                f"{self.name}: {missing[0]} of curr_gen is not in the pedigree."
                f"{cells.suggestion(missing[0], unused)}{more} Give every current queen a row, "
                "with an empty dam if that is unknown."
            )
        return found

    def dams_of(self, queens: Ints) -> tuple[str, ...] | None:
        ids = self.pedigree.ids
        dams = tuple(ids[dam] if dam >= 0 else "" for dam in self.pedigree.dam[queens].tolist())
        return dams if any(dams) else None

    def gaps_of(self, queens: Ints) -> list[str]:
        """Warn if a tenth or more of these queens lack a dam or a mating."""
        no_dam, no_mating = self.pedigree.dam[queens] < 0, self.pedigree.unknown_mating()[queens]
        affected = queens[no_dam | no_mating]
        if 10 * len(affected) < len(queens):
            return []
        return [
            f"{self.name}: of {counted(len(queens), 'current queen')}, {no_dam.sum():,} have an "
            f"unknown dam and {no_mating.sum():,} an unknown mating "
            f"({listing([self.pedigree.ids[queen] for queen in affected], 3)}). They look less "
            "related than they are and will be favoured."
        ]


def pedigree_of(table: Table, n_drones: int, n_dpq: int, warnings: list[str]) -> PedigreeFile:
    """Check the table and link its rows. `n_drones` and `n_dpq` fill in for empty cells."""
    named = {"queen": table.own_ids(cells.UNKNOWN_PARENT)}
    with_row = set(named["queen"])
    named |= {column: table.parent_ids(column, with_row) for column in _PARENTS}
    if not all("".join(column).isascii() for column in named.values()):
        named = {key: [cells.canonical(cell) for cell in column] for key, column in named.items()}
    ids = sorted(set().union(*named.values()) - {""})
    positions = dict(zip(ids, range(len(ids)), strict=True))
    codes = {key: _codes(column, positions) for key, column in named.items()}

    labels = ["" if cell in cells.UNKNOWN_PARENT else cell for cell in table.text("station")]
    by_row: dict[str, Ints | Floats] = {
        **{column: codes[column] for column in _PARENTS},
        "year": table.counts("year", 0, default=0),
        "station": _codes(
            labels, {label: at for at, label in enumerate(sorted(set(labels) - {""}))}
        ),
        "n_drones": table.counts("n_drones", 1, default=n_drones),
        "n_dpq": table.counts("n_dpq", 1, default=0),
    }
    listed, first_rows = np.unique(codes["queen"], return_index=True)
    rows = np.full(len(ids), UNKNOWN)
    rows[listed] = first_rows
    _check_repeated_rows(table, by_row, rows[codes["queen"]])
    _warn_of_missing_rows(table, ids, rows, warnings)

    def of_queens(column: str, otherwise: float) -> Ints:
        return np.where(rows >= 0, by_row[column][rows], otherwise).astype(np.int64)

    dam, one_b, four_a = (of_queens(column, UNKNOWN) for column in _PARENTS)
    links = _Links(table, ids, rows, dam, one_b, four_a, of_queens("year", 0))
    links = links.with_named_dams(warnings)
    station, station_dam, station_size = links.stations(
        of_queens("station", UNKNOWN), of_queens("n_dpq", 0), n_dpq
    )
    drones = of_queens("n_drones", n_drones).astype(float)
    pedigree = Pedigree(ids, links.dam, links.one_b, station, drones, station_dam, station_size)
    layers = layers_of(pedigree, table.name)
    links.warn_of_oddities(warnings)
    return PedigreeFile(table.name, pedigree, layers, positions, listed[np.argsort(first_rows)])


def _codes(column: Sequence[str], positions: dict[str, int]) -> Ints:
    return np.array([positions[cell] if cell else UNKNOWN for cell in column])


def _check_repeated_rows(table: Table, by_row: dict[str, Ints | Floats], first: Ints) -> None:
    for column, values in by_row.items():
        for row in np.flatnonzero(values != values[first])[:1].tolist():
            earlier = cells.describe(table.columns[column][first[row]])
            raise table.refusal(
                row,
                column,
                f"That conflicts with her row on {table.unit} {table.lines[first[row]]}, which has "
                f"{earlier}. Keep one row for each queen.",
            )


def _warn_of_missing_rows(table: Table, ids: list[str], rows: Ints, warnings: list[str]) -> None:
    if not (absent := [ids[queen] for queen in np.flatnonzero(rows < 0)]):
        return
    # A spreadsheet may have stripped the zeros in one column only.
    spellings = {queen.lower().lstrip("0"): queen for queen in absent}
    twins = (
        f" Is {spellings[key]} the same queen as {queen}?"
        for queen in table.columns["queen"]
        if (key := queen.lower().lstrip("0")) in spellings
    )
    warnings.append(
        f"{table.name}: {counted(len(absent), 'parent')} without a row, each taken as one founder "
        f"queen: {listing(absent)}.{next(twins, '')}"
    )


@dataclass(frozen=True, eq=False)
class _Links:
    """What the table says of each queen. `rows` leads back to it; a year of 0 is unknown."""

    table: Table
    ids: list[str]
    rows: Ints
    dam: Ints
    one_b: Ints
    four_a: Ints
    year: Ints

    def with_named_dams(self, warnings: list[str]) -> "_Links":
        """Beside a one_b, four_a names that queen's dam. Use it where her own row does not."""
        both = np.flatnonzero((self.one_b >= 0) & (self.four_a >= 0))
        sources, named = self.one_b[both], self.four_a[both]
        is_news = self.dam[sources] < 0
        dam = self.dam.copy()
        dam[sources[is_news]] = named[is_news]
        differs = dam[sources] != named
        for queen in both[differs & is_news][:1]:
            source = self.one_b[queen]
            raise self.table.refusal(
                self.rows[queen],
                "four_a",
                f"That names the dam of her one_b {self.ids[source]}, and conflicts with another "
                f"row, which names {self.ids[dam[source]]}. Give {self.ids[source]} a row with "
                "her dam.",
            )
        for queen in both[differs][:1]:
            source = self.one_b[queen]
            warnings.append(
                f"{self.table.place(self.rows[queen])}: four_a of {self.ids[queen]} is "
                f"{self.ids[self.four_a[queen]]}, but the dam of her one_b {self.ids[source]} is "
                f"{self.ids[dam[source]]}. The four_a is ignored, in "
                f"{counted(differs.sum(), 'row')}."
            )
        return replace(self, dam=dam)

    def stations(self, labels: Ints, sizes: Ints, default_size: int) -> tuple[Ints, Ints, Floats]:
        """Return each queen's station, and each station's dam and size."""
        mated = np.flatnonzero((self.four_a >= 0) & (self.one_b < 0))
        keys = np.array([labels[mated], self.year[mated], self.four_a[mated]])
        order = np.lexsort(keys)
        mated, is_first = mated[order], np.diff(keys[:, order], prepend=-2).any(axis=0)
        station = np.full(len(self.ids), UNKNOWN)
        station[mated] = np.cumsum(is_first) - 1
        size = np.zeros(is_first.sum(), dtype=int)
        np.maximum.at(size, station[mated], sizes[mated])
        for queen in mated[(sizes[mated] > 0) & (sizes[mated] != size[station[mated]])][:1]:
            other = np.flatnonzero((station == station[queen]) & (sizes > sizes[queen]))[0]
            raise self.table.refusal(
                self.rows[queen],
                "n_dpq",
                f"That conflicts with the {sizes[other]} of {self.ids[other]}, who mated at the "
                f"same station (four_a {self.ids[self.four_a[queen]]}). Make them equal, or tell "
                "the stations apart in a station column.",
            )
        return station, self.four_a[mated[is_first]], np.where(size > 0, size, float(default_size))

    def warn_of_oddities(self, warnings: list[str]) -> None:
        ids, year = self.ids, self.year
        late = [
            f"{ids[queen]} ({year[queen]}) has {column} {ids[parent[queen]]} "
            f"({year[parent[queen]]})"
            for column, parent in zip(_PARENTS, (self.dam, self.one_b, self.four_a), strict=True)
            for queen in np.flatnonzero((parent >= 0) & (year > 0) & (year[parent] > year))
        ]
        if late:
            warnings.append(
                f"{self.table.name}: a parent was born after her daughter or mate: "
                f"{listing(late, 3)}. Check the years and the IDs."
            )
        if (last := self.table.columns["queen"][-1]).lower() in ("total", "sum", "summe", "gesamt"):
            warnings.append(
                f"{self.table.place(-1)}: {last} is taken as a queen. Remove a row of totals."
            )
        if selfed := [ids[queen] for queen in np.flatnonzero(self.one_b == np.arange(len(ids)))]:
            warnings.append(
                f"{self.table.name}: taken as inseminated with her own drones: {listing(selfed)}."
            )
