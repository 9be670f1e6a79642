"""The allocator's topics and its service for each robot."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from nav_msgs.msg import Path
from rclpy.publisher import Publisher
from std_srvs.srv import Trigger

from mrta_ros import msg
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.protocol import Order, Reply
from mrta_ros.model.plan import Route
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.plan import path_to_msg
from mrta_ros.nodes.convert.protocol import order_to_msg, reply_to_msg
from mrta_ros.nodes.extended import PairPublisher, PairSubscription
from mrta_ros.nodes.running import FleetNode


class _Channel(NamedTuple):
    route: PairPublisher
    path: Publisher
    reply: Publisher
    status: PairSubscription


class RobotChannels:
    def __init__(
        self,
        node: FleetNode,
        on_status: Callable[[str, msg.ExtendedRobotStatus], None],
        on_gone: Callable[[str, Trigger.Request, Trigger.Response], Trigger.Response],
    ) -> None:
        self._node, self._on_status, self._on_gone = node, on_status, on_gone
        self._channels: dict[str, _Channel] = {}

    def open(self, links: Iterable[RobotLink]) -> None:
        for link in links:
            if link.name not in self._channels:
                self._channels[link.name] = self._channel(link.name)
            elif link.lost:
                self._channels[link.name].status.listen_to_both()

    def send(self, orders: list[Order], frame: str) -> None:
        now, sent = self._node.seconds(), []
        # What robots wait for goes before what only people and older robots do.
        for order in orders:
            channel, message = self._channels[order.robot.name], order_to_msg(order, now, frame)
            channel.route.extended.publish(message)
            sent.append((channel, order, message))
        for channel, order, message in sent:
            channel.route.publish_released(message.route)
            path = () if order.dismissed else Route(order.robot.name, order.stops).path
            channel.path.publish(path_to_msg(path, header(now, frame)))

    def reply(self, replies: Mapping[str, Reply]) -> None:
        for name, reply in replies.items():
            self._channels[name].reply.publish(reply_to_msg(reply, self._node.seconds()))

    def _channel(self, name: str) -> _Channel:
        node, on_status = self._node, partial(self._on_status, name)
        node.create_service(Trigger, f"{name}/{topics.GONE}", partial(self._on_gone, name))
        return _Channel(
            PairPublisher(node, msg.Route, f"{name}/{topics.ROUTE}"),
            node.create_latched_publisher(Path, f"{name}/{topics.PATH}"),
            node.create_latched_publisher(msg.AllocatorReply, f"{name}/{topics.REPLY}"),
            PairSubscription(
                node, msg.RobotStatus, f"{name}/{topics.STATUS}", on_status, topics.HEARTBEAT
            ),
        )
