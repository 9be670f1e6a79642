"""A mission's status and its record."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import lru_cache

from std_msgs.msg import Header

from mrta_ros import msg
from mrta_ros.fleet.status import MissionStatus, Overdue, RobotSummary
from mrta_ros.model import fields
from mrta_ros.model.errors import InputError
from mrta_ros.model.record import TaskRecord, TaskResult
from mrta_ros.nodes.convert.common import (
    json_object,
    pose_from_msg,
    pose_to_msg,
    stamp_from_msg,
    stamp_to_msg,
)
from mrta_ros.nodes.convert.extension import extension_of
from mrta_ros.nodes.convert.plan import unassigned_from_msg, unassigned_to_msg
from mrta_ros.nodes.convert.protocol import extended_result_from_msg, result_from_msg, result_to_msg

_overdue = fields.list_of(
    fields.record(
        Overdue,
        dict.fromkeys(("site", "measurement"), fields.text)
        | dict.fromkeys(("age", "every"), fields.number),
        {"reason": fields.text},
        ignore_unknown=True,
    )
)


def mission_status_to_msg(status: MissionStatus, heading: Header) -> msg.ExtendedMissionStatus:
    message = msg.MissionStatus(
        header=heading,
        mission_id=status.mission_id,
        state=status.state,
        detail=status.detail,
        aborted=status.aborted,
        awaits_map=status.awaits_map,
        replanning=status.replanning,
        tasks_total=status.tasks_total,
        tasks_done=status.tasks_done,
        replans=status.replans,
        not_done=[unassigned_to_msg(entry) for entry in status.not_done],
        robots=[_summary_to_msg(robot) for robot in status.robots],
        errors=list(status.errors),
        mission_stamp=stamp_to_msg(status.mission_stamp),
    )
    waits = {robot.robot: robot.waits_for for robot in status.robots if robot.waits_for}
    added = {
        "waits_for": waits,
        "warnings": status.warnings,
        "taken_out": [robot.robot for robot in status.robots if robot.taken_out],
        "recurs": status.recurs,
        "started": status.started,
        "overdue": [vars(entry) for entry in status.overdue],
    }
    added = {key: value for key, value in added.items() if value}
    return msg.ExtendedMissionStatus(status=message, extension=json.dumps(added) if added else "")


def mission_status_from_msg(wrapper: msg.ExtendedMissionStatus) -> MissionStatus:
    message = wrapper.status
    try:
        added = json_object(wrapper.extension)
    except InputError:
        added = {}  # The rest of the status is still worth showing.
    waits = added["waits_for"] if isinstance(added.get("waits_for"), dict) else {}
    taken_out = _texts(added.get("taken_out"))
    return MissionStatus(
        message.mission_id,
        message.state,
        message.detail,
        aborted=message.aborted,
        awaits_map=message.awaits_map,
        replanning=message.replanning,
        tasks_total=message.tasks_total,
        tasks_done=message.tasks_done,
        replans=message.replans,
        not_done=tuple(map(unassigned_from_msg, message.not_done)),
        robots=tuple(
            _summary_from_msg(r, _texts(waits.get(r.robot)), taken_out=r.robot in taken_out)
            for r in message.robots
        ),
        errors=tuple(message.errors),
        mission_stamp=stamp_from_msg(message.mission_stamp),
        warnings=_texts(added.get("warnings")),
        recurs=bool(added.get("recurs")),
        started=fields.as_number(added.get("started")) or 0.0,
        overdue=_overdue(added.get("overdue", ()), "", []),
    )


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(str, value)) if isinstance(value, list) else ()


def record_to_msg(
    mission_id: str, records: Sequence[TaskRecord], heading: Header
) -> msg.ExtendedRecord:
    tasks = [_task_to_msg(record) for record in records]
    files = {
        index: attachments
        for index, record in enumerate(records)
        if record.result and (attachments := record.result.reading.attachments)
    }
    return msg.ExtendedRecord(
        extension=extension_of(attachments=files or None),
        record=msg.MissionRecord(header=heading, mission_id=mission_id, tasks=tasks),
        simulated=[i for i, task in enumerate(records) if task.result and task.result.simulated],
    )


def record_from_msg(wrapper: msg.ExtendedRecord) -> list[TaskRecord]:
    simulated = set(wrapper.simulated)
    try:
        files = json_object(wrapper.extension).get("attachments")
    except InputError:
        files = None

    def result_of(index: int, message: msg.TaskResult) -> TaskResult:
        own = files.get(str(index)) if isinstance(files, dict) else None
        if own is None:
            return result_from_msg(message, index in simulated)
        extension = extension_of(attachments=own)
        whole = msg.ExtendedResult(
            result=message, simulated=index in simulated, extension=extension
        )
        return extended_result_from_msg(whole).result

    return [
        TaskRecord(
            task.site,
            task.measurement,
            task.state,
            task.robot,
            task.reason,
            result_of(index, task.result[0]) if task.result else None,
        )
        for index, task in enumerate(wrapper.record.tasks)
    ]


@lru_cache(maxsize=16384)  # Few tasks change from one record to the next.
def _task_to_msg(record: TaskRecord) -> msg.TaskRecord:
    return msg.TaskRecord(
        site=record.site,
        measurement=record.measurement,
        state=record.state,
        robot=record.robot,
        reason=record.reason,
        result=[] if record.result is None else [result_to_msg(record.result)],
    )


def _summary_to_msg(robot: RobotSummary) -> msg.RobotSummary:
    return msg.RobotSummary(
        robot=robot.robot,
        state=robot.state,
        detail=robot.detail,
        pose=[] if robot.pose is None else [pose_to_msg(robot.pose)],
        energy=float(robot.energy),
        battery=float(robot.battery),
        site=robot.site,
        stops_left=robot.stops_left,
        tasks_done=robot.tasks_done,
    )


def _summary_from_msg(
    message: msg.RobotSummary, waits_for: tuple[str, ...], *, taken_out: bool
) -> RobotSummary:
    return RobotSummary(
        message.robot,
        message.state,
        message.detail,
        pose_from_msg(message.pose[0]) if message.pose else None,
        message.energy,
        message.battery,
        message.site,
        message.stops_left,
        message.tasks_done,
        waits_for,
        taken_out,
    )
