"""What a mission has found, whether a journal, a bag or a running fleet tells of it."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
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
