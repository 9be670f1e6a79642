"""Plans, and the stops and paths in them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from mrta_ros import msg
from mrta_ros.fleet.base.request import PlanRequest
from mrta_ros.formats.plan_file import (
    later_fields,
    trajectories_from_dict,
    trajectory_to_lists,
    with_later_fields,
)
from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Plan, Route, Search, Stop, Unassigned, Waypoint, Waypoints
from mrta_ros.nodes.convert.common import header, json_object, pose_to_msg, stamp_to_msg


def waypoints_to_msg(path: Waypoints) -> list[msg.Waypoint]:
    return [
        msg.Waypoint(
            x=float(x), y=float(y), z=float(z), heading=float(yaw), speed=float(speed), required=via
        )
        for x, y, z, yaw, speed, via in path
    ]


def waypoints_from_msg(path: list[msg.Waypoint]) -> Waypoints:
    return tuple(Waypoint(w.x, w.y, w.z, w.heading, w.speed, w.required) for w in path)


def path_to_msg(path: Waypoints, heading: Header) -> Path:
    poses = [PoseStamped(header=heading, pose=pose_to_msg(Pose(*point[:4]))) for point in path]
    return Path(header=heading, poses=poses)


def stop_to_msg(stop: Stop) -> msg.Stop:
    return msg.Stop(
        kind=stop.kind,
        site=stop.site,
        measurements=list(stop.measurements),
        dwell=float(stop.dwell),
        path=waypoints_to_msg(stop.path),
        face_heading=stop.face_heading,
        travel_time=float(stop.travel_time),
        travel_energy=float(stop.travel_energy),
        arrival=float(stop.arrival),
        energy=float(stop.energy),
        way_home=waypoints_to_msg(stop.way_home),
        energy_home=float(stop.energy_home),
    )


def stop_from_msg(message: msg.Stop) -> Stop:
    return Stop(
        message.kind,
        waypoints_from_msg(message.path),
        site=message.site,
        measurements=tuple(message.measurements),
        dwell=message.dwell,
        face_heading=message.face_heading,
        travel_time=message.travel_time,
        travel_energy=message.travel_energy,
        arrival=message.arrival,
        energy=message.energy,
        way_home=waypoints_from_msg(message.way_home),
        energy_home=message.energy_home,
    )


def stops_extension(stops: Iterable[Stop]) -> list[dict[str, Any]] | None:
    """What `Stop.msg` has no field for, if any of the stops has some."""
    later = [later_fields(stop) for stop in stops]
    return later if any(later) else None


def unassigned_to_msg(entry: Unassigned) -> msg.UnassignedTask:
    return msg.UnassignedTask(
        site=entry.site, measurement=entry.measurement, cause=entry.cause, reason=entry.reason
    )


def unassigned_from_msg(message: msg.UnassignedTask) -> Unassigned:
    return Unassigned(message.site, message.measurement, message.cause, message.reason)


def plan_to_msg(plan: Plan, heading: Header, mission_id: str) -> msg.Plan:
    search = plan.search
    return msg.Plan(
        header=heading,
        mission_id=mission_id,
        objective=plan.objective,
        cost=float(plan.cost),
        lower_bound=float(plan.lower_bound),
        optimal=bool(plan.optimal),
        routes=[
            msg.PlannedRoute(
                robot=route.robot,
                stops=[stop_to_msg(stop) for stop in route.itinerary],
                time=float(route.time),
                energy=float(route.energy),
            )
            for route in plan.routes
        ],
        unassigned=[unassigned_to_msg(entry) for entry in plan.unassigned],
        warnings=list(plan.warnings),
        search=msg.Search(
            solver=search.solver,
            seed=search.seed,
            iterations=search.iterations,
            threads=search.threads,
            seconds=float(search.seconds),
        ),
    )


def adopted_plan_to_msg(plan: Plan, request: PlanRequest, number: int) -> msg.Plan:
    """A plan that the fleet runs on, with what a replay needs to make it again."""
    layers, mission = request.layers, request.mission
    message = plan_to_msg(plan, header(request.stamp, mission.frame), mission.id)
    message.number = number
    message.causes = list(request.causes)
    message.mission_stamp = stamp_to_msg(request.mission_stamp)
    grids = (layers.occupancy, layers.keepout, layers.speed)
    message.map_digests = [grid.digest if grid else "" for grid in grids]
    message.basis = [
        msg.RobotBasis(
            robot=name,
            executor_id=robot.status.executor_id if robot.status else "",
            sequence=robot.status.sequence if robot.status else 0,
            lost=robot.lost,
        )
        for name, robot in request.robots.items()
    ]
    return message


def extended_plan_to_msg(plan: Plan, message: msg.Plan) -> msg.ExtendedPlan:
    """The wrapper of a plan's `message`, with the trajectories."""
    trajectories = {route.robot: trajectory_to_lists(route.trajectory) for route in plan.routes}
    added: dict[str, object] = {"trajectories": trajectories}
    if stops := stops_extension(stop for route in plan.routes for stop in route.itinerary):
        added["stops"] = stops
    return msg.ExtendedPlan(plan=message, extension=json.dumps(added))


def extended_plan_from_msg(wrapper: msg.ExtendedPlan) -> Plan:
    """The plan with its trajectories. Raises `InputError` if they are malformed."""
    plan, added = plan_from_msg(wrapper.plan), json_object(wrapper.extension)
    found = trajectories_from_dict(added.get("trajectories", {}))
    released = [stop for route in plan.routes for stop in route.itinerary]
    stops = iter(with_later_fields(released, added.get("stops"), "extension.stops"))
    routes = (
        Route(route.robot, tuple(islice(stops, len(route.itinerary))), found.get(route.robot, ()))
        for route in plan.routes
    )
    return replace(plan, routes=tuple(routes))


def plan_from_msg(message: msg.Plan) -> Plan:
    search = message.search
    return Plan(
        objective=message.objective,
        cost=message.cost,
        lower_bound=message.lower_bound,
        optimal=message.optimal,
        routes=tuple(Route(r.robot, tuple(map(stop_from_msg, r.stops))) for r in message.routes),
        unassigned=tuple(map(unassigned_from_msg, message.unassigned)),
        search=Search(
            search.solver, search.seed, search.iterations, search.threads, search.seconds
        ),
        warnings=tuple(message.warnings),
    )
