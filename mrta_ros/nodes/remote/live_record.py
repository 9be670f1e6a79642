"""A fleet's record, kept up to date at little cost.

The whole record is published for each new reading, and decoding thousands of tasks twice a second
would take a core from the planner. So readings are entered as they come, and a large record is
decoded only now and then, or when the status shows that more than readings has changed.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from itertools import count
from typing import Final

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from mrta_ros import msg
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.mission import Task
from mrta_ros.model.record import TaskRecord
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.protocol import extended_result_from_msg
from mrta_ros.nodes.convert.record import record_from_msg
from mrta_ros.nodes.extended import SUFFIX

_NEW_READINGS: Final = QoSProfile(depth=200)
_SHARE_OF_TIME: Final = 0.05
# A record may arrive after the status that goes with it.
_LAG_SECONDS: Final = 0.4


class LiveRecord:
    """One thread spins `node`, and another calls `tasks`. Numbers keep the order of arrival."""

    def __init__(self, node: Node) -> None:
        self._numbers = count(1)
        self._unread: deque[tuple[int, bytes]] = deque(maxlen=1)
        self._readings: deque[tuple[int, msg.ExtendedResult]] = deque(maxlen=_NEW_READINGS.depth)
        self._tasks: Sequence[TaskRecord] = ()
        self._mission_id, self._entered = "", 0
        self._summary: object = None
        self._rest_until = self._hurry_until = 0.0
        topic = topics.MISSION_RECORD + SUFFIX
        node.create_subscription(
            msg.ExtendedRecord, topic, self._on_record, topics.LATCHED, raw=True
        )
        node.create_subscription(
            msg.ExtendedResult, topics.READINGS, self._on_reading, _NEW_READINGS
        )

    def tasks(self, status: MissionStatus) -> Sequence[TaskRecord]:
        """The same object as last time, unless something has changed."""
        now = time.monotonic()
        summary = status.mission_id, status.replans, len(status.not_done), len(status.overdue)
        if summary != self._summary:
            self._summary, self._hurry_until = summary, now + _LAG_SECONDS
        if self._unread and not self._hurry_until < now < self._rest_until:
            self._decode()
        self._enter_readings()
        return self._tasks

    def _on_record(self, data: bytes) -> None:
        self._unread.append((next(self._numbers), data))

    def _on_reading(self, message: msg.ExtendedResult) -> None:
        self._readings.append((next(self._numbers), message))

    def _decode(self) -> None:
        start = time.thread_time()
        self._entered, data = self._unread.pop()
        wrapper = deserialize_message(data, msg.ExtendedRecord)
        self._mission_id, self._tasks = wrapper.record.mission_id, record_from_msg(wrapper)
        self._rest_until = time.monotonic() + (time.thread_time() - start) / _SHARE_OF_TIME

    def _enter_readings(self) -> None:
        done = {}
        for number, message in self._readings.copy():
            if number > self._entered:
                self._entered = number
                mission_id, result = extended_result_from_msg(message)
                if result.reading.done and mission_id == self._mission_id:
                    done[result.task] = TaskRecord(*result.task, "done", result.robot, "", result)
        if done:
            self._tasks = [done.get(Task(t.site, t.measurement), t) for t in self._tasks]
