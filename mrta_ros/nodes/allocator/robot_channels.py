"""The allocator's topics to and from each robot."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from nav_msgs.msg import Path
from rclpy.publisher import Publisher

from mrta_ros import msg
from mrta_ros.fleet.protocol import Order
from mrta_ros.model.plan import Route
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.plan import path_to_msg
from mrta_ros.nodes.convert.protocol import order_to_msg
from mrta_ros.nodes.running import FleetNode


class RobotChannels:
    def __init__(self, node: FleetNode, on_status: Callable[[str, msg.RobotStatus], None]) -> None:
        self._node, self._on_status = node, on_status
        self._routes: dict[str, Publisher] = {}
        self._paths: dict[str, Publisher] = {}

    def open(self, robots: Iterable[str]) -> None:
        node = self._node
        for name in robots:
            if name in self._routes:
                continue
            self._routes[name] = node.create_latched_publisher(msg.Route, f"{name}/{topics.ROUTE}")
            self._paths[name] = node.create_latched_publisher(Path, f"{name}/{topics.PATH}")
            node.create_subscription(
                msg.RobotStatus,
                f"{name}/{topics.STATUS}",
                partial(self._on_status, name),
                topics.HEARTBEAT,
            )

    def send(self, orders: list[Order], frame: str) -> None:
        now = self._node.seconds()
        # All routes go before any path: robots wait for the first, only people for the second.
        for order in orders:
            self._routes[order.robot.name].publish(order_to_msg(order, now, frame))
        for order in orders:
            path = () if order.dismissed else Route(order.robot.name, order.stops).path
            self._paths[order.robot.name].publish(path_to_msg(path, header(now, frame)))
