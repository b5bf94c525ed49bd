"""A group as a plan has settled it, all by name, so that two plans can be compared."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

# A version is named by so many hexadecimal digits.
_VERSION_DIGITS = 4


class PlannedGroup(NamedTuple):
    """`path` is 1b, 4a or open. Any name that does not apply or is unknown is ""."""

    rearer: str
    size: int
    dam: str
    path: str
    mate: str
    station: str
    dam_owner: str
    mate_owner: str

    @property
    def task(self) -> tuple[str, int, str, str, str, str]:
        """All that its rearer has to know."""
        return self.rearer, self.size, self.dam, self.path, self.mate, self.station


@dataclass(frozen=True)
class EarlierPlan:
    """The plan that a new one starts from.

    Attributes:
        of_rows: The earlier group of each of today's rows, or None for a new row.
        dropped: The earlier groups that have no row any more.
    """

    of_rows: Sequence[PlannedGroup | None]
    dropped: Sequence[PlannedGroup]

    @property
    def version(self) -> str:
        return version_of([*filter(None, self.of_rows), *self.dropped])


def version_of(groups: Iterable[PlannedGroup]) -> str:
    """Return a short code that changes whenever any rearer's task does."""
    tasks = sorted("\t".join(map(str, group.task)) for group in groups)
    digest = hashlib.sha256("\n".join(tasks).encode(errors="replace")).hexdigest()
    return digest[:_VERSION_DIGITS].upper()
