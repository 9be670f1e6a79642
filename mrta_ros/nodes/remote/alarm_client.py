"""Hears a running fleet's alarms, and acknowledges them."""

from __future__ import annotations

from mrta_ros import msg
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_from_msg
from mrta_ros.nodes.remote.fleet_client import FleetClient
from mrta_ros.srv import Command


class AlarmClient:
    """`standing` has the alarms that were last heard of, or None before any message."""

    def __init__(self, client: FleetClient) -> None:
        self.standing: list[Alarm] | None = None
        self._client = client
        # In this order, so that an allocator whose alarms arrive can answer a command too.
        self._commands = client.node.create_client(Command, topics.COMMAND)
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

    def acknowledge(self, target: str, given_by: str) -> str:
        client = self._client
        self.await_alarms()
        if not client.spin_until(self._commands.service_is_ready, client.timeout):
            raise client.timed_out("the allocator's command service did not appear")
        request = Command.Request(command="acknowledge", target=target, given_by=given_by)
        answer = self._commands.call_async(request)
        if not client.spin_until(answer.done, client.timeout):
            remedy = "see with 'mrta alarms' whether it took effect"
            raise client.timed_out("the allocator did not answer the acknowledgement", remedy)
        if not answer.result().success:
            raise InputError(Fault("--acknowledge", answer.result().message))
        return str(answer.result().message)

    def _on_alarms(self, message: msg.Alarms) -> None:
        self.standing = alarms_from_msg(message)
