"""The energy that robots use by the second, whether they move or not."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.mission import Mission, Robot
from mrta_ros.model.plan import Route
from mrta_ros.model.problem import CostTable, Mobility

# The share of its battery that a robot's stays would take at its travelling power, from which it
# is worth a warning. Hovering takes about as much as flying; standing takes far less than driving.
_NOTABLE_HOVERING: Final = 0.1
_NOTABLE_STANDING: Final = 1.0


class TravelEnergy:
    """Adds each robot's `energy_per_second` to its travel costs, in shared tables."""

    def __init__(self) -> None:
        self._tables: dict[tuple[CostTable, float, float], CostTable] = {}

    def of(self, robot: Robot, mobility: Mobility) -> Mobility:
        table, per_time = mobility.table, robot.energy_per_second * mobility.time_scale
        if not per_time:
            return mobility
        if table.time is table.energy:
            return replace(mobility, energy_scale=mobility.energy_scale + per_time)
        key = table, mobility.energy_scale, per_time
        if key not in self._tables:
            energy, usable = table.time * per_time, np.isfinite(table.energy)
            energy[usable] += table.energy[usable] * mobility.energy_scale
            energy[~usable] = math.inf
            self._tables[key] = CostTable(table.time, energy)
        return replace(mobility, table=self._tables[key], energy_scale=1.0)


def free_stay_warnings(mission: Mission, routes: Iterable[Route]) -> Iterator[str]:
    """For robots that the plan lets stay at sites for long, at no cost to a limited battery."""
    for robot, route in zip(mission.robots, routes, strict=True):
        seconds = sum(stop.dwell for stop in route.stops)
        share = _NOTABLE_HOVERING if robot.flight else _NOTABLE_STANDING
        as_if_moving = seconds * robot.speed * robot.energy_per_meter
        if not robot.energy_per_second and as_if_moving > share * robot.battery:
            yield (
                f"{robot.name} {'hovers' if robot.flight else 'stands'} at its sites for "
                f"{seconds:.6g} s, which takes nothing from its battery; give it an "
                "energy_per_second"
            )
