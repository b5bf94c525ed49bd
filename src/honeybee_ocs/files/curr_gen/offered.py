"""Apply --stations to the user's own curr_gen, by the same rule as in `evaluate`.

Exactly the queens on offer are 4a candidates, with the places of their stations as max_4a. One who
is not in curr_gen gets a row at its end, as a parent only.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from honeybee_ocs.arrays import Floats, Ints
from honeybee_ocs.errors import InputError, counted, listing
from honeybee_ocs.files.curr_gen.stations import Offer
from honeybee_ocs.notices import Notice, Notices
from honeybee_ocs.population.candidates import Candidates, by_stations
from honeybee_ocs.population.generation import Queens
from honeybee_ocs.population.matings import FOUR_A, PATHS


def with_parents(queens: Queens, added: Sequence[str]) -> tuple[Queens, Ints]:
    """Add queens who are no colonies and no candidates, and have no values.

    Also return the order that sorts the old queens, followed by the `added`, by ID again.
    """
    ids = [*queens.ids, *added]
    order = np.array(sorted(range(len(ids)), key=ids.__getitem__))
    positions = np.argsort(order)

    def padded(values: NDArray[Any], fill: Any) -> NDArray[Any]:
        widths = [(0, 0)] * (values.ndim - 1) + [(0, len(added))]
        return np.pad(values, widths, constant_values=fill)[..., order]

    def padded_names(names: Sequence[str] | None) -> tuple[str, ...] | None:
        return None if names is None else tuple(padded(np.array(names, object), "").tolist())

    traits = {name: both.reshape(2, -1) for name, both in queens.traits.items()}
    extended = replace(
        queens,
        ids=tuple(sorted(ids)),
        input_order=np.append(positions[queens.input_order], positions[len(queens) :]),
        is_colony=padded(queens.is_colony, False),
        survives=padded(queens.survives, False),
        eligible=padded(queens.eligible, False),
        u_queen=padded(queens.u_queen, np.nan),
        u_replacement=padded(queens.u_replacement, np.nan),
        least_uses=padded(queens.least_uses, 0),
        most_uses=padded(queens.most_uses, np.inf),
        dams=padded_names(queens.dams),
        traits={name: padded(both, np.nan).ravel() for name, both in traits.items()},
        born=None if queens.born is None else padded(queens.born, 0),
        breeders=padded_names(queens.breeders),
        stations={int(positions[queen]): hers for queen, hers in queens.stations.items()},
        reliabilities={name: padded(own, np.nan) for name, own in queens.reliabilities.items()},
    )
    return extended, order


def with_offers(queens: Queens, offers: Mapping[int, Offer], notices: Notices) -> Queens:
    """Make the `offers`, by each queen's position, the only stations."""
    offered = np.array(list(offers), dtype=np.int64)
    foreign = offered[[offer.is_foreign for offer in offers.values()]]
    flags = Candidates(
        np.arange(len(queens)), queens.is_colony, queens.survives, queens.eligible, rule=""
    )
    flags = by_stations(flags, offered, foreign)
    if not flags.is_colony.any():
        raise InputError(
            "--stations marks every colony of curr_gen as parent_only, so there is no kinship of "
            "today to set a limit from. Leave that cell empty for your own queens."
        )
    most = queens.most_uses.copy()
    most[FOUR_A] = np.inf
    most[FOUR_A, offered] = [offer.places for offer in offers.values()]
    queens = replace(
        queens,
        is_colony=flags.is_colony,
        survives=flags.survives,
        eligible=flags.eligible,
        least_uses=_clipped_minima(queens, np.where(flags.eligible, most, 0), notices),
        most_uses=most,
        stations={
            queen: offer.stations
            for queen, offer in offers.items()
            if any(station.name for station in offer.stations)
        },
    )
    return _with_trait_values(_with_values(queens, offers), offers, notices)


def _clipped_minima(queens: Queens, most: Floats, notices: Notices) -> Floats:
    """Lower each least number of uses that the stations rule out."""
    for path, queen in np.argwhere(queens.least_uses > most).tolist():
        room = int(most[path, queen])
        cause = f"has only {counted(room, 'place')}" if room else "is no such candidate"
        notices.add(
            Notice(
                "minimum_lowered",
                f"curr_gen gives {queens.ids[queen]} the min_{PATHS[path]} "
                f"{int(queens.least_uses[path, queen])}, but by --stations she {cause}. The plan "
                f"takes {room} as her minimum.",
            )
        )
    return np.minimum(queens.least_uses, most)


def _with_values(queens: Queens, offers: Mapping[int, Offer]) -> Queens:
    """Take each u_R that the stations' table gives. Refuse a 4a-queen who has none anywhere."""
    if not queens.has_values:
        return queens
    u_replacement = queens.u_replacement.copy()
    for queen, offer in offers.items():
        if not np.isnan(offer.u_replacement):
            u_replacement[queen] = offer.u_replacement
        elif np.isnan(u_replacement[queen]):
            raise InputError(
                f"{offer.place}: the 4a-queen {queens.ids[queen]} has no breeding value in "
                "curr_gen. Enter hers in a column u_R of this table."
            )
    # The u_Q of a queen who is only a station's parent counts nowhere, so any number will do.
    is_idle = np.isin(np.arange(len(queens)), list(offers)) & ~queens.is_colony
    u_queen = np.where(is_idle & np.isnan(queens.u_queen), u_replacement, queens.u_queen)
    return replace(queens, u_queen=u_queen, u_replacement=u_replacement)


def _with_trait_values(queens: Queens, offers: Mapping[int, Offer], notices: Notices) -> Queens:
    """Set aside each further trait in which a 4a-queen has no value, since no gain can be told."""
    traits, faults = {}, dict(queens.faults)
    for name, values in queens.traits.items():
        unvalued = [queens.ids[at] for at in offers if np.isnan(values[len(queens) + at])]
        if not unvalued:
            traits[name] = values
            continue
        notice = Notice(
            "trait_without_values",
            f"The gain in {name} cannot be worked out, because these 4a-queens of --stations have "
            f"no value for it: {listing(unvalued)}.",
            "Give them rows in curr_gen, with parent_only TRUE.",
        )
        notices.add(notice)
        faults[name] = str(notice)
    return replace(queens, traits=traits, faults=faults)
