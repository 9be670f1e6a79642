"""Load a mission together with its maps, so that the faults of both are told at once."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrta_ros.cli.output import warn
from mrta_ros.formats.map_files import load_layers
from mrta_ros.formats.mission_file import MissionFile, read_mission_file
from mrta_ros.maps import placement_faults
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import FROM_TOPIC, MapSource, Mission
from mrta_ros.model.validation import sensor_faults, unexplained


def load_inputs(path: str, *, topics_allowed: bool = False) -> tuple[MissionFile, MapLayers]:
    """A mission that can be planned, and its maps. Raises InputError with every fault.

    With `topics_allowed`, grids that come from topics are left out of the layers.
    """
    file = read_mission_file(path, warn)
    left_out = on_topics(file.mission) if topics_allowed else []
    layers, map_faults = _layers(file, _without(file.mission, left_out))
    if file.faults or map_faults:
        raise InputError(_with_doubts(file, layers, map_faults))
    return file, layers


def check_inputs(path: str) -> tuple[MissionFile, MapLayers]:
    """As `load_inputs`, but strict about what leaves tasks undone, and content with map topics."""
    file = read_mission_file(path, warn)
    layers, map_faults = _layers(file, _without(file.mission, on_topics(file.mission)))
    if faults := _with_doubts(file, layers, map_faults):
        raise InputError(faults)
    return file, layers


def located_error(file: MissionFile, error: InputError) -> InputError:
    """The error with the file and line of those of its faults that are in the mission."""
    keys = vars(file.mission)
    own = [fault for fault in error.faults if re.split(r"\W", fault.field)[0] in keys]
    return InputError([*file.located(own), *(fault for fault in error.faults if fault not in own)])


def _sources(mission: Mission) -> dict[str, MapSource | None]:
    return {
        "map": mission.map,
        "keepout_mask": mission.keepout_mask,
        "speed_mask": mission.speed_mask.source if mission.speed_mask else None,
    }


def on_topics(mission: Mission) -> list[str]:
    """The fields whose grids only a running allocator receives."""
    return [field for field, source in _sources(mission).items() if source == FROM_TOPIC]


def _without(mission: Mission, fields: list[str]) -> Mission:
    nothing: dict[str, Any] = dict.fromkeys(fields)
    return replace(mission, **nothing)


def _layers(file: MissionFile, mission: Mission) -> tuple[MapLayers, list[Fault]]:
    # A missing file is the mission's fault, and is told with the mission's line.
    faults = [
        Fault(field, f"there is no file {source}", "give its path from the mission's folder")
        for field, source in _sources(mission).items()
        if isinstance(source, Path) and not os.path.exists(source)
    ]
    mission = _without(mission, [fault.field for fault in faults])
    faults = unexplained(faults, file.faults)
    try:
        return load_layers(mission, warn), faults
    except InputError as error:
        in_maps = [fault for fault in error.faults if fault.file]
        in_mission = [fault for fault in error.faults if not fault.file]
        faults += in_maps + unexplained(in_mission, file.faults)
    try:  # A bad mask must not hide the sites that are off the map.
        return load_layers(_without(mission, ["keepout_mask", "speed_mask"])), faults
    except InputError:
        return MapLayers(), faults


def _with_doubts(file: MissionFile, layers: MapLayers, map_faults: list[Fault]) -> list[Fault]:
    doubts = placement_faults(file.mission, layers) + sensor_faults(file.mission)
    return file.located([*file.faults, *map_faults, *unexplained(doubts, file.faults)])
