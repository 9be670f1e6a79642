"""What has become of a mission's tasks."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mrta_ros.fleet.robot.outbox import KEPT_OF_A_TASK
from mrta_ros.model.mission import Task
from mrta_ros.model.record import TaskResult

# A map that changes all the time must not send a robot to the same dead end for ever.
_MOST_TRIES = 3
# A robot may send again the results that it keeps, and those that it has not heard are stored.
_STAMPS_KEPT = 2 * KEPT_OF_A_TASK


class _Failure(NamedTuple):
    result: TaskResult
    time: float


class Ledger:
    """A robot may send the same result many times. Times count from the mission's start.

    `done` has the first result that did each task or, if the task is in `periods`, the latest.
    `read_at` is when each of those was taken, and `changed` collects them for a journal.
    `added_at` is when an edit made a task recur, from which it ages until its first reading.
    """

    def __init__(self) -> None:
        self.periods: Mapping[Task, float] = {}
        self.count = 0
        self.done: dict[Task, TaskResult] = {}
        self.read_at: dict[Task, float] = {}
        self.added_at: dict[Task, float] = {}
        self.changed: set[Task] = set()
        self.removed: dict[Task, str] = {}
        self._failures: dict[tuple[str, Task], _Failure] = {}
        self._tries: Counter[tuple[str, Task]] = Counter()
        self._stamps: defaultdict[tuple[str, Task], list[float]] = defaultdict(list)

    def is_new(self, result: TaskResult) -> bool:
        """True the first time that it is asked about a result."""
        stamps = self._stamps[result.robot, result.task]
        if result.stamp in stamps:
            return False
        stamps.append(result.stamp)
        if self.periods:
            del stamps[:-_STAMPS_KEPT]
        return True

    def enter(self, result: TaskResult, time: float) -> None:
        task, key = result.task, (result.robot, result.task)
        self.count += 1
        if not result.reading.done:
            if result.reading.outcome != "sensor_lost":  # The robot's status speaks for that.
                self._failures[key] = _Failure(result, time)
                self._tries[key] += 1
            return
        self._failures.pop(key, None)
        self._tries.pop(key, None)
        if not self.is_finished(task) and time >= self.read_at.get(task, -math.inf):
            self.done[task], self.read_at[task] = result, time
            self.changed.add(task)

    @property
    def ages_from(self) -> dict[Task, float]:
        return self.added_at | self.read_at

    def is_finished(self, task: Task) -> bool:
        return task in self.done and task not in self.periods

    def failures_of(self, robot: str) -> dict[Task, str]:
        """What the robot is not to try again, and why."""
        failures = self._failures.items()
        return {task: _told(each.result) for (name, task), each in failures if name == robot}

    def forgive_unreachable(self) -> None:
        """Let robots try again for sites that a new map may have opened."""
        self._failures = {
            key: failure
            for key, failure in self._failures.items()
            if failure.result.reading.outcome != "unreachable" or self._tries[key] >= _MOST_TRIES
        }

    def forgive_old(self, time: float) -> set[Task]:
        """A door that was shut in one round may be open in the next. Returns the tasks.

        A task that does not recur itself, such as one of a survey, gets only a few more tries.
        """
        old = []
        for key, failure in self._failures.items() if self.periods else ():
            period = self.periods.get(key[1])
            if period is None and self._tries[key] < _MOST_TRIES:
                period = min(self.periods.values())
            if period is not None and time >= failure.time + period:
                old.append(key)
        for key in old:
            del self._failures[key]
        return {task for _, task in old}

    def forgive_all(self) -> bool:
        """Returns whether there was anything to forgive."""
        had_failures = any(not self.is_finished(task) for _, task in self._failures)
        self._failures = {}
        return had_failures


def _told(failure: TaskResult) -> str:
    reading = failure.reading
    if reading.outcome == "unreachable":
        return reading.detail or "could not reach it"
    return f"failed to measure it: {reading.detail or 'no reason given'}"
