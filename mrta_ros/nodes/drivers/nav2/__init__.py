"""Drives a robot through its Nav2, along our own paths or from goal to goal."""

from __future__ import annotations

import posixpath

from mrta_ros.fleet.robot.hardware import Driver
from mrta_ros.fleet.robot.nav2.action_driver import Nav2Settings
from mrta_ros.fleet.robot.nav2.choice import EitherAction
from mrta_ros.fleet.robot.nav2.driver import Nav2Driver
from mrta_ros.fleet.robot.nav2.path_driver import PathDriver
from mrta_ros.model.mission import DAY
from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.drivers.nav2 import docking_server
from mrta_ros.nodes.drivers.nav2.controller import PathController
from mrta_ros.nodes.drivers.nav2.navigator import PoseNavigator
from mrta_ros.nodes.drivers.optional import require
from mrta_ros.nodes.drivers.sensing import Sensing
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode

_USUAL_ACTION = "navigate_to_pose"
_PLUGIN_IDS = ("controller_id", "goal_checker_id", "progress_checker_id")

PARAMETERS = (
    Parameter(
        "nav2.follow_path",
        "auto",
        "When Nav2 follows the planned path, and does not plan its own. With auto it does so for a "
        "robot that is kept apart from others, unless nav2.action or nav2.behavior_tree is set.",
        choices=("auto", "always", "never"),
    ),
    Parameter("nav2.controller_id", "FollowPath", "The controller plugin that follows a path."),
    Parameter("nav2.goal_checker_id", "", "Its goal checker, where Nav2 has several."),
    Parameter("nav2.progress_checker_id", "", "Its progress checker, where Nav2 has several."),
    Parameter(
        "nav2.action",
        _USUAL_ACTION,
        "The NavigateToPose action. Nav2's other actions are looked for in the same namespace.",
    ),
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
        (0.01, DAY),
    ),
    Parameter(
        "nav2.response_timeout",
        5.0,
        "Seconds of silence after which Nav2 is taken to have died.",
        (0.1, DAY),
    ),
    Parameter(
        "nav2.stall_timeout",
        60.0,
        "Seconds without getting nearer after which an overdue goal is cancelled.",
        (0.1, DAY),
    ),
    Parameter(
        "nav2.blocked_wait",
        15.0,
        "Seconds that the robot waits for an obstacle to leave its stop or path, in each attempt.",
        (0, DAY),
    ),
    *docking_server.PARAMETERS,
)


def create(node: FleetNode) -> Driver:
    actions = require("nav2_msgs.action", "driver", "nav2", "choose another driver")
    values = declare(node, PARAMETERS)
    settings = Nav2Settings(
        goal_tolerance=float(node.get_parameter("goal_tolerance").value),
        max_goal_distance=values["nav2.max_goal_distance"],
        server_timeout=values["nav2.server_timeout"],
        stall_timeout=values["nav2.stall_timeout"],
        blocked_wait=values["nav2.blocked_wait"],
    )
    action = checked_name(node, "nav2.action", values["nav2.action"])
    tree, timeout = values["nav2.behavior_tree"], values["nav2.response_timeout"]
    sensing = Sensing(node)

    def by_pose() -> Nav2Driver:
        server = checked_name(node, "nav2.navigator", values["nav2.navigator"])
        navigator = PoseNavigator(node, actions.NavigateToPose, action, server, tree, timeout)
        return Nav2Driver(navigator, sensing, settings)

    def by_path() -> PathDriver:
        messages = require("nav2_msgs.msg", "nav2.follow_path", mode, "set it to never")
        plugins = {name: values[f"nav2.{name}"] for name in _PLUGIN_IDS}
        namespace = posixpath.dirname(action)
        controller = PathController(
            node, actions.FollowPath, messages.SpeedLimit, namespace, plugins, timeout
        )
        return PathDriver(controller, sensing, settings)

    mode = values["nav2.follow_path"]
    if mode == "always":
        return by_path()
    # Whoever has named an action or a tree relies on what it does.
    is_customised = bool(tree) or values["nav2.action"] != _USUAL_ACTION
    if mode == "never" or is_customised or not hasattr(actions, "FollowPath"):
        return by_pose()
    return EitherAction(by_pose(), by_path())
