"""Tells of alarms: on their topic, and to the plant's webhook."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mrta_ros import msg
from mrta_ros.fleet.alarms.manager import AlarmManager
from mrta_ros.fleet.alarms.webhook import Webhook
from mrta_ros.formats.webhook_file import read_receiver
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.alarm import alarms_to_msg
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.running import FleetNode


class AlarmPublisher:
    """Make it once the journal is open. `errors` and `values` are the allocator's."""

    def __init__(
        self,
        node: FleetNode,
        alarms: AlarmManager,
        errors: dict[str, str],
        values: Mapping[str, Any],
    ) -> None:
        self._node, self._alarms, self._errors = node, alarms, errors
        self._publisher = node.create_latched_publisher(msg.Alarms, topics.ALARMS)
        self._published: int | None = None
        self._webhook = _start_webhook(values) if values["webhook"] else None

    def close(self) -> None:
        if self._webhook is not None:
            self._webhook.close()

    def publish(self) -> None:
        """Only what has changed."""
        alarms, errors = self._alarms, self._errors
        if alarms.changes != self._published:
            self._published, heading = alarms.changes, header(self._node.seconds(), "")
            self._publisher.publish(alarms_to_msg(alarms.standing(), alarms.ended(), heading))
        errors.pop("webhook", None)
        if self._webhook is not None and (trouble := self._webhook.trouble):
            errors["webhook"] = trouble


def _start_webhook(values: Mapping[str, Any]) -> Webhook:
    if not values["journal"]:
        problem = "needs a journal, from which it retries"
        raise InputError(Fault("parameter webhook", problem, "set the parameter journal too"))
    receiver = read_receiver(Path(values["webhook"]).expanduser())
    return Webhook(receiver, Path(values["journal"]).expanduser(), simulated=values["simulated"])
