"""Asks a running allocator for its past readings and alarms."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mrta_ros.model.alarm import Alarm, alarms_of_events, occurrences
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.events import Event
from mrta_ros.model.record import TaskResult, result_from_dict
from mrta_ros.nodes.convert.common import json_object
from mrta_ros.nodes.remote.alarm_client import AlarmClient
from mrta_ros.nodes.remote.fleet_client import FleetClient

_ROWS_AT_ONCE = 200
"""The allocator does nothing else while it answers."""


class PastClient:
    """`complete` turns false if the allocator has forgotten some, as it does without a journal."""

    def __init__(self, client: FleetClient) -> None:
        self.complete = True
        self._client = client
        self._standing = AlarmClient(client).await_alarms()

    def readings(self, mission_id: str, since: float, until: float, site: str) -> list[TaskResult]:
        limits = {"since": since, "until": until}
        limits = {name: stamp for name, stamp in limits.items() if math.isfinite(stamp)}
        rows = self._rows("readings", site, mission_id=mission_id, **limits)
        return [result_from_dict(row) for row in rows]

    def alarms(self) -> list[Alarm]:
        events = (Event(**row) for row in self._rows("events", ""))
        return occurrences([*self._standing, *alarms_of_events(events)])

    def attachment_folder(self) -> Path:
        return Path(self._ask("attachment_folder", "")["folder"])

    def _rows(self, question: str, target: str, **arguments: Any) -> Iterator[dict[str, Any]]:
        after = 0
        while True:
            answer = self._ask(question, target, after=after, limit=_ROWS_AT_ONCE, **arguments)
            self.complete &= answer["complete"]
            for row in answer[question]:
                after = row.pop("number")
                yield row
            if len(answer[question]) < _ROWS_AT_ONCE:
                return

    def _ask(self, question: str, target: str, **arguments: Any) -> dict[str, Any]:
        response = self._client.ask(question, target, **arguments)
        if not response.success:
            raise InputError(Fault(question, response.message))
        return json_object(response.extension)
