"""A plan from where the robots are. This is the slow part, which runs off the allocator's thread.

The plan depends on the request alone, so a replay that rebuilds the request repeats the plan.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mrta_ros.fleet.base.link import SAME_PLACE, LastKnownState
from mrta_ros.fleet.protocol import Order, RobotStatus
from mrta_ros.fleet.robot.gauge import rescaled_energy
from mrta_ros.fleet.robot.itinerary import path_energy
from mrta_ros.model.errors import Cancelled
from mrta_ros.model.geometry import concatenate, distance, duration, split, waypoint_at
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Mission, Point, Robot, Task
from mrta_ros.model.plan import Plan, Route, Stop, Waypoint, Waypoints
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import RobotSituation, Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.planner import Planner, WarmStart, search
from mrta_ros.planning.routes import with_ways_home
from mrta_ros.solvers import SearchOptions

# A moving robot is planned from where it will be this much later, when its route arrives.
_LOOKAHEAD_SECONDS = 0.5


@dataclass(frozen=True)
class RobotSnapshot:
    """`status` is the last one heard, and `following` the order that it answers, if any."""

    status: RobotStatus | None
    last_known: LastKnownState | None
    lost: bool
    out: str
    failures: Mapping[Task, str]
    following: Order | None
    failed_to_get_home: bool = False


@dataclass(frozen=True)
class PlanRequest:
    stamp: float
    causes: tuple[str, ...]
    mission: Mission
    mission_stamp: float
    layers: MapLayers
    robots: Mapping[str, RobotSnapshot]
    done: frozenset[Task]
    aborted: bool
    options: SearchOptions
    warm_start: WarmStart | None

    def measuring(self) -> dict[Task, str]:
        """The tasks that robots in service are in the middle of, and who is."""
        return {
            Task(status.site, measurement): name
            for name, robot in self.robots.items()
            if (status := robot.status) and status.mission_id == self.mission.id and not robot.out
            for measurement in status.measurements
        }


class Dispatch(NamedTuple):
    """What a robot is to be sent."""

    robot: Robot
    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class PlanOutcome:
    """`dispatches` leaves out the robots whose present orders are as good as their new routes.

    `stranded` says why there is no route home for a robot that is in service and away from it.
    """

    plan: Plan
    dispatches: Mapping[str, Dispatch]
    stranded: Mapping[str, str] = field(default_factory=dict)


def make_plan(
    planner: Planner,
    request: PlanRequest,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> PlanOutcome:
    mission = request.mission
    robots = [(robot, request.robots[robot.name]) for robot in mission.robots]

    def formulate(lead_ins: Mapping[str, Waypoints]) -> Formulation:
        states = {r.name: _situation(r, snapshot, lead_ins[r.name]) for r, snapshot in robots}
        situation = Situation(states, request.done.union(request.measuring()), request.aborted)
        return planner.formulate(
            mission, request.layers, situation, cancel=cancel, on_progress=on_progress
        )

    grid = request.layers.occupancy
    lead_ins = {robot.name: _lead_in(robot, snapshot, grid) for robot, snapshot in robots}
    formulation = formulate(lead_ins)
    blocked = {
        robot.name: _lead_in(robot, snapshot, grid, along_leg=False)
        for robot, snapshot in robots
        if _is_on_a_leg(snapshot)
        and not formulation.travel.is_clear(robot.name, lead_ins[robot.name])
    }
    if blocked:
        lead_ins |= blocked
        formulation = formulate(lead_ins)

    plan = search(
        formulation, request.options, request.warm_start, cancel=cancel, on_progress=on_progress
    )
    if cancel is not None and cancel.is_set():
        raise Cancelled
    dispatches = {}
    for (robot, snapshot), route in zip(robots, plan.routes, strict=True):
        stops = _from_the_robot(with_ways_home(formulation, route), robot, lead_ins[robot.name])
        dispatch = Dispatch(_as_dispatched(robot, formulation), stops)
        if not _can_carry_on(snapshot, dispatch, formulation):
            dispatches[robot.name] = dispatch
    stranded = {
        robot.name: formulation.stranded[robot.name].removeprefix("cannot get home: ")
        for robot, snapshot in robots
        if robot.name in formulation.stranded and not _is_at_home(robot, snapshot, mission)
    }
    return PlanOutcome(plan, dispatches, stranded)


def _is_at_home(robot: Robot, snapshot: RobotSnapshot, mission: Mission) -> bool:
    place = snapshot.last_known.pose if snapshot.last_known else mission.start_of(robot)
    return not robot.return_home or distance(place, mission.home_of(robot)) <= SAME_PLACE


def _is_on_a_leg(snapshot: RobotSnapshot) -> bool:
    return snapshot.status is not None and len(snapshot.status.ahead) > 1 and not snapshot.out


def _lead_in(
    robot: Robot, snapshot: RobotSnapshot, grid: Grid | None, *, along_leg: bool = True
) -> Waypoints:
    """From the robot to the point that it is planned from. Empty if that is its mission start.

    Costs run between cell centres. Taking the next centre on its present path keeps the rest of
    its route at exactly the planned cost, which a robot with a tight battery depends on.
    """
    if snapshot.last_known is None or snapshot.out:
        return ()
    path: Waypoints = (Waypoint(*snapshot.last_known.pose, speed=robot.speed),)
    if (status := snapshot.status) and along_leg and _is_on_a_leg(snapshot):
        moving = status.state == "driving" and not status.needs_route
        metres = status.ahead[1].speed * _LOOKAHEAD_SECONDS if moving else 0.0
        half_a_step = grid.resolution * math.sqrt(0.5) if grid else 0.0
        path = concatenate(path, split(status.ahead, metres + half_a_step)[0])
    if grid is None:
        return path
    end = path[-1]
    centre = waypoint_at(Point(*grid.centre_of(*grid.cell_at(end.x, end.y)), end.z), end)
    return concatenate(path[:-1] or path, (centre,))


def _situation(robot: Robot, snapshot: RobotSnapshot, lead_in: Waypoints) -> RobotSituation:
    state = RobotSituation(robot.battery, out=snapshot.out, failures=snapshot.failures)
    if (known := snapshot.last_known) is not None:
        state = replace(state, energy=rescaled_energy(known.energy, known.battery, robot.battery))
    if (status := snapshot.status) is not None and status.ready:
        left = max(0.0, state.energy - status.busy_for * robot.energy_per_second * status.drain)
        state = replace(
            state,
            energy=robot.battery if status.state == "recharging" else left,
            elapsed=status.busy_for,
            drain=status.drain,
            failed_sensors=status.failed_sensors,
        )
    if not lead_in:
        return state
    return replace(
        state,
        start=Point(*lead_in[-1][:3]),
        elapsed=state.elapsed + duration(lead_in),
        energy=max(0.0, state.energy - path_energy(lead_in, robot) * state.drain),
    )


def _from_the_robot(route: Route, robot: Robot, lead_in: Waypoints) -> tuple[Stop, ...]:
    if not route.itinerary:
        return ()
    first, *later = route.itinerary
    first = replace(
        first,
        path=concatenate(lead_in, first.path),
        travel_time=first.travel_time + duration(lead_in),
        travel_energy=first.travel_energy + path_energy(lead_in, robot),
    )
    return (first, *later)


def _as_dispatched(robot: Robot, formulation: Formulation) -> Robot:
    """A robot that needs its reserve to get home is let off it, or it would refuse its route."""
    for available in formulation.available_robots:
        if available.robot is robot and available.state.budget(robot) < available.vehicle.energy:
            return replace(robot, reserve=0.0)
    return robot


def _can_carry_on(snapshot: RobotSnapshot, new: Dispatch, formulation: Formulation) -> bool:
    """A new order stops a robot for a moment, so none is sent that would change nothing."""
    order, status = snapshot.following, snapshot.status
    if order is None or status is None or order.dismissed or status.needs_route or snapshot.out:
        return False
    if order.robot != new.robot or order.mission_id != formulation.mission.id:
        return False
    at_a_stop = status.state in ("measuring", "recharging")
    left = list(order.stops[len(order.stops) - status.stops_left + at_a_stop :])
    if not left:
        return len(new.stops) == 1 and new.stops[0].travel_time == 0
    if len(left) != len(new.stops) or not all(map(_same_work, left, new.stops)):
        return False
    if status.ahead:
        left[0] = replace(left[0], path=status.ahead)
    old_time, new_time = (sum(duration(stop.path) for stop in stops) for stops in (left, new.stops))
    return math.isclose(old_time, new_time, rel_tol=0.01) and all(
        formulation.travel.is_clear(new.robot.name, way)
        for stop in left
        for way in (stop.path, stop.way_home)
        if way
    )


def _same_work(old: Stop, new: Stop) -> bool:
    def work(stop: Stop) -> tuple[object, ...]:
        heading = stop.path[-1].heading if stop.face_heading else None
        return stop.kind, stop.site, stop.measurements, stop.dwell, heading

    return work(old) == work(new) and distance(old.path[-1], new.path[-1]) < 1e-6
