"""The runs of the present mission and of those before it, and which of them a result is for."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from mrta_ros.fleet.base.backlog import Backlog
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.protocol import MissionResult
from mrta_ros.model.mission import Mission

_PAST_RUNS_KEPT = 8


class Filed(NamedTuple):
    """A result was news to this run. `assigned` is the robot that was to do its task, if any."""

    run: Run
    assigned: str


class Runs:
    """`live` has the `current` run and, while it is being planned, the one that is to follow.

    `ended` collects the runs that a new mission has replaced, again when a late result comes for
    one. `results` gets each result once, and `unfiled` those of missions that are not known at all.
    A journal sets `recall`, which finds an earlier run by its id, and `is_stored`.
    """

    def __init__(self) -> None:
        self.current: Run | None = None
        self.live: dict[str, Run] = {}
        self.ended: list[Run] = []
        self.results: Backlog[MissionResult] = Backlog()
        self.unfiled: list[MissionResult] = []
        self.recall: Callable[[str], Run | None] = lambda mission_id: None
        self.is_stored: Callable[[MissionResult], bool] = lambda entry: False
        self._past: deque[Run] = deque(maxlen=_PAST_RUNS_KEPT)

    def offer(self, mission: Mission, stamp: float, now: float) -> Run:
        run = self.live.get(mission.id) or self._earlier(mission.id) or Run(mission, stamp, now)
        # A pause is the fleet's: somebody may be standing among the robots.
        run.paused = any(known.paused for known in self.live.values())
        self.live = {r.mission.id: r for r in (self.current, run) if r is not None}
        return run

    def switch_to(self, run: Run) -> None:
        if self.current is not None and self.current is not run:
            self.ended.append(self.current)
            self._past.appendleft(self.live.pop(self.current.mission.id, self.current))
        self.current = run

    def file(self, entry: MissionResult, taken: float, now: float) -> Filed | None:
        mission_id, result = entry
        if (run := self.live.get(mission_id) or self._earlier(mission_id)) is None:
            self.unfiled.append(entry)
            return None
        if not run.ledger.is_new(result):
            return None
        if self.is_stored(entry):
            # It may have been stored before its mission was.
            if result.reading.done and result.task not in run.ledger.done:
                run.enter(result, taken, now)
            return None
        self.results.append(entry)
        if mission_id not in self.live and not any(run is known for known in self.ended):
            self.ended.append(run)
        return Filed(run, run.enter(result, taken, now))

    def _earlier(self, mission_id: str) -> Run | None:
        past = (run for run in self._past if run.mission.id == mission_id)
        return self.recall(mission_id) or next(past, None)
