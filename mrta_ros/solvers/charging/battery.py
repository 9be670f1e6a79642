"""What a vehicle holds, and where it can charge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mrta_ros.model.problem import ENERGY_TOLERANCE, Mobility

# In margins.
_MOST_FOR_DELAYS = 2


class Station(NamedTuple):
    """A place to charge: the shared `charger` of that name or, without one, the vehicle's home."""

    node: int
    charger: str = ""


@dataclass(frozen=True)
class Battery:
    """Energies are as planned, and above the `reserve`, which only the way to the nearest
    station may use.

    A station adds `rate` a second, and `margin` beyond the need if there is room for it. The
    vehicle can get to each of its `stations`, and from there to its end.
    """

    level: float
    capacity: float = math.inf
    reserve: float = 0.0
    rate: float = math.inf
    margin: float = 0.0
    stations: tuple[Station, ...] = ()

    def margin_for(self, standing_energy: float) -> float:
        """For a trip that takes this energy by the second, and may take twice as long."""
        return self.margin + min(standing_energy, _MOST_FOR_DELAYS * self.margin)

    def is_risky(self, left: float, standing_energy: float) -> bool:
        """Whether such a trip leaves so little that another charge is worth a detour."""
        wanted = self.margin_for(standing_energy) - self.margin / 2
        return self.margin > 0 and left + self.reserve < wanted

    def first_range(self, ways: Iterable[float]) -> float:
        """What it may spend on one of these ways to a station. Only the shortest may be dearer."""
        return max(self.level, min(self.level + self.reserve, min(ways, default=-math.inf)))

    def usable(self, stations: Iterable[Station], mobility: Mobility) -> tuple[Station, ...]:
        """Those on some way from the start to the end, from one station to the next."""
        stations, energy = tuple(stations), mobility.energy
        last = [s for s in stations if fits(energy(s.node, mobility.end), self.capacity)]
        leading_on = _spread(last, stations, lambda a, b: fits(energy(b, a), self.capacity))
        ways = {station: energy(mobility.start, station.node) for station in leading_on}
        limit = self.first_range(ways.values())
        first = [station for station, way in ways.items() if fits(way, limit)]
        reached = _spread(first, stations, lambda a, b: fits(energy(a, b), self.capacity))
        return tuple(s for s in stations if s in reached and s in leading_on)


def fits(needed: float, energy: float) -> bool:
    return needed < math.inf and needed <= energy + (1 + abs(energy)) * ENERGY_TOLERANCE / 2


def _spread(
    found: list[Station], stations: tuple[Station, ...], joins: Callable[[int, int], bool]
) -> list[Station]:
    for known in found:
        found += [s for s in stations if s not in found and joins(known.node, s.node)]
    return found
