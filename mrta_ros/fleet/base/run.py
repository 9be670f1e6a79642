"""One mission id, from its first plan to its last task, through all its edits."""

from __future__ import annotations

from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from mrta_ros.fleet.base.ledger import Ledger
from mrta_ros.fleet.base.request import PlanRequest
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
    """`mission` is the edit that `plan` was made for. `assigned` has who is to do each task.

    `inherited` counts the tasks that were done before this allocator took the mission up.
    """

    mission: Mission
    mission_stamp: float = 0.0
    ledger: Ledger = field(default_factory=Ledger)
    plan: Plan | None = None
    plans: int = 0
    inherited: int = 0
    assigned: dict[Task, str] = field(default_factory=dict)
    history: deque[PlanNote] = field(default_factory=lambda: deque(maxlen=_PLANS_NOTED))
    paused: bool = False
    aborted: bool = False
    _open_tasks: Counter[str] = field(default_factory=Counter, init=False)

    def _edit(self, mission: Mission, stamp: float) -> None:
        if mission is not self.mission:
            kept = set(mission.tasks)
            removed = self.ledger.removed
            removed.update(dict.fromkeys(self.mission.tasks, "an edit took it out of the mission"))
            self.ledger.removed = {task: why for task, why in removed.items() if task not in kept}
        self.mission, self.mission_stamp = mission, stamp

    def adopt(self, request: PlanRequest, plan: Plan) -> None:
        self._edit(request.mission, request.mission_stamp)
        self.assign(plan, request.measuring())
        self.plans += 1
        self.history.append(PlanNote(self.plans, request.stamp, request.causes, plan.cost))

    def assign(self, plan: Plan, measuring: dict[Task, str]) -> None:
        self.plan = plan
        self.assigned = measuring | {
            task: route.robot
            for route in plan.routes
            for stop in route.stops
            for task in stop.tasks
        }
        done = self.ledger.done
        self._open_tasks = Counter(who for task, who in self.assigned.items() if task not in done)

    def not_done(self) -> list[Unassigned]:
        entries = self.plan.unassigned if self.plan else ()
        return [entry for entry in entries if entry.task not in self.ledger.done]

    def has_work(self, robot: str) -> bool:
        return self._open_tasks[robot] > 0

    def note(self, result: TaskResult) -> None:
        """Take account of a result that is new to the ledger."""
        if result.reading.done and result.task in self.assigned:
            self._open_tasks[self.assigned[result.task]] -= 1
