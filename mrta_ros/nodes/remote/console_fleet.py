"""The console's fleet, over DDS."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from mrta_ros import msg, srv
from mrta_ros.console.fleet import Answer, FleetView, NoAllocator
from mrta_ros.fleet.base.inputs import Layer
from mrta_ros.model.errors import InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_from_msg
from mrta_ros.nodes.convert.common import json_object, stamp_from_msg
from mrta_ros.nodes.convert.grid import grid_from_msg
from mrta_ros.nodes.convert.mission import extended_mission_from_msg
from mrta_ros.nodes.convert.plan import plan_from_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg
from mrta_ros.nodes.extended import SUFFIX
from mrta_ros.nodes.remote.live_record import LiveRecord

_Changes = dict[str, Any]


class ConsoleFleet:
    """A `Fleet`. One thread spins `node`, and another, the server's, calls the methods.

    Messages stay serialised until `view` wants them, so a console that nobody looks at costs next
    to nothing, and one that falls behind skips to the latest.

    An allocator that is `in_process` is never lost, although it is silent while its clock stands.
    """

    def __init__(self, node: Node, *, map_topic: str = "", in_process: bool = False) -> None:
        self._in_process = in_process
        self._heard_at: float | None = None
        self._unread: dict[str, Callable[[], _Changes]] = {}
        self._latest = FleetView()
        self._requests: SimpleQueue[tuple[srv.Command.Request, Future[Answer]]] = SimpleQueue()
        self._wake = node.create_guard_condition(self._send_requests)
        # Before the subscriptions, so that an allocator whose status arrives has discovered it.
        self._client = node.create_client(srv.Command, topics.COMMAND)
        self._record = LiveRecord(node)
        layers = {**topics.LAYERS, "occupancy": map_topic or topics.LAYERS["occupancy"]}
        subscriptions: list[tuple[type, str, Callable[[Any], _Changes]]] = [
            (msg.ExtendedMissionStatus, topics.MISSION_STATUS + SUFFIX, _read_status),
            (msg.Alarms, topics.ALARMS, lambda m: {"alarms": alarms_from_msg(m)}),
            (msg.ExtendedMission, topics.ACTIVE_MISSION + SUFFIX, _read_mission),
            (msg.ExtendedPlan, topics.PLAN + SUFFIX, _read_plan),
            *((OccupancyGrid, t, partial(self._read_grid, layer)) for layer, t in layers.items()),
        ]
        for kind, topic, read in subscriptions:
            keep = partial(self._keep, kind, topic, read)
            node.create_subscription(kind, topic, keep, topics.LATCHED, raw=True)

    def view(self) -> FleetView:
        heard_at = self._heard_at  # First, so that it is never newer than the status.
        for topic in list(self._unread):
            with suppress(InputError):  # The allocator refuses it too, and says why.
                self._latest = replace(self._latest, **self._unread.pop(topic)())
        if heard_at is None:
            return self._latest
        view = replace(self._latest, silence=0 if self._in_process else time.monotonic() - heard_at)
        if view.status.state in ("waiting", "planning"):  # The rest is an earlier allocator's.
            return replace(view, mission=None, routes=())
        return replace(view, record=self._record.tasks(view.status))

    def ask(
        self, command: str, target: str, given_by: str, arguments: Mapping[str, Any]
    ) -> Future[Answer]:
        request = srv.Command.Request(
            command=command, target=target, given_by=given_by, extension=json.dumps(arguments)
        )
        answer: Future[Answer] = Future()
        self._requests.put((request, answer))
        self._wake.trigger()
        return answer

    def _keep(self, kind: type, topic: str, read: Callable[[Any], _Changes], data: bytes) -> None:
        self._unread[topic] = lambda: read(deserialize_message(data, kind))
        if kind is msg.ExtendedMissionStatus:
            self._heard_at = time.monotonic()

    def _read_grid(self, layer: Layer, message: OccupancyGrid) -> _Changes:
        return {"layers": replace(self._latest.layers, **{layer: grid_from_msg(message)})}

    def _send_requests(self) -> None:
        while not self._requests.empty():
            request, answer = self._requests.get()
            if not answer.set_running_or_notify_cancel():
                continue
            if self._client.service_is_ready():
                self._client.call_async(request).add_done_callback(partial(_pass_on, answer))
            else:
                problem = "the allocator's command service is not found (an old one has none)"
                answer.set_exception(NoAllocator(problem))


def _pass_on(answer: Future[Answer], call: Any) -> None:
    response = call.result()
    try:
        answer.set_result(
            Answer(response.success, response.message, json_object(response.extension))
        )
    except InputError as error:
        answer.set_result(Answer(False, f"the allocator's answer is malformed: {error}"))


def _read_status(wrapper: msg.ExtendedMissionStatus) -> _Changes:
    stamp = stamp_from_msg(wrapper.status.header.stamp)
    return {"status": mission_status_from_msg(wrapper), "stamp": stamp}


def _read_mission(wrapper: msg.ExtendedMission) -> _Changes:
    return {"mission": extended_mission_from_msg(wrapper)}


def _read_plan(wrapper: msg.ExtendedPlan) -> _Changes:
    return {"routes": plan_from_msg(wrapper.plan).routes}
