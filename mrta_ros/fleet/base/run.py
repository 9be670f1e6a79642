"""One mission id, from its first plan to its last task, through all its edits."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import NamedTuple

from mrta_ros.fleet.base.freshness import Freshness
from mrta_ros.fleet.base.ledger import Ledger
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest
from mrta_ros.model.mission import Mission, Task
from mrta_ros.model.plan import Plan, Unassigned
from mrta_ros.model.record import TaskResult

# Until the journal has taken them, or for ever without one.
_PLANS_NOTED = 200


class PlanNote(NamedTuple):
    number: int
    stamp: float
    causes: tuple[str, ...]
    cost: float


@dataclass
class Run:
    """`mission` is the edit that `plan` was made for. `assigned` has who is still to do each task.

    It `started` at that time on the allocator's clock, which is `clock_error` behind the date.
    `inherited` counts the tasks that were done before this allocator took the mission up.
    `memory` and `replan_at` are from the last plan. An operator has added the `urgent_sites`.
    """

    mission: Mission
    mission_stamp: float = 0.0
    started: float = 0.0
    ledger: Ledger = field(default_factory=Ledger)
    plan: Plan | None = None
    plans: int = 0
    inherited: int = 0
    assigned: dict[Task, str] = field(default_factory=dict)
    history: deque[PlanNote] = field(default_factory=lambda: deque(maxlen=_PLANS_NOTED))
    paused: bool = False
    aborted: bool = False
    clock_error: float = 0.0
    memory: object = None
    replan_at: float = math.inf
    urgent_sites: frozenset[str] = frozenset()
    left_out: dict[Task, Unassigned] = field(default_factory=dict, init=False)
    _open_tasks: Counter[str] = field(default_factory=Counter, init=False)

    def __post_init__(self) -> None:
        self.ledger.periods = self.mission.periods
        self.reckon_freshness()

    def time(self, now: float) -> float:
        """The seconds since its start."""
        return now - self.started

    @property
    def epoch(self) -> float:
        """The Unix time of its start."""
        return self.started + self.clock_error

    def reckon_freshness(self) -> None:
        """Anew, as the mission or the date has changed."""
        self.freshness = Freshness(self.mission, self.epoch, self.ledger.ages_from)

    def set_clock(self, now: float, clock_error: float) -> None:
        """Its time starts with its first search, however long it has waited for a map."""
        if self.plan is None:
            waited, self.started = self.time(now), now
            self.ledger.read_at = {task: t - waited for task, t in self.ledger.read_at.items()}
        self.clock_error = clock_error
        if self.epoch != self.freshness.epoch:
            self.reckon_freshness()

    def _edit(self, mission: Mission, stamp: float, time: float) -> None:
        before, self.mission, self.mission_stamp = self.mission, mission, stamp
        if mission is not before:
            ledger, kept = self.ledger, set(mission.tasks)
            ledger.removed.update(dict.fromkeys(before.tasks, "an edit took it out of the mission"))
            ledger.removed = {task: why for task, why in ledger.removed.items() if task not in kept}
            recurred, ledger.periods = ledger.periods, mission.periods
            added_at = dict.fromkeys(ledger.periods.keys() - recurred, time) | ledger.added_at
            ledger.added_at = {task: at for task, at in added_at.items() if task in ledger.periods}
            self.reckon_freshness()

    def adopt(self, request: PlanRequest, outcome: PlanOutcome) -> None:
        self._edit(request.mission, request.mission_stamp, request.now)
        known, ledger = request.read_at, self.ledger
        read_since = [t for t in ledger.periods if ledger.read_at.get(t) != known.get(t)]
        self.assign(outcome.plan, request.measuring(), read_since)
        self.memory, self.replan_at = outcome.memory, outcome.replan_at
        self.plans += 1
        self.history.append(PlanNote(self.plans, request.stamp, request.causes, outcome.plan.cost))

    def assign(
        self, plan: Plan, measuring: dict[Task, str], read_since: Iterable[Task] = ()
    ) -> None:
        """The plan may also have tasks that only an alarm wants, which are not counted here."""
        self.plan = plan
        planned = measuring | {
            task: route.robot
            for route in plan.routes
            for stop in route.stops
            for task in stop.tasks
        }
        wanted = set(filterfalse(self.ledger.is_finished, self.mission.tasks))
        wanted.difference_update(read_since)
        self.assigned = {task: robot for task, robot in planned.items() if task in wanted}
        self.left_out = {entry.task: entry for entry in plan.unassigned if entry.task in wanted}
        self._open_tasks = Counter(self.assigned.values())

    def not_done(self) -> list[Unassigned]:
        return list(self.left_out.values())

    def has_work(self, robot: str) -> bool:
        return self._open_tasks[robot] > 0

    def enter(self, result: TaskResult, taken: float, now: float) -> str:
        """Returns which robot was to do the task that the result has done, if any."""
        task, ledger = result.task, self.ledger
        ledger.enter(result, self.time(taken))
        if ledger.done.get(task) is not result:
            return ""
        self.freshness.renew(task, self.time(taken), self.time(now))
        self.left_out.pop(task, None)
        if robot := self.assigned.pop(task, ""):
            self._open_tasks[robot] -= 1
        return robot

    def urgent_tasks(self, mission: Mission) -> list[Task]:
        tasks = mission.tasks if self.urgent_sites else []
        return [t for t in tasks if t.site in self.urgent_sites and t not in self.ledger.done]
