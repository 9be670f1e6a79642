"""How a mission that recurs will go if nothing goes wrong. Seconds from its start."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple


class Round(NamedTuple):
    """One robot's pass along some sites, from its first reading to its last."""

    robot: str
    start: float
    end: float
    sites: tuple[str, ...]


class Freshness(NamedTuple):
    """How a recurring task fares, from its `first` reading on.

    `oldest` is the greatest age that a reading reaches, and `overdue` the longest time for which
    it is overdue, both once the patrol has settled. Closed hours count only towards `oldest`.
    """

    site: str
    measurement: str
    every: float
    first: float | None
    oldest: float
    overdue: float


@dataclass(frozen=True)
class Forecast:
    """The patrol up to `until`. It counts as settled from `settled` on."""

    until: float
    settled: float
    energy_per_hour: float
    rounds: tuple[Round, ...]
    freshness: tuple[Freshness, ...]

    @property
    def overdue(self) -> list[Freshness]:
        return [task for task in self.freshness if task.overdue > 0]

    def to_dict(self) -> dict[str, Any]:
        return {
            "until": self.until,
            "settled": self.settled,
            "energy_per_hour": self.energy_per_hour,
            "rounds": [each._asdict() | {"sites": list(each.sites)} for each in self.rounds],
            "freshness": [each._asdict() for each in self.freshness],
        }
