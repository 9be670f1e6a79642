"""A real ground robot's pose, distance driven and charge, from its TF tree and its topics."""

from __future__ import annotations

import math

from mrta_ros.fleet.robot.hardware import Telemetry
from mrta_ros.fleet.robot.sensing.odometer import Odometer
from mrta_ros.model.mission import Robot
from mrta_ros.nodes.drivers.sensing.battery import Battery
from mrta_ros.nodes.drivers.sensing.poses import PoseSource, TopicPose, TreePose
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode

_DAY = 86400.0
_USUAL_TOPICS = {"tf": "tf", "pose": "amcl_pose", "odometry": "odom"}

PARAMETERS = (
    Parameter(
        "pose.source",
        "tf",
        "Where the pose comes from: the TF tree, a pose topic that may be silent while the robot "
        "stands, or a steady stream such as odometry.",
        choices=tuple(_USUAL_TOPICS),
    ),
    Parameter("pose.topic", "", "In place of the source's usual topic: tf, amcl_pose or odom."),
    Parameter("pose.base_frame", "base_link", "The robot's frame in the TF tree."),
    Parameter("pose.timeout", 1.0, "Seconds after which a pose is too old to use.", (0.01, _DAY)),
    Parameter(
        "pose.fault_timeout",
        15.0,
        "Seconds without a usable pose after which the robot is out of service.",
        (0, _DAY),
    ),
    Parameter(
        "battery.topic",
        "battery_state",
        "The BatteryState topic. Empty estimates the charge from the distance driven.",
    ),
    Parameter(
        "battery.timeout",
        30.0,
        "Seconds without a measured charge after which it is estimated from distance.",
        (0.01, _DAY),
    ),
    Parameter(
        "battery.step",
        0.01,
        "The resolution or the noise of the measured charge, as a share of the battery.",
        (0, 1),
    ),
)


class Sensing:
    """The sensing half of a `Driver`. It declares `PARAMETERS` on the node."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._values = values = declare(node, PARAMETERS)
        kind = values["pose.source"]
        topic = values["pose.topic"] or _USUAL_TOPICS[kind]
        self._source: PoseSource = (
            TreePose(node, topic, values["pose.base_frame"])
            if kind == "tf"
            else TopicPose(node, topic, steady=kind == "odometry")
        )
        self._battery = Battery(node, values["battery.topic"], values["battery.timeout"])
        self._odometer = Odometer()
        self._blind_since: float | None = None

    def configure(self, robot: Robot) -> None:
        self._odometer.speed = robot.speed

    def sense(self, now: float, *, moving: bool) -> Telemetry:
        """Call this once a cycle. `moving` says whether the robot has been told to drive."""
        self._source.poll(now)
        fix, problem = self._source.fix, self._problem(now)
        pose = None if problem or fix is None else fix.pose
        self._odometer.update(pose, now, moving=moving)
        if pose is not None:
            self._blind_since = None
        elif self._blind_since is None or not 0 < self._blind_since <= now:
            # Simulated time is 0 until the first /clock, and may be set back.
            self._blind_since = now
        blind_for = -1.0 if self._blind_since is None else now - self._blind_since
        return Telemetry(
            pose,
            self._odometer.metres,
            self._battery.charge(now),
            self._values["battery.step"],
            fault=problem if blind_for >= self._values["pose.fault_timeout"] else "",
            detail=problem,
        )

    def on_stop(self) -> None:
        self._odometer.end_stride()

    def pose_age(self, now: float) -> float:
        """Seconds since the last pose came. Whatever steers by a pose topic must watch this."""
        fix = self._source.fix
        return math.inf if fix is None else abs(now - fix.heard)

    def refresh(self) -> None:
        """Ask a localiser that reports only after some motion to report now."""
        self._source.refresh()

    def _problem(self, now: float) -> str:
        source, frame = self._source, self._node.frame
        if source.fix is None:
            return f"no pose: {source.trouble}"
        if source.fix.frame.lstrip("/") != frame.lstrip("/"):
            return (
                f"no pose: {source.name} is in the frame {source.fix.frame!r}, and the mission in "
                f"{frame!r}; use pose.source tf, or a topic in the mission's frame"
            )
        if not all(map(math.isfinite, source.fix.pose)):
            return f"no pose: {source.name} has NaN or infinity in it"
        if self.pose_age(now) > self._values["pose.timeout"] and not source.may_be_silent():
            return f"no pose: {source.name} has fallen silent"
        return ""
