"""A real ground robot's pose, distance driven and charge, from its TF tree and its topics."""

from __future__ import annotations

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from mrta_ros.fleet.robot.sensing.battery import BatteryMonitor, BatteryReport
from mrta_ros.fleet.robot.sensing.estimator import PoseSource, SensingSettings, StateEstimator
from mrta_ros.fleet.robot.sensing.odometer import Odometer
from mrta_ros.model.mission import DAY
from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.drivers.sensing.poses import TopicPose, TreePose
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode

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
    Parameter(
        "pose.timeout",
        SensingSettings.pose_timeout,
        "Seconds after which a pose is too old to use.",
        (0.01, DAY),
    ),
    Parameter(
        "pose.fault_timeout",
        SensingSettings.pose_fault_timeout,
        "Seconds without a usable pose after which the robot is out of service.",
        (0, DAY),
    ),
    Parameter(
        "battery.topic",
        "battery_state",
        "The BatteryState topic. Empty estimates the charge from the distance driven.",
    ),
    Parameter(
        "battery.timeout",
        SensingSettings.battery_timeout,
        "Seconds without a measured charge after which it is estimated from distance.",
        (0.01, DAY),
    ),
    Parameter(
        "battery.step",
        SensingSettings.battery_step,
        "The resolution or the noise of the measured charge, as a share of the battery.",
        (0, 1),
    ),
)


class Sensing(StateEstimator):
    """The estimator, fed from ROS. It declares `PARAMETERS` on the node."""

    def __init__(self, node: FleetNode) -> None:
        values = declare(node, PARAMETERS)
        names = SensingSettings.__dataclass_fields__
        settings = SensingSettings(**{name: values[name.replace("_", ".", 1)] for name in names})
        kind = values["pose.source"]
        topic = values["pose.topic"] or _USUAL_TOPICS[kind]
        source: PoseSource = (
            TreePose(node, topic, values["pose.base_frame"])
            if kind == "tf"
            else TopicPose(node, topic, steady=kind == "odometry")
        )
        battery = _battery(node, values["battery.topic"], settings.battery_timeout)
        super().__init__(source, battery, Odometer(), settings, lambda: node.frame)


def _battery(node: FleetNode, topic: str, timeout: float) -> BatteryMonitor:
    monitor = BatteryMonitor(timeout, lambda text: node.get_logger().warning(f"{topic} {text}"))

    def on_state(state: BatteryState) -> None:
        figures = state.percentage, state.charge, state.capacity, state.design_capacity
        monitor.on_report(BatteryReport(*figures, state.present), node.seconds())

    if topic:
        name = checked_name(node, "battery.topic", topic)
        # Best effort hears reliable publishers too.
        node.create_subscription(BatteryState, name, on_state, qos_profile_sensor_data)
    return monitor
