"""Hears a running fleet's alarms."""

from __future__ import annotations

from mrta_ros import msg
from mrta_ros.model.alarm import Alarm
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_from_msg
from mrta_ros.nodes.remote.fleet_client import FleetClient


class AlarmClient:
    """`standing` has the alarms that were last heard of, or None before any message."""

    def __init__(self, client: FleetClient) -> None:
        self.standing: list[Alarm] | None = None
        self._client = client
        client.node.create_subscription(msg.Alarms, topics.ALARMS, self._on_alarms, topics.LATCHED)

    def await_alarms(self) -> list[Alarm]:
        """An allocator from before there were alarms has no such topic, and none to tell of."""
        client = self._client
        client.await_status()
        if not client.node.count_publishers(client.node.resolve_topic_name(topics.ALARMS)):
            return []
        if not client.spin_until(lambda: self.standing is not None, client.timeout):
            raise client.timed_out("the allocator is running, but its alarms did not arrive")
        return self.standing or []

    def _on_alarms(self, message: msg.Alarms) -> None:
        self.standing = alarms_from_msg(message)
