"""Fills a `History` from messages, whether they come from topics or from a bag."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile

from mrta_ros import msg
from mrta_ros.fleet.history import History, PlanEvent
from mrta_ros.model.errors import InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_from_msg
from mrta_ros.nodes.convert.common import stamp_from_msg
from mrta_ros.nodes.convert.grid import grid_from_msg
from mrta_ros.nodes.convert.mission import extended_mission_from_msg
from mrta_ros.nodes.convert.plan import extended_plan_from_msg
from mrta_ros.nodes.convert.protocol import extended_result_from_msg, status_from_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg, record_from_msg
from mrta_ros.nodes.extended import SUFFIX, PairSubscription, subscribe_to_missions, wrapped
from mrta_ros.nodes.running import FleetNode

if TYPE_CHECKING:
    from mrta_ros.nodes.bags.bag import Bag

_LAYER_OF_TOPIC = {topic: layer for layer, topic in topics.LAYERS.items()}
# A plan or a record may be followed by the next before it has been read.
_EVERY_LATCHED = QoSProfile(depth=20, durability=topics.LATCHED.durability)


def history_of_bag(bag: Bag) -> History:
    history = History()
    feed = HistoryFeed(history)
    messages = [(e, name) for name in bag.topics.keys() - {topics.TRACE} for e in bag.topics[name]]
    for entry, topic in sorted(messages, key=lambda message: message[0].place):
        feed.receive(topic, entry.decode_whole(), entry.time / 1e9)
    return history


class HistoryFeed:
    def __init__(self, history: History) -> None:
        self._history = history
        self._node: FleetNode | None = None
        self._robots: set[str] = set()

    def subscribe(self, node: FleetNode) -> None:
        """Listen in the node's namespace and on its clock, to robots too as missions name them."""
        self._node = node
        subscribe_to_missions(node, partial(self._hear, topics.MISSION), _EVERY_LATCHED)
        self._listen(msg.Mission, topics.ACTIVE_MISSION, _EVERY_LATCHED)
        node.create_subscription(
            msg.ExtendedPlan, topics.PLAN + SUFFIX, partial(self._hear, topics.PLAN), _EVERY_LATCHED
        )
        self._listen(msg.MissionRecord, topics.MISSION_RECORD, _EVERY_LATCHED)
        self._listen(msg.MissionStatus, topics.MISSION_STATUS, topics.LATCHED)
        for kind, topic, qos in (
            (msg.ExtendedResult, topics.READINGS, topics.STREAM),
            (msg.Alarms, topics.ALARMS, _EVERY_LATCHED),
        ):
            node.create_subscription(kind, topic, partial(self._hear, topic), qos)
        for topic in topics.LAYERS.values():
            node.create_subscription(
                OccupancyGrid, topic, partial(self._hear, topic), topics.LATCHED
            )

    def receive(self, topic: str, message: Any, time: float) -> None:
        """`topic` is relative. What the allocator would refuse, or never hear, is passed over."""
        with suppress(InputError):
            self._receive(topic, wrapped(message), time)

    def _receive(self, topic: str, message: Any, time: float) -> None:
        history = self._history
        if isinstance(message, msg.ExtendedRobotStatus):
            status = status_from_msg(message)
            history.compare_clocks(stamp_from_msg(message.status.header.stamp), time, status.robot)
            history.add_robot_status(status, time)
        elif isinstance(message, msg.ExtendedResult):
            history.add_reading(*extended_result_from_msg(message))
        elif isinstance(message, msg.Alarms):
            history.add_alarms(alarms_from_msg(message, ended=True))
        elif isinstance(message, msg.ExtendedMissionStatus):
            history.compare_clocks(stamp_from_msg(message.status.header.stamp), time)
            history.add_mission_status(mission_status_from_msg(message), time)
        elif isinstance(message, msg.ExtendedRecord):
            history.add_record(message.record.mission_id, record_from_msg(message), time)
        elif isinstance(message, msg.ExtendedPlan):
            plan = message.plan
            event = PlanEvent(time, tuple(plan.causes), extended_plan_from_msg(message))
            history.add_plan(event, plan.mission_id, stamp_from_msg(plan.mission_stamp))
        elif isinstance(message, msg.ExtendedMission):
            mission = extended_mission_from_msg(message)
            history.add_mission(mission, stamp_from_msg(message.mission.header.stamp))
            for name in {robot.name for robot in mission.robots} - self._robots:
                self._robots.add(name)
                self._listen(msg.RobotStatus, f"{name}/{topics.STATUS}", topics.HEARTBEAT)
        elif isinstance(message, OccupancyGrid) and topic in _LAYER_OF_TOPIC:
            history.add_layer(_LAYER_OF_TOPIC[topic], grid_from_msg(message))

    def _listen(self, kind: type, topic: str, qos: QoSProfile) -> None:
        if self._node is not None:
            PairSubscription(self._node, kind, topic, partial(self._hear, topic), qos)

    def _hear(self, topic: str, message: Any) -> None:
        assert self._node is not None
        self.receive(topic, message, self._node.seconds())
