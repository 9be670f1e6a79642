"""The simulated robot, with its odometry and battery on the usual topics."""

from __future__ import annotations

import math

from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from mrta_ros.fleet.robot.hardware import Driver, Telemetry
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode
from mrta_ros.simulation.body import Body
from mrta_ros.simulation.flaws import FLAWS, Delays, parse_flaws
from mrta_ros.simulation.robot import SimulatedRobot

PARAMETERS = (
    Parameter("sim.drain", 1.0, "Energy really used for each unit planned.", (0, 100)),
    Parameter("sim.speedup", 1.0, "How many times faster than planned it drives.", (0.01, 1000)),
    Parameter(
        "sim.flaws",
        "",
        f"A real robot's flaws to simulate: all, or a list with commas of {', '.join(FLAWS)}.",
    ),
    Parameter(
        "sim.seed", 0, "With the robot's name, it decides when flaws strike.", (0, 2**31 - 1)
    ),
    Parameter(
        "sim.delays",
        -1,
        "A seed, with which the robot runs late and stalls at random. -1: it is on time.",
        (-1, 2**31 - 1),
    ),
)

_UNMEASURED = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
_BATTERY_PERIOD = 1.0


class SimDriver(SimulatedRobot):
    def __init__(self, node: FleetNode, body: Body, flaws: frozenset[str], seed: str) -> None:
        super().__init__(body, flaws, seed)
        self._node = node
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._battery_states = node.create_publisher(BatteryState, "battery_state", 10)
        self._battery_told = -math.inf

    def sense(self, now: float) -> Telemetry:
        telemetry = super().sense(now)
        if telemetry.pose is None:
            return telemetry
        # Its pose comes from a localiser, so its odometry is in the mission's frame.
        odometry = Odometry(
            header=header(self._node.stamp(), self._node.frame), child_frame_id="base_link"
        )
        odometry.pose.pose = pose_to_msg(telemetry.pose)
        odometry.twist.twist.linear.x = self.body.speed
        self._odometry.publish(odometry)
        if telemetry.charge is not None and abs(now - self._battery_told) >= _BATTERY_PERIOD:
            self._battery_told = now
            self._battery_states.publish(
                BatteryState(
                    header=odometry.header,
                    percentage=telemetry.charge,
                    present=True,
                    **dict.fromkeys(_UNMEASURED, math.nan),
                )
            )
        return telemetry


def create(node: FleetNode) -> Driver:
    values = declare(node, PARAMETERS)
    flaws = parse_flaws(values["sim.flaws"], "parameter sim.flaws")
    robot = node.get_namespace().rpartition("/")[2]
    body = Body(values["sim.drain"], values["sim.speedup"])
    driver = SimDriver(node, body, flaws, f"{values['sim.seed']} {robot}")
    if values["sim.delays"] >= 0:
        driver.delays = Delays(f"{values['sim.delays']} {robot}")
    return driver
