"""Routes with their trajectories: on their own, or as a schedule of traffic has them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from mrta_ros.maps import Terrain
from mrta_ros.maps.places.nodes import chargers_of
from mrta_ros.maps.travel.matrix_router import matrix_of
from mrta_ros.maps.travel.router import Corner, waypoints
from mrta_ros.maps.travel.via_points import choose_via_points
from mrta_ros.model.geometry import distance, duration
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Route, Stop, TimedPoint, Trajectory, Waypoint, Waypoints
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.routes import tidy
from mrta_ros.traffic.pathfinder import Timed
from mrta_ros.traffic.scheduler import Schedule
from mrta_ros.traffic.timetable import Traveller


def timed_claim(formulation: Formulation, robot: Robot) -> Trajectory:
    """Up to where and when the robot is planned from. It is busy first, and then it drives."""
    state, travel = formulation.situation.of(robot), formulation.travel
    start = state.start or travel.standing_point(robot.name, travel.mobility(robot.name).start)
    claim = state.claim or (Waypoint(*(start or formulation.mission.start_of(robot))),)
    if not robot.flight:
        claim = tuple(point._replace(z=0.0) for point in claim)
    points = [TimedPoint(0.0, *claim[0][:3])]
    _stay(points, state.elapsed - duration(claim))
    _drive(points, claim)
    return tuple(points)


def on_its_own(formulation: Formulation, robot: Robot, route: Route) -> Route:
    """The route with the trajectory of a robot that waits for nobody."""
    state = formulation.situation.of(robot)
    if state.out:
        return route
    if route.itinerary and not state.claim:
        points = [TimedPoint(0.0, *route.itinerary[0].path[0][:3])]
        _stay(points, state.elapsed)
    else:
        points = list(timed_claim(formulation, robot))
    for stop in route.itinerary:
        _drive(points, stop.path)
        _stay(points, stop.arrival)
        if stop.dwell:
            _stay(points, points[-1].t + stop.dwell)
    return replace(route, trajectory=tuple(points))


def as_scheduled(
    formulation: Formulation, robot: Robot, route: Route, traveller: Traveller, schedule: Schedule
) -> Route:
    """The route with the paths, times and energies that its waits and detours give it."""
    travel, rate = formulation.travel, robot.energy_per_second
    # A wait at home or at a charger takes no energy.
    chargers = (travel.charger_node(c.name) for c in chargers_of(robot, formulation.mission))
    free = {travel.standing_point(robot.name, n) for n in (travel.home_of(robot.name), *chargers)}
    by_matrix = matrix_of(robot, formulation.mission) is not None
    stops, energy = [], 0.0
    trajectory = [TimedPoint(*point) for point in traveller.claim]
    for index, stop in enumerate(route.itinerary):
        arrival = schedule.arrivals[index]
        way = [point for point in schedule.legs[index] if point[0] <= arrival]
        steps = [(b[0] - a[0], math.dist(a[1:], b[1:]), a[1:]) for a, b in pairwise(way)]
        driving = robot.energy_per_meter * sum(metres for _, metres, _ in steps)
        if by_matrix and traveller.legs and (leg := traveller.legs[index]).goal:
            alone = sum(map(math.dist, path := traveller.finder.alone(leg.guide[0], leg), path[1:]))
            detour = max(0.0, driving - robot.energy_per_meter * alone)
            driving = stop.travel_energy - rate * stop.travel_time + detour
        away = sum(seconds for seconds, metres, place in steps if metres or place not in free)
        energy += driving + rate * away
        stops.append(
            stop.revised(
                path=_path(way, stop, robot, travel.terrain(robot.name)),
                travel_time=tidy(sum(seconds for seconds, metres, _ in steps if metres)),
                travel_energy=tidy(driving + rate * away),
                arrival=tidy(arrival),
                energy=tidy(energy),
            )
        )
        energy += rate * stop.dwell * (stop.kind == "site")
        trajectory += (TimedPoint(*point) for point in schedule.legs[index][1:])
    return Route(robot.name, tuple(stops), tuple(trajectory))


def _stay(points: list[TimedPoint], until: float) -> None:
    last = points[-1]
    if until > last.t * (1 + 1e-12) + 1e-9:
        points.append(TimedPoint(until, last.x, last.y, last.z))


def _drive(points: list[TimedPoint], path: Waypoints) -> None:
    for a, b in pairwise(path):
        if (metres := distance(a, b)) and b.speed > 0:
            points.append(TimedPoint(points[-1].t + metres / b.speed, b.x, b.y, b.z))


def _path(way: Sequence[Timed], stop: Stop, robot: Robot, terrain: Terrain | None) -> Waypoints:
    corners = [Corner(*way[0][1:], robot.speed)]
    for a, b in pairwise(way):
        if metres := math.dist(a[1:], b[1:]):
            speed = metres / (b[0] - a[0])
            full = math.isclose(speed, robot.speed, rel_tol=1e-6)
            corner = Corner(*b[1:], robot.speed if full else speed)
            if len(corners) > 1 and _goes_straight_on(corners[-2], corners[-1], corner):
                corners.pop()
            corners.append(corner)
    for index in _required(corners, stop, robot, terrain):
        corners[index] = corners[index]._replace(required=True)
    faces = stop.face_heading or len(corners) == 1
    return waypoints(corners, stop.path[-1].heading if faces else None)


def _goes_straight_on(before: Corner, at: Corner, after: Corner) -> bool:
    """A wait on a straight stretch is part of the trajectory, and no corner of the path."""
    way_in, way_out = math.dist(before[:3], at[:3]), math.dist(at[:3], after[:3])
    share = way_in / (way_in + way_out)
    on_the_line = [a + share * (b - a) for a, b in zip(before[:3], after[:3], strict=True)]
    return math.dist(on_the_line, at[:3]) < 1e-8 and math.isclose(at.speed, after.speed)


def _required(
    corners: list[Corner], stop: Stop, robot: Robot, terrain: Terrain | None
) -> Iterable[int]:
    """The corners that keep a driver with a planner of its own to the mission's rules."""
    inner = range(1, len(corners) - 1)
    if terrain is None or not any(point.required for point in stop.path):
        return ()
    if robot.flight or terrain.filters.zoned is None:
        return inner
    places = [(corner.x, corner.y) for corner in corners]
    roomy, tight = choose_via_points(terrain, terrain.filters.zoned, places, list(inner))
    return roomy | tight
