"""One alarm with the work that it still wants of the fleet."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mrta_ros.fleet.alarms.rules import Baseline
from mrta_ros.model.alarm import Alarm, alarm_from_dict, alarm_to_dict
from mrta_ros.model.mission import Task


class Subject(NamedTuple):
    """What can have one alarm at a time. A broken sensor must not hide a leak, nor end it."""

    rule: str
    task: Task
    invalid: bool


@dataclass
class Case:
    """`read_at` is when the alarm's task was last read, and `baseline` what a rise started from.

    `doubted` are the robots whose readings await confirmation. `recheck` asks for a reading that
    the mission would not take, without which the alarm could never clear.
    """

    alarm: Alarm
    read_at: float
    baseline: Baseline | None = None
    doubted: frozenset[str] = frozenset()
    to_survey: set[Task] = field(default_factory=set)
    recheck: bool = False

    @property
    def subject(self) -> Subject:
        return Subject(self.alarm.rule, self.alarm.task, self.alarm.condition == "invalid")

    def wanted(self) -> dict[Task, frozenset[str]]:
        """Its open tasks, each with the robots that should leave it to others."""
        tasks = dict.fromkeys(sorted(self.to_survey), frozenset[str]())
        if self.doubted or self.recheck:
            tasks[self.alarm.task] = self.doubted
        return tasks

    def saved(self) -> dict[str, Any]:
        return {
            "alarm": alarm_to_dict(self.alarm),
            "read_at": self.read_at,
            "baseline": self.baseline and list(self.baseline),
            "doubted": sorted(self.doubted),
            "to_survey": sorted(map(list, self.to_survey)),
            "recheck": self.recheck,
        }

    @classmethod
    def restored(cls, data: dict[str, Any]) -> Case:
        return cls(
            alarm_from_dict(data["alarm"]),
            float(data["read_at"]),
            data["baseline"] and Baseline(*data["baseline"]),
            frozenset(data["doubted"]),
            {Task(*task) for task in data["to_survey"]},
            bool(data["recheck"]),
        )
