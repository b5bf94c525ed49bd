"""--unavailable: members and queens who give no larvae and no drones this season."""

from collections.abc import Iterator, Sequence

import numpy as np

from honeybee_ocs.arrays import Flags
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.files.tables import labels
from honeybee_ocs.files.tables.ids import Finder
from honeybee_ocs.files.text import cells
from honeybee_ocs.notices import Notice, note
from honeybee_ocs.pedigree.book import Entries


def unavailable_queens(names: Sequence[str], entries: Entries) -> Flags:
    """Mark the queens of the book who are named, or whose owner is."""
    marked = np.zeros(len(entries.ids), dtype=bool)
    if not names:
        return marked
    owners = np.array(entries.breeders or [""] * len(marked))
    members = {labels.key_of(name): name for name in set(owners.tolist()) if name}
    for name in names:
        queen, member = Finder(entries.positions).find(name), labels.spelled_as(name, members)
        if queen is None and member is None:
            raise InputError(
                f"--unavailable {name}: the pedigree has no breeder and no queen of that name."
                f"{cells.suggestion(name, [*members.values(), *entries.ids])} Give the setting "
                "once for each name. A member who owns no queens needs only to be taken out of the "
                "groups.",
                setting="unavailable",
            )
        marked |= owners == member
        if queen is not None:
            marked[queen] = True
    return marked


def notices_of(
    names: Sequence[str], n_candidates: int, at_stations: Sequence[str], promised: Sequence[str]
) -> Iterator[Notice]:
    """Say how many candidates are lost, and name the unavailable queens who are used anyway."""
    text = (
        f"No larvae or drones are taken from {', '.join(names)} this season. That leaves out "
        f"{counted(n_candidates, 'candidate')}."
    )
    if at_stations:
        text += (
            f" The stations of {listing(at_stations)} stay on offer, since their drones come from "
            "her daughters. To withdraw a station, delete its row."
        )
    yield note("unavailable", text)
    if promised:
        yield Notice(
            "promised_but_unavailable",
            f"The groups name queens who are unavailable: {listing(promised)}. They are used as "
            "promised.",
            "Unless the larvae or the semen have been taken already, clear those cells.",
        )
