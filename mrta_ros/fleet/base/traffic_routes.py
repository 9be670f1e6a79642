"""Claims as the planner takes them, and its routes as robots in traffic take them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from mrta_ros.fleet.base.claim import place_of
from mrta_ros.fleet.base.request import Course, Dispatch, PlanRequest, RobotSnapshot
from mrta_ros.fleet.robot.itinerary import trip_energy
from mrta_ros.model.geometry import length
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.model.plan import Route, Stop, Trajectory, Waypoint, Waypoints
from mrta_ros.model.situation import Obstacle
from mrta_ros.planning.formulation import Formulation
from mrta_ros.traffic.measured_path import SAME_MARK, MeasuredPath
from mrta_ros.traffic.passage import Passage


def standing_place(robot: Robot, snapshot: RobotSnapshot) -> Waypoints:
    """Where a new track begins. Empty for a robot that is taken to be at its start."""
    return (place_of(robot, snapshot.last_known.pose),) if snapshot.last_known else ()


def obstacles(request: PlanRequest, parked: Mission) -> Iterator[Obstacle]:
    """The robots that get no route and are not gone, wherever they may be."""
    routed = {robot.name: robot for robot in parked.robots}
    for name, robot in ({robot.name: robot for robot in request.leaving} | routed).items():
        claim, snapshot = request.claims.get(name), request.robots.get(name)
        if claim is None or snapshot is None or claim.gone or (name in routed and not snapshot.out):
            continue
        place = standing_place(robot, snapshot) or (Waypoint(*parked.start_of(robot)),)
        why = "is silent" if snapshot.lost else "is out of service"
        for path in claim.paths or (place,):
            yield Obstacle(f"{name}, which {why}", path, robot.radius)


def with_waits(route: Route, formulation: Formulation) -> Route:
    """Each leg's time then has its waits, as its energy does. No way home is cleared in advance."""
    if not route.itinerary:
        return route
    robot = next(robot for robot in formulation.mission.robots if robot.name == route.robot)
    mobility = formulation.mobility(robot.name)
    departure, stops = formulation.situation.of(robot).elapsed, list[Stop]()
    for index, stop in enumerate(route.itinerary):
        energy_home = 0.0
        if stop.kind == "site":
            # A path that is planned round others may be shorter than the one along the grid.
            energy_home = min(
                mobility.energy(formulation.nodes[stop.site], mobility.end),
                trip_energy(route.itinerary[index + 1 :], robot.energy_per_second),
            )
        travel_time = max(stop.travel_time, stop.arrival - departure)
        if rate := robot.energy_per_second:  # A wait at home costs nothing.
            paid_for = (stop.travel_energy - length(stop.path) * robot.energy_per_meter) / rate
            travel_time = max(stop.travel_time, min(travel_time, paid_for))
        stops.append(stop.revised(travel_time=travel_time, energy_home=energy_home))
        departure = stop.arrival + stop.dwell
    return replace(route, itinerary=tuple(stops))


def course_of(dispatch: Dispatch, trajectory: Trajectory) -> Course:
    stops, track = dispatch.stops, dispatch.track
    if not stops or track is None:
        return Course(dispatch.start)
    passage = Passage(MeasuredPath(Route("", stops).path, track.start), trajectory)
    return Course(dispatch.start, passage, track.start + length(stops[0].path))


def stays_at_rest(snapshot: RobotSnapshot, new: Dispatch, mission: Mission) -> bool:
    """Whether a robot at the end of its track has nothing new to do."""
    order, status = snapshot.following, snapshot.status
    if order is None or status is None or status.stops_left or status.needs_route:
        return False
    old, track = order.track, new.track
    if old is None or track is None or (old.id, old.margin) != (track.id, track.margin):
        return False
    is_home = len(new.stops) == 1 and length(new.stops[0].path) < SAME_MARK
    return is_home and (order.robot, order.mission_id) == (new.robot, mission.id)
