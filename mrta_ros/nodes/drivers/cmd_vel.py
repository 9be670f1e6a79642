"""Steers a differential-drive robot along its paths with velocity commands, without Nav2."""

from __future__ import annotations

import math
from dataclasses import replace

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.duration import Duration

from mrta_ros.fleet.robot.hardware import Driver, DriveStatus, Telemetry
from mrta_ros.fleet.robot.steering.follower import (
    DEFAULT_RADIUS,
    Command,
    Follower,
    FollowerSettings,
)
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import DAY, Robot
from mrta_ros.model.plan import Stop
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.drivers.cmd_vel_surroundings import Surroundings
from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.drivers.sensing import Sensing
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode

PARAMETERS = (
    Parameter("cmd_vel.topic", "cmd_vel", "The topic for velocity commands."),
    Parameter("cmd_vel.stamped", False, "Whether the robot takes TwistStamped, and not Twist."),
    Parameter(
        "cmd_vel.max_speed",
        FollowerSettings.max_speed,
        "Metres a second that it never exceeds, whatever the mission says.",
        (0.01, 10),
    ),
    Parameter(
        "cmd_vel.max_turn_rate", FollowerSettings.max_turn_rate, "In radians a second.", (0.1, 10)
    ),
    Parameter(
        "cmd_vel.acceleration",
        FollowerSettings.acceleration,
        "In m/s². The robot must be able to brake at least this hard.",
        (0.05, 10),
    ),
    Parameter(
        "cmd_vel.tolerance",
        FollowerSettings.tolerance,
        "Metres from a stop at which it brakes. Keep it under half of goal_tolerance.",
        (0.01, 10),
    ),
    Parameter(
        "cmd_vel.stall_timeout",
        FollowerSettings.stall_timeout,
        "Seconds without getting nearer to a stop after which the attempt has failed.",
        (1, DAY),
    ),
    Parameter(
        "cmd_vel.push_timeout",
        FollowerSettings.push_timeout,
        "Seconds for which it is told to move but does not, after which it stops pushing.",
        (0.5, DAY),
    ),
    Parameter(
        "cmd_vel.max_deviation",
        FollowerSettings.max_deviation,
        "Metres from its path at which it stops and asks for a new route.",
        (0.2, 100),
    ),
    Parameter(
        "cmd_vel.pose_timeout",
        0.5,
        "Seconds without a new pose after which it commands a stop.",
        (0.01, 10),
    ),
)

# A stop is repeated for a while, in case one is lost. Then the topic is free for a joystick.
_STOP_SECONDS = 0.5
_FEWEST_STOPS, _MOST_STOPS = 3, 30
_GRAPH_PERIOD = 1.0
_FAULT_SECONDS = 15.0


class Wheels:
    """The velocity topic. A base may well keep to its last command for ever."""

    def __init__(self, node: FleetNode, topic: str, stamped: bool) -> None:
        self._node, self._stamped = node, stamped
        node.may_be_suspended = False
        self._topic = checked_name(node, "cmd_vel.topic", topic)
        kind = TwistStamped if stamped else Twist
        self._type = f"geometry_msgs/msg/{kind.__name__}"
        self._publisher = node.create_publisher(kind, self._topic, 1)
        self.mismatch = ""
        self._looked_at = -math.inf
        # An executor that was killed may have left the robot moving.
        self._stopping_since: float | None = math.inf
        self._stops_sent = 0

    @property
    def absence(self) -> str:
        heard = self._publisher.get_subscription_count()
        return "" if heard else f"nothing subscribes to {self._topic}"

    def send(self, command: Command) -> None:
        self._stopping_since = None
        self._publish(command)

    def stop(self) -> None:
        self._stopping_since, self._stops_sent = math.inf, 0
        self._repeat_stop()

    def stopped(self) -> bool:
        """Repeats the stop until it is acknowledged, and a few times in any case, because a
        best-effort subscriber counts as having acknowledged what it has lost."""
        if self._stopping_since is None:
            return True
        acknowledged = self._publisher.wait_for_all_acked(Duration())
        if self._stops_sent >= (_FEWEST_STOPS if acknowledged else _MOST_STOPS):
            return True
        self._repeat_stop()
        return False

    def tend(self, now: float) -> None:
        if abs(now - self._looked_at) >= _GRAPH_PERIOD:
            self._looked_at, self.mismatch = now, self._mismatch()
        if self._stopping_since is not None and not self.absence:
            self._repeat_stop()
            self._stopping_since = min(self._stopping_since, now)
            if now - self._stopping_since >= _STOP_SECONDS:
                self._stopping_since = None

    def _repeat_stop(self) -> None:
        self._stops_sent += 1
        self._publish(Command())

    def _mismatch(self) -> str:
        """DDS drops commands of the wrong type without a word, and the robot just stands."""
        takers = self._node.get_subscriptions_info_by_topic(self._topic)
        if not takers or any(taker.topic_type == self._type for taker in takers):
            return ""
        taken, remedy = takers[0].topic_type, "check cmd_vel.topic"
        if taken.endswith(("/Twist", "/TwistStamped")):
            remedy = f"set cmd_vel.stamped to {str(not self._stamped).lower()}"
        return f"the subscriber of {self._topic} takes {taken}, not {self._type}; {remedy}"

    def _publish(self, command: Command) -> None:
        message = Twist(
            linear=Vector3(x=float(command.linear)), angular=Vector3(z=float(command.angular))
        )
        if self._stamped:
            message = TwistStamped(header=header(self._node.stamp(), "base_link"), twist=message)
        self._publisher.publish(message)


class CmdVelDriver:
    """A `Driver` and a `PathFollower`."""

    follows_path = True

    def __init__(self, node: FleetNode) -> None:
        values = declare(node, PARAMETERS)
        fields = FollowerSettings.__dataclass_fields__
        self._follower = Follower(FollowerSettings(**{f: values[f"cmd_vel.{f}"] for f in fields}))
        self._pose_timeout = values["cmd_vel.pose_timeout"]
        self._sensing = Sensing(node)
        self._wheels = Wheels(node, values["cmd_vel.topic"], values["cmd_vel.stamped"])
        self._surroundings = Surroundings(node, self._follower)
        self._pose: Pose | None = None
        self._flies = self._steering = False
        self._hindrance, self._hindered_since = "", 0.0

    def configure(self, robot: Robot, last_pose: Pose, last_energy: float) -> None:
        self._sensing.configure(robot)
        self._follower.radius = robot.radius or DEFAULT_RADIUS
        self._flies = robot.flight is not None

    def sense(self, now: float) -> Telemetry:
        telemetry = self._sensing.sense(now, moving=self._steering)
        self._pose = telemetry.pose or self._pose
        self._wheels.tend(now)
        if self._pose is not None:
            self._surroundings.tell(self._pose, now)
        hindrance = self._why_not_steer(telemetry, now)
        # Simulated time is 0 until the first /clock, and may be set back.
        if not (hindrance and self._hindrance and 0 < self._hindered_since <= now):
            self._hindered_since = now
        self._hindrance = hindrance
        fault = telemetry.fault or self._wheels.mismatch
        if self._flies:
            fault = "the mission has it fly, which the cmd_vel driver cannot do"
        elif telemetry.pose is not None and now - self._hindered_since >= _FAULT_SECONDS:
            fault = fault or hindrance
        return replace(telemetry, fault=fault, detail=hindrance)

    def drive(self, leg: Stop, now: float) -> None:
        self._follower.follow(leg, now)
        self._steering = True

    def follow(self, part: Stop, margin: float, now: float) -> None:
        self._follower.follow(part, now, margin)
        self._steering = True

    def extend(self, part: Stop, now: float) -> None:
        self._follower.extend(part)

    def progress(self, now: float) -> DriveStatus:
        if self._hindrance or self._pose is None:
            self._follower.brake()
            self._wheels.stop()
            return DriveStatus("waiting", self._hindrance)
        command, driving = self._follower.steer(self._pose, now)
        if driving.state == "driving":
            self._wheels.send(command)
        else:
            self.halt()
            self._sensing.on_stop()
        return driving

    def halt(self) -> None:
        self._follower.halt()
        self._wheels.stop()
        self._steering = False

    def halted(self) -> bool:
        return self._wheels.stopped()

    def recharged(self) -> None:
        """The battery's topic will tell."""

    def _why_not_steer(self, telemetry: Telemetry, now: float) -> str:
        if telemetry.pose is None:
            return telemetry.detail
        if self._sensing.pose_age(now) > self._pose_timeout:
            return f"its pose is more than {self._pose_timeout:g} s old, too old to steer by"
        return self._wheels.absence or self._surroundings.ignorance


def create(node: FleetNode) -> Driver:
    return CmdVelDriver(node)
