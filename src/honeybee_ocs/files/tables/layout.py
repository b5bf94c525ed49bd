"""Which column of a file is which: our names, other names that they go by, and the user's word."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, lru_cache

from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.tables.remedies import NONE
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import Header, find_header

# Only so many characters of a line are searched for names.
LONGEST_HEADER = 1_000_000
# A title may list the required columns too, so the search goes on for this many lines after it.
_PATIENCE = 11
_MOST_LISTED = 40


class Content(Enum):
    """What a column holds. It tells whether another column could take its place."""

    OWN_ID = auto()
    PARENT = auto()
    LABEL = auto()
    YEAR = auto()
    COUNT = auto()
    FLAG = auto()
    VALUE = auto()


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table.

    Attributes:
        required: The columns that the table must have. The first holds the IDs of its rows.
        optional: The columns that it may have.
        aliases: Other headers that a column goes by, the surest first. A header such as A+B joins
            two columns into one ID.
        mapped: The headers that the user has named for a column.
        ignored: The headers that the user has said not to read.
        contents: What each column holds, if the result rests on finding the right one.
        parents: The columns that name a parent of the row's queen.
        defaults: What is assumed without an optional column, as a sentence for a warning.
        meanings: What a required column is, as a sentence for the refusal of a table without it.
        year: The column that tells the years apart, or "".
        expected: Further headers, such as the traits, by which the right sheet is known.
        read_by_r: If R pipelines hand this table over, a test for the cells of each column that
            holds no text. It tells which way of splitting the lines is the right one.
        headerless: Given a first line that is no header, returns the names of its fields, if it
            knows the format. Otherwise it returns None.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    mapped: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    contents: Mapping[str, Content] = field(default_factory=dict)
    parents: tuple[str, ...] = ()
    defaults: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)
    year: str = ""
    expected: Sequence[str] = ()
    read_by_r: Mapping[str, Callable[[str], bool]] = field(default_factory=dict)
    headerless: Callable[[str], list[str] | None] = lambda _: None

    @property
    def names(self) -> tuple[str, ...]:
        return self.required + self.optional

    def name_of(self, header: str) -> str | None:
        """Return the column that goes by this name or alias."""
        return self._names_by_key.get(key(header))

    @cached_property
    def _names_by_key(self) -> dict[str, str]:
        by_alias = {key(alias): name for name in self.names for alias in self.aliases.get(name, ())}
        by_name = {key(name): name for name in self.names}
        return by_alias | by_name

    def find(self, header: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """Return the positions of each column that the header has.

        The user's headers go first, then the columns' own names, then their aliases. Only the user
        can give one header to two columns.
        """
        index = _index_of(tuple(header))
        own_names = {name: [name] for name in self.names}
        found: dict[str, tuple[int, ...]] = {}
        ignored = {(at,) for choice in self.ignored for at in index.positions_of(choice)}
        for choices in (self.mapped, own_names, self.aliases):
            is_users_word = choices is self.mapped
            taken = set() if is_users_word else {*found.values(), *ignored}
            for name in self.names:
                if name in found or (self.is_denied(name) and not is_users_word):
                    continue
                for choice in choices.get(name, ()):
                    positions = index.positions_of(choice)
                    if positions and positions not in taken:
                        found[name] = positions
                        break
        return found

    def is_denied(self, name: str) -> bool:
        """Tell whether the user has said that the table does not have this optional column."""
        return name in self.optional and NONE in map(str.lower, self.mapped.get(name, ()))

    def is_settled(self, name: str, header: Sequence[str]) -> bool:
        """Tell whether the user has said which of these headers is the column, or that none is."""
        is_named = any(positions_of(choice, header) for choice in self.mapped.get(name, ()))
        return is_named or self.is_denied(name)

    def count_expected(self, header: Sequence[str]) -> int:
        index = _index_of(tuple(header))
        return sum(bool(index.positions_of(name)) for name in self.expected)

    def explained(self, names: Iterable[str]) -> str:
        """Say what these columns are, in sentences that each start with a space."""
        return "".join(f" {self.meanings[name]}" for name in names if name in self.meanings)

    def header_in(
        self, lines: Sequence[str], separators: Sequence[str] = cells.SEPARATORS
    ) -> Header | None:
        """Return the line that is most likely the header, or None if all lines are blank."""
        for index, line in enumerate(lines):
            if line.strip() and not cells.is_comment(line):
                if names := self.headerless(line):
                    return Header(index - 1, " ", names)
                break
        return find_header(
            (line[:LONGEST_HEADER] for line in lines),
            self._score,
            enough=(len(self.required),),
            patience=_PATIENCE,
            separators=separators,
        )

    def _score(self, header: Header) -> tuple[int, ...]:
        """Rank a line as the header. Each entry only breaks the ties of those before it."""
        known = len(self.find(header.names))
        width = len(header.names)
        knows_all = known > 0 and known == width
        # Of lines that are no use, show the user one that looks like a header.
        fits_next_line = width > 1 and width == len(cells.split(header.below, header.separator))
        return known, not header.is_comment, knows_all, fits_next_line and known == 0

    def checked(self, place: str, header: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """Find the columns, or refuse a header that lacks one."""
        found = self.find(header)
        missing = [name for name in self.required if name not in found]
        if missing:
            others = [cell for at, cell in enumerate(header) if (at,) not in found.values()]
            message = (
                f"{place}: missing column "
                f"{', '.join(missing)}.{cells.suggestion(missing[0], others)} The header needs "
                f"{', '.join(self.required)}, and has {described(header)}. If it goes by another "
                f"name, say so with --column {missing[0]}=HEADER."
            )
            if missing == ["queen"]:
                message += " If the IDs are row names, head them with queen."
            raise InputError(message + self.explained(missing))
        return found


def namesakes(position: int, header: Sequence[str]) -> list[int]:
    """Return the positions of all columns that are headed like this one, in any spelling."""
    return _index_of(tuple(header)).all_positions(header[position])


class _HeaderIndex:
    """Where each name stands in a header, however it is spelled there."""

    def __init__(self, header: Sequence[str]) -> None:
        self._cells = set(header)
        self._positions: dict[str, list[int]] = {}
        for position, cell in enumerate(header):
            self._positions.setdefault(key(cell), []).append(position)

    def all_positions(self, name: str) -> list[int]:
        return self._positions.get(key(name), [])

    def positions_of(self, choice: str) -> tuple[int, ...]:
        if "+" not in choice or choice in self._cells:
            return tuple(self.all_positions(choice)[:1])
        found = [self.all_positions(part) for part in choice.split("+")]
        if not all(found):
            return ()
        return tuple(positions[0] for positions in found)


# A table with many traits has its header searched once for each.
_index_of = lru_cache(maxsize=4)(_HeaderIndex)


def positions_of(choice: str, header: Sequence[str]) -> tuple[int, ...]:
    """Return where a name stands in a header, or each part of a joined name such as A+B.

    The result is empty if any part is absent.
    """
    return _index_of(tuple(header)).positions_of(choice)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a name without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold())) or name


def described(header: Iterable[str]) -> str:
    """List the names of a header for a message."""
    return listing([cells.describe(cell) for cell in header if cell], _MOST_LISTED) or "nothing"
