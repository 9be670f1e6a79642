"""A plan from where the robots are. It is the slow part, and runs off the allocator's thread."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from dataclasses import replace

from mrta_ros.fleet.base import traffic_routes
from mrta_ros.fleet.base.arrivals import in_mission_time
from mrta_ros.fleet.base.link import SAME_PLACE
from mrta_ros.fleet.base.request import Dispatch, PlanOutcome, PlanRequest, RobotSnapshot
from mrta_ros.fleet.protocol import Track
from mrta_ros.fleet.robot.gauge import rescaled_energy
from mrta_ros.fleet.robot.itinerary import path_energy
from mrta_ros.model.errors import Cancelled, InputError
from mrta_ros.model.geometry import Pose, concatenate, distance, duration, split, waypoint_at
from mrta_ros.model.mission import Mission, Point, Robot
from mrta_ros.model.plan import Route, Stop, Waypoint, Waypoints
from mrta_ros.model.progress import OnProgress
from mrta_ros.model.situation import Obstacle, RobotSituation, Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.planner import Planned, Planner
from mrta_ros.planning.routes import with_ways_home
from mrta_ros.traffic.spacing import in_traffic

# A moving robot is planned from where it will be this much later, when its route arrives.
_LOOKAHEAD_SECONDS = 0.5


def make_plan(
    planner: Planner,
    request: PlanRequest,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> PlanOutcome:
    mission = request.mission if request.traffic else replace(request.mission, traffic=False)
    if request.leaving:
        try:
            with_leaving = replace(mission, robots=(*mission.robots, *request.leaving))
            return _make_plan(planner, request, with_leaving, cancel, on_progress)
        except InputError:
            pass  # Their homes may not be on this mission's map. They are obstacles, then.
    return _make_plan(planner, request, mission, cancel, on_progress)


def _make_plan(
    planner: Planner,
    request: PlanRequest,
    mission: Mission,
    cancel: threading.Event | None,
    on_progress: OnProgress | None,
) -> PlanOutcome:
    obstacles = tuple(traffic_routes.obstacles(request, planner.parked(mission, request.layers)))
    situation = _fleet_situation(request, obstacles)
    # The robots that are planned from their poses, as they cannot drive on along their paths.
    halted: set[str] = set()
    while True:
        lead_ins = {
            r.name: _lead_in(r, request, along_leg=r.name not in halted) for r in mission.robots
        }
        states = {r.name: _situation(r, request, lead_ins[r.name]) for r in mission.robots}
        planned = planner.plan(
            mission,
            request.layers,
            replace(situation, robots=states),
            request.options,
            request.warm_start,
            cancel=cancel,
            on_progress=on_progress,
        )
        if cancel is not None and cancel.is_set():
            raise Cancelled
        blocked = {
            route.robot
            for route in planned.plan.routes
            if _cannot_drive(lead_ins[route.robot], route, request, planned.formulation)
        }
        if blocked <= halted:
            return _outcome(request, planned, lead_ins, halted)
        halted |= blocked


def _fleet_situation(request: PlanRequest, obstacles: tuple[Obstacle, ...]) -> Situation:
    measuring = request.measuring()
    return Situation(
        settled=request.done.union(measuring),
        aborted=request.aborted,
        obstacles=obstacles,
        now=request.now,
        epoch=request.epoch,
        read_at=request.read_at,
        urgent={
            task: doubted
            for task, doubted in request.urgent.items()
            if task not in measuring or measuring[task] in doubted
        },
        memory=request.memory,
        closed=request.closed,
        charge_margin=request.charge_margin,
    )


def _cannot_drive(
    lead_in: Waypoints, route: Route, request: PlanRequest, formulation: Formulation
) -> bool:
    if route.robot not in request.claims:
        may_be_blocked = _is_on_a_leg(request.robots[route.robot])
    elif len(lead_in) > 1 and not route.itinerary:
        return True
    else:
        may_be_blocked = len(lead_in) > 1 and request.inputs_changed
    return may_be_blocked and not formulation.travel.is_clear(route.robot, lead_in)


def _outcome(
    request: PlanRequest, planned: Planned, lead_ins: Mapping[str, Waypoints], halted: set[str]
) -> PlanOutcome:
    formulation, plan = planned.formulation, planned.plan
    mission, routes = formulation.mission, {route.robot: route for route in plan.routes}
    robots = {robot.name: robot for robot in (*request.leaving, *mission.robots)}
    dispatches, courses = {}, {}
    for name, robot in robots.items():
        snapshot, claim = request.robots[name], request.claims.get(name)
        route = routes.get(name, Route(name))
        route = (
            traffic_routes.with_waits(route, formulation)
            if claim
            else with_ways_home(formulation, route)
        )
        stops = in_mission_time(_from_the_robot(route, robot, lead_ins.get(name, ())), request.now)
        known = snapshot.last_known.pose if snapshot.last_known else Pose(*mission.start_of(robot))
        start = Pose(*stops[0].path[0][:4]) if stops else known
        dispatch = Dispatch(_as_dispatched(robot, formulation), stops, start)
        if claim is None:
            is_news = not _can_carry_on(request, dispatch, formulation)
        else:
            track = claim.track if claim.track and stops and name not in halted else Track(0, 0, 0)
            dispatch = dispatch._replace(track=replace(track, margin=mission.traffic_margin))
            courses[name] = traffic_routes.course_of(dispatch, route.trajectory)
            is_news = not traffic_routes.stays_at_rest(snapshot, dispatch, mission)
        if is_news:
            dispatches[name] = dispatch
    traffic_robots = tuple(
        replace(robot, start=mission.start_of(robot), home=mission.home_of(robot))
        for robot in robots.values()
        if in_traffic(mission, robot)
    )
    # The routes of robots that are leaving come last, and are not the mission's.
    plan = replace(plan, routes=plan.routes[: len(request.mission.robots)])
    stranded = _stranded(request, planned)
    return PlanOutcome(
        plan, dispatches, stranded, courses, traffic_robots, planned.memory, planned.replan_at
    )


def _stranded(request: PlanRequest, planned: Planned) -> dict[str, str]:
    mission, without_route = planned.formulation.mission, planned.formulation.stranded
    planned_for = {robot.name for robot in mission.robots}
    stranded = {}
    for robot in (*mission.robots, *(r for r in request.leaving if r.name not in planned_for)):
        snapshot, why = request.robots[robot.name], without_route.get(robot.name, "")
        if robot.name not in planned_for and not snapshot.out:
            why = "it has left the mission, in which its home cannot be planned for"
        if why and not _is_at_home(robot, snapshot, mission):
            stranded[robot.name] = why.removeprefix("cannot get home: ")
    return stranded | dict(planned.kept_from_home)


def _is_at_home(robot: Robot, snapshot: RobotSnapshot, mission: Mission) -> bool:
    place = snapshot.last_known.pose if snapshot.last_known else mission.start_of(robot)
    return not robot.return_home or distance(place, mission.home_of(robot)) <= SAME_PLACE


def _is_on_a_leg(snapshot: RobotSnapshot) -> bool:
    return snapshot.status is not None and len(snapshot.status.ahead) > 1 and not snapshot.out


def _lead_in(robot: Robot, request: PlanRequest, *, along_leg: bool) -> Waypoints:
    """From the robot to the point that it is planned from. Empty if that is its mission start.

    Costs run between cell centres. Taking the next centre on its present path keeps the rest of
    its route at exactly the planned cost, which a robot with a tight battery depends on.
    """
    snapshot, grid = request.robots[robot.name], request.layers.occupancy
    if snapshot.last_known is None or snapshot.out:
        return ()
    if (claim := request.claims.get(robot.name)) is not None:
        return (along_leg and claim.ahead) or traffic_routes.standing_place(robot, snapshot)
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


def _situation(robot: Robot, request: PlanRequest, lead_in: Waypoints) -> RobotSituation:
    snapshot, claim = request.robots[robot.name], request.claims.get(robot.name)
    barred = dict(snapshot.barred_chargers)
    if snapshot.failed_to_get_home:
        barred[""] = "has not been reached"
    state = RobotSituation(
        robot.battery, out=snapshot.out, failures=snapshot.failures, barred_chargers=barred
    )
    if (known := snapshot.last_known) is not None:
        state = replace(state, energy=rescaled_energy(known.energy, known.battery, robot.battery))
    if (status := snapshot.status) is not None and status.ready:
        left = max(0.0, state.energy - status.busy_for * robot.energy_per_second * status.drain)
        state = replace(
            state,
            energy=robot.battery if status.state == "recharging" and status.is_committed else left,
            elapsed=status.busy_for,
            drain=status.drain,
            failed_sensors=status.failed_sensors,
        )
    if not lead_in:
        return state
    return replace(
        state,
        start=Point(*lead_in[-1][:3]),
        claim=lead_in,
        elapsed=state.elapsed + duration(lead_in) + (claim.delay if claim else 0.0),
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
        if available.robot is robot and available.uses_reserve:
            return replace(robot, reserve=0.0)
    return robot


def _can_carry_on(request: PlanRequest, new: Dispatch, formulation: Formulation) -> bool:
    """A new order stops a robot for a moment, so none is sent that would change nothing."""
    snapshot = request.robots[new.robot.name]
    order, status = snapshot.following, snapshot.status
    if order is None or status is None or order.dismissed or status.needs_route or snapshot.out:
        return False
    if order.track or order.robot != new.robot or order.mission_id != formulation.mission.id:
        return False
    if order.chargers != formulation.mission.chargers:
        return False
    at_a_stop = status.is_committed  # A partial charge is planned anew, from the present energy.
    left = list(order.stops[len(order.stops) - status.stops_left + at_a_stop :])
    if not left:
        return len(new.stops) == 1 and new.stops[0].travel_time == 0
    if len(left) != len(new.stops) or not all(map(_same_work, left, new.stops)):
        return False
    if status.ahead:
        left[0] = replace(left[0], path=status.ahead)
    old_time, new_time = (sum(duration(stop.path) for stop in stops) for stops in (left, new.stops))
    if not math.isclose(old_time, new_time, rel_tol=0.01):
        return False
    return not request.inputs_changed or all(
        formulation.travel.is_clear(new.robot.name, way)
        for stop in left
        for way in (stop.path, stop.way_home)
        if way
    )


def _same_work(old: Stop, new: Stop) -> bool:
    def work(stop: Stop) -> tuple[object, ...]:
        heading = stop.path[-1].heading if stop.face_heading else None
        return (
            stop.kind,
            stop.site,
            stop.charger,
            stop.measurements,
            stop.dwell,
            stop.charge_to,
            heading,
        )

    as_early = math.isclose(old.not_before, new.not_before, abs_tol=1e-3)
    return as_early and work(old) == work(new) and distance(old.path[-1], new.path[-1]) < 1e-6
