"""The places that a robot's pose can come from.

A pose's age is the time since it came, never its stamp's, which is by another clock.
"""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from std_srvs.srv import Empty

from mrta_ros.fleet.robot.sensing.estimator import Fix
from mrta_ros.model.geometry import Pose
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import yaw_from_msg
from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.drivers.optional import require
from mrta_ros.nodes.running import FleetNode

_POSE_TYPES = {
    "geometry_msgs/msg/PoseWithCovarianceStamped": PoseWithCovarianceStamped,
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "nav_msgs/msg/Odometry": Odometry,
}
_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_TREE = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC_TREE = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def _on_the_ground(position: Any, rotation: Any) -> Pose:
    # The height of base_link, or of a ramp, is no distance from a stop.
    return Pose(position.x, position.y, 0.0, yaw_from_msg(rotation))


class TopicPose:
    """Subscribes once there is a publisher, with that one's type and quality of service.

    A subscription that did not fit would hear nothing, and say nothing about it.
    """

    def __init__(self, node: FleetNode, topic: str, *, steady: bool) -> None:
        self.name = checked_name(node, "pose.topic", topic)
        self.fix: Fix | None = None
        self.trouble = f"nothing publishes {self.name}"
        self._node, self._steady = node, steady
        self._subscription: Any = None
        self._amcl = None if steady else node.create_client(Empty, "request_nomotion_update")
        self._refreshing: Any = None

    def poll(self, now: float) -> None:
        if self._subscription is not None:
            return
        publishers = self._node.get_publishers_info_by_topic(self.name)
        usable = [each for each in publishers if each.topic_type in _POSE_TYPES]
        if usable:
            latched = not self._steady and all(_is_latched(each.qos_profile) for each in usable)
            self._subscription = self._node.create_subscription(
                _POSE_TYPES[usable[0].topic_type],
                self.name,
                self._on_pose,
                topics.LATCHED if latched else _NEWEST,
            )
            hint = "" if self._steady else "; has the localiser had its initial pose?"
            self.trouble = f"nothing has come on {self.name}{hint}"
        elif publishers:
            kinds = ", ".join(_POSE_TYPES)
            self.trouble = f"{self.name} is a {publishers[0].topic_type}, not one of {kinds}"

    def may_be_silent(self) -> bool:
        return not self._steady and bool(self._node.get_publishers_info_by_topic(self.name))

    def refresh(self) -> None:
        if self._amcl is not None and self._amcl.service_is_ready():
            if self._refreshing is not None:
                self._amcl.remove_pending_request(self._refreshing)
            self._refreshing = self._amcl.call_async(Empty.Request())

    def _on_pose(self, message: Any) -> None:
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        here = _on_the_ground(pose.position, pose.orientation)
        self.fix = Fix(here, message.header.frame_id, self._node.seconds())


def _is_latched(qos: QoSProfile) -> bool:
    reliable = qos.reliability == ReliabilityPolicy.RELIABLE
    return bool(reliable and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL)


class TreePose:
    """Has its own subscriptions, as tf2's listener would take /tf and not the robot's tf."""

    def __init__(self, node: FleetNode, topic: str, base_frame: str) -> None:
        otherwise = "set pose.source to pose or odometry"
        tf2 = require("tf2_ros", "pose.source", "tf", otherwise)
        kind = require("tf2_msgs.msg", "pose.source", "tf", otherwise).TFMessage
        self._topic = checked_name(node, "pose.topic", topic)
        self.name = f"the transform to {base_frame} on {self._topic}"
        self.fix: Fix | None = None
        self.trouble = ""
        self._node, self._base_frame = node, base_frame.lstrip("/")
        self._buffer, self._not_found = tf2.Buffer(), tf2.TransformException
        self._stamp: Any = None
        self._polled_at = 0.0
        node.create_subscription(kind, self._topic, self._on_moving, _TREE)
        node.create_subscription(kind, f"{self._topic}_static", self._on_static, _STATIC_TREE)

    def poll(self, now: float) -> None:
        if now < self._polled_at:
            # After a simulation's reset the buffer would refuse all that follows as too old.
            self._buffer.clear()
        self._polled_at, frame = now, self._node.frame.lstrip("/")
        try:
            found = self._buffer.lookup_transform_core(frame, self._base_frame, Time())
        except self._not_found as error:
            self.fix = None
            self.trouble = (
                f"no transform from {frame} to {self._base_frame} on {self._topic}; has the "
                f"localiser had its initial pose? TF says: {error}"
                if self._node.count_publishers(self._topic)
                else f"nothing publishes {self._topic}; pose.topic names the tree's topic"
            )
            return
        # The stamp is that of the chain's oldest link, so it stands still when any link does.
        if self.fix is None or (found.header.stamp, frame) != (self._stamp, self.fix.frame):
            self._stamp, transform = found.header.stamp, found.transform
            self.fix = Fix(_on_the_ground(transform.translation, transform.rotation), frame, now)

    def may_be_silent(self) -> bool:
        return False

    def refresh(self) -> None:
        """The tree is always up to date."""

    def _on_moving(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform(transform, self._topic)

    def _on_static(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, self._topic)
