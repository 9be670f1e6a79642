"""A real robot's pose, distance and charge, from topics as robots really publish them."""

import importlib.util
import math
import random

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from mrta_ros.fleet.robot.sensing.odometer import Odometer
from mrta_ros.model.geometry import Pose
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.drivers.sensing import Sensing
from mrta_ros.nodes.running import FleetNode

NAN = math.nan
UNMEASURED = {"percentage": NAN, "charge": NAN, "capacity": NAN, "design_capacity": NAN}
needs_tf = pytest.mark.skipif(not importlib.util.find_spec("tf2_ros"), reason="needs tf2_ros")


class Robot(FleetNode):
    """Its clock stands still until the test sets it."""

    def __init__(self, **options):
        super().__init__("robot", **options)
        self.now = 100.0
        self.sensing = Sensing(self)

    def seconds(self):
        return self.now

    def sense(self):
        return self.sensing.sense(self.now, moving=False)


def sensed(fleet, robot, condition, topic=None, message=None, qos=qos_profile_sensor_data):
    """Publish again and again, as a robot does, until the senses meet the condition."""
    timer = topic and fleet.graph.node.create_timer(
        0.05, lambda: fleet.graph.publish(f"r1/{topic}", message, qos)
    )
    fleet.wait_for(lambda: condition(robot.sense()), "such senses", timeout=20)
    fleet.graph.node.destroy_timer(timer)
    return robot.sense()


def pose_message(kind, x=1.0, frame="map"):
    # By a clock that is far from the executor's.
    message, pose = kind(header=header(5.0, frame)), pose_to_msg(Pose(x, 2.0, 0.8, 0.5))
    if kind is PoseStamped:
        message.pose = pose
    else:
        message.pose.pose = pose
    return message


@pytest.mark.parametrize("kind", [Odometry, PoseStamped, PoseWithCovarianceStamped])
def test_best_effort_stream_gives_a_pose_on_the_ground_until_it_is_stale(fleet, kind):
    robot = fleet.add(Robot, "r1", {"pose.source": "odometry", "pose.topic": "mocap"})
    assert robot.sense().detail == f"no pose: nothing publishes {fleet.graph.namespace}/r1/mocap"
    telemetry = sensed(fleet, robot, lambda s: s.pose, "mocap", pose_message(kind, frame="/map"))
    assert telemetry.pose == pytest.approx((1, 2, 0, 0.5))

    robot.now += 2
    telemetry = robot.sense()
    assert (telemetry.pose, telemetry.fault) == (None, "")
    robot.now += 15
    assert "mocap has fallen silent" in robot.sense().fault


def test_latched_pose_from_before_the_start_holds_as_long_as_its_localiser_lives(fleet):
    kind = PoseWithCovarianceStamped
    amcl = fleet.graph.node.create_publisher(kind, "r1/amcl_pose", topics.LATCHED)
    amcl.publish(pose_message(kind))
    robot = fleet.add(Robot, "r1", {"pose.source": "pose"})
    sensed(fleet, robot, lambda s: s.pose)
    robot.now += 3600
    assert robot.sense().pose is not None
    assert robot.sensing.pose_age(robot.now) == 3600

    fleet.graph.node.destroy_publisher(amcl)
    assert sensed(fleet, robot, lambda s: "fallen silent" in s.detail).pose is None


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        (pose_message(Odometry, frame="odom"), "in the frame 'odom', and the mission in 'map'"),
        (pose_message(Odometry, x=NAN), "has NaN or infinity"),
        (String(), "is a std_msgs/msg/String, not one of"),
    ],
)
def test_unusable_pose_is_named_and_becomes_a_fault(fleet, message, complaint):
    robot = fleet.add(Robot, "r1", {"pose.source": "odometry"})
    assert sensed(fleet, robot, lambda s: complaint in s.detail, "odom", message).pose is None
    robot.now += 15
    assert complaint in robot.sense().fault


def tree(seconds, x, links=(("map", "odom"), ("odom", "r1/base"))):
    from tf2_msgs.msg import TFMessage

    transforms = [TransformStamped(header=header(seconds, a), child_frame_id=b) for a, b in links]
    transforms[-1].transform.translation.x = x
    return TFMessage(transforms=transforms)


@needs_tf
def test_tree_is_stale_once_one_link_is_and_survives_a_clock_that_is_set_back(fleet):
    robot = fleet.add(Robot, "r1", {"pose.base_frame": "r1/base"})
    assert "/r1/tf; pose.topic names" in robot.sense().detail
    no_localiser = [("odom", "r1/base")]
    sensed(fleet, robot, lambda s: "no transform" in s.detail, "tf", tree(49, 1.0, no_localiser))
    assert sensed(fleet, robot, lambda s: s.pose, "tf", tree(50, 1.0)).pose.x == 1

    robot.now += 2
    sensed(fleet, robot, lambda s: "fallen silent" in s.detail, "tf", tree(52, 2.0, no_localiser))
    robot.now = 1.0
    assert sensed(fleet, robot, lambda s: s.pose, "tf", tree(1, 3.0)).pose.x == 3


def test_charge_comes_from_whichever_fields_are_measured(fleet):
    robot = fleet.add(Robot, "r1", {"pose.source": "odometry"})
    for fields, charge in [
        ({"percentage": 0.8}, 0.8),
        ({"percentage": 1.02}, 1.0),
        ({"charge": 3.0, "capacity": 4.0, "design_capacity": 6.0}, 0.75),
        ({"percentage": 0.0, "charge": 3.0, "design_capacity": 6.0}, 0.5),
        ({"percentage": 0.0}, 0.0),
        ({"percentage": 64.0}, 0.64),
        ({"percentage": 0.9}, 0.009),  # This robot has shown that it counts to 100.
    ]:
        state, expected = BatteryState(**{**UNMEASURED, **fields}), pytest.approx(charge)
        sensed(fleet, robot, lambda s, e=expected: s.charge == e, "battery_state", state)
    robot.now += 31
    assert robot.sense().charge is None


@pytest.mark.parametrize("fields", [UNMEASURED, {}, {"percentage": -1.0}, {"percentage": math.inf}])
def test_battery_state_with_only_a_voltage_gives_no_charge(fleet, fields):
    robot = fleet.add(Robot, "r1", {"pose.source": "odometry"})
    heard = []
    robot.create_subscription(BatteryState, "battery_state", heard.append, qos_profile_sensor_data)
    state = BatteryState(voltage=24.0, **fields)
    assert sensed(fleet, robot, lambda _: len(heard) > 2, "battery_state", state).charge is None


def driven(xs, *, moving=True, noise=0.0, period=0.05):
    odometer, chance = Odometer(), random.Random(1)
    for index, x in enumerate(xs):
        pose = None if x is None else Pose(chance.gauss(x, noise), chance.gauss(0, noise))
        odometer.update(pose, index * period, moving=moving)
    return odometer.metres


def test_odometer_does_not_count_jitter():
    assert driven([0] * 5000, moving=False, noise=0.02) == 0
    assert driven([i / 100 for i in range(2001)], noise=0.02) == pytest.approx(20, rel=0.03)


def test_odometer_does_not_count_a_localisation_jump():
    assert driven([i / 20 + 7 * (i > 50) for i in range(101)]) == pytest.approx(5, abs=0.3)
    assert driven([0] * 1000 + [7], moving=False) == 0


def test_odometer_counts_sparse_poses_and_a_gap_in_them():
    assert driven([i // 6 * 0.3 for i in range(121)]) == pytest.approx(6)
    assert driven([0, *[None] * 100, 5]) == 5


def test_odometer_counts_all_of_the_way_to_a_stop_and_back():
    odometer = Odometer()
    for index, centimetres in enumerate([*range(119), *range(119, -1, -1)]):
        odometer.update(Pose(centimetres / 100, 0.0), index * 0.05, moving=True)
        if centimetres in (0, 119):
            odometer.end_stride()
    assert odometer.metres == pytest.approx(2.38)


def test_odometer_counts_a_last_step_whose_pose_comes_after_the_robot_has_stopped():
    odometer = Odometer()
    odometer.speed = 10.0
    for now, x, moving in ((0.0, 0.0, True), (0.03, 0.3, True), (0.06, 1.2, False)):
        odometer.update(Pose(x, 0.0), now, moving=moving)
    assert odometer.metres == pytest.approx(1.2)
