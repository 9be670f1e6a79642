"""A robot's results, kept until the allocator has stored them and sent in pages of bounded size."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Final

from mrta_ros.fleet.protocol import MissionResult, Reply, ResultPage
from mrta_ros.model.mission import Task
from mrta_ros.model.record import TaskResult

PAGE_BYTES: Final = 16_000
"""A page is larger only where a single result is."""

_FIXED_BYTES: Final = 80
_ATTACHMENT_BYTES: Final = 150
KEPT_OF_A_TASK: Final = 4


class Outbox:
    """The present mission's results stay for an allocator that restarts without a journal.

    Of a task that recurs, only the last few do.
    """

    def __init__(self) -> None:
        self.total = 0
        self._held: dict[int, MissionResult] = {}
        self._mission_id = ""
        self._received = self._stored = self._turn = 0
        self._page: ResultPage | None = None

    @property
    def unstored(self) -> list[MissionResult]:
        return [entry for _, entry in self._after(self._stored)]

    def add(self, mission_id: str, result: TaskResult) -> None:
        self.total += 1
        self._held[self.total] = MissionResult(mission_id, result)
        self._page = None

    def since(self, number: int) -> list[TaskResult]:
        return [entry.result for _, entry in self._after(number)]

    def begin_mission(self, mission_id: str) -> None:
        self._mission_id = mission_id
        self._drop_stored()

    def on_reply(self, reply: Reply) -> None:
        counts = min(reply.results_received, self.total), min(reply.results_stored, self.total)
        if counts != (self._received, self._stored):
            self._received, self._stored = counts
            self._drop_stored()

    def page(self) -> ResultPage:
        """The oldest results that the allocator lacks."""
        if self._page is None:
            due = self._after(self._received)
            taken = _within_a_page(due)
            through = self.total if len(taken) == len(due) else taken[-1][0]
            results = tuple(entry for _, entry in taken)
            self._page = ResultPage(results, self._received, through, self.total)
        return self._page

    def next_in_turn(self) -> tuple[TaskResult, ...]:
        """The present mission's results, for listeners that acknowledge nothing.

        These are the newest, and with each call another page of those that nobody has acknowledged.
        """
        present = [item for item in self._held.items() if item[1].mission_id == self._mission_id]
        newest = _within_a_page(reversed(present))[::-1]
        older = [item for item in present[: -len(newest) or None] if item[0] > self._received]
        turn = _within_a_page([item for item in older if item[0] > self._turn] or older)
        self._turn = turn[-1][0] if turn else 0
        return tuple(entry.result for _, entry in turn + newest)

    def _after(self, number: int) -> list[tuple[int, MissionResult]]:
        return [item for item in self._held.items() if item[0] > number]

    def _drop_stored(self) -> None:
        later: Counter[Task] = Counter()
        for number, (mission_id, result) in reversed(list(self._held.items())):
            is_present = mission_id == self._mission_id
            later[result.task] += is_present
            if number <= self._stored and not (is_present and later[result.task] <= KEPT_OF_A_TASK):
                del self._held[number]
        self._page = None


def _within_a_page(items: Iterable[tuple[int, MissionResult]]) -> list[tuple[int, MissionResult]]:
    taken: list[tuple[int, MissionResult]] = []
    size = 0
    for item in items:
        mission_id, result = item[1]
        reading = result.reading
        words = (mission_id, result.robot, *result.task, reading.unit, reading.detail)
        size += _FIXED_BYTES + 8 * len(reading.values) + len("".join(words).encode())
        size += sum(_ATTACHMENT_BYTES + len(file.name.encode()) for file in reading.attachments)
        if taken and size > PAGE_BYTES:
            break
        taken.append(item)
    return taken
