"""The topics that a bag of a fleet holds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import BatteryState

from mrta_ros import msg
from mrta_ros.nodes import topics
from mrta_ros.nodes.extended import SUFFIX, WRAPPERS

_RECORDER_DEPTH = 1000


class Topic(NamedTuple):
    """`offered` is the quality of service of our publisher."""

    kind: Any
    offered: QoSProfile

    @property
    def latched(self) -> bool:
        return bool(self.offered.durability == DurabilityPolicy.TRANSIENT_LOCAL)

    @property
    def recorded(self) -> QoSProfile:
        """Deep, because a latched topic too may get several messages before one is read."""
        return QoSProfile(depth=_RECORDER_DEPTH, durability=self.offered.durability)


BASE_TOPICS = {
    topics.MISSION: Topic(msg.Mission, topics.LATCHED),
    **{name: Topic(OccupancyGrid, topics.LATCHED) for name in topics.LAYERS.values()},
    topics.ACTIVE_MISSION: Topic(msg.Mission, topics.LATCHED),
    topics.PLAN: Topic(msg.Plan, topics.LATCHED),
    topics.MISSION_STATUS: Topic(msg.MissionStatus, topics.LATCHED),
    topics.MISSION_RECORD: Topic(msg.MissionRecord, topics.LATCHED),
    topics.READINGS: Topic(msg.ExtendedResult, topics.STREAM),
    topics.ALARMS: Topic(msg.Alarms, topics.LATCHED),
    topics.TRACE: Topic(msg.Trace, topics.BACKLOG),
}

ROBOT_TOPICS = {
    topics.STATUS: Topic(msg.RobotStatus, topics.BACKLOG),
    topics.ROUTE: Topic(msg.Route, topics.LATCHED),
    topics.PATH: Topic(Path, topics.LATCHED),
    topics.REPLY: Topic(msg.AllocatorReply, topics.LATCHED),
    "odom": Topic(Odometry, QoSProfile(depth=10)),
    "battery_state": Topic(BatteryState, QoSProfile(depth=10)),
}


def fleet_topics(robots: Iterable[str]) -> dict[str, Topic]:
    """By their names relative to the allocator."""
    of_robots = {
        f"{robot}/{name}": topic for robot in robots for name, topic in ROBOT_TOPICS.items()
    }
    return with_wrappers(BASE_TOPICS | of_robots)


def with_wrappers(released: dict[str, Topic]) -> dict[str, Topic]:
    return released | {
        name + SUFFIX: topic._replace(kind=WRAPPERS[topic.kind])
        for name, topic in released.items()
        if topic.kind in WRAPPERS
    }


def type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
