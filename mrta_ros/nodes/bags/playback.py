"""What replay.launch.py starts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action
from launch.actions import ExecuteProcess
from launch_ros.actions import Node

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.commands import REPLAY_NAMESPACE, play_command
from mrta_ros.nodes.convert.mission import mission_from_msg
from mrta_ros.nodes.launching.arguments import FLAG, PACKAGE, Argument, Arguments, config_file
from mrta_ros.views.rviz_config import fitted_config

PLAYBACK_ARGUMENTS = {
    "bag": Argument("The bag's folder.", default=None),
    "rate": Argument("How many times faster than recorded it plays.", "1"),
    "replan": Argument("Whether an allocator plans anew from the bag's inputs.", "false", FLAG),
}


def playback(arguments: Arguments) -> list[Action]:
    bag, replan, rviz = arguments["bag"], arguments["replan"] == "true", arguments["rviz"] == "true"
    command = play_command(bag, _rate(arguments["rate"]), replan)
    if absent := {"ros2bag", *["rviz2"] * rviz} - get_packages_with_prefixes().keys():
        remedy = "install it, as with apt install ros-$ROS_DISTRO-{}"
        raise InputError(Fault(name, "is not installed", remedy.format(name)) for name in absent)
    files = [config_file("mrta.yaml")]
    if arguments["params_file"]:
        files.append(Path(arguments["params_file"]).expanduser())
    actions = [
        ExecuteProcess(cmd=command, name="player", output="screen"),
        _node(PACKAGE, "monitor", [*files, {"click_adds_site": False}]),
    ]
    if replan:
        # The parameter file may name the journal of a fleet that is running.
        actions.append(_node(PACKAGE, "allocator", [*files, {"journal": ""}]))
    if rviz:
        actions.append(_node("rviz2", "rviz2", arguments=["-d", str(_rviz_config(bag))]))
    return actions


def _node(package: str, name: str, parameters: Sequence[Any] = (), **more: Any) -> Action:
    return Node(
        package=package,
        executable=name,
        namespace=REPLAY_NAMESPACE,
        parameters=[*parameters, {"use_sim_time": True}],
        remappings=[("/clock", f"{REPLAY_NAMESPACE}/clock")],
        output="screen",
        **more,
    )


def _rviz_config(bag: str) -> Path:
    """With the camera on the bag's mission, if rosbags is there to read it."""
    stock = config_file("mrta.rviz")
    try:
        from mrta_ros.nodes.bags.bag import Bag

        missions = Bag(Path(bag).expanduser(), {}, warn=lambda _: None).entries(topics.MISSION)
        return fitted_config(stock, mission_from_msg(missions[0].decode()))
    except (ImportError, InputError):
        return stock


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf:
        remedy = "give a number above 0"
        raise InputError(Fault("argument rate", f"{text!r} is not allowed", remedy))
    return rate
