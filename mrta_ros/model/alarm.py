"""An alarm: what was read, what the fleet did about it, and who has seen it."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from mrta_ros.model.events import Event
from mrta_ros.model.mission import Task
from mrta_ros.model.plan import Unassigned

Condition = Literal["above", "below", "rise", "invalid"]
"""`invalid` is a reading that its rule cannot judge: no number, or one in another unit."""

Confirmation = Literal["", "pending", "confirmed", "contradicted", "inconclusive"]
AlarmState = Literal["unacknowledged", "acknowledged", "returned", "normal"]


@dataclass(frozen=True)
class Alarm:
    """One rule's alarm at one site. Its times are stamps of the allocator's clock.

    `text` and `robot` tell of the reading that raised it, and `value` is the latest. If it is
    raised again before it has been acknowledged, it keeps its `id`, and `count` rises.
    `confirmed_by` repeated the reading, with the outcome in `confirmation`. The `survey` of those
    sites ended at `surveyed_at`. `not_done` is the part of the response that no robot can do.
    """

    id: str
    rule: str
    site: str
    measurement: str
    severity: str
    condition: Condition
    text: str
    value: float
    unit: str
    robot: str
    raised: float
    mission_id: str = ""
    count: int = 1
    cleared_at: float | None = None
    acknowledged_by: str = ""
    acknowledged_at: float | None = None
    confirmation: Confirmation = ""
    confirmed_by: str = ""
    confirmed_at: float | None = None
    survey: tuple[str, ...] = ()
    surveyed_at: float | None = None
    closed_radius: float = 0.0
    not_done: tuple[Unassigned, ...] = ()

    @property
    def task(self) -> Task:
        return Task(self.site, self.measurement)

    @property
    def occurrence(self) -> tuple[str, int, float]:
        """Tells one raising from all others, even of an allocator that had no journal."""
        return self.id, self.count, round(self.raised, 3)

    @property
    def active(self) -> bool:
        return self.cleared_at is None

    @property
    def acknowledged(self) -> bool:
        return self.acknowledged_at is not None

    @property
    def confirmed(self) -> bool:
        return self.confirmation == "confirmed"

    @property
    def state(self) -> AlarmState:
        """As in ISA-18.2, where `returned` is back to normal but not yet acknowledged."""
        if self.active:
            return "acknowledged" if self.acknowledged else "unacknowledged"
        return "normal" if self.acknowledged else "returned"


def alarm_to_dict(alarm: Alarm) -> dict[str, Any]:
    """JSON has no NaN or infinity, so such a `value` is text."""
    return {
        **vars(alarm),
        "value": alarm.value if math.isfinite(alarm.value) else json.dumps(alarm.value),
        "survey": list(alarm.survey),
        "not_done": [vars(entry) for entry in alarm.not_done],
        "state": alarm.state,
        "active": alarm.active,
        "acknowledged": alarm.acknowledged,
        "confirmed": alarm.confirmed,
    }


def alarm_from_dict(data: Mapping[str, Any]) -> Alarm:
    known = {field.name: data[field.name] for field in fields(Alarm) if field.name in data}
    known["value"] = float(data["value"])
    known["survey"] = tuple(data.get("survey", ()))
    known["not_done"] = tuple(Unassigned(**entry) for entry in data.get("not_done", ()))
    return Alarm(**known)


def occurrences(states: Iterable[Alarm]) -> list[Alarm]:
    """Of the states that alarms went through, in order, the last for each time one was raised."""
    return list({alarm.occurrence: alarm for alarm in states}.values())


def alarms_of_events(events: Iterable[Event]) -> list[Alarm]:
    """Every alarm that a journal's events tell of, as `occurrences` gives them."""
    return occurrences(alarm_from_dict(e.data) for e in events if e.kind.startswith("alarm_"))
