"""What replay.launch.py starts."""

from __future__ import annotations

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action
from launch.actions import ExecuteProcess
from launch_ros.actions import Node

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.commands import (
    REPLAY_NAMESPACE,
    REPLAY_REMAPPINGS,
    play_command,
    replay_names,
)
from mrta_ros.nodes.convert.mission import extended_mission_from_msg
from mrta_ros.nodes.extended import SUFFIX
from mrta_ros.nodes.launching.arguments import FLAG, PACKAGE, Argument, Arguments, config_file
from mrta_ros.nodes.launching.live_fleet import refuse_if_in_use
from mrta_ros.nodes.launching.parameter_files import Value, parameter_files
from mrta_ros.views.rviz_config import fitted_config

PLAYBACK_ARGUMENTS = {
    "bag": Argument("The bag's folder.", default=None),
    "rate": Argument("How many times faster than recorded it plays.", "1"),
    "replan": Argument("Whether an allocator plans anew from the bag's inputs.", "false", FLAG),
    "map_topic": Argument("Which of the bag's topics was the allocator's map, if it has several."),
}


def playback(arguments: Arguments) -> list[Action]:
    bag, replan, rviz = arguments["bag"], arguments["replan"] == "true", arguments["rviz"] == "true"
    rate, names = _rate(arguments["rate"]), replay_names(bag, replan, arguments["map_topic"])
    mission, parameters = _contents(bag) if replan or rviz else (None, {})
    if replan:
        _require_inputs(bag, mission, names.values())
    if absent := {"ros2bag", *["rviz2"] * rviz} - get_packages_with_prefixes().keys():
        remedy = "install it, as with apt install ros-$ROS_DISTRO-{}"
        raise InputError(Fault(name, "is not installed", remedy.format(name)) for name in absent)

    def ours(name: str, **overrides: Value) -> Action:
        overrides["use_sim_time"] = True
        files = parameter_files("mrta.yaml", arguments["params_file"], overrides)
        return _node(PACKAGE, name, parameters=files)

    actions = [
        ExecuteProcess(cmd=play_command(bag, rate, names), name="player", output="screen"),
        ours("monitor", click_adds_site=False),
    ]
    if replan:
        # The parameter file may name the journal and the webhook of a fleet that is running.
        actions.append(ours("allocator", journal="", webhook="", **parameters))
    if rviz:
        config = config_file("mrta.rviz")
        if mission:
            config = fitted_config(config, mission)
        options = {"arguments": ["-d", str(config)], "parameters": [{"use_sim_time": True}]}
        actions.append(_node("rviz2", "rviz2", **options))
    refuse_if_in_use(REPLAY_NAMESPACE, clock=f"{REPLAY_NAMESPACE}/clock")
    return actions


def _node(package: str, name: str, **options: Any) -> Action:
    return Node(
        package=package,
        executable=name,
        namespace=REPLAY_NAMESPACE,
        remappings=REPLAY_REMAPPINGS,
        output="screen",
        **options,
    )


def _require_inputs(bag: str, mission: Mission | None, played: Collection[str]) -> None:
    """The allocator would wait for ever for a mission, or for a grid that the mission names."""
    needed = [] if topics.MISSION + SUFFIX in played else [topics.MISSION]
    if mission:
        grids = (mission.map, mission.keepout_mask, mission.speed_mask)
        needed += [name for name, grid in zip(topics.LAYERS.values(), grids, strict=True) if grid]
    if missing := [name for name in needed if name not in played]:
        problem = f"has no {' and no '.join(missing)} to plan from"
        remedy = "leave out replan:=true, or record again with record:=true"
        raise InputError(Fault("", problem, remedy, file=bag))


def _contents(bag: str) -> tuple[Mission | None, dict[str, Value]]:
    """The first mission, and the parameters with which an allocator heeds the bag's robots.

    Neither is known if the bag cannot be read, or if rosbags is not there to read it.
    """
    try:
        from mrta_ros.nodes.bags.bag import Bag

        found = Bag(Path(bag).expanduser(), {}, warn=lambda _: None).topics
        mission = extended_mission_from_msg(found[topics.MISSION][0].decode_whole())
        # One at either end of the bag may have been recorded without its wrapper.
        statuses = [
            entries[len(entries) // 2].decode_whole()
            for name, entries in found.items()
            if name.endswith(f"/{topics.STATUS}")
        ]
    except (ImportError, InputError):
        return None, {}
    simulated = any(status.in_simulation for status in statuses)
    # Recorded robots cannot answer this allocator's clearances.
    return mission, {"simulated": simulated, "traffic": False}


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf:
        remedy = "give a number above 0"
        raise InputError(Fault("argument rate", f"{text!r} is not allowed", remedy))
    return rate
