"""What replay.launch.py starts."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_path
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes.bags.commands import REPLAY_NAMESPACE, play_command

_PACKAGE = "mrta_ros"
_ARGUMENTS = {
    "bag": (None, "The bag's folder."),
    "rate": ("1", "How many times faster than recorded it plays."),
    "replan": ("false", "Whether an allocator plans anew from the bag's inputs: true or false."),
    "params_file": ("", "A parameter file for that allocator."),
    "rviz": ("false", "Whether RViz shows it: true or false."),
}


def describe_playback() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in _ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    replan, rviz = (_flag(name, given[name]) for name in ("replan", "rviz"))
    config = Path(get_package_share_path(_PACKAGE), "config")
    files = [config / "mrta.yaml"]
    if given["params_file"]:
        files.append(Path(given["params_file"]).expanduser())
        if not files[-1].is_file():
            problem = f"there is no file {given['params_file']!r}"
            raise InputError(Fault("argument params_file", problem, "check the path"))
    command = play_command(given["bag"], _rate(given["rate"]), replan)
    actions = [
        ExecuteProcess(cmd=command, name="player", output="screen", on_exit=_stop_on_failure),
        _node(_PACKAGE, "monitor"),
    ]
    if replan:
        # The parameter file may name the journal of a fleet that is running.
        actions.append(_node(_PACKAGE, "allocator", [*files, {"journal": ""}]))
    if rviz:
        actions.append(_node("rviz2", "rviz2", arguments=["-d", str(config / "mrta.rviz")]))
    return actions


def _node(package: str, name: str, parameters: list[Any] | None = None, **more: Any) -> Action:
    return Node(
        package=package,
        executable=name,
        namespace=REPLAY_NAMESPACE,
        parameters=[*(parameters or []), {"use_sim_time": True}],
        remappings=[("/clock", f"{REPLAY_NAMESPACE}/clock")],
        output="screen",
        **more,
    )


def _stop_on_failure(event: ProcessExited, context: LaunchContext) -> None:
    if event.returncode > 0 and not context.is_shutdown:
        remedy = "see its error above; the player is in the package rosbag2"
        raise InputError(Fault("ros2 bag play", "failed", remedy))


def _flag(name: str, text: str) -> bool:
    if text.lower() not in ("true", "false"):
        raise InputError(
            Fault(f"argument {name}", f"{text!r} is not allowed", "give true or false")
        )
    return text.lower() == "true"


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf:
        raise InputError(
            Fault("argument rate", f"{text!r} is not allowed", "give a number above 0")
        )
    return rate
