"""What the Gazebo launch files start: the world, its bridge, and the fleet that drives in it."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import uuid
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, LogInfo, Shutdown
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch_ros.actions import Node

from mrta_ros.formats.map_files import load_layers
from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Robot
from mrta_ros.nodes.launching.arguments import FLAG, PACKAGE, Argument, Arguments
from mrta_ros.nodes.launching.fleet import base_station, executor
from mrta_ros.nodes.launching.live_fleet import refuse_if_in_use
from mrta_ros.nodes.launching.parameter_files import parameter_files
from mrta_ros.simulation.gazebo import WorldFolder, parse_scale, write_world

GAZEBO_ARGUMENTS = {
    "gui": Argument("Whether to open Gazebo's window.", "true", FLAG),
    "nav2": Argument(
        "Whether a Nav2 drives each robot, and not the cmd_vel driver.", "false", FLAG
    ),
    "lidar": Argument(
        "Whether the robots have lidars, which need a renderer. By default only with Nav2.",
        choices=FLAG,
    ),
    "scale": Argument("What lengths and speeds are multiplied by, such as 0.5 or 1/30.", "1"),
}

_GAZEBO_PARTS: tuple[str, ...] = ("gz", "ros_gz_bridge")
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
# Later releases spell these with `::`, as config/nav2_gazebo.yaml does.
_HUMBLE_BEHAVIORS = {
    f"{name.lower()}.plugin": f"nav2_behaviors/{name}" for name in ("Spin", "BackUp", "Wait")
}
_SIM_TIME: dict[str, Any] = {"use_sim_time": True}
_TRUE_POSE: dict[str, Any] = {"pose.source": "odometry"}
# Several Nav2s and Gazebo start at once on one machine.
_SLOW_START: dict[str, Any] = {"nav2.server_timeout": 120.0}


def gazebo_fleet(arguments: Arguments) -> list[Action]:
    nav2, gui = arguments["nav2"] == "true", arguments["gui"] == "true"
    if faults := _setting_faults(arguments):
        raise InputError(faults)
    lidar = (arguments.get("lidar") or arguments["nav2"]) == "true"
    world = _world(arguments, lidar=lidar)
    if nav2 and not lidar and not world.mission.traffic:
        get_logger(PACKAGE).warning("Without lidars, Nav2 cannot see the other robots.")
    simulating = {"use_sim_time": "true", "simulated": "true"}
    arguments = {**arguments, "mission": str(world.mission_file), **simulating}
    actions = [*_gazebo(world, gui=gui, lidar=lidar), *base_station(arguments)]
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
    driven = [f"/{robot.name}/cmd_vel" for robot in world.mission.robots if robot.flight is None]
    refuse_if_in_use("/", clock="/clock", velocity_topics=driven)
    return actions


def _setting_faults(arguments: Arguments) -> list[Fault]:
    installed = {*get_packages_with_prefixes(), *(["gz"] if shutil.which("gz") else [])}
    distro = os.environ.get("ROS_DISTRO") or "jazzy"
    needs = [("Gazebo", _GAZEBO_PARTS, "ros-gz", "run the mission without it: 'mrta simulate'")]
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


def _world(arguments: Arguments, *, lidar: bool) -> WorldFolder:
    warn, scale = get_logger(PACKAGE).warning, parse_scale(arguments["scale"])
    mission = load_mission(arguments["mission"], warn)
    folder = Path(tempfile.mkdtemp(prefix="mrta_world_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return write_world(mission, load_layers(mission, warn), folder, scale, warn, lidar=lidar)


def _gazebo(world: WorldFolder, *, gui: bool, lidar: bool) -> list[Action]:
    """The server, its window and the bridge. The launch ends when any of them does.

    Each is a child of the launch, so that its signals reach them. ros_gz_sim's launch file puts a
    shell in between, and a plain `gz sim` forks the server and the window.
    """
    # Gazebo's topics know no ROS domain: all worlds of one partition hear one another.
    partition = f"mrta_{uuid.uuid4().hex[:8]}"
    common = {"additional_env": {"GZ_PARTITION": partition}, "on_exit": _end, "output": "screen"}
    # Where it can, the kernel ends Gazebo even if the launch is killed outright.
    guard = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
    rendering = ["--headless-rendering"] if lidar and not gui else []
    options = {"gazebo": ["-s", "-r", *rendering, str(world.world)]}
    if gui:
        options["gazebo_gui"] = ["-g"]
    return [
        LogInfo(msg=f"To use Gazebo's tools on this world: export GZ_PARTITION={partition}"),
        *(
            ExecuteProcess(cmd=[*guard, "gz", "sim", *words], name=name, **common)
            for name, words in options.items()
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(world.bridge)}],
            **common,
        ),
    ]


def _end(event: ProcessExited, context: LaunchContext) -> Action | None:
    if context.is_shutdown:
        return None
    if event.returncode:
        problem = f"ended with exit status {event.returncode}"
        raise InputError(Fault(event.process_name, problem, "see its output above"))
    return Shutdown(reason=f"{event.process_name} was closed")


def _nav2_map(world: WorldFolder) -> Action:
    """Publishes /nav2/map, which every robot's costmap reads."""
    return Node(
        package=PACKAGE,
        executable="map_publisher",
        namespace="nav2",
        parameters=[{"map": str(world.nav2_map), "simulated": True, **_SIM_TIME}],
        output="screen",
    )


def _nav2(robot: Robot, params_file: str) -> list[Action]:
    """Only the servers that NavigateToPose needs: nav2_bringup's list changes with each release."""
    own: dict[str, dict[str, Any]] = {
        "controller_server": {"FollowPath.desired_linear_vel": float(robot.speed)},
        "behavior_server": _HUMBLE_BEHAVIORS if os.environ.get("ROS_DISTRO") == "humble" else {},
    }
    servers = [
        Node(
            package=package,
            executable=server,
            namespace=robot.name,
            parameters=parameter_files(
                "nav2_gazebo.yaml", params_file, _SIM_TIME | own.get(server, {})
            ),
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
