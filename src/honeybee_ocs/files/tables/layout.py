"""Which column of a file is which: our names, other names that they go by, and the user's word."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from honeybee_ocs.errors import InputError, listing
from honeybee_ocs.files.text import cells
from honeybee_ocs.files.text.header import Header, find_header

_MOST_COLUMNS = 1000


@dataclass(frozen=True)
class Layout:
    """The columns of a kind of table.

    Each is looked for under the headers that the user `mapped` to it, then under its own name, and
    then under its `aliases` in their order. A header A+B joins two columns into one ID.
    `headerless` gives names to the fields of a first line that is no header, if it knows them.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    mapped: Mapping[str, Sequence[str]] = field(default_factory=dict)
    headerless: Callable[[str], list[str] | None] = lambda _: None

    @property
    def names(self) -> tuple[str, ...]:
        return self.required + self.optional

    def name_of(self, header: str) -> str | None:
        """Return the column that goes by this name or alias."""
        known = {key(alias): name for name in self.names for alias in self.aliases.get(name, ())}
        return (known | {key(name): name for name in self.names}).get(key(header))

    def find(self, header: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """Return the positions of each column that the header has."""
        positions = {
            key(cell): at for at, cell in reversed(list(enumerate(header[:_MOST_COLUMNS])))
        }
        found: dict[str, tuple[int, ...]] = {}
        for choices in (self.mapped, {name: [name] for name in self.names}, self.aliases):
            taken = set(found.values())
            for name in self.names:
                for choice in () if name in found else choices.get(name, ()):
                    parts = positions_of(choice, header, positions)
                    if parts and (parts not in taken or choices is self.mapped):
                        found[name] = parts
                        break
        return found

    def header_in(
        self, lines: Sequence[str], separators: Sequence[str] = cells.SEPARATORS
    ) -> Header | None:
        """Take the line that shows the most known columns; a comment only if nothing is better."""
        for index, line in enumerate(lines):
            if line.strip() and not cells.is_comment(line):
                if names := self.headerless(line):
                    return Header(index - 1, " ", names)
                break

        def score(header: Header) -> tuple[int, ...]:
            found, width = self.find(header.names), len(header.names)
            # Of lines that are no use, show the user one that looks like a header.
            fits = 1 < width == len(cells.split(header.below, header.separator))
            return len(found), not header.is_comment, 0 < len(found) == width, fits and not found

        cut = (line[:100_000] for line in lines)
        return find_header(cut, score, (len(self.required),), 11, separators)

    def checked(self, place: str, header: Sequence[str]) -> dict[str, tuple[int, ...]]:
        """Find the columns, or refuse the header."""
        found, keys = self.find(header), list(map(key, header[:_MOST_COLUMNS]))
        for name, (at, *_) in found.items():
            if keys[at] in keys[at + 1 :]:
                raise InputError(
                    f"{place}: the column {name} appears twice, as {cells.describe(header[at])} "
                    f"and {cells.describe(header[keys.index(keys[at], at + 1)])}. Remove one."
                )
        if missing := [name for name in self.required if name not in found]:
            others = [cell for at, cell in enumerate(header) if (at,) not in found.values()]
            raise InputError(
                f"{place}: missing column "
                f"{', '.join(missing)}.{cells.suggestion(missing[0], others)} The header needs "
                f"{', '.join(self.required)}, and has {described(header)}. If it goes by another "
                f"name, say so with --column {missing[0]}=HEADER."
                + " If the IDs are row names, head them with queen."
                * (missing == ["queen"])
            )
        return found


def positions_of(
    choice: str, header: Sequence[str], positions: Mapping[str, int] | None = None
) -> tuple[int, ...]:
    """Return where a header, or each part of a joined one, stands. Empty if any is absent."""
    if positions is None:
        positions = {key(cell): at for at, cell in reversed(list(enumerate(header)))}
    parts = [choice] if "+" not in choice or choice in header else choice.split("+")
    keys = [key(part) for part in parts]
    return tuple(positions[part] for part in keys) if all(map(positions.__contains__, keys)) else ()


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a name without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.casefold())) or name


def described(header: Iterable[str]) -> str:
    return listing([cells.describe(cell) for cell in header if cell], 40) or "nothing"
