"""The replans that time calls for: a patrol's next round, and a robot that is going to be late."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from mrta_ros.fleet.base.arrivals import earliest_starts
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.status import PATROL_GOES_ON
from mrta_ros.model.mission import Task
from mrta_ros.model.plan import Route

_TOLERANCE = 0.5
_SECONDS_BETWEEN_CHECKS = 1.0
# A stalled robot makes one reading after another late, and each must not cost a replan.
_CHECKS_A_PERIOD = 50


class Timekeeper:
    """For the plan that `run` has just adopted, which was made at the mission time `planned_at`."""

    def __init__(self, run: Run, planned_at: float) -> None:
        self._run, self._planned_at, self._checked_at = run, planned_at, planned_at
        mission, periods = run.mission, run.ledger.periods
        is_strict = mission.has_time_limits or any(site.hours for site in mission.sites)
        self._interval = _SECONDS_BETWEEN_CHECKS
        if periods and not is_strict:
            self._interval = max(self._interval, min(periods.values()) / _CHECKS_A_PERIOD)
        self._closes = {site.name: site.window[1] for site in mission.sites if site.window}
        home_by = {robot.name: robot.home_by for robot in mission.robots}
        routes = run.plan.routes if run.plan and (is_strict or periods) else ()
        self._latest = {r.robot: list(self._latest_starts(r, home_by[r.robot])) for r in routes}

    def _latest_starts(self, route: Route, home_by: float) -> Iterator[float]:
        """A limit that the plan itself misses is no reason to plan again."""
        freshness, read = self._run.freshness, set[Task]()
        for stop in route.itinerary:
            start, limits = self._planned_at + stop.arrival, [home_by]
            if stop.kind == "site":
                limits.append(self._closes.get(stop.site, math.inf))
                limits.append(freshness.calendars[stop.site].opening(start)[1])
                due = (freshness.overdue_from.get(t, math.inf) for t in set(stop.tasks) - read)
                limits += [time - stop.dwell for time in due]
                read.update(stop.tasks)
            yield min((time for time in limits if start <= time + _TOLERANCE), default=math.inf)

    def cause(self, links: Mapping[str, RobotLink], now: float) -> str:
        """The reason to plan again, if there is one."""
        run = self._run
        if run.paused or run.aborted:
            return ""
        forgiven = run.ledger.forgive_old(run.time(now))
        if run.time(now) >= run.replan_at:
            return PATROL_GOES_ON
        if forgiven and any(entry.task in forgiven for entry in run.not_done()):
            return "tasks that failed a period ago are tried again"
        return self._lateness(links, now)

    def _lateness(self, links: Mapping[str, RobotLink], now: float) -> str:
        run = self._run
        if not self._latest or run.time(now) < self._checked_at + self._interval:
            return ""
        self._checked_at = run.time(now)
        for name, latest in self._latest.items():
            link = links[name]
            if not (link.order and link.status and link.up_to_date) or link.out:
                continue
            ahead = list(earliest_starts(link.order, link.status, run.time(link.status_at)))
            # An order that is kept from an earlier plan has the same stops at its end.
            for (stop, start), limit in zip(ahead[::-1], latest[::-1], strict=False):
                if start > limit + _TOLERANCE:
                    return f"{name} would be late at {stop.site or stop.charger or 'home'}"
        return ""
