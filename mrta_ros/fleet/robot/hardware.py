"""What an executor needs from the robot under it. No call may block."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Charger, Robot
from mrta_ros.model.plan import Stop
from mrta_ros.model.record import Reading


@dataclass(frozen=True)
class Telemetry:
    """What a driver knows now.

    `odometer` is the distance driven since the driver started, and may lag by `odometer_step`.
    `charge` is the battery's share, where it is measured, in steps of `charge_step`. `charge_stamp`
    changes with each measurement; without it, every one counts as new. A `fault` takes the robot
    out of service for as long as it is given. Without a `pose`, `detail` says what is missing.
    """

    pose: Pose | None
    odometer: float = 0.0
    charge: float | None = None
    charge_step: float = 0.01
    fault: str = ""
    detail: str = ""
    charge_stamp: float | None = None
    odometer_step: float = 0.0


@dataclass(frozen=True)
class DriveStatus:
    """How the leg is going. `waiting` is for a robot that cannot set off yet.

    A driver must not stay `driving` or `waiting` for ever. It ends with `arrived`, a fault, or:

    - `failed`: the way or the stop is to blame, as when it is blocked. This counts towards
      `max_retries`, after which the robot gives the stop up.
    - `robot_failed`: the trouble is the robot's own, such as a missing transform or a refused
      goal, and any other stop would have failed too. The executor tries again and never blames the
      stop. If the trouble lasts for `trouble_timeout`, the robot is out of service for a while.
    - `off_path`: the robot is no longer on its path, as when it has been carried away. The
      executor asks for a new route from where it stands, and does not blame the stop either.
    """

    state: Literal["driving", "waiting", "arrived", "failed", "robot_failed", "off_path"]
    detail: str = ""


class Driver(Protocol):
    """Moves one robot. The executor checks each arrival against the pose, and does the retries."""

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        """Take the robot's description, and the state in which the allocator last knew it."""

    def sense(self, now: float) -> Telemetry:
        """Called once in each of the executor's cycles, before anything else."""

    def drive(self, leg: Stop, now: float) -> None:
        """Follow `leg.path`, which starts where the robot is, in place of any leg before."""

    def progress(self, now: float) -> DriveStatus:
        """Called in each cycle from `drive` until the leg has ended or is halted."""

    def halt(self) -> None:
        """Stop and stay."""

    def halted(self) -> bool:
        """Whether the last `halt` has taken effect. A pause and a shutdown wait for that."""

    def recharged(self) -> None:
        """The battery has had its time to charge, or has been changed."""


@runtime_checkable
class PathFollower(Protocol):
    """What a driver adds if it can keep to a path, as robots that are kept apart must.

    The executor hands it the part of a leg that the robot is cleared for. A part starts at the
    robot's place on its path and never doubles back. It has `face_heading` only if it ends the leg.
    `progress` says `arrived` at the part's end, and the executor does the waiting. Any other driver
    gets each part through `drive`, and nothing is promised of the way that it takes.
    """

    @property
    def follows_path(self) -> bool:
        """False for a driver that has these methods, but is set up to plan its own paths."""

    def follow(self, part: Stop, margin: float, now: float) -> None:
        """As `drive`, but within `margin` metres of the path and of its end, passing nobody."""

    def extend(self, part: Stop, now: float) -> None:
        """Take `part` in place of the one being followed, which it begins with. Do not stop."""


class Berth(NamedTuple):
    """A place to charge: the `charger`, or else home. The robot is at `stop` before it docks."""

    stop: Stop
    charger: Charger | None = None


@runtime_checkable
class Dock(Protocol):
    """Takes a robot onto its charger and off again, as Nav2's docking server does."""

    @property
    def idle(self) -> bool:
        """Whether nothing that it was asked for can still move the robot."""

    def serves(self, berth: Berth) -> bool:
        """False where the robot charges by standing there, or docks by itself."""

    def obstacle(self, now: float) -> str:
        """Why it cannot take a goal now. Called in each cycle."""

    def dock(self, berth: Berth) -> Goal:
        """The goal is kept up to date until it has ended, with the error codes of DockRobot."""

    def undock(self, berth: Berth) -> Goal: ...

    def cancel(self) -> None: ...


class Instrument(Protocol):
    """Takes measurements, one stop at a time."""

    def start(self, mission_id: str, stop: Stop) -> None: ...

    def readings(self) -> list[Reading] | None:
        """None until they are all taken."""

    def cancel(self) -> None: ...
