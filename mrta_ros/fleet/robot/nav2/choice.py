"""Chooses between Nav2's two actions, for a robot whose parameters leave that open."""

from __future__ import annotations

from mrta_ros.fleet.robot.hardware import DriveStatus, Telemetry
from mrta_ros.fleet.robot.nav2.driver import Nav2Driver
from mrta_ros.fleet.robot.nav2.path_driver import PathDriver
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop

# FollowPath may be discovered this many seconds after a navigator that is ready.
_DISCOVERY_SECONDS = 3.0


class EitherAction:
    """A `Driver` and a `PathFollower`: FollowPath for cleared parts, NavigateToPose for whole legs.

    A Nav2 that turns out to have no FollowPath gets the parts through NavigateToPose too. Once
    that action has been seen, its absence is a fault, and no reason to leave the path.
    """

    def __init__(self, by_pose: Nav2Driver, by_path: PathDriver) -> None:
        self.follows_path = True
        self._by_pose, self._by_path = by_pose, by_path
        self._chosen: Nav2Driver | PathDriver | None = None
        self._part: Stop | None = None
        self._alone_since: float | None = None

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        self._by_pose.configure(robot, last_pose, last_energy)
        self._by_path.configure(robot, last_pose, last_energy)

    def sense(self, now: float) -> Telemetry:
        self._watch_for_follow_path(now)
        active = self._active
        (self._by_path if active is self._by_pose else self._by_pose).tick(now)
        return active.sense(now)

    def drive(self, leg: Stop, now: float) -> None:
        self._choose(self._by_pose, now)
        self._part = None
        self._by_pose.drive(leg, now)

    def follow(self, part: Stop, margin: float, now: float) -> None:
        self._choose(self._by_path, now)
        self._part = part
        self._by_path.follow(part, margin, now)

    def extend(self, part: Stop, now: float) -> None:
        if self._chosen is self._by_path:
            self._part = part
            self._by_path.extend(part, now)
        else:
            self.drive(part, now)

    def progress(self, now: float) -> DriveStatus:
        if self._part is not None and not self.follows_path:
            self.drive(self._part, now)
        return self._active.progress(now)

    def halt(self) -> None:
        self._by_pose.halt()
        self._by_path.halt()

    def halted(self) -> bool:
        return self._by_pose.halted() and self._by_path.halted()

    def recharged(self) -> None:
        self._active.recharged()

    @property
    def _active(self) -> Nav2Driver | PathDriver:
        """Until the first leg shows which action is needed, either will do."""
        only_path = self._by_path.is_available and not self._by_pose.is_available
        return self._chosen or (self._by_path if only_path else self._by_pose)

    def _choose(self, driver: Nav2Driver | PathDriver, now: float) -> None:
        if driver is not self._active:
            self._active.halt()
            driver.sense(now)
        self._chosen = driver

    def _watch_for_follow_path(self, now: float) -> None:
        if self._by_path.has_been_present:
            self.follows_path = True
        elif not self._by_pose.is_available:
            self._alone_since = None
        elif self._alone_since is None or not 0 < self._alone_since <= now:
            self._alone_since = now  # Simulated time is 0 until the first /clock.
        elif now - self._alone_since > _DISCOVERY_SECONDS:
            self.follows_path = False
