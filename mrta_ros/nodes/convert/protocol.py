"""Routes, robots' statuses, and the results in them."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, TypeVar, get_args

from mrta_ros import msg
from mrta_ros.fleet.protocol import (
    Clearance,
    MissionResult,
    MissionTime,
    Order,
    Progress,
    Reply,
    ResultPage,
    RobotState,
    RobotStatus,
    Service,
    Track,
)
from mrta_ros.formats.plan_file import with_later_fields
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.plan import StopKind, Waypoints
from mrta_ros.model.record import Outcome, Reading, TaskResult
from mrta_ros.nodes.convert.common import (
    header,
    json_object,
    point_from_msg,
    point_to_msg,
    pose_from_msg,
    pose_to_msg,
    stamp_from_msg,
    stamp_to_msg,
)
from mrta_ros.nodes.convert.mission import robot_from_msg, robot_to_msg
from mrta_ros.nodes.convert.plan import (
    stop_from_msg,
    stop_to_msg,
    stops_extension,
    waypoints_from_msg,
    waypoints_to_msg,
)


@dataclass(frozen=True)
class _RobotKeys:
    """What `Robot.msg` has no field for."""

    energy_per_second: float = 0.0
    return_home: bool = True


@dataclass(frozen=True)
class _Basis:
    results_known: int = 0


_Part = TypeVar("_Part", Clearance, MissionTime, Progress, Track, _Basis, _RobotKeys)


def reading_from_msg(message: msg.Reading) -> Reading:
    outcome, detail = message.outcome, message.detail
    if outcome not in get_args(Outcome):
        outcome, detail = "failed", f"unknown outcome '{outcome}'; use those of Reading.msg"
    return Reading(message.measurement, outcome, tuple(message.values), message.unit, detail)


@lru_cache(maxsize=4096)  # Heartbeats and records repeat results.
def result_to_msg(result: TaskResult) -> msg.TaskResult:
    reading = result.reading
    return msg.TaskResult(
        stamp=stamp_to_msg(result.stamp),
        robot=result.robot,
        site=result.site,
        position=point_to_msg(result.position),
        reading=msg.Reading(
            measurement=reading.measurement,
            outcome=reading.outcome,
            values=list(reading.values),
            unit=reading.unit,
            detail=reading.detail,
        ),
    )


def result_from_msg(message: msg.TaskResult, simulated: bool = False) -> TaskResult:
    return TaskResult(
        stamp_from_msg(message.stamp),
        message.robot,
        message.site,
        point_from_msg(message.position),
        reading_from_msg(message.reading),
        simulated,
    )


def status_to_msg(status: RobotStatus, stamp: float, frame: str) -> msg.ExtendedRobotStatus:
    message = msg.RobotStatus(
        header=header(stamp, frame),
        robot=status.robot,
        executor_id=status.executor_id,
        sequence=status.sequence,
        mission_id=status.mission_id,
        revision=status.revision,
        state=status.state,
        detail=status.detail,
        pose=[] if status.pose is None else [pose_to_msg(status.pose)],
        energy=float(status.energy),
        battery=float(status.battery),
        drain=float(status.drain),
        failed_sensors=sorted(status.failed_sensors),
        site=status.site,
        measurements=list(status.measurements),
        busy_for=float(status.busy_for),
        ahead=waypoints_to_msg(status.ahead),
        stops_left=status.stops_left,
        needs_route=status.needs_route,
    )
    page = status.page
    return msg.ExtendedRobotStatus(
        status=message,
        protocol=status.protocol,
        service=status.service,
        results=[
            msg.ExtendedResult(
                result=result_to_msg(result), mission_id=mission_id, simulated=result.simulated
            )
            for mission_id, result in page.results
        ],
        results_after=page.after,
        results_through=page.through,
        results_total=page.total,
        extension=_extension(progress=status.progress),
    )


def status_from_msg(wrapper: msg.ExtendedRobotStatus) -> RobotStatus:
    """Raises `InputError` for a status that cannot be planned from."""
    message = wrapper.status
    status = RobotStatus(
        message.robot,
        message.executor_id,
        message.sequence,
        message.state,
        mission_id=message.mission_id,
        revision=message.revision,
        detail=message.detail,
        pose=pose_from_msg(message.pose[0]) if message.pose else None,
        energy=message.energy,
        battery=message.battery,
        drain=message.drain,
        failed_sensors=frozenset(message.failed_sensors),
        site=message.site,
        measurements=tuple(message.measurements),
        busy_for=message.busy_for,
        ahead=waypoints_from_msg(message.ahead),
        stops_left=message.stops_left,
        needs_route=message.needs_route,
        page=_page_from_msg(wrapper),
        service=wrapper.service,
        protocol=max(1, wrapper.protocol),
        progress=_part(json_object(wrapper.extension), "progress", Progress),
        stamp=stamp_from_msg(message.header.stamp),
    )
    states = get_args(RobotState)
    _require(status.state in states, "state", status.state, "one of " + ", ".join(states))
    _require(status.service in get_args(Service), "service", status.service, "in, out or nothing")
    _require(bool(status.executor_id), "executor_id", "", "an id")
    _require(status.revision < 2**63, "revision", status.revision, "that of its route")
    _require(_finite(status.pose or ()), "pose", status.pose, "finite numbers")
    _require(_drivable(status.ahead), "ahead", status.ahead, "finite numbers")
    _require(status.energy >= 0, "energy", status.energy, "0 or more")
    _require(status.battery >= 0, "battery", status.battery, "0 or more")
    _require(0 < status.drain < math.inf, "drain", status.drain, "a number above 0")
    _require(0 <= status.busy_for < math.inf, "busy_for", status.busy_for, "0 or more")
    return status


def _page_from_msg(wrapper: msg.ExtendedRobotStatus) -> ResultPage:
    status = wrapper.status
    results = [MissionResult(status.mission_id, result_from_msg(each)) for each in status.results]
    results += [
        MissionResult(each.mission_id, result_from_msg(each.result, each.simulated))
        for each in wrapper.results
    ]
    numbers = wrapper.results_after, wrapper.results_through, wrapper.results_total
    return ResultPage(tuple(results), *numbers)


def reply_to_msg(reply: Reply, stamp: float) -> msg.AllocatorReply:
    return msg.AllocatorReply(
        header=header(stamp, ""),
        executor_id=reply.executor_id,
        results_received=reply.results_received,
        results_stored=reply.results_stored,
        extension=_extension(clearance=reply.clearance, time=reply.time),
    )


def reply_from_msg(message: msg.AllocatorReply) -> Reply:
    """Raises `InputError` for a malformed extension."""
    added = json_object(message.extension)
    return Reply(
        message.executor_id,
        message.results_received,
        message.results_stored,
        _part(added, "clearance", Clearance),
        _part(added, "time", MissionTime),
    )


def order_to_msg(order: Order, stamp: float, frame: str) -> msg.ExtendedRoute:
    route = msg.Route(
        header=header(stamp, frame),
        mission_id=order.mission_id,
        revision=order.revision,
        executor_id=order.executor_id,
        robot=robot_to_msg(order.robot),
        paused=order.paused,
        dismissed=order.dismissed,
        stops=[stop_to_msg(stop) for stop in order.stops],
        stops_revision=order.stops_revision,
        last_pose=pose_to_msg(order.last_pose),
        last_energy=float(order.last_energy),
    )
    keys = _RobotKeys(order.robot.energy_per_second, order.robot.return_home)
    extension = _extension(
        robot=None if keys == _RobotKeys() else keys,
        track=order.track,
        basis=_Basis(order.results_known) if order.results_known else None,
        stops=stops_extension(order.stops),
    )
    return msg.ExtendedRoute(route=route, out_of_service=order.out_of_service, extension=extension)


def order_from_msg(wrapper: msg.ExtendedRoute) -> Order:
    """Raises `InputError` for a route that cannot be followed."""
    message, added = wrapper.route, json_object(wrapper.extension)
    keys = _part(added, "robot", _RobotKeys) or _RobotKeys()
    released = [stop_from_msg(stop) for stop in message.stops]
    order = Order(
        message.mission_id,
        message.revision,
        message.executor_id,
        replace(robot_from_msg(message.robot), **vars(keys)),
        with_later_fields(released, added.get("stops"), "extension.stops"),
        message.stops_revision,
        pose_from_msg(message.last_pose),
        message.last_energy,
        paused=message.paused,
        dismissed=message.dismissed,
        out_of_service=wrapper.out_of_service,
        track=_part(added, "track", Track),
        results_known=(_part(added, "basis", _Basis) or _Basis()).results_known,
    )
    _require(_finite(order.last_pose), "last_pose", order.last_pose, "finite numbers")
    for index, stop in enumerate(order.stops):
        field = f"stops[{index}]"
        _require(stop.kind in get_args(StopKind), f"{field}.kind", stop.kind, "one of Stop.msg")
        sound = bool(stop.path) and _drivable(stop.path) and _drivable(stop.way_home)
        _require(sound, f"{field}.path", stop.path, "at least one waypoint, all finite")
        figures = (stop.dwell, stop.travel_energy, stop.not_before)
        _require(_finite(figures), f"{field} dwell and energy", figures, "finite numbers")
    return order


def _extension(**parts: object) -> str:
    given = {key: part for key, part in parts.items() if part is not None}
    return json.dumps(given, default=vars) if given else ""


def _part(extension: dict[str, Any], key: str, kind: type[_Part]) -> _Part | None:
    """Each of its fields must be there. Those that a later release may add are passed over."""
    if (data := extension.get(key)) is None:
        return None
    _require(isinstance(data, dict), f"extension.{key}", data, "a JSON object")
    for field in fields(kind):
        value, item = data.get(field.name), f"extension.{key}.{field.name}"
        if field.type == "bool":
            _require(isinstance(value, bool), item, value, "true or false")
        elif field.type == "str":
            _require(isinstance(value, str), item, value, "text")
        else:
            is_number = type(value) is int or (type(value) is float and field.type == "float")
            _require(is_number and 0 <= value < 2**63, item, value, "a number, 0 or more")
    return kind(**{field.name: data[field.name] for field in fields(kind)})


def _finite(values: Iterable[float]) -> bool:
    return all(map(math.isfinite, values))


def _drivable(path: Waypoints) -> bool:
    return all(_finite(point[:4]) and point.speed >= 0 for point in path)


def _require(holds: bool, field: str, value: object, wanted: str) -> None:
    if not holds:
        raise InputError(Fault(field, f"is {value!r:.80}", f"send {wanted}"))
