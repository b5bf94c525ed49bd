"""Which cells have no value. Every table asks here.

| the cell holds                 | a number | a label | a parent or a year |
|--------------------------------|----------|---------|--------------------|
| nothing, NA, ?, -, unknown     | missing  | missing | missing            |
| none, which may mean 0         | refused  | missing | missing            |
| 0, -9, open mated, other signs | as it is | a label | missing            |

A station is a label for which 0 is missing too, except as one name in a list of stations.
A breeder may be called Nil or Kein.
`words` are the user's further words for unknown, after `str.casefold`.
"""

import re
from collections.abc import Iterable, Set

from honeybee_ocs.files.tables.layout import key
from honeybee_ocs.files.text import cells

# What R, pandas and spreadsheets write. No queen may have such an ID.
NA = frozenset({"", "NA", "na", "N/A", "n/a", "#N/A", "#NV", "NaN", "nan", "<NA>", "NULL"})


def words_of(text: str) -> frozenset[str]:
    """Return words that commas separate, in the form in which cells are compared with them."""
    return frozenset(map(key, map(str.strip, text.split(","))))


# The words are in English, German, French, Italian and Dutch.
_UNKNOWN = words_of(
    """null, missing, unknown, unk, unkn, not known,
    unbekannt, unbek., unb., nicht bekannt, keine Angabe,
    inconnu, inconnue, inconnus, inconnues, inc., inconn.,
    sconosciuto, sconosciuta, sconosc., scon., ignoto, ignota, non noto, non nota,
    onbekend, onbek., onb., niet bekend, n.v.t."""
)
_NONE = words_of("none, nil, keine, kein, ohne, aucun, aucune, néant, nessuno, nessuna, geen")
_OPEN = words_of(
    """open, open mated, open mating, openly mated, free, free mated, free mating, natural,
    natural mating, naturally mated, uncontrolled, wild,
    offen, frei, Stand, Standbegattung, standbegattet, Standbeg., Standpaarung, stb., freie Paarung,
    offene Paarung, frei begattet, offen begattet, Naturbegattung, unkontrolliert,
    libre, naturelle, fécondation libre, fécondation naturelle, fécondation ouverte,
    libera, libero, naturale, fecondazione libera, fecondazione naturale, accoppiamento libero,
    vrij, vrije paring, open paring, vrij bevrucht, vrije bevruchting, standbevruchting,
    standbevrucht"""
)
_NO_PARENT = _OPEN | words_of("n.n.")
_UNKNOWN_FORMS = re.compile(
    r"""[-?./_\ \u2010-\u2015]+                    # question marks, points and dashes
    | (?:k[./]\ ?a | n[./]\ ?[acdknv] | f\.n)\.?  # without their points, these could be names
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NOBODY_FORMS = re.compile(
    r"""-1 | -9+                    # codes
    | [0\W_]+                       # nothing but signs and zeros
    | [a-z]{1,3}(?:[-/.]0*){2,}     # zeros after a country, as in DE-0-0-0-0
    """,
    re.VERBOSE | re.IGNORECASE,
)


def is_unknown(cell: str, words: Set[str] = frozenset()) -> bool:
    """Tell whether a cell has no value. The user's code -999 stands for -999.0 too."""
    if cell in NA or cell.casefold() in words:
        return True
    if any(cells.number(cell) == cells.number(word) for word in words):
        return True
    # The look at the first letter only saves time.
    return not cell[0].isdigit() and (key(cell) in _UNKNOWN or bool(_UNKNOWN_FORMS.fullmatch(cell)))


def is_unnamed(cell: str, words: Set[str] = frozenset()) -> bool:
    """Tell whether a cell holds no label."""
    return is_unknown(cell, words) or key(cell) in _NONE


def is_no_station(cell: str, words: Set[str] = frozenset()) -> bool:
    return is_unnamed(cell, words) or cells.number(cell) == 0


def is_no_breeder(cell: str, words: Set[str] = frozenset()) -> bool:
    return is_unknown(cell, words) or key(cell) == "none"


def is_nobody(cell: str, words: Set[str] = frozenset()) -> bool:
    """Tell whether a cell holds no year, or no parent. A queen who has a row is always somebody."""
    return is_unnamed(cell, words) or key(cell) in _NO_PARENT or bool(_NOBODY_FORMS.fullmatch(cell))


def says_open(cell: str, words: Set[str] = frozenset()) -> bool:
    """Tell whether a cell says that a queen mated freely, which is more than to say nothing."""
    return key(cell) in _OPEN and cell.casefold() not in words


def says_nothing_is_there(cell: str) -> bool:
    """Tell whether a cell is a dash, zeros or a word such as none, and so is sure of its gap."""
    return is_nobody(cell) and (key(cell) in _NONE or not re.search(r"\?|[^\W\d_]", cell))


def filled(column: Iterable[str], words: Set[str] = frozenset()) -> set[str]:
    """Return the different cells of a column that have a value."""
    return {cell for cell in set(column) if not is_unknown(cell, words)}
