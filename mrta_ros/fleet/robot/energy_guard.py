"""Whether a robot has the energy for what it is about to do, and for the way to a charge after."""

from __future__ import annotations

from collections.abc import Sequence

from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.itinerary import energy_to_safety, fits, trip_energy
from mrta_ros.model.geometry import length
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop


class EnergyGuard:
    """Each method says what the robot is short of, or returns nothing."""

    def __init__(self, gauge: EnergyGauge, goal_tolerance: float) -> None:
        self._gauge, self._goal_tolerance = gauge, goal_tolerance

    def for_leg(self, leg: Stop, robot: Robot) -> str:
        gauge = self._gauge
        planned = trip_energy([leg], robot.energy_per_second) + energy_to_safety(leg)
        if leg.kind == "site":
            if fits(planned * gauge.drain + robot.reserve, gauge.energy):
                return ""
            return self._shortage(f"{leg.site} and {_safety(leg)}", planned, robot)
        # No robot stays out for a shortage that is finer than its pose or its battery can tell.
        is_there = length(leg.path) <= self._goal_tolerance
        if is_there or fits(planned * gauge.drain, gauge.energy + gauge.resolution):
            return ""
        return self._shortage(leg.charger or "home", planned, robot)

    def for_trip(self, stops: Sequence[Stop], robot: Robot, wait: float) -> str:
        planned = trip_energy(stops, robot.energy_per_second) + wait * robot.energy_per_second
        if fits(planned * self._gauge.drain + robot.reserve, self._gauge.energy):
            return ""
        return self._shortage("its trip", planned, robot)

    def for_leaving(self, stop: Stop, robot: Robot) -> str:
        gauge, planned = self._gauge, energy_to_safety(stop)
        if fits(planned * gauge.drain + robot.reserve, gauge.energy + gauge.resolution):
            return ""
        return self._shortage(_safety(stop), planned, robot)

    def _shortage(self, goal: str, planned: float, robot: Robot) -> str:
        needed, energy = planned * self._gauge.drain, self._gauge.energy
        text = f"its battery is low: it needs {needed:.4g} for {goal} and has {energy:.4g}"
        return f"{text}, of which {robot.reserve:.4g} is its reserve" if robot.reserve else text


def _safety(stop: Stop) -> str:
    return stop.refuge.charger if stop.refuge else "home"
