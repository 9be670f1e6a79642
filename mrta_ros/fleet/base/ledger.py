"""What has become of a mission's tasks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from mrta_ros.model.mission import Task
from mrta_ros.model.record import TaskResult

# A map that changes all the time must not send a robot to the same dead end for ever.
_MOST_TRIES = 3


class Ledger:
    """The first result that does a task stands. A robot may send the same result many times."""

    def __init__(self) -> None:
        self.entries: list[TaskResult] = []
        self.done: dict[Task, TaskResult] = {}
        self.removed: dict[Task, str] = {}
        self._failures: dict[tuple[str, Task], TaskResult] = {}
        self._tries: Counter[tuple[str, Task]] = Counter()
        self._seen: set[tuple[float, str, str, str]] = set()

    def enter(self, results: Iterable[TaskResult]) -> list[TaskResult]:
        """Returns those that are news."""
        news = []
        for result in results:
            key = (result.stamp, result.robot, result.site, result.reading.measurement)
            if key in self._seen:
                continue
            self._seen.add(key)
            if result.task in self.done:
                continue
            news.append(result)
            if result.reading.done:
                self.done[result.task] = result
            elif result.reading.outcome != "sensor_lost":  # The robot's status speaks for that.
                self._failures[result.robot, result.task] = result
                self._tries[result.robot, result.task] += 1
        self.entries += news
        return news

    def failures_of(self, robot: str) -> dict[Task, str]:
        """What the robot is not to try again, and why."""
        return {
            task: _told(result) for (name, task), result in self._failures.items() if name == robot
        }

    def forgive_unreachable(self) -> None:
        """Let robots try again for sites that a new map may have opened."""
        self._failures = {
            key: result
            for key, result in self._failures.items()
            if result.reading.outcome != "unreachable" or self._tries[key] >= _MOST_TRIES
        }

    def forgive_all(self) -> bool:
        """Returns whether there was anything to forgive."""
        had_failures, self._failures = bool(self._failures), {}
        return had_failures


def _told(failure: TaskResult) -> str:
    reading = failure.reading
    if reading.outcome == "unreachable":
        return reading.detail or "could not reach it"
    return f"failed to measure it: {reading.detail or 'no reason given'}"
