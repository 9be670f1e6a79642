"""Drives a robot through its Nav2, with one NavigateToPose goal after another."""

from __future__ import annotations

from mrta_ros.fleet.robot.hardware import Driver
from mrta_ros.fleet.robot.nav2.driver import Nav2Driver, Nav2Settings
from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.drivers.nav2.navigator import PoseNavigator
from mrta_ros.nodes.drivers.optional import require
from mrta_ros.nodes.drivers.sensing import Sensing
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode

_DAY = 86400.0

PARAMETERS = (
    Parameter("nav2.action", "navigate_to_pose", "The NavigateToPose action."),
    Parameter(
        "nav2.navigator",
        "bt_navigator",
        "The lifecycle node that serves the action. If there is none, its state is not awaited.",
    ),
    Parameter("nav2.behavior_tree", "", "The behaviour tree file, in place of Nav2's default."),
    Parameter(
        "nav2.max_goal_distance",
        0.0,
        "Metres of path between two goals, for a rolling global costmap. 0 sets no limit.",
        (0, 1e6),
    ),
    Parameter(
        "nav2.server_timeout",
        30.0,
        "Seconds that Nav2 may be absent, inactive or busy before the robot is out of service.",
        (0.01, _DAY),
    ),
    Parameter(
        "nav2.response_timeout",
        5.0,
        "Seconds of silence after which Nav2 is taken to have died.",
        (0.1, _DAY),
    ),
    Parameter(
        "nav2.stall_timeout",
        60.0,
        "Seconds without getting nearer after which an overdue goal is cancelled.",
        (0.1, _DAY),
    ),
    Parameter(
        "nav2.blocked_wait",
        15.0,
        "Seconds that the robot waits for an obstacle to leave its stop before each retry.",
        (0, _DAY),
    ),
)


def create(node: FleetNode) -> Driver:
    actions = require("nav2_msgs.action", "driver", "nav2", "choose another driver")
    values = declare(node, PARAMETERS)
    navigator = PoseNavigator(
        node,
        actions.NavigateToPose,
        checked_name(node, "nav2.action", values["nav2.action"]),
        checked_name(node, "nav2.navigator", values["nav2.navigator"]),
        values["nav2.behavior_tree"],
        values["nav2.response_timeout"],
    )
    settings = Nav2Settings(
        goal_tolerance=float(node.get_parameter("goal_tolerance").value),
        max_goal_distance=values["nav2.max_goal_distance"],
        server_timeout=values["nav2.server_timeout"],
        stall_timeout=values["nav2.stall_timeout"],
        blocked_wait=values["nav2.blocked_wait"],
    )
    return Nav2Driver(navigator, Sensing(node), settings)
