"""Follows the robots that respond to alarms, and says when the fleet must plan again."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from mrta_ros.fleet.base.link import LastKnownState, RobotLink
from mrta_ros.fleet.base.request import PlanRequest
from mrta_ros.model.mission import Task
from mrta_ros.model.plan import Plan
from mrta_ros.planning.closed_areas import is_inside

# However many alarms there are, they cause this many replans at once and then one a second.
_BURST = 3.0
_SECONDS_BETWEEN_REPLANS = 1.0
_CAUSES_NAMED = 5


class Response:
    """`assigned` says who is to do each urgent task, be it an alarm's or an operator's."""

    def __init__(self) -> None:
        self.assigned: dict[Task, str] = {}
        self._causes: dict[str, None] = {}
        self._allowance, self._allowed_at = _BURST, -math.inf
        self._leaving: list[str] = []
        self._request: PlanRequest | None = None

    @property
    def under_way(self) -> bool:
        return bool(self._causes or self.assigned)

    def ask_for_plan(self, cause: str) -> None:
        self._causes[cause] = None

    def take_causes(self, now: float) -> list[str]:
        earned = max(0.0, now - self._allowed_at) / _SECONDS_BETWEEN_REPLANS
        self._allowance, self._allowed_at = min(_BURST, self._allowance + earned), now
        if not self._causes or self._allowance < 1:
            return []
        self._allowance -= 1
        causes, self._causes = list(self._causes), {}
        more = len(causes) - _CAUSES_NAMED
        return causes[:_CAUSES_NAMED] + [f"{more} more events of alarms"] * (more > 0)

    def adopt(
        self, request: PlanRequest, plan: Plan, wanted: Mapping[Task, frozenset[str]]
    ) -> None:
        """`wanted` is what the alarms want by now, which the request may predate."""
        planned = request.measuring() | {
            task: route.robot
            for route in plan.routes
            for stop in route.stops
            for task in stop.tasks
        }
        self.assigned = {task: planned[task] for task in request.urgent if task in planned}
        self.release([task for task in wanted if wanted[task] != request.urgent.get(task)])
        at_work = set(planned.values())
        self._request = request
        self._leaving = [
            name
            for name, robot in request.robots.items()
            if request.closed and name not in at_work and self._is_inside(name, robot.last_known)
        ]

    def release(self, tasks: Collection[Task]) -> None:
        """A responder's route ends with its urgent work, so it needs another when that is done."""
        before = dict.fromkeys(self.assigned.values())
        self.assigned = {task: who for task, who in self.assigned.items() if task not in tasks}
        for name in before:
            if name not in self.assigned.values():
                self.ask_for_plan(f"{name} has done its urgent work")

    def watch(self, links: Mapping[str, RobotLink]) -> None:
        """For robots that have passed their urgent work over, or have left a closed area."""
        if passed := [task for task, who in self.assigned.items() if _heads_home(links[who])]:
            self.release(passed)
        for name in [n for n in self._leaving if not self._is_inside(n, links[n].last_known)]:
            self._leaving.remove(name)
            self.ask_for_plan(f"{name} has left the closed area")

    def _is_inside(self, name: str, known: LastKnownState | None) -> bool:
        request = self._request
        assert request is not None
        robot = next((r for r in request.mission.robots if r.name == name), None)
        if robot is None or known is None:
            return False
        return is_inside(robot, known.pose, request.closed, request.layers)


def _heads_home(link: RobotLink) -> bool:
    status = link.status
    is_heard = link.up_to_date and not link.owes_results
    return is_heard and status is not None and status.stops_left <= 1 and not status.measurements
