"""A solution as routes, with their paths, times and energies."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from mrta_ros.model.plan import Route, Stop, StopKind
from mrta_ros.model.problem import Solution, Trip, Visit
from mrta_ros.planning.formulation import AvailableRobot, Formulation


def routes_of(formulation: Formulation, solution: Solution) -> tuple[Route, ...]:
    """One route for each robot of the mission."""
    planned = {
        available.robot.name: _route(formulation, available, trips)
        for available, trips in zip(formulation.available_robots, solution, strict=True)
    }
    return tuple(planned.get(robot.name, Route(robot.name)) for robot in formulation.mission.robots)


def with_ways_home(formulation: Formulation, route: Route) -> Route:
    """The route with the way home from each site, for a robot that must turn back by itself.

    Each leg's time then has its wait, as its energy does.
    """
    mobility = formulation.mobility(route.robot)
    legs = [(formulation.nodes[stop.site], mobility.end) for stop in route.stops]
    paths = iter(zip(legs, formulation.travel.paths(route.robot, legs), strict=True))
    departure, stops = formulation.departure(route.robot), []
    for stop in route.itinerary:
        if stop.not_before:
            stop = replace(stop, travel_time=max(stop.travel_time, stop.arrival - departure))
        if stop.kind == "site":
            leg, path = next(paths)
            stop = replace(stop, way_home=path, energy_home=mobility.energy(*leg))
        stops.append(stop)
        departure = stop.arrival + stop.dwell
    return Route(route.robot, tuple(stops))


def _route(formulation: Formulation, available: AvailableRobot, trips: tuple[Trip, ...]) -> Route:
    robot, mobility = available.robot, available.vehicle.mobility
    steps: list[tuple[StopKind, Visit]] = []
    for number, trip in enumerate(trips, 1):
        steps += [("site", visit) for visit in trip]
        steps.append(("home" if number == len(trips) else "recharge", Visit(mobility.end, 0)))
    nodes = [mobility.start, *(visit.site for _, visit in steps)]
    legs = list(pairwise(nodes))
    paths = formulation.travel.paths(robot.name, legs)

    stops, time, energy = [], available.vehicle.elapsed, 0.0
    for (kind, visit), leg, path in zip(steps, legs, paths, strict=True):
        travel_time, travel_energy = mobility.time(*leg), mobility.energy(*leg)
        site = formulation.mission.sites[visit.site] if kind == "site" else None
        opens = max(0.0, site.window[0]) if site and site.window else 0.0
        wait = max(0.0, opens - time - travel_time)
        travel_energy += wait * robot.energy_per_second
        time, energy = time + travel_time + wait, energy + travel_energy
        measurements = formulation.measurements_of(visit) if site else ()
        recharge = (robot.recharge_time or 0.0) * (kind == "recharge")
        dwell = site.visit_time(measurements) if site else recharge
        stops.append(
            Stop(
                kind,
                path,
                site=site.name if site else "",
                measurements=measurements,
                dwell=dwell,
                face_heading=site is not None and (site.heading, site.range) != (None, None),
                travel_time=tidy(travel_time),
                travel_energy=tidy(travel_energy),
                arrival=tidy(time),
                energy=tidy(energy),
                not_before=opens,
            )
        )
        time += dwell
        energy += dwell * robot.energy_per_second if site else 0.0
    return Route(robot.name, tuple(stops))


def tidy(value: float) -> float:
    """Without the rounding noise that would print 232 as 231.99999999999997."""
    return float(f"{value:.13g}")
