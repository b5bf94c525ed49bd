"""A table of text cells with named columns, and the typed columns that can be taken from it."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np

from honeybee_ocs.arrays import Flags, Floats
from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import Header, find_header

MOST_ROWS = 2_000_000

_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOT_PLAIN = re.compile(r"[^0-9eE+.\-]")


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table, and other names that they go by."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

    def recognise(self, header: Sequence[str]) -> list[str | None]:
        """Name each cell of a header, whatever its letter case, spaces and punctuation."""
        known = {_key(name): name for name in (*self.required, *self.optional)}
        known |= {_key(alias): name for alias, name in self.aliases.items()}
        return [known.get(_key(cell)) for cell in header]

    def header_in(
        self, lines: Iterable[str], separators: Sequence[str] = cells.SEPARATORS
    ) -> Header | None:
        """Take the line that shows the most known columns; a comment only if nothing is better."""

        def score(header: Header) -> tuple[int, ...]:
            found = len(set(self.recognise(header.names[:1000])) - {None})
            return found, not header.is_comment, 0 < found == len(header.names)

        return find_header(
            (line[:100_000] for line in lines), score, (len(self.required),), 11, separators
        )

    def positions(self, place: str, header: Sequence[str]) -> dict[str, int]:
        """Find the columns in a header, or refuse it."""
        names = self.recognise(header)
        found: dict[str, int] = {}
        for position, name in enumerate(names):
            if name in found:
                raise InputError(
                    f"{place}: the column {name} appears twice, as "
                    f"{cells.describe(header[found[name]])} and "
                    f"{cells.describe(header[position])}. Remove one."
                )
            if name:
                found[name] = position
        if missing := [name for name in self.required if name not in found]:
            others = [cell for cell, name in zip(header, names, strict=True) if not name]
            raise InputError(
                f"{place}: missing column "
                f"{', '.join(missing)}.{cells.suggestion(missing[0], others)} The header needs "
                f"{', '.join(self.required)}, and has "
                f"{listing([cells.describe(cell) for cell in header], 12) or 'nothing'}."
                + " If the IDs are row names, head them with queen."
                * (missing == ["queen"])
            )
        return found

    def near_misses(self, header: Sequence[str]) -> list[tuple[str, str]]:
        """Pair each ignored column with an absent optional one that it may have been meant as."""
        names = self.recognise(header)
        absent = {_key(name): name for name in self.optional if name not in names}
        return [
            (cell, absent[close])
            for cell, name in zip(header[:1000], names, strict=False)
            for close in get_close_matches(_key(cell)[:50], absent, n=1, cutoff=0.85)
            if not name
        ]


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True)
class Table:
    """The known columns of a table with a `queen` column. `lines` says where each row stood."""

    name: str
    columns: Mapping[str, Sequence[str]]
    lines: Sequence[int]
    header: Sequence[str]
    unit: str = "line"

    def __post_init__(self) -> None:
        if not self.lines:
            raise InputError(
                f"{self.name}: the table has a header but no queens. Add a row for each."
            )
        check_row_count(self.name, len(self.lines))

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def cell(self, row: int, column: str) -> str:
        """Say where a cell stands and what it holds."""
        queen, value = self.columns["queen"][row], cells.describe(self.columns[column][row])
        return f"{self.place(row)}: {column} of {queen} is {value}"

    def refusal(self, row: int, column: str, remedy: str) -> InputError:
        return InputError(f"{self.cell(row, column)}. {remedy}")

    def text(self, column: str) -> Sequence[str]:
        """Return a column; one that is absent is empty throughout."""
        return self.columns.get(column) or [""] * len(self)

    def own_ids(self, unknown: frozenset[str]) -> Sequence[str]:
        """Return the `queen` column, in which nobody may be unknown."""
        ids = self.columns["queen"]
        for row in sorted(map(ids.index, unknown.intersection(ids))):
            raise InputError(
                f"{self.place(row)}: the queen's ID is {cells.describe(ids[row])}, which means "
                "unknown. Give her an ID, or remove the row."
            )
        return self._safe(ids)

    def parent_ids(self, column: str, listed: Set[str]) -> Sequence[str]:
        """Return a column of parents, with "" for unknown. Those `listed` stay as they are."""
        text = self.text(column)
        meant = {cell: cells.parent_meant(cell) for cell in set(text) - listed}
        return self._safe([meant.get(cell, cell) for cell in text])

    def _safe(self, ids: Sequence[str]) -> Sequence[str]:
        joined = " ".join(["", *ids])
        if not joined.isprintable() or any(f" {sign}" in joined for sign in "=+@-#"):
            for row, cell in enumerate(ids):
                if cell and (reason := cells.unsafe_id(cell)):
                    raise InputError(
                        f"{self.place(row)}: the ID {cells.describe(cell)} {reason}. "
                        "Rename this queen in all files, or correct the cell."
                    )
        return ids

    def flags(self, column: str) -> Flags:
        text = self.columns[column]
        meanings = {cell: cells.flag(cell) for cell in dict.fromkeys(text)}
        for cell, meaning in meanings.items():
            if meaning is None:
                raise self.refusal(text.index(cell), column, "Write TRUE or FALSE (or 1 or 0).")
        return np.array([meanings[cell] for cell in text], dtype=bool)

    def numbers(self, *columns: str) -> list[Floats]:
        """Return columns of finite numbers, which share one decimal mark."""
        self._check_decimal_marks(columns)
        return [self._numbers(column) for column in columns]

    def _numbers(self, column: str) -> Floats:
        text = self.columns[column]
        try:
            if _NOT_PLAIN.search("".join(text)):
                raise ValueError
            values = np.array(text, dtype=float)
        except ValueError:
            values = np.array([cells.number(cell) for cell in text])
        if len(bad := np.flatnonzero(~(np.abs(values) < 1e100))):
            raise self.refusal(
                int(bad[0]), column, "Write a finite number, without units or thousands separators."
            )
        return values

    def _check_decimal_marks(self, columns: Sequence[str]) -> None:
        """Among numbers with both marks, 1,234 could be two things."""
        joined = "".join("".join(self.columns[column]) for column in columns)
        if "," not in joined or "." not in joined:
            return
        rarer = min(",.", key=joined.count)
        for mark in (rarer, ",."[rarer == ","]):
            for column in columns:
                for row, cell in enumerate(self.columns[column]):
                    if mark in cell and _GROUPED.fullmatch(cell):
                        raise self.refusal(
                            row,
                            column,
                            "The file has numbers with points and with commas, so this could mean "
                            "thousands or decimals. Use one decimal mark and no thousands "
                            "separators.",
                        )

    def counts(
        self, column: str, least: int, default: float, unknown: frozenset[str] = cells.MISSING
    ) -> Floats:
        """Return an optional column of whole numbers, with `default` where it is unknown."""
        text = self.text(column)
        meanings = {}
        for cell in dict.fromkeys(text):
            value = meanings[cell] = default if cell in unknown else cells.number(cell)
            is_plain = least <= value < 1e15 and float(value).is_integer()
            if cell not in unknown and (not is_plain or _GROUPED.fullmatch(cell)):
                kind = "a positive whole number" if least else "a whole number, 0 or more"
                raise self.refusal(
                    text.index(cell), column, f"Write {kind} in plain digits, or leave it empty."
                )
        return np.array([meanings[cell] for cell in text], dtype=float)


def check_row_count(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{name}: the table has more rows than the limit of {MOST_ROWS:,} (2 million). Keep "
            "only the current queens and their ancestors."
        )
