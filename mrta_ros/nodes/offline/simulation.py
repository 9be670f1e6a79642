"""A whole mission in one process: the real nodes over DDS, on a clock that runs as fast as they do.

The clock takes a step only when every node has dealt with the last one, and stands still while
the allocator searches. So a slow machine takes longer but sees the same mission.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mrta_ros import msg
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.convert.common import stamp_from_msg
from mrta_ros.nodes.convert.plan import extended_plan_from_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg
from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.extended import SUFFIX
from mrta_ros.nodes.map_publisher import MapPublisherNode
from mrta_ros.nodes.mission_publisher import MissionPublisherNode
from mrta_ros.nodes.offline.sandbox import Sandbox
from mrta_ros.views.status import robot_errors

_STEPS_FOR_A_ROUND_TRIP = 200
_SHORTEST_STEP, _LONGEST_STEP = 0.05, 3600.0


@dataclass
class Outcome:
    """What the simulation has shown so far. Each plan comes with its time and its causes."""

    seconds: float = 0.0
    status: MissionStatus = field(default_factory=lambda: MissionStatus("", "waiting"))
    plans: list[tuple[float, tuple[str, ...], Plan]] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.status.state == "finished"


class Simulation:
    """`source` is the file that `mission` was read from, and `search` has allocator parameters.

    The allocator starts at once, so that a bad parameter is refused before anything is written.
    """

    def __init__(
        self, sandbox: Sandbox, source: str, mission: Mission, search: Mapping[str, Any]
    ) -> None:
        self._sandbox, self._source = sandbox, source
        self._mission, self._step = mission, _clock_step(mission)
        self.outcome = Outcome()
        # Many sites make a mission of many steps.
        period = max(0.5, self._step * max(1, round(math.sqrt(len(mission.sites)) / 4)))
        self._period = period * 0.999  # Just under it, so that rounding skips no heartbeat.
        self._silence = max(3.0, 2 * period + 4 * self._step)
        timing = dict.fromkeys(("heartbeat_timeout", "startup_timeout"), self._silence)
        self._allocator = sandbox.add(
            AllocatorNode, {**search, **timing, "status_period": self._period}
        )
        for kind, topic, callback in (
            (msg.ExtendedMissionStatus, topics.MISSION_STATUS + SUFFIX, self._on_status),
            (msg.ExtendedPlan, topics.PLAN + SUFFIX, self._on_plan),
        ):
            sandbox.observer.create_subscription(kind, topic, callback, topics.LATCHED)

    def run(
        self,
        failures: Mapping[str, float],
        on_step: Callable[[Outcome], None],
        stopping: threading.Event,
        robot_parameters: Mapping[str, Any] | None = None,
    ) -> Outcome:
        """Run to the end. Each robot in `failures` stops dead and falls silent at its time."""
        allocator, robots = self._allocator, self._start_others(robot_parameters or {})
        sandbox, outcome, pending = self._sandbox, self.outcome, dict(failures)
        while not outcome.finished and not stopping.is_set():
            for name in [name for name, time in pending.items() if time <= outcome.seconds]:
                del pending[name]
                sandbox.wind_down(robots[name])
            sandbox.settle()
            while allocator.searching and not stopping.is_set():
                sandbox.spin_once(0.05)
                on_step(outcome)
                sandbox.settle()
            # A robot's trouble is part of the outcome. Any other error is one of the input.
            robots_own = robot_errors(outcome.status)
            if errors := [error for error in outcome.status.errors if error not in robots_own]:
                raise InputError(Fault("", error) for error in errors)
            on_step(outcome)
            if not outcome.finished:
                outcome.seconds = round(outcome.seconds + self._step, 6)
                # A timer whose period divides the time exactly would fire twice.
                sandbox.set_time(round(outcome.seconds * 1e9) + 1)
        sandbox.wind_down(allocator)  # Its trace then has its last steps.
        sandbox.settle()
        return outcome

    def _start_others(self, robot_parameters: Mapping[str, Any]) -> dict[str, ExecutorNode]:
        add, mission = self._sandbox.add, self._mission
        timing = {"allocator_timeout": 2 * self._silence, "status_period": self._period}
        robots = {
            r.name: add(ExecutorNode, {**timing, **robot_parameters}, r.name)
            for r in mission.robots
        }
        add(MapPublisherNode, {"mission": self._source})
        add(MissionPublisherNode, {"mission": self._source, "objective": mission.objective})
        return robots

    def _on_status(self, message: msg.ExtendedMissionStatus) -> None:
        self.outcome.status = mission_status_from_msg(message)

    def _on_plan(self, wrapper: msg.ExtendedPlan) -> None:
        stamp, causes = stamp_from_msg(wrapper.plan.header.stamp), tuple(wrapper.plan.causes)
        self.outcome.plans.append((stamp, causes, extended_plan_from_msg(wrapper)))


def _clock_step(mission: Mission) -> float:
    """Seconds in a step: a mission of hours takes as many steps as one of minutes."""
    fastest = max((robot.speed for robot in mission.robots), default=1.0)
    farthest = max((distance(mission.depot, site.position) for site in mission.sites), default=0.0)
    trip = 2 * farthest / fastest + max((site.dwell for site in mission.sites), default=0.0)
    trip += max((robot.recharge_time or 0.0 for robot in mission.robots), default=0.0)
    for matrix in mission.costs:
        trip = max(trip, 2 * float(matrix.time[matrix.time < float("inf")].max(initial=0.0)))
    step = min(max(_SHORTEST_STEP, trip / _STEPS_FOR_A_ROUND_TRIP), _LONGEST_STEP)
    return _SHORTEST_STEP * round(step / _SHORTEST_STEP)
