"""Topics that come in pairs: a released message on `NAME`, and its wrapper on `NAME_ext`.

Released messages keep their fields for ever, so whatever is new travels in a wrapper whose first
field is the released message. Our nodes work with the wrappers alone. They publish the released
messages too, and wrap those that come from a node of the first release.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile

from mrta_ros import msg
from mrta_ros.nodes import topics
from mrta_ros.nodes.running import FleetNode, unwatched

SUFFIX: Final = "_ext"

WRAPPERS: Final[dict[Any, Any]] = {
    msg.Mission: msg.ExtendedMission,
    msg.Plan: msg.ExtendedPlan,
    msg.MissionStatus: msg.ExtendedMissionStatus,
    msg.MissionRecord: msg.ExtendedRecord,
    msg.Route: msg.ExtendedRoute,
    msg.RobotStatus: msg.ExtendedRobotStatus,
}
_FIRST_FIELDS: Final = {
    wrapper: next(iter(wrapper.get_fields_and_field_types())) for wrapper in WRAPPERS.values()
}


def wrapped(message: Any) -> Any:
    """The wrapper of a released message, with nothing new in it. Any other is left as it is."""
    wrapper = WRAPPERS.get(type(message))
    return message if wrapper is None else wrapper(**{_FIRST_FIELDS[wrapper]: message})


def unwrapped(message: Any) -> Any:
    field = _FIRST_FIELDS.get(type(message))
    return message if field is None else getattr(message, field)


class PairPublisher:
    """Publishes a wrapper, and the released message of type `kind` that is in it."""

    def __init__(
        self, node: FleetNode, kind: type, topic: str, qos: QoSProfile = topics.LATCHED
    ) -> None:
        self._node, self._kind, self._topic, self._qos = node, kind, topic, qos
        # First, so that whoever hears the released topic has already discovered this one.
        self.extended = node.create_latched_publisher(WRAPPERS[kind], topic + SUFFIX, qos)
        self._released: Publisher | None = node.create_latched_publisher(kind, topic, qos)

    @property
    def is_withdrawn(self) -> bool:
        return self._released is None

    def publish(self, wrapper: Any) -> None:
        self.extended.publish(wrapper)
        self.publish_released(unwrapped(wrapper))

    def publish_released(self, message: Any) -> None:
        if self._released is None:
            self._released = self._node.create_latched_publisher(self._kind, self._topic, self._qos)
        self._released.publish(message)

    def withdraw_released(self) -> None:
        """Leave the released topic, and take its latched message away, until the next one."""
        if self._released is not None:
            self._node.destroy_publisher(self._released)
            self._released = None


class PairSubscription:
    """Gives `callback` wrappers: those published, or else the released messages, wrapped."""

    def __init__(
        self,
        node: Node,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile = topics.LATCHED,
    ) -> None:
        self._node, self._kind, self._topic, self._qos = node, kind, topic, qos
        self._callback = callback
        self._extended = node.create_subscription(
            WRAPPERS[kind], topic + SUFFIX, self._on_wrapper, qos, event_callbacks=unwatched()
        )
        self._released: Any = None
        self.listen_to_both()

    def listen_to_both(self) -> None:
        """Call this when the publisher has gone silent: an older one may take its place."""
        if self._released is None:
            self._released = self._node.create_subscription(
                self._kind, self._topic, self._on_released, self._qos
            )

    def _on_wrapper(self, wrapper: Any) -> None:
        if self._released is not None:  # Its copies would only load the Wi-Fi.
            self._node.destroy_subscription(self._released)
            self._released = None
        self._callback(wrapper)

    def _on_released(self, message: Any) -> None:
        if not self._node.count_publishers(self._extended.topic_name):
            self._callback(wrapped(message))


class MissionInput:
    """Sends missions. One that uses nothing new goes on the released topic, for any allocator."""

    def __init__(self, node: Node) -> None:
        self.released = node.create_publisher(msg.Mission, topics.MISSION, topics.LATCHED)
        self.extended = node.create_publisher(
            msg.ExtendedMission, topics.MISSION + SUFFIX, topics.LATCHED
        )

    def publish(self, mission: msg.ExtendedMission) -> None:
        if mission.extension:
            self.extended.publish(mission)
        else:
            self.released.publish(mission.mission)


def subscribe_to_missions(
    node: FleetNode,
    callback: Callable[[msg.ExtendedMission], None],
    qos: QoSProfile = topics.LATCHED,
) -> None:
    """Each mission is sent on only one of the two topics."""
    node.create_subscription(msg.ExtendedMission, topics.MISSION + SUFFIX, callback, qos)
    node.create_subscription(msg.Mission, topics.MISSION, lambda m: callback(wrapped(m)), qos)
