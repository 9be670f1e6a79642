"""A whole mission in one process: the real nodes over DDS, on a clock that runs as fast as they do.

The clock takes a step only when every node has dealt with the last one, and stands still while
the allocator searches. So a slow machine takes longer but sees the same mission.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mrta_ros import msg
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Task
from mrta_ros.model.plan import Plan
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.convert.alarm import alarms_from_msg
from mrta_ros.nodes.convert.common import stamp_from_msg
from mrta_ros.nodes.convert.plan import extended_plan_from_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg
from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.extended import SUFFIX
from mrta_ros.nodes.map_publisher import MapPublisherNode
from mrta_ros.nodes.mission_publisher import MissionPublisherNode
from mrta_ros.nodes.offline.deliveries import await_files
from mrta_ros.nodes.offline.pace import Pace, rest_ahead
from mrta_ros.nodes.offline.sandbox import Sandbox
from mrta_ros.simulation.plant import Injection, Plant, PlantInstrument
from mrta_ros.views.status import robot_errors


@dataclass
class Outcome:
    """What the simulation has shown so far. It has `ended` unless it was interrupted.

    `replans` has the time and the causes of each, and `alarms` the last state of each occurrence.
    """

    seconds: float = 0.0
    status: MissionStatus = field(default_factory=lambda: MissionStatus("", "waiting"))
    first_plan: Plan | None = None
    replans: list[tuple[float, tuple[str, ...]]] = field(default_factory=list)
    alarms: dict[object, Alarm] = field(default_factory=dict)
    until: float = math.inf
    ended: bool = False


class Simulation:
    """`source` is the file of the plant's mission, and `search` has allocator parameters.

    The allocator starts at once, so that a bad parameter is refused before anything is written.
    """

    def __init__(
        self, sandbox: Sandbox, source: str, plant: Plant, search: Mapping[str, Any]
    ) -> None:
        self._sandbox, self._source, self.plant = sandbox, source, plant
        self._mission, self._pace = plant.mission, Pace(plant.mission)
        self._failures: dict[str, float] = {}
        self._failed: set[str] = set()
        self.outcome = Outcome()
        self.step = self._pace.step
        self._period = self._pace.period * 0.999  # So that rounding skips no heartbeat.
        timing = dict.fromkeys(("heartbeat_timeout", "startup_timeout"), self._pace.silence)
        self.allocator = sandbox.add(
            AllocatorNode, {**search, **timing, "status_period": self._period}
        )
        for kind, topic, callback in (
            (msg.ExtendedMissionStatus, topics.MISSION_STATUS + SUFFIX, self._on_status),
            (msg.ExtendedPlan, topics.PLAN + SUFFIX, self._on_plan),
            (msg.Alarms, topics.ALARMS, self._on_alarms),
        ):
            sandbox.observer.create_subscription(kind, topic, callback, topics.LATCHED)

    def fail(self, robot: str) -> None:
        """It stops dead and falls silent from the next step on."""
        self._failures[robot] = self.outcome.seconds

    def inject(self, site: str, measurement: str, value: float) -> None:
        """From now on, that reading has this value."""
        self.plant.injections.append(
            Injection(Task(site, measurement), value, self.outcome.seconds)
        )

    def run(
        self,
        failures: Mapping[str, float],
        on_step: Callable[[Outcome], None],
        stopping: threading.Event,
        robot_parameters: Mapping[str, Any] | None = None,
        *,
        until: float = math.inf,
        endless: bool = False,
    ) -> Outcome:
        """Run to the mission's end, or `until` then. Each robot in `failures` fails at its time.

        An `endless` run is for an operator to watch and to command: it outlasts its mission and
        a refused edit, and all its steps are equal.
        """
        allocator, robots = self.allocator, self._start_others(robot_parameters or {})
        sandbox, outcome = self._sandbox, self.outcome
        self._failures |= failures
        outcome.until = until
        while not outcome.ended and not stopping.is_set():
            for name in [name for name, time in self._failures.items() if time <= outcome.seconds]:
                del self._failures[name]
                self._failed.add(name)
                sandbox.wind_down(robots[name])
            sandbox.settle()
            while allocator.searching and not stopping.is_set():
                sandbox.spin_once(0.05)
                on_step(outcome)
                sandbox.settle()
            if not (endless and outcome.first_plan):
                _refuse_bad_input(outcome.status)
            on_step(outcome)
            is_over = outcome.status.state == "finished" and not endless
            outcome.ended = is_over or outcome.seconds >= until
            if not outcome.ended:
                step = self._pace.next_step(0.0 if endless else self._rest_ahead())
                outcome.seconds = min(until, round(outcome.seconds + step, 6))
                # A timer whose period divides the time exactly would fire twice.
                sandbox.set_time(round(outcome.seconds * 1e9) + 1)
        await_files(sandbox, [robots[name] for name in robots.keys() - self._failed], stopping)
        sandbox.wind_down(allocator)  # Its trace then has its last steps.
        sandbox.settle()
        return outcome

    def _rest_ahead(self) -> float:
        coordinator, now = self.allocator.coordinator, self.outcome.seconds
        links = coordinator.dispatcher.links
        # The allocator counts no silence during a long step.
        if any(name in links and not links[name].lost for name in self._failed):
            return 0.0
        next_change = min([self.outcome.until, *self._failures.values()])
        return min(rest_ahead(coordinator, now), next_change - now)

    def _start_others(self, robot_parameters: Mapping[str, Any]) -> dict[str, ExecutorNode]:
        add, mission = self._sandbox.add, self._mission
        timing = {"allocator_timeout": 2 * self._pace.silence, "status_period": self._period}
        robots = {}
        for robot in mission.robots:
            instrument = PlantInstrument(self.plant, lambda: self.outcome.seconds)
            make = partial(ExecutorNode, instrument=instrument)
            robots[robot.name] = add(make, {**timing, **robot_parameters}, robot.name)
        add(MapPublisherNode, {"mission": self._source})
        add(MissionPublisherNode, {"mission": self._source, "objective": mission.objective})
        return robots

    def _on_status(self, message: msg.ExtendedMissionStatus) -> None:
        self.outcome.status = mission_status_from_msg(message)

    def _on_plan(self, wrapper: msg.ExtendedPlan) -> None:
        if self.outcome.first_plan is None:
            self.outcome.first_plan = extended_plan_from_msg(wrapper)
        else:
            plan = wrapper.plan
            self.outcome.replans.append((stamp_from_msg(plan.header.stamp), tuple(plan.causes)))

    def _on_alarms(self, message: msg.Alarms) -> None:
        self.outcome.alarms |= {a.occurrence: a for a in alarms_from_msg(message, ended=True)}


def _refuse_bad_input(status: MissionStatus) -> None:
    """A robot's trouble is part of the outcome. Any other error is one of the input."""
    robots_own = robot_errors(status)
    if errors := [error for error in status.errors if error not in robots_own]:
        raise InputError(Fault("", error) for error in errors)
