"""Load a mission together with its maps, so that the faults of both are told at once."""

from __future__ import annotations

import re

from mrta_ros.cli.output import warn
from mrta_ros.formats.mission_file import MissionFile, read_mission_file
from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import FROM_TOPIC, Mission
from mrta_ros.planning.inputs import map_sources, readable_layers, with_doubts


def load_inputs(path: str, *, topics_allowed: bool = False) -> tuple[MissionFile, MapLayers]:
    """A mission that can be planned, and its maps. Raises InputError with every fault.

    With `topics_allowed`, grids that come from topics are left out of the layers.
    """
    file = read_mission_file(path, warn)
    left_out = on_topics(file.mission) if topics_allowed else []
    layers, map_faults = readable_layers(file, left_out, warn)
    if file.faults or map_faults:
        raise InputError(file.located(with_doubts(file, layers, map_faults)))
    return file, layers


def check_inputs(path: str) -> tuple[MissionFile, MapLayers]:
    """As `load_inputs`, but strict about what leaves tasks undone, and content with map topics."""
    file = read_mission_file(path, warn)
    layers, map_faults = readable_layers(file, on_topics(file.mission), warn)
    if faults := file.located(with_doubts(file, layers, map_faults)):
        raise InputError(faults)
    return file, layers


def located_error(file: MissionFile, error: InputError) -> InputError:
    """The error with the file and line of those of its faults that are in the mission."""
    keys = vars(file.mission)
    own = [fault for fault in error.faults if re.split(r"\W", fault.field)[0] in keys]
    return InputError([*file.located(own), *(fault for fault in error.faults if fault not in own)])


def on_topics(mission: Mission) -> list[str]:
    """The fields whose grids only a running allocator receives."""
    return [field for field, source in map_sources(mission).items() if source == FROM_TOPIC]
