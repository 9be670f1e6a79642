"""The driver of a simulated robot. It knows its body only through a real driver's sensing code."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from mrta_ros.fleet.clock import SteadyClock
from mrta_ros.fleet.robot.docking import NOT_DETECTED
from mrta_ros.fleet.robot.hardware import Berth, DriveStatus, Telemetry
from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.fleet.robot.sensing.battery import BatteryMonitor
from mrta_ros.fleet.robot.sensing.estimator import SensingSettings, StateEstimator
from mrta_ros.fleet.robot.sensing.odometer import Odometer
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop
from mrta_ros.simulation.body import Body
from mrta_ros.simulation.flaws import Delays, Episodes
from mrta_ros.simulation.sensors import FRAME, BatterySensor, Localiser

_STALL_TIMEOUT = 3.0
_ARRIVAL_TOLERANCE = 0.25


class SimulatedRobot:
    """A `Driver`, a `PathFollower` and a `Dock`. `flaws` are among `FLAWS`, as `seed` has it."""

    follows_path = idle = True

    def __init__(self, body: Body, flaws: Collection[str] = (), seed: str = "") -> None:
        self.body = body
        self.localiser = Localiser(body, flaws, seed)
        self.battery = BatterySensor(body, flaws, seed)
        self.stalls = Episodes.of("stalls", flaws, seed)
        self.refusals = Episodes.of("refusals", flaws, seed)
        self.delays = Delays()
        settings = SensingSettings() if self.battery.is_coarse else SensingSettings(battery_step=0)
        self._monitor = BatteryMonitor(settings.battery_timeout)
        self._odometer = Odometer(stride=0.0) if self.localiser.is_exact else Odometer()
        self._estimator = StateEstimator(
            self.localiser, self._monitor, self._odometer, settings, lambda: FRAME
        )
        self._telemetry = Telemetry(None)
        self._clock = SteadyClock()
        self._time: float | None = None
        self._age = self._stalled_for = 0.0
        self._leg: Stop | None = None

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        if self.body.pose is None:
            self._time = None  # The clock may have only just been started.
        self.body.configure(robot, last_pose, last_energy)

    def sense(self, now: float) -> Telemetry:
        time = self._clock.read(now)
        seconds, self._time = 0.0 if self._time is None else time - self._time, time
        if self.body.pose is None:
            return self._telemetry
        self._age += seconds
        moving = self.body.under_way
        corners = self._move(seconds)
        if self.localiser.is_exact:
            self._odometer.speed = math.inf if moving else 0.0
            # A simulation's cycle may be long, and a real robot reports many poses in that time.
            for corner in corners:
                self._odometer.update(corner, now, moving=True)
        self.localiser.observe(self._age, now)
        if (report := self.battery.report(self._age)) is not None:
            self._monitor.on_report(report, now)
        self._telemetry = self._estimator.sense(now, moving=moving)
        if self.body.flat:
            return replace(self._telemetry, fault="its battery is empty")
        return self._telemetry

    def drive(self, leg: Stop, now: float) -> None:
        self._stalled_for = 0.0
        self._leg = None if self.refusals.active(self._age) else leg
        if self._leg is not None:
            self.body.follow(leg)
            self._expect(leg)

    def follow(self, part: Stop, margin: float, now: float) -> None:
        self.drive(part, now)

    def extend(self, part: Stop, now: float) -> None:
        self._leg = part
        self.body.extend(part)
        self._expect(part)

    def progress(self, now: float) -> DriveStatus:
        leg, pose = self._leg, self._telemetry.pose
        if leg is None:
            return DriveStatus("robot_failed", "its base refused the goal")
        if self.body.is_barred(leg) and not self.body.under_way:
            return DriveStatus("failed", "the way is barred")
        if self.body.off_path:
            return DriveStatus("off_path", "it is off its path")
        if pose is None:
            return DriveStatus("waiting", self._telemetry.detail)
        if self._stalled_for > _STALL_TIMEOUT:
            return DriveStatus("failed", f"it got no nearer for {_STALL_TIMEOUT:g} s")
        if self.body.under_way or distance(pose, leg.path[-1]) > _ARRIVAL_TOLERANCE:
            return DriveStatus("driving")
        self._estimator.on_stop()
        return DriveStatus("arrived")

    def halt(self) -> None:
        self.body.halt()

    def halted(self) -> bool:
        """Like a real driver, it cannot tell whether the brakes have worked."""
        return True

    def recharged(self) -> None:
        self.body.recharged()

    def serves(self, berth: Berth) -> bool:
        return berth.stop.kind == "recharge"

    def obstacle(self, now: float) -> str:
        return ""

    def dock(self, berth: Berth) -> Goal:
        if self.body.plug_in(berth.stop):
            return Goal("succeeded")
        return Goal("aborted", error_code=NOT_DETECTED)

    def undock(self, berth: Berth) -> Goal:
        self.body.plugged_in = None
        return Goal("succeeded")

    def cancel(self) -> None:
        """Its docking takes no time."""

    def _expect(self, leg: Stop) -> None:
        planned = max(point.speed or math.inf for point in leg.path)
        self._odometer.speed = planned * self.body.speedup

    def _move(self, seconds: float) -> list[Pose]:
        stalled = self.stalls.active(self._age) and self.body.under_way
        self._stalled_for = self._stalled_for + seconds if stalled else 0.0
        pace = self.delays.pace(self._age)
        if stalled or not pace or self._telemetry.pose is None:
            self.body.stand(seconds)
            return []
        return self.body.move(seconds, pace)
