"""What a report tells, whether it comes from a plan or from a mission that was run."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Final, NamedTuple

from mrta_ros.fleet.findings import Findings
from mrta_ros.fleet.history import History, PlanEvent
from mrta_ros.fleet.trace import MOST_SAMPLES, Trace
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.grid_validation import with_threshold
from mrta_ros.model.mission import Mission, Site, Task
from mrta_ros.model.plan import Plan, Route
from mrta_ros.model.record import Reading, TaskRecord, TaskResult
from mrta_ros.views.planned_traffic import planned_waits, with_parking_places
from mrta_ros.views.report.forecast import forecast

_SAMPLES_OF_A_PATROL: Final = 2000


class ReportedRobot(NamedTuple):
    name: str
    battery: float
    trace: Trace


class Visit(NamedTuple):
    """When a task was done. A forecast has no `reading`."""

    time: float
    robot: str
    reading: Reading | None = None


@dataclass(frozen=True)
class ReportContent:
    """Times are on the clock on which it began at `start`. A forecast has only waiting tasks.

    `earlier` has the records of the missions that this one took over from. `visits` has each
    task's in the order of time, and `attachments` is the folder with their files.
    """

    title: str
    is_forecast: bool
    state: str
    start: float
    end: float
    mission: Mission | None
    layers: MapLayers
    sites: Mapping[str, Site]
    robots: Sequence[ReportedRobot]
    plans: Sequence[PlanEvent]
    record: Sequence[TaskRecord]
    done_at: Mapping[Task, float]
    errors: Sequence[str] = ()
    warnings: Sequence[str] = ()
    plans_forgotten: int = 0
    earlier: Mapping[str, Sequence[TaskRecord]] = field(default_factory=dict)
    visits: Mapping[Task, Sequence[Visit]] = field(default_factory=dict)
    added_at: Mapping[Task, float] = field(default_factory=dict)
    alarms: Sequence[Alarm] = ()
    attachments: Path | None = None

    @property
    def seconds(self) -> float:
        return self.end - self.start

    def elapsed(self, time: float) -> float:
        return round(time - self.start, 3)


def story_of_history(history: History, attachments: Path | None = None) -> ReportContent:
    findings = history.findings()
    mission, status, name = history.mission, history.status, history.mission_id
    batteries = {robot.name: robot.battery for robot in mission.robots} if mission else {}
    batteries |= {robot.robot: robot.battery for robot in status.robots}
    sites = history.sites[name] | {site.name: site for site in (mission.sites if mission else ())}
    most = _SAMPLES_OF_A_PATROL if mission and mission.recurs else MOST_SAMPLES
    return ReportContent(
        title=name or "No mission",
        is_forecast=False,
        state="aborted" if status.aborted else status.state,
        start=history.start,
        end=history.end,
        mission=mission,
        layers=_as_used(history.layers, mission) if mission else history.layers,
        sites=sites,
        robots=[
            ReportedRobot(
                robot, batteries.get(robot, math.inf), history.traces[robot].thinned(most)
            )
            for robot in dict.fromkeys([*batteries, *history.traces])
        ],
        plans=history.plans,
        record=history.record,
        done_at=history.done_at[name],
        errors=status.errors,
        warnings=status.warnings,
        plans_forgotten=history.plans_forgotten,
        earlier={other: record for other, record in history.records.items() if other != name},
        visits=_visits(findings.readings, history.time_of),
        added_at=history.added_at[name],
        alarms=[_on_clock(alarm, history.time_of) for alarm in findings.alarms],
        attachments=attachments,
    )


def story_of_findings(findings: Findings, attachments: Path | None) -> ReportContent:
    """A journal has no tracks, and its stamps are the only clock."""
    mission, visits = findings.mission, _visits(findings.readings, lambda stamp, _: stamp)
    stamps = [result.stamp for result in findings.readings]
    start = min(stamps, default=0.0)
    stamps += [stamp for a in findings.alarms for stamp in _stamps(a).values()]
    first_read = {task: own[0].time for task, own in visits.items()}
    robots = dict.fromkeys(result.robot for result in findings.readings)
    return ReportContent(
        title=findings.mission_id,
        is_forecast=False,
        state="readings",
        start=start or min(stamps, default=0.0),
        end=max(stamps, default=0.0),
        mission=mission,
        layers=MapLayers(),
        sites={site.name: site for site in mission.sites} if mission else {},
        robots=[ReportedRobot(name, math.inf, Trace()) for name in sorted(robots)],
        plans=(),
        record=findings.record,
        done_at=first_read,
        visits=visits,
        added_at=first_read,
        alarms=findings.alarms,
        attachments=attachments,
    )


def _visits(
    results: Iterable[TaskResult], time_of: Callable[[float, str], float]
) -> dict[Task, list[Visit]]:
    done = (result for result in results if result.reading.done)
    return _by_task((r.task, Visit(time_of(r.stamp, r.robot), r.robot, r.reading)) for r in done)


def _by_task(visits: Iterable[tuple[Task, Visit]]) -> dict[Task, list[Visit]]:
    found = defaultdict(list)
    for task, visit in sorted(visits, key=lambda entry: entry[1].time):
        found[task].append(visit)
    return dict(found)


def _stamps(alarm: Alarm) -> dict[str, float]:
    names = ("raised", "confirmed_at", "surveyed_at", "cleared_at", "acknowledged_at")
    return {name: stamp for name in names if (stamp := getattr(alarm, name)) is not None}


def _on_clock(alarm: Alarm, time_of: Callable[[float], float]) -> Alarm:
    times: dict[str, Any] = {name: time_of(stamp) for name, stamp in _stamps(alarm).items()}
    return replace(alarm, **times)


def _as_used(layers: MapLayers, mission: Mission) -> MapLayers:
    if not mission.map:
        return MapLayers()
    grid = layers.occupancy
    return replace(layers, occupancy=grid and with_threshold(grid, mission.occupied_threshold))


def story_of_plan(mission: Mission, layers: MapLayers, plan: Plan) -> ReportContent:
    mission, waits = with_parking_places(mission, plan), planned_waits(mission, plan)
    routes = {route.robot: route for route in plan.routes}
    visits = _by_task(
        (task, Visit(stop.arrival + stop.dwell, route.robot))
        for route in plan.routes
        for stop in route.stops
        for task in stop.tasks
    )
    reasons = {entry.task: entry.reason for entry in plan.unassigned}
    return ReportContent(
        title=mission.id,
        is_forecast=True,
        state="plan",
        start=0.0,
        end=max((route.time for route in plan.routes), default=0.0),
        mission=mission,
        layers=layers,
        sites={site.name: site for site in mission.sites},
        robots=[
            ReportedRobot(
                r.name,
                r.battery,
                forecast(mission, r, routes.get(r.name, Route(r.name)), waits.get(r.name, ())),
            )
            for r in mission.robots
        ],
        plans=[PlanEvent(0.0, (), plan)],
        record=[
            TaskRecord(*task, "waiting", visits[task][0].robot)
            if task in visits
            else TaskRecord(*task, "not_done", reason=reasons.get(task, "it is not in the plan"))
            for task in mission.tasks
        ],
        done_at={task: own[0].time for task, own in visits.items()},
        visits=visits,
    )
