"""The events that tell a plant of trouble: lost robots, and tasks that are overdue or given up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from mrta_ros.fleet.base.backlog import Backlog
from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.base.run import Run
from mrta_ros.model.events import Event
from mrta_ros.model.mission import Task

_TASKS_NAMED = 10


class Notices:
    """Tells of each trouble once, when it begins. Tasks that go together share one event."""

    def __init__(self, events: Backlog[Event]) -> None:
        self._events = events
        self._lost: set[str] = set()
        self.given_up: set[Task] = set()

    def of_robots(self, links: Iterable[RobotLink], now: float) -> None:
        for link in links:
            if link.lost and link.in_mission and link.name not in self._lost:
                self._lost.add(link.name)
                data = {"position": link.last_known and list(link.last_known.pose[:3])}
                text = f"{link.name} {link.out}"
                self._events.append(Event(now, "robot_lost", link.name, text, data=data))
            elif not link.lost and link.name in self._lost:
                self._lost.remove(link.name)
                self._events.append(Event(now, "robot_back", link.name, f"{link.name} is back"))

    def of_plan(self, run: Run, now: float) -> None:
        entries = run.not_done()
        if news := [entry for entry in entries if entry.task not in self.given_up]:
            text = f"given up: {named([entry.task for entry in news])} ({news[0].reason})"
            data = {"tasks": [vars(entry) for entry in news]}
            self._events.append(Event(now, "task_given_up", run.mission.id, text, data=data))
        self.given_up = {entry.task for entry in entries}

    def of_overdue(self, run: Run, tasks: Sequence[Task], now: float) -> None:
        data = {"tasks": [task._asdict() for task in tasks]}
        text = f"overdue: {named(tasks)}"
        self._events.append(Event(now, "task_overdue", run.mission.id, text, data=data))


def named(tasks: Sequence[Task]) -> str:
    names = ", ".join(f"{task.measurement} at {task.site}" for task in tasks[:_TASKS_NAMED])
    return names + f" and {len(tasks) - _TASKS_NAMED} more" * (len(tasks) > _TASKS_NAMED)
