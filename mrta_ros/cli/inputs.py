"""Load a mission together with its maps, so that the faults of both are told at once."""

from __future__ import annotations

from mrta_ros.cli.output import warn
from mrta_ros.maps import load_layers, placement_faults
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.mission_file import MissionFile, read_mission_file
from mrta_ros.model.validation import sensor_faults, unexplained


def load_inputs(path: str) -> tuple[MissionFile, MapLayers]:
    """A mission that can be planned, and its maps. Raises InputError with every fault."""
    file = read_mission_file(path, warn)
    layers, map_faults = _layers(file)
    if file.faults or map_faults:
        raise InputError(file.located([*file.faults, *map_faults, *_doubts(file, layers)]))
    return file, layers


def every_fault(path: str) -> tuple[Mission, list[Fault]]:
    """A mission's faults, with those that would only leave some of its tasks undone."""
    file = read_mission_file(path, warn)
    layers, map_faults = _layers(file)
    return file.mission, file.located([*file.faults, *map_faults, *_doubts(file, layers)])


def _layers(file: MissionFile) -> tuple[MapLayers, list[Fault]]:
    try:
        return load_layers(file.mission, warn), []
    except InputError as error:
        return MapLayers(), unexplained(error.faults, file.faults)


def _doubts(file: MissionFile, layers: MapLayers) -> list[Fault]:
    faults = placement_faults(file.mission, layers) + sensor_faults(file.mission)
    return unexplained(faults, file.faults)
