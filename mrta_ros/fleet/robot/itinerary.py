"""The stops that a robot has yet to make, and the energy that they take."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from mrta_ros.model.geometry import concatenate, duration, length
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop, Waypoints


def next_leg(
    stops: Sequence[Stop], still_wanted: Callable[[Stop], Stop | None]
) -> tuple[Stop, list[Stop]]:
    """The first stop with something left to do, and the stops after it.

    The paths to the stops before it become part of its own, as nothing else is known to be clear.
    """
    path: Waypoints = ()
    time = energy = 0.0
    for index, stop in enumerate(stops, 1):
        path = concatenate(path, stop.path)
        time, energy = time + stop.travel_time, energy + stop.travel_energy
        wanted = still_wanted(stop)
        if wanted is None and index == len(stops):
            wanted = replace(stop, kind="home", site="", measurements=(), dwell=0.0)
        if wanted is not None:
            leg = replace(wanted, path=path, travel_time=time, travel_energy=energy)
            return leg, list(stops[index:])
    raise ValueError("there are no stops")


def along(leg: Stop, path: Waypoints, robot: Robot) -> Stop:
    """The leg by a longer or shorter path, at the same cost for each metre."""
    planned, metres = length(leg.path), length(path)
    if planned < 1e-9:
        energy = path_energy(path, robot)
        return replace(leg, path=path, travel_time=duration(path), travel_energy=energy)
    share = metres / planned
    return replace(
        leg, path=path, travel_time=leg.travel_time * share, travel_energy=leg.travel_energy * share
    )


def path_energy(path: Waypoints, robot: Robot) -> float:
    return length(path) * robot.energy_per_meter + duration(path) * robot.energy_per_second


def energy_per_meter(leg: Stop, energy_per_second: float) -> float:
    """What the leg costs beyond the energy that the robot uses anyway, moving or not."""
    metres = length(leg.path)
    driving = max(0.0, leg.travel_energy - leg.travel_time * energy_per_second)
    return driving / metres if metres > 0 else 0.0


def turning_back(leg: Stop) -> Stop:
    """On to the end of the leg, and from there home."""
    return Stop(
        "home",
        concatenate(leg.path, leg.way_home),
        travel_time=leg.travel_time + duration(leg.way_home),
        travel_energy=leg.travel_energy + leg.energy_home,
    )


def trip_energy(stops: Sequence[Stop], energy_per_second: float) -> float:
    """The planned energy until the robot is next at home."""
    energy = 0.0
    for stop in stops:
        energy += stop.travel_energy
        if stop.kind != "site":
            break
        energy += stop.dwell * energy_per_second
    return energy


def fits(needed: float, energy: float) -> bool:
    return needed <= energy or math.isclose(needed, energy, rel_tol=1e-7, abs_tol=1e-7)
