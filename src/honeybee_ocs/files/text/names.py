"""Which names may be written into a table: those that a spreadsheet shows as they are.

The rule holds for IDs, traits, stations and all other text that comes from the user.
"""

import re
import unicodedata
from collections.abc import Sequence

from honeybee_ocs.errors import InputError
from honeybee_ocs.files.text import cells

_ERROR_VALUE = re.compile(r"#[A-Z/0]+[!?]")


def fault_of(name: str) -> str | None:
    """Say why a name would not stay text in a table, or return None if it would."""
    is_negative_word = name.startswith("-") and not cells.is_number(name)
    if name.startswith(("=", "+", "@")) or is_negative_word:
        return f"starts with '{name[0]}', so a spreadsheet would run it as a formula"
    if _ERROR_VALUE.fullmatch(name):
        return "is a spreadsheet's error value"
    if not name.isprintable() and any(unicodedata.category(letter) == "Cc" for letter in name):
        return "holds a tab, a line break or another control character"
    return None


def may_have_fault(names: Sequence[str]) -> bool:
    """Look over many names at once. If this returns False, `fault_of` finds nothing in them."""
    if not "".join(names).isprintable():
        return True
    return bool(re.search("\0[-=+@#]", "\0" + "\0".join(names)))


def check_name(name: str, what: str) -> None:
    """Refuse a name that would not stay text. `what` leads up to it, as in "line 2: the trait"."""
    # A lone dash is a usual way to leave a label blank, and no spreadsheet runs it.
    if name != "-" and (fault := fault_of(name)):
        raise InputError(f"{what} {cells.describe(name)} {fault}. Rename it in all files.")


def disarmed(name: str) -> str:
    """Put a name into brackets if a spreadsheet would run it. `without_brackets` undoes that."""
    return f"({name})" if fault_of(name) else name


def without_brackets(cell: str) -> str:
    inside = cell[1:-1]
    return inside if cell == f"({inside})" and fault_of(inside) else cell
