"""The nodes that the launch files start."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from ament_index_python.packages import get_package_prefix, get_packages_with_prefixes
from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, LogInfo
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.commands import record_command
from mrta_ros.nodes.launching.arguments import (
    FLEET_ARGUMENTS,
    PACKAGE,
    Argument,
    Arguments,
    config_file,
    describe,
    parameter_in_file,
)
from mrta_ros.nodes.launching.live_fleet import refuse_if_in_use
from mrta_ros.nodes.launching.parameter_files import Value, parameter_files
from mrta_ros.views.rviz_config import fitted_config

__all__ = [
    "FLEET_ARGUMENTS",
    "Argument",
    "Arguments",
    "base_station",
    "describe",
    "executor",
    "measure_server",
    "simulated_fleet",
]

_Remappings = Sequence[tuple[str, str]]

_BAD_INPUT = 2
_RESPAWN_SECONDS = 2.0
_MAP = topics.LAYERS["occupancy"]


def simulated_fleet(arguments: Arguments) -> list[Action]:
    """The base station, and a simulated robot for each that the mission has."""
    arguments = {**arguments, "simulated": "true"}
    robots = [executor(arguments, robot.name, "sim") for robot in _mission(arguments).robots]
    actions = [*base_station(arguments), *robots]
    refuse_if_in_use(arguments.get("ros_namespace", ""))
    return actions


def base_station(arguments: Arguments) -> list[Action]:
    """The allocator, the monitor and the publishers of the mission and its map, and the extras.

    It keeps a journal only where the launch file has that argument: simulations start afresh.
    """
    mission, journal = _mission(arguments), _journal(arguments)
    map_topic = arguments.get("map_topic", "")
    if map_topic and not mission.map:
        problem = f"mission '{mission.id}' has no map, and would be planned in straight lines"
        raise InputError(Fault("argument map_topic", problem, "add `map: topic` to the mission"))
    to_map = [(_MAP, map_topic)] if map_topic else []
    planning = _given({"solver": arguments["solver"]})
    if "journal" in arguments:
        planning["journal"] = journal
    publishing = _given({n: arguments.get(n, "") for n in ("mission", "objective", "mission_id")})
    actions = [
        *_recorder(arguments, mission),
        _node("allocator", arguments, planning, remappings=to_map, respawn=bool(journal)),
        _node("mission_publisher", arguments, publishing),
        _node("monitor", arguments, {}, remappings=to_map),
        *_rviz(arguments, mission, to_map),
        *_console(arguments),
    ]
    if not map_topic or mission.keepout_mask or mission.speed_mask:
        # Beside a map server it is there for the masks, and its map must reach nobody.
        aside = [(_MAP, "~/unused_map")] if map_topic else []
        files = {"mission": arguments["mission"]}
        actions.append(_node("map_publisher", arguments, files, remappings=aside))
    if journal:
        note = f"What {journal} has as done is not done again. For a new round, give mission_id:=ID"
        actions.append(LogInfo(msg=note))
    return actions


def executor(
    arguments: Arguments, robot: str, driver: str, *, respawn: bool = False, **parameters: Value
) -> Action:
    """A parameter that is empty leaves the choice to the parameter files."""
    if "__" in robot:
        problem = "ROS cannot start a node in a namespace with two underscores in a row"
        raise InputError(Fault(f"robot {robot}", problem, "rename the robot"))
    values = _given({"driver": driver, **parameters})
    if _is_simulated(arguments):
        values["state_file"] = ""  # The parameter file may name a real robot's.
    elif driver != "sim":
        values.setdefault("state_file", _state_file(arguments, robot))
    return _node("executor", arguments, values, namespace=robot, respawn=respawn)


def measure_server(arguments: Arguments, robot: str) -> Action:
    own_file = {**arguments, "params_file": arguments["measure_server"]}
    return _node("measure_server", own_file, {}, namespace=robot, respawn=True)


def _given(parameters: Mapping[str, Value]) -> dict[str, Value]:
    return {name: value for name, value in parameters.items() if value != ""}


def _mission(arguments: Arguments) -> Mission:
    # The mission publisher tells the warnings.
    return load_mission(arguments["mission"], warn=lambda _: None)


def _journal(arguments: Arguments) -> str:
    given = arguments.get("journal", "none")
    if given.lower() == "none":
        return ""
    if given:
        return str(Path(given).expanduser().absolute())
    return str(_fleet_folder(arguments) / "journal.sqlite")


def _state_file(arguments: Arguments, robot: str) -> str:
    """An empty one in the parameter file is no choice, as a copy of config/mrta.yaml has that."""
    node = str(Path("/", arguments.get("ros_namespace", ""), robot, "executor"))
    given = parameter_in_file(arguments["params_file"], node, "state_file")
    return given or str(_fleet_folder(arguments) / f"{robot}.json")


def _fleet_folder(arguments: Arguments) -> Path:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser().absolute()
    # Fleets in different namespaces must not share one.
    folder = home / PACKAGE / arguments.get("ros_namespace", "").strip("/")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _recorder(arguments: Arguments, mission: Mission) -> list[Action]:
    if arguments.get("record") != "true" and not arguments.get("bag"):
        return []
    _require("ros2bag", "record")
    command = record_command(
        robots=[robot.name for robot in mission.robots],
        bag=arguments.get("bag", ""),
        namespace=arguments.get("ros_namespace") or "/",
        use_sim_time=_uses_sim_time(arguments),
        map_topic=arguments.get("map_topic", ""),
    )
    return [ExecuteProcess(cmd=command, output="screen")]


def _rviz(arguments: Arguments, mission: Mission, remappings: _Remappings) -> list[Action]:
    if arguments.get("rviz") != "true":
        return []
    _require("rviz2", "rviz")
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(fitted_config(config_file("mrta.rviz"), mission))],
        parameters=[{"use_sim_time": _uses_sim_time(arguments)}],
        remappings=remappings,
    )
    return [viewer]


def _console(arguments: Arguments) -> list[Action]:
    """It is no node with parameters, which anyone on the domain can read."""
    options = arguments.get("console_options", "")
    if arguments.get("console") != "true" and not options:
        return []
    try:
        flags = shlex.split(options)
    except ValueError as error:
        raise InputError(Fault("argument console_options", str(error), "pair its quotes")) from None
    command = [
        *(str(Path(get_package_prefix(PACKAGE), "bin", "mrta")), "console"),
        f"--namespace={arguments.get('ros_namespace') or '/'}",
        f"--map-topic={arguments.get('map_topic', '')}",
        *flags,
    ]
    on_exit = partial(_stop_all_on_bad_input, "console")
    return [ExecuteProcess(cmd=command, name="console", output="screen", on_exit=on_exit)]


def _stop_all_on_bad_input(name: str, event: ProcessExited, _: LaunchContext) -> None:
    """Any other death is a fault that the rest of the fleet is made to outlive."""
    if event.returncode == _BAD_INPUT:
        raise InputError(Fault(name, "refused its parameters", "see its error above"))


def _require(package: str, argument: str) -> None:
    if package not in get_packages_with_prefixes():
        remedy = f"install ros-{os.environ.get('ROS_DISTRO') or 'jazzy'}-{package}"
        raise InputError(Fault(f"argument {argument}", f"needs the ROS package {package}", remedy))


def _uses_sim_time(arguments: Arguments) -> bool:
    return arguments["use_sim_time"] == "true"


def _is_simulated(arguments: Arguments) -> bool:
    return arguments.get("simulated") == "true"


def _node(
    name: str,
    arguments: Arguments,
    parameters: Mapping[str, Value],
    *,
    namespace: str | None = None,
    remappings: _Remappings = (),
    respawn: bool = False,
) -> Action:
    values = {**parameters, "use_sim_time": _uses_sim_time(arguments)}
    if _is_simulated(arguments) and name != "monitor":
        values["simulated"] = True
    return Node(
        package=PACKAGE,
        executable=name,
        namespace=namespace,
        parameters=parameter_files("mrta.yaml", arguments["params_file"], values),
        remappings=remappings,
        output="screen",
        on_exit=partial(_stop_all_on_bad_input, name),
        respawn=respawn,
        respawn_delay=_RESPAWN_SECONDS,
    )
