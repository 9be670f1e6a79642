"""What a vehicle holds, and where it can charge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mrta_ros.model.problem import ENERGY_TOLERANCE, Mobility


class Station(NamedTuple):
    """A place to charge: the shared `charger` of that name or, without one, the vehicle's home."""

    node: int
    charger: str = ""


@dataclass(frozen=True)
class Battery:
    """Energies are as planned, and above the `reserve`, which only the way to a station may use.

    A station adds `rate` a second, and `margin` beyond the need if there is room for it. The
    vehicle can get to each of its `stations`, and from there to its end.
    """

    level: float
    capacity: float = math.inf
    reserve: float = 0.0
    rate: float = math.inf
    margin: float = 0.0
    stations: tuple[Station, ...] = ()

    def usable(self, stations: Iterable[Station], mobility: Mobility) -> tuple[Station, ...]:
        """Those on some way from the start to the end, from one station to the next."""
        stations, energy = tuple(stations), mobility.energy
        first = [
            s for s in stations if fits(energy(mobility.start, s.node), self.level + self.reserve)
        ]
        last = [s for s in stations if fits(energy(s.node, mobility.end), self.capacity)]
        reached = _spread(first, stations, lambda a, b: fits(energy(a, b), self.capacity))
        leading_on = _spread(last, stations, lambda a, b: fits(energy(b, a), self.capacity))
        return tuple(s for s in stations if s in reached and s in leading_on)


def fits(needed: float, energy: float) -> bool:
    return needed < math.inf and needed <= energy + (1 + abs(energy)) * ENERGY_TOLERANCE / 2


def _spread(
    found: list[Station], stations: tuple[Station, ...], joins: Callable[[int, int], bool]
) -> list[Station]:
    for known in found:
        found += [s for s in stations if s not in found and joins(known.node, s.node)]
    return found
