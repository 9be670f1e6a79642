"""Routes, robots' statuses, and the results in them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import get_args

from mrta_ros import msg
from mrta_ros.fleet.protocol import (
    Clearance,
    Grant,
    MissionResult,
    MissionTime,
    Order,
    Progress,
    Reply,
    ResultPage,
    RobotState,
    RobotStatus,
    Service,
    Ticket,
    Track,
)
from mrta_ros.formats.plan_file import with_later_fields
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import integer, list_of, number, record, text
from mrta_ros.model.mission import Charger, Point
from mrta_ros.model.plan import StopKind, Waypoints
from mrta_ros.model.record import Attachment, Outcome, Reading, TaskResult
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
from mrta_ros.nodes.convert.extension import extension_of, part_of, require, value_of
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


def extended_result_to_msg(entry: MissionResult) -> msg.ExtendedResult:
    mission_id, result = entry
    return msg.ExtendedResult(
        result=result_to_msg(result),
        mission_id=mission_id,
        simulated=result.simulated,
        extension=extension_of(attachments=result.reading.attachments or None),
    )


def extended_result_from_msg(message: msg.ExtendedResult) -> MissionResult:
    """A malformed list of attachments costs those, and not the reading."""
    result = result_from_msg(message.result, message.simulated)
    if not message.extension:
        return MissionResult(message.mission_id, result)
    try:
        files = value_of(json_object(message.extension), "attachments", list_of(_attachment))
        reading = replace(result.reading, attachments=files or ())
    except InputError as error:
        notes = (result.reading.detail, f"its attachments were refused: {error!s:.200}")
        reading = replace(result.reading, detail="; ".join(filter(None, notes)))
    return MissionResult(message.mission_id, replace(result, reading=reading))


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
        results=list(map(extended_result_to_msg, page.results)),
        results_after=page.after,
        results_through=page.through,
        results_total=page.total,
        extension=extension_of(
            progress=status.progress,
            ticket=status.ticket if status.ticket != Ticket() else None,
            resting_for=status.resting_for,
            failed_chargers=sorted(status.failed_chargers) or None,
        ),
    )


def status_from_msg(wrapper: msg.ExtendedRobotStatus) -> RobotStatus:
    """Raises `InputError` for a status that cannot be planned from."""
    message, added = wrapper.status, json_object(wrapper.extension)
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
        progress=part_of(added, "progress", Progress),
        ticket=part_of(added, "ticket", Ticket) or Ticket(),
        resting_for=value_of(added, "resting_for", number),
        failed_chargers=frozenset(value_of(added, "failed_chargers", list_of(text)) or ()),
        stamp=stamp_from_msg(message.header.stamp),
    )
    if others := {entry.result.robot for entry in status.page.results} - {status.robot}:
        problem = f"has a reading of {min(others)!r:.60}"
        raise InputError(Fault("results", problem, "a robot may report only its own"))
    states = get_args(RobotState)
    require(status.state in states, "state", status.state, "one of " + ", ".join(states))
    require(status.service in get_args(Service), "service", status.service, "in, out or nothing")
    require(bool(status.executor_id), "executor_id", "", "an id")
    require(status.revision < 2**63, "revision", status.revision, "that of its route")
    require(_finite(status.pose or ()), "pose", status.pose, "finite numbers")
    require(_drivable(status.ahead), "ahead", status.ahead, "finite numbers")
    require(status.energy >= 0, "energy", status.energy, "0 or more")
    require(status.battery >= 0, "battery", status.battery, "0 or more")
    require(0 < status.drain < math.inf, "drain", status.drain, "a number above 0")
    require(0 <= status.busy_for < math.inf, "busy_for", status.busy_for, "0 or more")
    resting_for = status.resting_for or 0.0
    require(0 <= resting_for < math.inf, "extension.resting_for", resting_for, "0 or more")
    return status


def _page_from_msg(wrapper: msg.ExtendedRobotStatus) -> ResultPage:
    status = wrapper.status
    results = [MissionResult(status.mission_id, result_from_msg(each)) for each in status.results]
    results += map(extended_result_from_msg, wrapper.results)
    numbers = wrapper.results_after, wrapper.results_through, wrapper.results_total
    return ResultPage(tuple(results), *numbers)


def reply_to_msg(reply: Reply, stamp: float) -> msg.AllocatorReply:
    return msg.AllocatorReply(
        header=header(stamp, ""),
        executor_id=reply.executor_id,
        results_received=reply.results_received,
        results_stored=reply.results_stored,
        extension=extension_of(clearance=reply.clearance, time=reply.time, grant=reply.grant),
    )


def reply_from_msg(message: msg.AllocatorReply) -> Reply:
    """Raises `InputError` for a malformed extension."""
    added = json_object(message.extension)
    return Reply(
        message.executor_id,
        message.results_received,
        message.results_stored,
        part_of(added, "clearance", Clearance),
        part_of(added, "time", MissionTime),
        part_of(added, "grant", Grant),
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
    extension = extension_of(
        robot=None if keys == _RobotKeys() else keys,
        track=order.track,
        chargers=list(map(_charger_to_dict, order.chargers)) or None,
        basis=_Basis(order.results_known) if order.results_known else None,
        stops=stops_extension(order.stops),
    )
    return msg.ExtendedRoute(route=route, out_of_service=order.out_of_service, extension=extension)


def order_from_msg(wrapper: msg.ExtendedRoute) -> Order:
    """Raises `InputError` for a route that cannot be followed."""
    message, added = wrapper.route, json_object(wrapper.extension)
    keys = part_of(added, "robot", _RobotKeys) or _RobotKeys()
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
        track=part_of(added, "track", Track),
        chargers=value_of(added, "chargers", list_of(_charger)) or (),
        results_known=(part_of(added, "basis", _Basis) or _Basis()).results_known,
    )
    require(_finite(order.last_pose), "last_pose", order.last_pose, "finite numbers")
    for index, stop in enumerate(order.stops):
        field = f"stops[{index}]"
        require(stop.kind in get_args(StopKind), f"{field}.kind", stop.kind, "one of Stop.msg")
        sound = bool(stop.path) and _drivable(stop.path) and _drivable(stop.way_home)
        require(sound, f"{field}.path", stop.path, "at least one waypoint, all finite")
        if (refuge := stop.refuge) is not None:
            sound = bool(refuge.path) and _drivable(refuge.path) and refuge.energy >= 0
            require(sound, f"{field}.refuge", refuge, "a finite path and its energy")
        require(stop.charge_to > -math.inf, f"{field}.charge_to", stop.charge_to, "an energy")
        figures = (stop.dwell, stop.travel_energy, stop.not_before)
        require(_finite(figures), f"{field} dwell and energy", figures, "finite numbers")
    return order


def _charger_to_dict(charger: Charger) -> dict[str, object]:
    return {key: value for key, value in vars(charger).items() if value is not None}


def _position(value: object, field: str, faults: list[Fault]) -> Point:
    figures = list_of(number)(value, field, faults)
    require(len(figures) == 3 and _finite(figures), field, value, "x, y and z")
    return Point(*figures)


def _checked_attachment(sha256: str, size: int, **names: str) -> Attachment:
    """The hash names a file in the store."""
    require(bool(re.fullmatch("[0-9a-f]{64}", sha256)), "sha256", sha256, "64 hexadecimal digits")
    require(0 <= size < 2**63, "size", size, "a number of bytes")
    return Attachment(sha256, size, **names)


_attachment = record(
    _checked_attachment,
    {"sha256": text, "size": integer},
    {"name": text, "media_type": text},
    ignore_unknown=True,
)
_charger = record(
    Charger,
    {"name": text, "position": _position},
    {"heading": number, "robots": list_of(text), "dock_id": text, "dock_type": text},
    ignore_unknown=True,
)


def _finite(values: Iterable[float]) -> bool:
    return all(map(math.isfinite, values))


def _drivable(path: Waypoints) -> bool:
    return all(_finite(point[:4]) and point.speed >= 0 for point in path)
