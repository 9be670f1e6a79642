"""A simulation that people watch and disturb through the console."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Final

from mrta_ros.nodes.offline.sandbox import Sandbox
from mrta_ros.nodes.offline.simulation import Outcome, Simulation
from mrta_ros.nodes.remote.console_fleet import ConsoleFleet

# A step is a two-hundredth of the longest round trip, which then takes half a minute.
_USUAL_STEP_SECONDS: Final = 0.15
_SPEEDUP_AT_REST: Final = 8
_LONGEST_WAIT: Final = 0.05


class WatchedSimulation:
    """A `SimulatedWorld`. `speed` is in simulated seconds a second; None picks a watchable one."""

    def __init__(
        self,
        sandbox: Sandbox,
        simulation: Simulation,
        speed: float | None,
        stopping: threading.Event,
    ) -> None:
        self.fleet = ConsoleFleet(sandbox.observer, in_process=True)
        self._sandbox, self._simulation = sandbox, simulation
        self._given_speed, self._stopping = speed, stopping
        self._mishaps: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._seconds, self._due = 0.0, time.monotonic()

    def fail(self, robot: str) -> None:
        self._mishaps.put(partial(self._simulation.fail, robot))

    def leak(self, site: str, measurement: str, value: float) -> None:
        self._mishaps.put(partial(self._simulation.inject, site, measurement, value))

    def keep_pace(self, outcome: Outcome) -> None:
        """Call it at each step. The nodes answer the console while it waits."""
        passed, self._seconds = outcome.seconds - self._seconds, outcome.seconds
        # Time that a search or a busy machine has cost is not made up, as robots would jump.
        self._due = max(self._due + passed / self._speed(outcome), time.monotonic())
        while (left := self._due - time.monotonic()) > 0 and not self._stopping.is_set():
            self._sandbox.spin_once(min(left, _LONGEST_WAIT))
        while not self._mishaps.empty():
            self._mishaps.get()()

    def _speed(self, outcome: Outcome) -> float:
        if self._given_speed:
            return self._given_speed
        status, usual = outcome.status, max(1.0, self._simulation.step / _USUAL_STEP_SECONDS)
        is_busy = any(robot.state in ("driving", "measuring") for robot in status.robots)
        return usual if is_busy or status.state != "running" else usual * _SPEEDUP_AT_REST
