"""The mating stations that a 4a-queen heads, and which of her matings goes to which."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Station(NamedTuple):
    """Its `name` is "" if it has none, and its `places` are infinite if they are not limited."""

    name: str
    places: float = math.inf

    def room(self, group: int) -> float:
        """Return the places that whole groups of sisters can fill."""
        return self.places if math.isinf(self.places) else self.places // group * group


def filled_in_turn(
    stations: Sequence[Station], counts: Sequence[int], group: int
) -> Iterator[list[tuple[str, int]]]:
    """Send the matings of one 4a-queen to her stations. The last takes all that is left.

    For each count, yield the names of the stations that it goes to, and how much goes to each.
    """
    rooms = [station.room(group) for station in stations[:-1]] + [math.inf]
    for left in counts:
        parts = []
        for at, station in enumerate(stations):
            sent = int(min(left, rooms[at]))
            if sent:
                parts.append((station.name, sent))
                left -= sent
                rooms[at] -= sent
        yield parts
