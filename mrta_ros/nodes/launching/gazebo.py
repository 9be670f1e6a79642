"""What the Gazebo launch files start: the world, its bridge, and the fleet that drives in it."""

from __future__ import annotations

import atexit
import os
import shlex
import shutil
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_path, get_packages_with_prefixes
from launch import Action
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node

from mrta_ros.formats.map_files import load_layers
from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Robot
from mrta_ros.nodes.launching.arguments import FLAG, PACKAGE, Argument, Arguments, config_file
from mrta_ros.nodes.launching.fleet import base_station, executor
from mrta_ros.simulation.gazebo import WorldFolder, parse_scale, write_world

GAZEBO_ARGUMENTS = {
    "gui": Argument("Whether to open Gazebo's window.", "true", FLAG),
    "nav2": Argument(
        "Whether a Nav2 drives each robot, and not the cmd_vel driver.", "false", FLAG
    ),
    "scale": Argument("What lengths and speeds are multiplied by, such as 0.5 or 1/30.", "1"),
}

_GAZEBO_PACKAGES: tuple[str, ...] = ("ros_gz_sim", "ros_gz_bridge")
_NAV2_SERVERS = {
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
}
_NAV2_PACKAGES = (
    *_NAV2_SERVERS.values(),
    "nav2_lifecycle_manager",
    "nav2_navfn_planner",
    "nav2_regulated_pure_pursuit_controller",
)
_SIM_TIME = {"use_sim_time": True}
_TRUE_POSE: dict[str, Any] = {"pose.source": "odometry"}
# Several Nav2s and Gazebo start at once on one machine.
_SLOW_START: dict[str, Any] = {"nav2.server_timeout": 120.0}


def gazebo_fleet(arguments: Arguments) -> list[Action]:
    nav2 = arguments["nav2"] == "true"
    if faults := _setting_faults(arguments):
        raise InputError(faults)
    world = _world(arguments)
    arguments = {**arguments, "mission": str(world.mission_file), "use_sim_time": "true"}
    actions = [*_gazebo(world, gui=arguments["gui"] == "true"), *base_station(arguments)]
    if nav2:
        actions.append(_nav2_map(world))
    for robot in world.mission.robots:
        if robot.flight is not None:
            actions.append(executor(arguments, robot.name, "sim"))
        elif nav2:
            actions.append(executor(arguments, robot.name, "nav2", **_TRUE_POSE, **_SLOW_START))
            actions += _nav2(robot, arguments["params_file"])
        else:
            actions.append(executor(arguments, robot.name, "cmd_vel", **_TRUE_POSE))
    return actions


def _setting_faults(arguments: Arguments) -> list[Fault]:
    installed, distro = get_packages_with_prefixes(), os.environ.get("ROS_DISTRO") or "jazzy"
    needs = [("Gazebo", _GAZEBO_PACKAGES, "ros-gz", "run the mission without it: 'mrta simulate'")]
    if arguments["nav2"] == "true":
        needs.append(("Nav2", _NAV2_PACKAGES, "navigation2", "leave out nav2:=true"))
    faults = [
        Fault(
            what,
            f"is not installed (missing: {', '.join(missing)})",
            f"install ros-{distro}-{bundle}, or {otherwise}",
        )
        for what, packages, bundle, otherwise in needs
        if (missing := [package for package in packages if package not in installed])
    ]
    if arguments["gui"] == "true" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        faults.append(Fault("argument gui", "there is no display to open", "give gui:=false"))
    if arguments["ros_namespace"].strip("/"):
        problem = "the world's topics cannot move under a namespace"
        faults.append(Fault("namespace", problem, "include this launch file without one"))
    return faults


def _world(arguments: Arguments) -> WorldFolder:
    warn, scale = get_logger(PACKAGE).warning, parse_scale(arguments["scale"])
    mission = load_mission(arguments["mission"], warn)
    folder = Path(tempfile.mkdtemp(prefix="mrta_world_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return write_world(mission, load_layers(mission, warn), folder, scale, warn)


def _gazebo(world: WorldFolder, *, gui: bool) -> list[Action]:
    # The lidars need a renderer even where there is no window.
    options = ["-r", *([] if gui else ["-s", "--headless-rendering"]), str(world.world)]
    simulator = IncludeLaunchDescription(
        str(get_package_share_path("ros_gz_sim") / "launch" / "gz_sim.launch.py"),
        launch_arguments={"gz_args": shlex.join(options), "on_exit_shutdown": "true"}.items(),
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(world.bridge)}],
        output="screen",
    )
    return [GroupAction([simulator]), bridge]


def _nav2_map(world: WorldFolder) -> Action:
    """Publishes /nav2/map, which every robot's costmap reads."""
    return Node(
        package=PACKAGE,
        executable="map_publisher",
        namespace="nav2",
        parameters=[{"map": str(world.nav2_map), **_SIM_TIME}],
        output="screen",
    )


def _nav2(robot: Robot, params_file: str) -> list[Action]:
    """Only the servers that NavigateToPose needs: nav2_bringup's list changes with each release."""
    files = [
        config_file("nav2_gazebo.yaml"),
        *([Path(params_file).expanduser()] if params_file else []),
    ]
    speed = {"FollowPath.desired_linear_vel": float(robot.speed)}
    servers = [
        Node(
            package=package,
            executable=server,
            namespace=robot.name,
            parameters=[*files, _SIM_TIME | (speed if server == "controller_server" else {})],
            remappings=[
                (f"/{topic}", f"/{robot.name}/{topic}") for topic in ("tf", "tf_static", "scan")
            ],
            output="screen",
        )
        for server, package in _NAV2_SERVERS.items()
    ]
    manager = Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        namespace=robot.name,
        parameters=[{"autostart": True, "node_names": list(_NAV2_SERVERS), **_SIM_TIME}],
        output="screen",
    )
    return [*servers, manager]
