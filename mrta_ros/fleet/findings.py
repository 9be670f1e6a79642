"""What a mission has found, whether a journal, a bag or a running fleet tells of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mrta_ros.formats.record_file import write_readings, write_record
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.mission import Datum, Mission
from mrta_ros.model.record import TaskRecord, TaskResult


@dataclass(frozen=True)
class Findings:
    """`readings` has every attempt at a task. A bag may lack the `mission` itself."""

    mission_id: str
    mission: Mission | None
    record: Sequence[TaskRecord]
    readings: Sequence[TaskResult] = ()
    alarms: Sequence[Alarm] = ()

    @property
    def repeats(self) -> bool:
        """Whether a task may have more readings than the one in the record."""
        return self.mission is not None and (self.mission.recurs or bool(self.mission.alarms))

    def completed(
        self, readings: Iterable[TaskResult], alarms: Iterable[Alarm], is_last: bool = True
    ) -> Findings:
        """With the mission's readings, and of a fleet's alarms those that concern it.

        The record's own readings are added, as they may have been pruned or forgotten elsewhere.
        The last mission also has the alarms that earlier ones left open.
        """
        latest = (entry.result for entry in self.record if entry.result)
        once = {(r.stamp, r.robot, r.task): r for r in (*latest, *readings)}
        own = [
            alarm
            for alarm in alarms
            if alarm.mission_id in ("", self.mission_id) or (is_last and alarm.state != "normal")
        ]
        return replace(self, readings=list(once.values()), alarms=own)

    def within(self, since: float, until: float, sites: Collection[str]) -> Findings:
        """From the stamp `since` to just before `until`, at those sites or, without any, at all."""

        def overlaps(alarm: Alarm) -> bool:
            cleared = math.inf if alarm.cleared_at is None else alarm.cleared_at
            return alarm.raised < until and since <= cleared

        def is_chosen(site: str) -> bool:
            return not sites or site in sites

        return replace(
            self,
            record=[entry for entry in self.record if is_chosen(entry.site)],
            readings=[r for r in self.readings if since <= r.stamp < until and is_chosen(r.site)],
            alarms=[alarm for alarm in self.alarms if overlaps(alarm) and is_chosen(alarm.site)],
        )

    def write_record(self, path: Path) -> None:
        readings = self.readings if self.repeats else None
        write_record(self.mission_id, self.record, path, self._datum, readings, self.alarms)

    def write_readings(self, path: Path) -> None:
        write_readings(self.mission_id, self.readings, path, self._datum)

    @property
    def _datum(self) -> Datum | None:
        return self.mission.datum if self.mission else None
