"""Keeps a simulation's mission and maps from a real fleet that shares its namespace."""

from __future__ import annotations

from std_msgs.msg import Empty

from mrta_ros.nodes import topics
from mrta_ros.nodes.parameters import Parameter
from mrta_ros.nodes.running import FleetNode

SIMULATED = Parameter(
    "simulated",
    False,
    "Whether the node is part of a simulation. Simulated and real nodes do not heed each other.",
)


def announce_simulation(node: FleetNode) -> None:
    """Call this before making other publishers, as DDS announces a node's publishers in order."""
    node.create_latched_publisher(Empty, topics.SIMULATION)


def simulation_is_near(node: FleetNode) -> bool:
    return bool(node.count_publishers(node.resolve_topic_name(topics.SIMULATION)))
