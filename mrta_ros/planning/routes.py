"""A solution as routes, with their paths, times and energies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mrta_ros.model.mission import Mission, Robot
from mrta_ros.model.plan import Refuge, Route, Stop, StopKind
from mrta_ros.model.problem import Solution, Trip, Visit
from mrta_ros.planning.formulation import AvailableRobot, Formulation
from mrta_ros.solvers.charging.battery import Station


class Step(NamedTuple):
    """A stop at a node, without its path and its figures. The fields are those of `Stop`."""

    kind: StopKind
    node: int
    measurements: tuple[str, ...] = ()
    not_before: float = 0.0
    charger: str = ""
    charge_to: float = math.inf


def routes_of(formulation: Formulation, solution: Solution) -> tuple[Route, ...]:
    """One route for each robot of the mission."""
    ends = (vehicle.mobility.end for vehicle in formulation.problem.vehicles)
    steps = (list(_steps(formulation, *each)) for each in zip(ends, solution, strict=True))
    return routes_from(formulation, steps)


def routes_from(formulation: Formulation, steps: Iterable[Sequence[Step]]) -> tuple[Route, ...]:
    """One route for each robot of the mission, from the steps of each available one."""
    planned = {
        available.robot.name: route_of(formulation, available, own)
        for available, own in zip(formulation.available_robots, steps, strict=True)
    }
    return tuple(planned.get(robot.name, Route(robot.name)) for robot in formulation.mission.robots)


def with_ways_home(formulation: Formulation, route: Route) -> Route:
    """The route with the ways home and to chargers, for a robot that must turn back by itself.

    Each leg's time then has its wait at a site, as its energy does.
    """
    travel, mobility = formulation.travel, formulation.mobility(route.robot)
    away = [stop for stop in route.itinerary if stop.site or stop.charger]
    nodes = [formulation.nodes[s.site] if s.site else travel.charger_node(s.charger) for s in away]
    ways = zip(nodes, travel.paths(route.robot, [(n, mobility.end) for n in nodes]), strict=True)
    departure, stops = formulation.departure(route.robot), []
    for stop in route.itinerary:
        if stop.kind == "site" and stop.not_before:
            stop = stop.revised(travel_time=max(stop.travel_time, stop.arrival - departure))
        if stop.site or stop.charger:
            node, path = next(ways)
            refuge = _refuge(formulation, route.robot, node) if formulation.has_chargers else None
            energy = mobility.energy(node, mobility.end)
            stop = stop.revised(way_home=path, energy_home=energy, refuge=refuge)
        stops.append(stop)
        departure = stop.arrival + stop.dwell
    return Route(route.robot, tuple(stops))


def _refuge(formulation: Formulation, robot: str, node: int) -> Refuge | None:
    available = next(each for each in formulation.available_robots if each.robot.name == robot)
    mobility = available.vehicle.mobility
    stations = [Station(mobility.end), *available.battery.stations]
    nearest = min(stations, key=lambda station: mobility.energy(node, station.node))
    if not nearest.charger:
        return None
    (path,) = formulation.travel.paths(robot, [(node, nearest.node)])
    return Refuge(nearest.charger, path, mobility.energy(node, nearest.node))


def route_of(formulation: Formulation, available: AvailableRobot, steps: Sequence[Step]) -> Route:
    """The last step is home. A wait takes `energy_per_second` only at a site."""
    robot, mobility, state = available.robot, available.vehicle.mobility, available.state
    legs = list(pairwise([mobility.start, *(step.node for step in steps)]))
    paths = formulation.travel.paths(robot.name, legs)

    stops, time, energy = [], available.vehicle.elapsed, 0.0
    charge, used_by_then = state.energy, 0.0
    for step, leg, path in zip(steps, legs, paths, strict=True):
        travel_time, travel_energy = mobility.time(*leg), mobility.energy(*leg)
        site = formulation.mission.sites[step.node] if step.kind == "site" else None
        opens = max(step.not_before, site.window[0] if site and site.window else 0.0)
        wait = max(0.0, opens - time - travel_time)
        travel_energy += wait * robot.energy_per_second if site else 0.0
        time, energy = time + travel_time + wait, energy + travel_energy
        dwell, charge_to = 0.0, step.charge_to
        if site and step.measurements:
            dwell = site.visit_time(step.measurements)
        elif step.kind == "recharge":
            left = charge - (energy - used_by_then) * state.drain
            charge, used_by_then = max(left, min(charge_to, robot.battery)), energy
            dwell = robot.recharge_time or 0.0
            if charge_to < math.inf:
                dwell, charge_to = charging_time(robot, charge - left), charge
        stops.append(
            Stop(
                step.kind,
                path,
                site=site.name if site else "",
                measurements=step.measurements,
                dwell=dwell,
                face_heading=_faces(step, formulation.mission),
                travel_time=tidy(travel_time),
                travel_energy=tidy(travel_energy),
                arrival=tidy(time),
                energy=tidy(energy),
                not_before=opens,
                charger=step.charger,
                charge_to=tidy(charge_to),
            )
        )
        time += dwell
        energy += dwell * robot.energy_per_second if site else 0.0
    return Route(robot.name, tuple(stops))


def charging_time(robot: Robot, energy: float) -> float:
    """The seconds in which a robot gains this much, at home as at a charger."""
    return tidy((robot.recharge_time or 0.0) * energy / robot.battery) if energy > 0 else 0.0


def site_step(formulation: Formulation, visit: Visit) -> Step:
    return Step("site", visit.site, formulation.measurements_of(visit))


def _steps(formulation: Formulation, end: int, trips: tuple[Trip, ...]) -> Iterator[Step]:
    for number, trip in enumerate(trips, 1):
        yield from (site_step(formulation, visit) for visit in trip)
        yield Step("home" if number == len(trips) else "recharge", end)


def _faces(step: Step, mission: Mission) -> bool:
    if step.kind == "site":
        site = mission.sites[step.node]
        return (site.heading, site.range) != (None, None)
    return any(c.name == step.charger and c.heading is not None for c in mission.chargers)


def tidy(value: float) -> float:
    """Without the rounding noise that would print 232 as 231.99999999999997."""
    return float(f"{value:.13g}")
