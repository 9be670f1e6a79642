"""The stops that a robot has yet to make, and the energy that they take."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from mrta_ros.model.geometry import concatenate, duration, length
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Refuge, Stop, Waypoints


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


def ways_back(leg: Stop, robot: Robot) -> Iterator[Stop]:
    """On to the end of the leg, and from there home or, failing that, to the nearest charger."""

    def on_by(way: Waypoints, energy: float) -> Stop:
        path, time = concatenate(leg.path, way), leg.travel_time + duration(way)
        return Stop("home", path, travel_time=time, travel_energy=leg.travel_energy + energy)

    if leg.way_home or not leg.charger:
        yield on_by(leg.way_home, leg.energy_home)
    if (refuge := leg.refuge) is not None:
        stop = on_by(refuge.path, refuge.energy)
        here = Refuge(refuge.charger, stop.path[-1:], 0.0)
        yield replace(
            stop, kind="recharge", charger=here.charger, charge_to=robot.battery, refuge=here
        )


def energy_to_safety(stop: Stop) -> float:
    """The planned energy from a stop to the nearest place to charge."""
    if stop.kind != "site":
        return 0.0
    return min(stop.energy_home, stop.refuge.energy) if stop.refuge else stop.energy_home


def trip_energy(stops: Sequence[Stop], energy_per_second: float) -> float:
    """The planned energy until the robot is next at home or at a charger."""
    energy = 0.0
    for stop in stops:
        energy += stop.travel_energy
        if stop.kind != "site":
            break
        energy += stop.dwell * energy_per_second
    return energy


def fits(needed: float, energy: float) -> bool:
    return needed <= energy or math.isclose(needed, energy, rel_tol=1e-7, abs_tol=1e-7)
