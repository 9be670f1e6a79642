"""What a simulated robot's localiser, battery and instrument report of its true state."""

from __future__ import annotations

import math
import random
from collections.abc import Collection
from typing import NamedTuple

from mrta_ros.fleet.robot.sensing.battery import BatteryReport
from mrta_ros.fleet.robot.sensing.estimator import Fix
from mrta_ros.model.geometry import Pose
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Outcome, Reading
from mrta_ros.simulation.body import Body
from mrta_ros.simulation.flaws import Episodes

FRAME = "map"

_NOISE_METRES = 0.02
_JUMP_METRES = (0.7, 2.0)
_BATTERY_PERIOD = 1.0


class Localiser:
    """A `PoseSource`. After a jump its pose is wrong for a moment, and then right again."""

    name = "the simulated localiser"

    def __init__(self, body: Body, flaws: Collection[str], seed: str) -> None:
        self.fix: Fix | None = None
        self.trouble = "the simulated robot is placed by its first route"
        self.jumps = Episodes.of("jumping_pose", flaws, seed)
        self.silences = Episodes.of("silent_pose", flaws, seed)
        self.is_exact = not {"noisy_pose", "jumping_pose", "silent_pose"}.intersection(flaws)
        self._body, self._seed = body, seed
        self._noise = random.Random(f"{seed} noise") if "noisy_pose" in flaws else None

    def observe(self, age: float, now: float) -> None:
        if (pose := self._body.pose) is None or self.silences.active(age):
            return
        x, y = pose.x, pose.y
        if self._noise is not None:
            x, y = self._noise.gauss(x, _NOISE_METRES), self._noise.gauss(y, _NOISE_METRES)
        if self.jumps.active(age):
            chance = random.Random(f"{self._seed} jump {self.jumps.count}")
            metres, angle = chance.uniform(*_JUMP_METRES), chance.uniform(0, math.tau)
            x, y = x + metres * math.cos(angle), y + metres * math.sin(angle)
        self.fix = Fix(Pose(x, y, pose.z, pose.heading), FRAME, now)

    def poll(self, now: float) -> None:
        """`observe` has done it."""

    def may_be_silent(self) -> bool:
        return False

    def refresh(self) -> None:
        """It reports all the time."""


class BatterySensor:
    """A coarse one reports once a second, in whole percent."""

    def __init__(self, body: Body, flaws: Collection[str], seed: str) -> None:
        self.is_coarse = "coarse_battery" in flaws
        self.silences = Episodes.of("silent_battery", flaws, seed)
        self._body = body
        self._reported_at = -math.inf

    def report(self, age: float) -> BatteryReport | None:
        if (charge := self._body.charge) is None or self.silences.active(age):
            return None
        if not self.is_coarse:
            return BatteryReport(charge)
        if age - self._reported_at < _BATTERY_PERIOD:
            return None
        self._reported_at = age
        return BatteryReport(round(charge, 2))


class Answer(NamedTuple):
    """What an instrument gave, and where the robot truly was at the start and at the end."""

    mission_id: str
    stop: Stop
    readings: list[Reading]
    poses: tuple[Pose | None, Pose | None]


class SimulatedInstrument:
    """An `Instrument`. `outcomes` overrides what a measurement gives; None never answers."""

    def __init__(self, body: Body) -> None:
        self.outcomes: dict[str, Outcome | None] = {}
        self.started: list[Stop] = []
        self.answers: list[Answer] = []
        self.cancelled = 0
        self._body = body
        self._mission_id = ""
        self._started_at: Pose | None = None

    def start(self, mission_id: str, stop: Stop) -> None:
        self.started.append(stop)
        self._mission_id, self._started_at = mission_id, self._body.pose

    def readings(self) -> list[Reading] | None:
        """A reading's value is its answer's index in `answers`."""
        stop, readings = self.started[-1], []
        for name in stop.measurements:
            if (outcome := self.outcomes.get(name, "measured")) is None:
                return None
            readings.append(Reading(name, outcome, (float(len(self.answers)),)))
        poses = self._started_at, self._body.pose
        self.answers.append(Answer(self._mission_id, stop, readings, poses))
        return readings

    def cancel(self) -> None:
        self.cancelled += 1
