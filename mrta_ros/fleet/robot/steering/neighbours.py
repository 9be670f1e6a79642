"""The other robots, as each has told of itself."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from mrta_ros.fleet.robot.steering.remaining_path import Floats

_SILENCE: Final = 2.0
_STANDING: Final = 1.5
_STIR: Final = 0.1


@dataclass(frozen=True, eq=False)
class Neighbour:
    """`intent` starts at its position, and goes on for the next metres if it wants to drive."""

    name: str
    radius: float
    intent: Floats
    under_way: bool

    @property
    def position(self) -> Floats:
        position: Floats = self.intent[0]
        return position

    @property
    def parked(self) -> bool:
        return len(self.intent) == 1

    @property
    def direction(self) -> Floats:
        """A unit vector, or zero for one that is parked."""
        towards: Floats = self.intent[min(2, len(self.intent) - 1)] - self.position
        return towards / max(math.hypot(*towards), 1e-9)


@dataclass
class _Report:
    radius: float
    intent: Floats
    heard: float
    stood_at: Floats
    stood_since: float


class Neighbours:
    """A robot that falls silent is taken to stand where it last was."""

    def __init__(self) -> None:
        self._reports: dict[str, _Report] = {}

    def hear(self, name: str, radius: float, intent: Floats, now: float) -> None:
        if not len(intent) or not np.isfinite(intent).all():
            return
        report, before = _Report(radius, intent, now, intent[0], now), self._reports.get(name)
        if before is not None and math.dist(before.stood_at, intent[0]) < _STIR:
            report.stood_at, report.stood_since = before.stood_at, before.stood_since
        self._reports[name] = report

    def near(self, here: Floats, reach: float, now: float) -> list[Neighbour]:
        return [
            Neighbour(
                name,
                report.radius,
                report.intent if abs(now - report.heard) < _SILENCE else report.intent[:1],
                under_way=abs(now - report.stood_since) < _STANDING,
            )
            for name, report in self._reports.items()
            if math.dist(report.intent[0], here) < reach + report.radius
        ]
