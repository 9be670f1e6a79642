"""The alarms and their states, as in ISA-18.2. Each change of one is an event."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mrta_ros.fleet.alarms.case import Case, Subject
from mrta_ros.model.alarm import Alarm, alarm_from_dict, alarm_to_dict
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.events import Event

ALL = "all"
"""In place of an id: every alarm that awaits acknowledgement."""

# Enough for a listener that misses a few messages. The journal has them all.
_ENDED_KEPT = 50


class Register:
    """`cases` are the alarms that are active, unacknowledged or still being responded to.

    `ended` has the last states of the latest others, and `changes` rises with every change.
    """

    def __init__(self, emit: Callable[[Event], None]) -> None:
        self.cases: dict[Subject, Case] = {}
        self.ended: deque[Alarm] = deque(maxlen=_ENDED_KEPT)
        self.changes = 0
        self._emit = emit
        self._last_id = 0

    def raise_alarm(self, case: Case, now: float) -> None:
        """The alarm gets its id here, and the open work of the last one of its subject."""
        before = self.cases.get(case.subject)
        if before is not None:
            self.ended.append(before.alarm)
            case.to_survey |= before.to_survey
        if before is not None and not before.alarm.acknowledged:
            case.alarm = replace(case.alarm, id=before.alarm.id, count=before.alarm.count + 1)
        else:
            self._last_id += 1
            case.alarm = replace(case.alarm, id=str(self._last_id))
        self.cases[case.subject] = case
        self.tell(case, "raised", case.alarm.text, now)

    def clear(self, case: Case, why: str, now: float) -> None:
        case.recheck = False
        self.update(case, cleared_at=now)
        self.tell(case, "cleared", why, now)

    def acknowledge(self, target: str, given_by: str, now: float) -> str:
        waiting = [case for case in self.cases.values() if not case.alarm.acknowledged]
        chosen = [case for case in waiting if target in (ALL, case.alarm.id)]
        if not chosen:
            return self._nothing_to_acknowledge(target)
        for case in chosen:
            self.update(case, acknowledged_by=given_by, acknowledged_at=now)
            self.tell(case, "acknowledged", f"acknowledged by {given_by}", now, given_by)
        ids = ", ".join(case.alarm.id for case in chosen)
        return (
            f"alarm {ids} is acknowledged" if len(chosen) == 1 else f"alarms {ids} are acknowledged"
        )

    def update(self, case: Case, **changes: Any) -> None:
        case.alarm = replace(case.alarm, **changes)
        self.changes += 1

    def tell(self, case: Case, what: str, text: str, now: float, given_by: str = "") -> None:
        alarm = case.alarm
        self.changes += 1
        text = f"alarm {alarm.id} at {alarm.site}: {text}"
        self._emit(Event(now, f"alarm_{what}", alarm.id, text, given_by, alarm_to_dict(alarm)))

    def file_ended(self) -> None:
        for subject, case in list(self.cases.items()):
            if case.alarm.state == "normal" and not case.wanted():
                self.ended.append(self.cases.pop(subject).alarm)
                self.changes += 1

    def saved(self) -> dict[str, Any]:
        return {
            "last_id": self._last_id,
            "cases": [case.saved() for case in self.cases.values()],
            "ended": [alarm_to_dict(alarm) for alarm in self.ended],
        }

    def restore(self, data: dict[str, Any]) -> None:
        self._last_id = int(data["last_id"])
        self.cases = {case.subject: case for case in map(Case.restored, data["cases"])}
        self.ended = deque(map(alarm_from_dict, data["ended"]), maxlen=_ENDED_KEPT)
        self.changes += 1

    def _nothing_to_acknowledge(self, target: str) -> str:
        if target == ALL:
            return "no alarm awaits acknowledgement"
        for alarm in (*(case.alarm for case in self.cases.values()), *reversed(self.ended)):
            if alarm.id == target:
                return f"alarm {target} was already acknowledged by {alarm.acknowledged_by}"
        problem = f"there is no alarm {target!r:.40}"
        raise InputError(Fault("", problem, "see 'mrta alarms' for their ids"))
