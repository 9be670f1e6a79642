"""Publishes plans, and gives way on `plan` to a Nav2 that runs in the allocator's namespace."""

from __future__ import annotations

from mrta_ros import msg
from mrta_ros.nodes import topics
from mrta_ros.nodes.extended import SUFFIX, PairPublisher
from mrta_ros.nodes.running import FleetNode

_OUR_TYPE = "mrta_ros/msg/Plan"


class PlanPublisher:
    """ROS tools refuse a topic with two types. Ours stays on it only while it has a subscriber."""

    def __init__(self, node: FleetNode) -> None:
        self._node, self._name = node, node.resolve_topic_name(topics.PLAN)
        self._pair = PairPublisher(node, msg.Plan, topics.PLAN)
        self._last: msg.Plan | None = None

    def publish(self, plan: msg.ExtendedPlan) -> None:
        self._last = plan.plan
        self._pair.extended.publish(plan)
        if not self._pair.is_withdrawn:
            self._pair.publish_released(plan.plan)

    def review(self) -> None:
        node = self._node
        others = {p.topic_type for p in node.get_publishers_info_by_topic(self._name)} - {_OUR_TYPE}
        in_the_way = bool(others) and not any(
            each.topic_type == _OUR_TYPE
            for each in node.get_subscriptions_info_by_topic(self._name)
        )
        if in_the_way and not self._pair.is_withdrawn:
            self._pair.withdraw_released()
            node.get_logger().info(
                f"{self._name} also has a {min(others)}, so plans go there only while a node "
                f"subscribes to them; all are on {self._name}{SUFFIX}"
            )
        elif not in_the_way and self._pair.is_withdrawn and self._last is not None:
            self._pair.publish_released(self._last)
