"""Nav2 map files: a YAML file and the image that it names."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Final

from mrta_ros.formats.map_images import read_image
from mrta_ros.formats.map_yaml import read_map_yaml
from mrta_ros.formats.text_files import Warn
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.grid_validation import FREE, UNKNOWN, make_grid, with_threshold
from mrta_ros.model.mission import FROM_TOPIC, MapSource, Mission

_SAVED_UNKNOWN: Final = 205


def load_map(path: str | Path, warn: Warn | None = None) -> Grid:
    """Read a map as Jazzy's map server does. Raises `InputError` if that cannot be done."""
    path = Path(path)
    described = read_map_yaml(path, warn)
    try:
        greys, see_through = read_image(described.image)
    except InputError as error:
        raise InputError(
            replace(fault, file=str(path), line=described.image_line) for fault in error.faults
        ) from None
    shading = described.shading
    values = shading.cell_values()
    cells = values[greys]
    if see_through is not None and shading.mode != "raw":
        cells[see_through] = UNKNOWN
    if warn is not None and values[_SAVED_UNKNOWN] == FREE and not shading.negate:
        count = int((cells[greys == _SAVED_UNKNOWN] == FREE).sum())
        if count:
            warn(
                f"{path}: {count:,} cells have the grey 205 of unknown space, but load as free "
                f"with free_thresh {shading.free_thresh:g}; set it to 0.196 to keep them unknown"
            )
    height, width = cells.shape
    return make_grid(cells[::-1], width, height, described.resolution, described.origin)


def load_layers(mission: Mission, warn: Warn | None = None) -> MapLayers:
    """Read a mission's map, with its `occupied_threshold` applied, and its masks.

    Raises `InputError` with the faults of them all.
    """
    faults: list[Fault] = []

    def load(field: str, source: MapSource | None, warn: Warn | None = None) -> Grid | None:
        if source is None:
            return None
        if source == FROM_TOPIC:
            problem = "comes from a topic, which only a running allocator receives"
            faults.append(Fault(field, problem, "name a Nav2 map's YAML file instead"))
            return None
        try:
            return load_map(source, warn)
        except InputError as error:
            faults.extend(error.faults)
            return None

    occupancy = load("map", mission.map, warn)
    # Grey 205 that loads as free does no harm in a mask.
    layers = MapLayers(
        occupancy and with_threshold(occupancy, mission.occupied_threshold),
        load("keepout_mask", mission.keepout_mask),
        load("speed_mask", mission.speed_mask.source if mission.speed_mask else None),
    )
    if faults:
        raise InputError(faults)
    return layers
