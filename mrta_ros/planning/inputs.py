"""A mission file's maps, and the faults of both, so that all can be told at once."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrta_ros.formats.decoding import Warn
from mrta_ros.formats.map_files import load_layers
from mrta_ros.formats.mission_file import MissionFile
from mrta_ros.maps import placement_faults
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import MapSource, Mission
from mrta_ros.model.validation import sensor_faults, unexplained


def map_sources(mission: Mission) -> dict[str, MapSource | None]:
    return {
        "map": mission.map,
        "keepout_mask": mission.keepout_mask,
        "speed_mask": mission.speed_mask.source if mission.speed_mask else None,
    }


def without(mission: Mission, fields: Iterable[str]) -> Mission:
    nothing: dict[str, Any] = dict.fromkeys(fields)
    return replace(mission, **nothing)


def readable_layers(
    file: MissionFile, left_out: Iterable[str], warn: Warn
) -> tuple[MapLayers, list[Fault]]:
    """As many of the mission's grids as can be read, but those of the fields `left_out`."""
    mission = without(file.mission, left_out)
    # A missing file is the mission's fault, and is told with the mission's line.
    faults = [
        Fault(field, f"there is no file {source}", "give its path from the mission's folder")
        for field, source in map_sources(mission).items()
        if isinstance(source, Path) and not os.path.exists(source)
    ]
    mission = without(mission, [fault.field for fault in faults])
    faults = unexplained(faults, file.faults)
    try:
        return load_layers(mission, warn), faults
    except InputError as error:
        in_maps = [fault for fault in error.faults if fault.file]
        in_mission = [fault for fault in error.faults if not fault.file]
        faults += in_maps + unexplained(in_mission, file.faults)
    try:  # A bad mask must not hide the sites that are off the map.
        return load_layers(without(mission, ["keepout_mask", "speed_mask"])), faults
    except InputError:
        return MapLayers(), faults


def with_doubts(file: MissionFile, layers: MapLayers, map_faults: list[Fault]) -> list[Fault]:
    """Every fault, and also what would only leave tasks undone."""
    doubts = placement_faults(file.mission, layers) + sensor_faults(file.mission)
    return [*file.faults, *map_faults, *unexplained(doubts, file.faults)]
