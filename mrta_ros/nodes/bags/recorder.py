"""Writes what a node hears of a fleet into a rosbag2, on that node's clock."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Final

from rclpy.qos import QoSProfile
from rosbags import interfaces
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from mrta_ros.nodes.bags.definitions import definition, type_hash
from mrta_ros.nodes.bags.fleet_topics import Topic, fleet_topics, type_name
from mrta_ros.nodes.running import FleetNode

# Every distribution since Humble reads this version. Humble cannot parse the QoS of version 9.
_METADATA_VERSION: Final = 8
_NO_LIMIT = interfaces.QosTime(0, 0)


class Recorder:
    """In the bag, the node's namespace becomes the root."""

    def __init__(self, node: FleetNode, robots: Iterable[str], path: Path) -> None:
        self._clock = node.get_clock()
        self._writer = Writer(path, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
        # Inside MCAP's chunks, where every reader undoes it. Heartbeats repeat one another.
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        self._connections: dict[str, interfaces.Connection] = {}
        for name, topic in fleet_topics(robots).items():
            write = partial(self._write, name, topic)
            node.create_subscription(topic.kind, name, write, topic.recorded, raw=True)

    def close(self) -> None:
        self._writer.close()

    def _write(self, name: str, topic: Topic, data: bytes) -> None:
        if name not in self._connections:
            self._connections[name] = self._writer.add_connection(
                f"/{name}",
                type_name(topic.kind),
                msgdef=definition(topic.kind),
                rihs01=type_hash(topic.kind),
                # Without this a player publishes volatile, which no latched subscriber hears.
                offered_qos_profiles=[_profile(topic.offered)],
            )
        self._writer.write(self._connections[name], self._clock.now().nanoseconds, data)


def _profile(qos: QoSProfile) -> interfaces.Qos:
    return interfaces.Qos(
        history=interfaces.QosHistory[qos.history.name],
        depth=qos.depth,
        reliability=interfaces.QosReliability[qos.reliability.name],
        durability=interfaces.QosDurability[qos.durability.name],
        deadline=_NO_LIMIT,
        lifespan=_NO_LIMIT,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=_NO_LIMIT,
        avoid_ros_namespace_conventions=False,
    )
