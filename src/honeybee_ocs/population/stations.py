"""The mating stations that a 4a-queen heads, and which of her matings goes to which."""

import math
from collections import Counter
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
    stations: Sequence[Station], counts: Sequence[int], chosen: Sequence[Counter[str]], group: int
) -> Iterator[Counter[str]]:
    """Send the matings of one 4a-queen to her stations. The last takes all that is left.

    Of each count, some may have their station `chosen`. Yield how many of it go to each station.
    """
    taken = sum(chosen, Counter[str]())
    rooms = {station.name: station.room(group) - taken[station.name] for station in stations}
    rooms[stations[-1].name] = math.inf
    for count, parts in zip(counts, map(Counter, chosen), strict=True):
        for name, room in rooms.items():
            sent = int(min(count - parts.total(), room))
            if sent > 0:
                parts[name] += sent
                rooms[name] -= sent
        yield parts
