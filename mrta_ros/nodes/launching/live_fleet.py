"""The look at the ROS graph that keeps a simulation or a replay from starting on a live fleet."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Collection, Iterator
from contextlib import closing

from rclpy.node import Node

from mrta_ros import msg
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.fleet_topics import type_name
from mrta_ros.nodes.remote.fleet_client import FleetClient

# DDS never says that discovery is complete. Nodes usually answer a newcomer at once, but one that
# missed it is found only by its own announcement, which Fast DDS repeats every 3 s.
_DISCOVERY_SECONDS = 3.5
_PAUSES = 70


def refuse_if_in_use(
    namespace: str, *, clock: str = "", velocity_topics: Collection[str] = ()
) -> None:
    """Raises `InputError` if an allocator or an executor runs in `namespace`.

    A launch that will publish a `clock` or `velocity_topics` names them: the first must have no
    publisher yet, and the others no subscriber, which would be a robot's base.
    """
    with closing(FleetClient(namespace, _DISCOVERY_SECONDS)) as client:
        # Many pauses and no deadline: on an overloaded machine they stretch, as discovery does.
        for _ in range(_PAUSES):
            time.sleep(_DISCOVERY_SECONDS / _PAUSES)
        found = [*_fleet_nodes(client.node), *_listeners(client.node, velocity_topics)]
        if clock and client.node.count_publishers(clock):
            found.append(f"another simulator or player publishes {clock}")
    if found:
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        problem = f"is in use ({', '.join(found)}), and this launch would publish into it"
        remedy = "set another ROS_DOMAIN_ID for this launch, or stop what runs there"
        raise InputError(Fault(f"ROS domain {domain}", problem, remedy))


def _fleet_nodes(node: Node) -> Iterator[str]:
    """They are known by their heartbeats, as a node can be given any name."""
    prefix = node.get_namespace().rstrip("/")
    heartbeats = {
        "an allocator": (msg.MissionStatus, f"{prefix}/{topics.MISSION_STATUS}"),
        # The namespace may itself be a robot's.
        "an executor": (msg.RobotStatus, f"{prefix}(/[^/]+)?/{topics.STATUS}"),
    }
    for topic, _ in sorted(node.get_topic_names_and_types()):
        for what, (kind, pattern) in heartbeats.items():
            if re.fullmatch(pattern, topic) and any(
                publisher.topic_type == type_name(kind)
                for publisher in node.get_publishers_info_by_topic(topic)
            ):
                yield f"{what} publishes {topic}"


def _listeners(node: Node, names: Collection[str]) -> Iterator[str]:
    for topic in names:
        for subscriber in node.get_subscriptions_info_by_topic(topic):
            if not subscriber.node_name.startswith("_ros2cli"):  # Such as `ros2 topic echo`.
                yield f"{subscriber.node_name} listens to {topic}"
