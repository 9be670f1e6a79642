"""What a mission has shown over time, kept for reports and exports."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Final, NamedTuple

from mrta_ros.fleet.findings import Findings
from mrta_ros.fleet.protocol import RobotStatus
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.fleet.trace import Sample, Trace
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Mission, Site, Task
from mrta_ros.model.plan import Plan
from mrta_ros.model.record import TaskRecord, TaskResult

_MOST_EDITS: Final = 16
_MOST_PLANS: Final = 1000
_MOST_PLANS_WITH_ROUTES: Final = 40


class PlanEvent(NamedTuple):
    time: float
    causes: tuple[str, ...]
    plan: Plan


class History:
    """Tell it what is heard, in any order. Each `time` is that of hearing, all on one clock.

    A long mission loses detail: tracks are thinned, and plans other than the first and the latest
    lose their routes and at last their place. It never loses a task, a reading or an alarm.
    """

    def __init__(self) -> None:
        self.start = self.end = 0.0
        self.layers = MapLayers()
        self.status = MissionStatus("", "waiting")
        self.plans: list[PlanEvent] = []
        self.plans_forgotten = 0
        self.traces: defaultdict[str, Trace] = defaultdict(Trace)
        self.records: dict[str, list[TaskRecord]] = {}
        self.done_at: defaultdict[str, dict[Task, float]] = defaultdict(dict)
        self.added_at: defaultdict[str, dict[Task, float]] = defaultdict(dict)
        self.sites: defaultdict[str, dict[str, Site]] = defaultdict(dict)
        """For each mission id, every site that an edit has named."""
        self._readings: defaultdict[str, dict[tuple[float, str, Task], TaskResult]] = defaultdict(
            dict
        )
        self._alarms: dict[tuple[str, int, float], Alarm] = {}
        self._clock_offsets: dict[str, float] = {}
        self._edits: deque[tuple[float, Mission]] = deque(maxlen=_MOST_EDITS)
        self._planned: tuple[str, float] | None = None
        self._sequences: dict[str, tuple[str, int]] = {}
        self._begun = False

    @property
    def mission_id(self) -> str:
        if self.status.mission_id:
            return self.status.mission_id
        if self._planned is not None:
            return self._planned[0]
        return self._edits[-1][1].id if self._edits else ""

    @property
    def mission(self) -> Mission | None:
        return self._mission_named(self.mission_id)

    def _mission_named(self, mission_id: str) -> Mission | None:
        """The edit that the fleet ran on last. A later one may have been refused."""

        def rank(edit: tuple[float, Mission]) -> tuple[bool, float]:
            stamp, mission = edit
            return (mission.id, stamp) == self._planned, stamp

        edits = [edit for edit in reversed(self._edits) if edit[1].id == mission_id]
        return max(edits, key=rank)[1] if edits else None

    @property
    def record(self) -> list[TaskRecord]:
        """Every task of the last mission. Until the allocator has a record, all are waiting."""
        if self.mission_id in self.records:
            return self.records[self.mission_id]
        mission = self.mission
        return [TaskRecord(*task, "waiting") for task in mission.tasks] if mission else []

    def findings(self, mission_id: str = "") -> Findings:
        """By default those of the last mission."""
        name = mission_id or self.mission_id
        is_last = name == self.mission_id
        record = self.record if is_last else self.records[name]
        findings = Findings(name, self._mission_named(name), record)
        return findings.completed(self._readings[name].values(), self._alarms.values(), is_last)

    def time_of(self, stamp: float, robot: str = "") -> float:
        """A stamp of that robot's clock, or else of the allocator's, on the history's clock."""
        return stamp + self._clock_offsets.get(robot, self._clock_offsets.get("", 0.0))

    def compare_clocks(self, stamp: float, time: float, robot: str = "") -> None:
        """A message with that stamp was heard. The quickest one shows best how clocks differ."""
        self._clock_offsets[robot] = min(self._clock_offsets.get(robot, math.inf), time - stamp)

    def add_reading(self, mission_id: str, result: TaskResult) -> None:
        readings, key = self._readings[mission_id], (result.stamp, result.robot, result.task)
        # A copy in a released message has lost what only a wrapper can carry.
        if key not in readings or result.reading.attachments:
            readings[key] = result

    def add_alarms(self, alarms: Iterable[Alarm]) -> None:
        self._alarms.update({alarm.occurrence: alarm for alarm in alarms})

    def add_mission(self, mission: Mission, stamp: float) -> None:
        """`stamp` is that of its message, by which plans refer to it."""
        if (stamp, mission) not in self._edits:
            self._edits.append((stamp, mission))
            self.sites[mission.id].update({site.name: site for site in mission.sites})
            for task in mission.tasks:
                self.added_at[mission.id].setdefault(task, self.end)

    def add_layer(self, layer: str, grid: Grid) -> None:
        self.layers = replace(self.layers, **{layer: grid})

    def add_plan(self, event: PlanEvent, mission_id: str, mission_stamp: float) -> None:
        self._planned = mission_id, mission_stamp
        plans = self.plans
        plans.append(event._replace(time=self._advance(event.time)))
        if len(plans) > _MOST_PLANS_WITH_ROUTES:
            old = plans[-_MOST_PLANS_WITH_ROUTES]
            plans[-_MOST_PLANS_WITH_ROUTES] = old._replace(plan=replace(old.plan, routes=()))
        if len(plans) > _MOST_PLANS:
            del plans[1]
            self.plans_forgotten += 1

    def add_robot_status(self, status: RobotStatus, time: float) -> None:
        executor_id, sequence = self._sequences.get(status.robot, ("", 0))
        if status.executor_id == executor_id and status.sequence <= sequence:
            return
        self._sequences[status.robot] = status.executor_id, status.sequence
        time, trace = self._advance(time), self.traces[status.robot]
        if status.ready and status.pose is not None:
            trace.add(Sample(time, *status.pose, status.energy))
        note = status.detail if status.state in ("waiting", "fault") else status.site
        trace.enter(time, status.state, note)
        for mission_id, result in status.page.results:
            self.add_reading(mission_id, result)
            if result.reading.done:
                self._note_done(mission_id, [result.task], time)

    def add_mission_status(self, status: MissionStatus, time: float) -> None:
        self.status, time = status, self._advance(time)
        for robot in status.robots:
            trace, is_heard = self.traces[robot.robot], robot.robot in self._sequences
            trace.wait_for(time, robot.waits_for)
            if robot.state == "lost" and trace.state != "lost":
                # It has been silent for longer than it took to notice.
                since = trace.samples[-1].time if is_heard and trace.samples else time
                trace.enter(since, "lost", robot.detail)
            elif not is_heard and robot.state != "lost":  # A bag may lack the robots' own topics.
                trace.enter(time, robot.state, robot.site)
                if robot.pose is not None and math.isfinite(sum(robot.pose)):
                    trace.add(Sample(time, *robot.pose, robot.energy))

    def add_record(self, mission_id: str, record: list[TaskRecord], time: float) -> None:
        self.records[mission_id] = record
        for entry in record:
            if entry.result is not None:
                self.add_reading(mission_id, entry.result)
        done = (Task(entry.site, entry.measurement) for entry in record if entry.state == "done")
        self._note_done(mission_id, done, self._advance(time))

    def _note_done(self, mission_id: str, tasks: Iterable[Task], time: float) -> None:
        # The results' own stamps are on the robots' clocks, which may be far from this one.
        done_at = self.done_at[mission_id]
        for task in tasks:
            done_at.setdefault(task, time)

    def _advance(self, time: float) -> float:
        """Time stands still while a clock that jumped back catches up."""
        if not self._begun:
            self._begun, self.start, self.end = True, time, time
        self.end = max(self.end, time)
        return self.end
