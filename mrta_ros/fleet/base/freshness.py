"""Which of a mission's recurring tasks are overdue."""

from __future__ import annotations

import math
from collections.abc import Mapping

from mrta_ros.model.hours import Calendar
from mrta_ros.model.mission import Mission, Task


class Freshness:
    """Times count from `epoch`, the Unix time at which the mission started."""

    def __init__(self, mission: Mission, epoch: float, read_at: Mapping[Task, float]) -> None:
        self.epoch, zone = epoch, mission.timezone or "UTC"
        self.calendars = {site.name: Calendar(site.hours, zone, epoch) for site in mission.sites}
        self.overdue: set[Task] = set()
        self.overdue_from: dict[Task, float] = {}
        self._periods = mission.periods
        self._next = math.inf
        for task in self._periods:
            self.renew(task, read_at.get(task), -math.inf)

    def renew(self, task: Task, read_at: float | None, time: float) -> None:
        if (period := self._periods.get(task)) is not None:
            limit = self.overdue_from[task] = self.calendars[task.site].overdue_from(
                read_at, period
            )
            self._next = min(self._next, limit)
            if time <= limit:
                self.overdue.discard(task)

    def newly_overdue(self, time: float) -> list[Task]:
        if time <= self._next:
            return []
        limits = self.overdue_from.items()
        news = [task for task, limit in limits if limit < time and task not in self.overdue]
        self.overdue.update(news)
        self._next = min((limit for _, limit in limits if limit >= time), default=math.inf)
        return news
