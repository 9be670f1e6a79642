"""What a report tells, whether it comes from a plan or from a mission that was run."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from mrta_ros.fleet.history import History, PlanEvent
from mrta_ros.fleet.trace import Sample, Trace
from mrta_ros.model.geometry import duration
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Robot, Site, Task
from mrta_ros.model.plan import Plan, Route, Stop
from mrta_ros.model.record import TaskRecord


class ReportedRobot(NamedTuple):
    name: str
    battery: float
    trace: Trace


@dataclass(frozen=True)
class ReportContent:
    """Times are on the clock on which it began at `start`. A forecast has only waiting tasks.

    `earlier` has the records of the missions that this one took over from.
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
    plans_forgotten: int = 0
    earlier: Mapping[str, Sequence[TaskRecord]] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return self.end - self.start

    def elapsed(self, time: float) -> float:
        return round(time - self.start, 3)


def story_of_history(history: History) -> ReportContent:
    mission, status, name = history.mission, history.status, history.mission_id
    batteries = {robot.name: robot.battery for robot in mission.robots} if mission else {}
    batteries |= {robot.robot: robot.battery for robot in status.robots}
    sites = history.sites[name] | {site.name: site for site in (mission.sites if mission else ())}
    return ReportContent(
        title=name or "No mission",
        is_forecast=False,
        state="aborted" if status.aborted else status.state,
        start=history.start,
        end=history.end,
        mission=mission,
        layers=history.layers if mission is None or mission.map else MapLayers(),
        sites=sites,
        robots=[
            ReportedRobot(robot, batteries.get(robot, math.inf), history.traces[robot])
            for robot in dict.fromkeys([*batteries, *history.traces])
        ],
        plans=history.plans,
        record=history.record,
        done_at=history.done_at[name],
        errors=status.errors,
        plans_forgotten=history.plans_forgotten,
        earlier={other: record for other, record in history.records.items() if other != name},
    )


def story_of_plan(mission: Mission, layers: MapLayers, plan: Plan) -> ReportContent:
    routes = {route.robot: route for route in plan.routes}
    visits = {
        task: (route.robot, stop.arrival + stop.dwell)
        for route in plan.routes
        for stop in route.stops
        for task in stop.tasks
    }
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
                r.name, r.battery, _forecast(mission, r, routes.get(r.name, Route(r.name)))
            )
            for r in mission.robots
        ],
        plans=[PlanEvent(0.0, (), plan)],
        record=[
            TaskRecord(*task, "waiting", visits[task][0])
            if task in visits
            else TaskRecord(*task, "not_done", reason=reasons.get(task, "it is not in the plan"))
            for task in mission.tasks
        ],
        done_at={task: time for task, (_, time) in visits.items()},
    )


def _forecast(mission: Mission, robot: Robot, route: Route) -> Trace:
    trace, energy = Trace(), robot.battery
    if not route.itinerary:
        trace.add(Sample(0.0, *mission.start_of(robot), 0.0, energy))
    for stop in route.itinerary:
        trace.enter(stop.arrival - stop.travel_time, "driving", stop.site)
        for point, share in zip(stop.path, _shares(stop), strict=True):
            time = stop.arrival - (1 - share) * stop.travel_time
            trace.add(Sample(time, *point[:4], energy - share * stop.travel_energy))
        energy = robot.battery if stop.kind == "recharge" else energy - stop.travel_energy
        if stop.dwell:
            state = "recharging" if stop.kind == "recharge" else "measuring"
            trace.enter(stop.arrival, state, stop.site)
    trace.enter(route.time, "idle")
    return trace


def _shares(stop: Stop) -> list[float]:
    """How much of the leg is behind the robot at each waypoint."""
    times = list(accumulate(map(duration, pairwise(stop.path)), initial=0.0))
    if times[-1] == 0:
        return [index / max(1, len(times) - 1) for index in range(len(stop.path))]
    return [time / times[-1] for time in times]
