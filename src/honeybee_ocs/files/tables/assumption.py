"""A guess or a default that the result rests on, and that the file itself puts in doubt."""

import re
from dataclasses import dataclass

# With --column NAME=none the user says that a table has no column NAME.
NONE = "none"
# With --column unused=HEADER the user says that nothing is to be read from HEADER.
UNUSED = "unused"


@dataclass(frozen=True)
class Assumption:
    """A warning in three parts, each of them one or two short sentences.

    Attributes:
        place: The file, with the line if there is one.
        assumed: What the result rests on.
        evidence: What in the file speaks against that.
        remedy: How to change the assumption, and how to confirm it. Either ends the warning.
    """

    place: str
    assumed: str
    evidence: str
    remedy: str

    def __str__(self) -> str:
        sentences = [self.assumed, self.evidence, self.remedy]
        return f"{self.place}: {' '.join(filter(None, sentences))}"


def sheet_setting(role: str) -> str:
    """Return the NAME by which --column NAME=SHEET gives a table's sheet."""
    return f"{role}_sheet"


def column_flag(name: str, header: str) -> str:
    """Write a --column flag so that it can be pasted into a shell."""
    return f"--column {name}={shell_word(header)}"


def shell_word(text: str) -> str:
    """Quote text if a shell would split or expand it. Double quotes work on Windows too."""
    if re.fullmatch(r"[\w.+/-]+", text):
        return text
    if re.search(r'["$`\\!]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'
