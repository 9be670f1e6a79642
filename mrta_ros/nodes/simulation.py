"""A whole mission in one process: the real nodes over DDS, on a clock that runs as fast as they do.

The clock takes a step only when every node has dealt with the last one, and stands still while
the allocator searches. So a slow machine takes longer but sees the same mission.
"""

from __future__ import annotations

import os
import random
import threading
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, TypeVar

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from mrta_ros import msg
from mrta_ros.fleet.record import MissionStatus, TaskRecord
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator import AllocatorNode
from mrta_ros.nodes.convert.common import stamp_from_msg, stamp_to_msg
from mrta_ros.nodes.convert.plan import plan_from_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg, record_from_msg
from mrta_ros.nodes.executor import ExecutorNode
from mrta_ros.nodes.map_publisher import MapPublisherNode
from mrta_ros.nodes.mission_publisher import MissionPublisherNode
from mrta_ros.nodes.running import FleetNode

N = TypeVar("N", bound=FleetNode)

_STEPS_FOR_A_ROUND_TRIP = 200
_SHORTEST_STEP, _LONGEST_STEP = 0.05, 3600.0
_STEPS_OF_SILENCE = 6


@dataclass
class Outcome:
    """What the simulation has shown so far. Each plan comes with its time and its causes."""

    seconds: float = 0.0
    status: MissionStatus = field(default_factory=lambda: MissionStatus("", "waiting"))
    plans: list[tuple[float, tuple[str, ...], Plan]] = field(default_factory=list)
    record: list[TaskRecord] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.status.state == "finished"


class Simulation:
    """`source` is the file that `mission` was read from, and `search` has allocator parameters.

    `observer` is a node in the simulation's namespace, for callers' own subscriptions.
    """

    def __init__(self, source: str, mission: Mission, search: Mapping[str, Any]) -> None:
        self._mission, self._step = mission, _clock_step(mission)
        self._cleanup = ExitStack()
        self._context = Context()
        _start_isolated(self._context)
        self._cleanup.callback(self._context.shutdown)
        self._executor = SingleThreadedExecutor(context=self._context)
        # Two simulations that happen to share a domain still cannot hear each other.
        self._namespace = f"/simulation_{uuid.uuid4().hex[:8]}"
        self._source, self._search = source, search
        self.outcome = Outcome()
        self.observer = self._add(lambda **options: FleetNode("simulation", **options), {})
        self._clock = self.observer.create_publisher(Clock, "/clock", 1)
        for kind, topic, callback in (
            (msg.MissionStatus, topics.MISSION_STATUS, self._on_status),
            (msg.Plan, topics.PLAN, self._on_plan),
            (msg.MissionRecord, topics.MISSION_RECORD, self._on_record),
        ):
            self.observer.create_subscription(kind, topic, callback, topics.LATCHED)

    def close(self) -> None:
        self._cleanup.close()

    def run(
        self,
        failures: Mapping[str, float],
        on_step: Callable[[Outcome], None],
        stopping: threading.Event,
    ) -> Outcome:
        """Run to the end. Each robot in `failures` stops dead and falls silent at its time."""
        allocator, robots = self._start_nodes()
        outcome, pending = self.outcome, dict(failures)
        while not outcome.finished and not stopping.is_set():
            for name in [name for name, time in pending.items() if time <= outcome.seconds]:
                del pending[name]
                robots[name].wind_down()
            self._settle()
            while allocator.searching and not stopping.is_set():
                self._executor.spin_once(timeout_sec=0.05)
                on_step(outcome)
                self._settle()
            if outcome.status.errors:
                raise InputError(Fault("", error) for error in outcome.status.errors)
            on_step(outcome)
            if not outcome.finished:
                outcome.seconds += self._step
                self._clock.publish(Clock(clock=stamp_to_msg(outcome.seconds)))
        return outcome

    def _start_nodes(self) -> tuple[AllocatorNode, dict[str, ExecutorNode]]:
        mission, step = self._mission, self._step
        period = max(0.5, step) * 0.999  # Just under a step, so that rounding skips none.
        silence = max(3.0, _STEPS_OF_SILENCE * step)
        timing = {"heartbeat_timeout": silence, "startup_timeout": silence, "replan_delay": 0.0}
        allocator = self._add(AllocatorNode, {**self._search, **timing, "status_period": period})
        timing = {"allocator_timeout": 2 * silence, "status_period": period}
        robots = {r.name: self._add(ExecutorNode, timing, r.name) for r in mission.robots}
        self._add(MapPublisherNode, {"mission": self._source})
        self._add(MissionPublisherNode, {"mission": self._source, "objective": mission.objective})
        return allocator, robots

    def _add(self, make: Callable[..., N], values: Mapping[str, Any], robot: str = "") -> N:
        node = make(
            context=self._context,
            namespace=f"{self._namespace}/{robot}".rstrip("/"),
            cli_args=["--ros-args", "-r", f"/clock:={self._namespace}/clock"],
            parameter_overrides=[
                Parameter(name, value=value)
                for name, value in {**values, "use_sim_time": True}.items()
            ],
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._cleanup.callback(node.destroy_node)
        self._cleanup.callback(node.wind_down)
        self._executor.add_node(node)
        return node

    def _settle(self) -> None:
        """Run callbacks until a whole pass over the nodes finds none."""
        ran = True
        while ran:
            ran = False
            try:
                while True:
                    task, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=0.0)
                    task()
                    ran = True
                    if task.done():
                        task.result()  # Raises what the callback raised.
            except TimeoutException:
                pass

    def _on_status(self, message: msg.MissionStatus) -> None:
        self.outcome.status = mission_status_from_msg(message)

    def _on_plan(self, message: msg.Plan) -> None:
        entry = stamp_from_msg(message.header.stamp), tuple(message.causes), plan_from_msg(message)
        self.outcome.plans.append(entry)

    def _on_record(self, message: msg.MissionRecord) -> None:
        self.outcome.record = record_from_msg(message)


def _start_isolated(context: Context) -> None:
    """On loopback and in a domain of its own, so that it can never reach a real robot."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Linux leaves the ports of domains 215 to 232 free, and fleets seldom use them.
    domains = [n for n in range(215, 232) if str(n) != os.environ.get("ROS_DOMAIN_ID")]
    rclpy.init(
        args=["--ros-args", "--log-level", "fatal", "--disable-external-lib-logs"],
        context=context,
        domain_id=random.SystemRandom().choice(domains),
        signal_handler_options=SignalHandlerOptions.NO,
    )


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
