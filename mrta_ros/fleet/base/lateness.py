"""Notices that a robot will miss a time that its plan kept, while another may still keep it."""

from __future__ import annotations

import math
from collections.abc import Mapping

from mrta_ros.fleet.base.arrivals import earliest_starts
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.base.run import Run
from mrta_ros.model.plan import Stop

_TOLERANCE = 0.5
_SECONDS_BETWEEN_CHECKS = 1.0
# A stalled robot makes one reading after another late, and each must not cost a replan.
_CHECKS_A_PERIOD = 50


class LatenessWatch:
    """For the plan that `run` has just adopted, which was made at the mission time `planned_at`."""

    def __init__(self, run: Run, planned_at: float) -> None:
        self._run = run
        self._latest: dict[str, dict[tuple[str, str], float]] = {}
        shortest_period = min(run.ledger.periods.values(), default=0.0)
        self._interval = _SECONDS_BETWEEN_CHECKS
        mission = run.mission
        has_hours = any(site.hours for site in mission.sites)
        if not (mission.has_time_limits or has_hours):
            self._interval = max(self._interval, shortest_period / _CHECKS_A_PERIOD)
        self._checked_at = planned_at
        if run.plan is None or not (mission.has_time_limits or has_hours or shortest_period):
            return
        self._closes = {site.name: site.window[1] for site in mission.sites if site.window}
        home_by = {robot.name: robot.home_by for robot in mission.robots}
        for route in run.plan.routes:
            latest = self._latest[route.robot] = {}
            for stop in route.itinerary:
                start = planned_at + stop.arrival
                limits = self._limits(stop, start) if stop.site else [home_by[route.robot]]
                if kept := [limit for limit in limits if start <= limit + _TOLERANCE < math.inf]:
                    latest[stop.kind, stop.site] = min(kept)

    def _limits(self, stop: Stop, start: float) -> list[float]:
        freshness = self._run.freshness
        return [
            self._closes.get(stop.site, math.inf),
            freshness.calendars[stop.site].opening(start)[1],
            *(freshness.overdue_from.get(task, math.inf) - stop.dwell for task in stop.tasks),
        ]

    def cause(self, links: Mapping[str, RobotLink], now: float) -> str:
        """The reason to plan again, if there is one."""
        run = self._run
        if not self._latest or run.time(now) < self._checked_at + self._interval:
            return ""
        self._checked_at = run.time(now)
        for name, latest in self._latest.items():
            link = links[name]
            if not (latest and link.order and link.status and link.up_to_date) or link.out:
                continue
            for stop, start in earliest_starts(link.order, link.status, run.time(link.status_at)):
                if start > latest.get((stop.kind, stop.site), math.inf) + _TOLERANCE:
                    return f"{name} would be late at {stop.site or 'home'}"
        return ""
