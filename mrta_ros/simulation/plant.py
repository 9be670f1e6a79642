"""What there is to measure in a simulated plant: normal values, injected ones, and leaks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from mrta_ros.fleet.alarms.rules import rules_for
from mrta_ros.model.mission import AlarmRule, Mission, Task
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading

_NO_READING = "no reading was taken: nothing serves the Measure action"
# Of the distance from a leak to the nearest other site: where half of it is measured.
_SPREAD = 0.5


class Injection(NamedTuple):
    """From `start` on, the task's reading has this value."""

    task: Task
    value: float
    start: float


class Leak(NamedTuple):
    """From `start` the task's value grows evenly to `peak`, until the leak is mended at `end`."""

    task: Task
    peak: float
    start: float
    end: float


class Plant:
    """All tasks of a mission with alarms or a patrol have values. Others' only if they are set."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.injections: list[Injection] = []
        self.leaks: list[Leak] = []

    def reading(self, task: Task, time: float) -> Reading:
        rules = rules_for(self.mission, task)
        unit = next((rule.unit for rule in rules if rule.unit), "")
        injected = [each for each in self.injections if each.task == task]
        leaks = [leak for leak in self.leaks if leak.task.measurement == task.measurement]
        if not (self.mission.alarms or self.mission.recurs or injected or leaks):
            return Reading(task.measurement, "no_reading", detail=_NO_READING)
        if begun := [each for each in reversed(injected) if each.start <= time]:
            value = max(begun, key=lambda each: each.start).value
        else:
            normal = _normal_value(rules)
            excess = sum((k.peak - normal) * self._share(k, task.site, time) for k in leaks)
            value = float(f"{normal + excess:.4g}") if excess else normal
        return Reading(task.measurement, "measured", (value,), unit)

    def _share(self, leak: Leak, site: str, time: float) -> float:
        """Of the leak's peak. It falls off with the square of the distance."""
        places = {each.name: each.position[:2] for each in self.mission.sites}
        if not (leak.start <= time < leak.end and places.keys() >= {site, leak.task.site}):
            return 0.0
        metres = {name: math.dist(places[leak.task.site], at) for name, at in places.items()}
        spread = _SPREAD * min(filter(None, metres.values()), default=1.0)
        return (time - leak.start) / (leak.end - leak.start) / (1 + (metres[site] / spread) ** 2)


class PlantInstrument:
    """An `Instrument` that reads a `Plant`, at the time that `clock` tells."""

    def __init__(self, plant: Plant, clock: Callable[[], float]) -> None:
        self._plant, self._clock = plant, clock
        self._tasks: tuple[Task, ...] = ()

    def start(self, mission_id: str, stop: Stop) -> None:
        self._tasks = stop.tasks

    def readings(self) -> list[Reading] | None:
        return [self._plant.reading(task, self._clock()) for task in self._tasks]

    def cancel(self) -> None:
        """A reading takes no time."""


def _normal_value(rules: list[AlarmRule]) -> float:
    """One that clears every rule's alarm."""
    low = max((r.below + r.deadband for r in rules if r.below is not None), default=None)
    high = min((r.above - r.deadband for r in rules if r.above is not None), default=None)
    if low is not None:
        return low + max(abs(low), 1.0) if high is None else (low + high) / 2
    if high is not None:
        return high / 10 if high > 0 else high - max(abs(high), 1.0)
    return 0.0
