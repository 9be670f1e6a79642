"""The fields of a mission and their types, for files and for missions built in Python alike."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Final, get_args

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import (
    as_items,
    choice,
    flag,
    integer,
    list_of,
    name,
    number,
    record,
    shown,
    text,
)
from mrta_ros.model.mission import (
    FROM_TOPIC,
    MISSION_FORMAT,
    CostMatrix,
    Flight,
    MapSource,
    Mission,
    Objective,
    Point,
    Robot,
    Site,
    SpeedMask,
    Zone,
    ZoneKind,
)

MAX_ROBOTS: Final = 256
MAX_SITES: Final = 10_000
MAX_ZONES: Final = 1_000
MAX_CORNERS: Final = 10_000
_MAX_PLACES: Final = MAX_SITES + 2 * MAX_ROBOTS + 1


def read_mission(value: object, faults: list[Fault]) -> Mission:
    """Read a mapping or a loosely typed Mission. Fields with a fault hold stand-ins."""
    return _with_one_spelling(_mission(value, "", faults))


def _point(value: object, field: str, faults: list[Fault]) -> Point:
    if isinstance(value, dict):
        return _named_coordinates(value, field, faults)
    items = as_items(value)
    if items is not None and len(items) in (2, 3):
        return Point(*[number(item, field, faults) for item in items])
    remedy = "give [x, y] or [x, y, z] in metres, with points and not commas for decimals"
    faults.append(Fault(field, f"is {shown(value)}", remedy))
    return Point(math.nan, math.nan)


def _corner(value: object, field: str, faults: list[Fault]) -> tuple[float, float]:
    x, y, _ = _point(value, field, faults)
    return x, y


def _names(value: object, field: str, faults: list[Fault]) -> tuple[str, ...]:
    """A list of names. Without its brackets it means the same."""
    if isinstance(value, str):
        value = [part for part in re.split("[,;]", value) if part.strip()]
    return _name_list(value, field, faults)


def _map_source(value: object, field: str, faults: list[Fault]) -> MapSource:
    if isinstance(value, Path):
        return value
    written = text(value, field, faults).strip()
    if not written or not written.isprintable():
        remedy = f"give the path of a Nav2 map's YAML file, or '{FROM_TOPIC}'"
        faults.append(Fault(field, f"is {shown(value)}", remedy))
        return FROM_TOPIC
    return FROM_TOPIC if written.lower() == FROM_TOPIC else Path(written)


def _speed_mask(value: object, field: str, faults: list[Fault]) -> SpeedMask:
    if isinstance(value, str | Path):
        return SpeedMask(_map_source(value, field, faults))
    return _speed_mask_record(value, field, faults)


def _matrix(value: object, field: str, faults: list[Fault]) -> NDArray[np.float64]:
    """Rows of numbers, in which an empty cell means that there is no way."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu":
        return np.ascontiguousarray(value, np.float64)
    rows = list_of(_matrix_row, _MAX_PLACES)(value, field, faults)
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            problem = f"has {len(rows)} rows, but row {i} has {len(row)} values"
            faults.append(Fault(field, problem, "give a row and a column for each place"))
            return np.zeros((0, 0))
    return np.array(rows, np.float64).reshape(len(rows), len(rows))


def _matrix_row(value: object, field: str, faults: list[Fault]) -> list[float]:
    if (cells := as_items(value)) is None:
        faults.append(Fault(field, f"is {shown(value)}", "give a row of numbers in [brackets]"))
        return []
    return [math.inf if cell is None else number(cell, field, faults) for cell in cells]


def _format(value: object, field: str, faults: list[Fault]) -> None:
    if integer(value, field, []) != MISSION_FORMAT:
        problem = f"is {shown(value)}, but this version reads format {MISSION_FORMAT}"
        faults.append(Fault(field, problem, "correct it, or upgrade mrta_ros"))


def _site(value: object, field: str, faults: list[Fault]) -> Site:
    fields = _site_fields(value, field, faults)
    if (height := fields.pop("height", None)) is not None:
        if (z := fields["position"].z) not in (0, height):
            problem = f"is {shown(height)}, but the position's third coordinate is {shown(z)}"
            faults.append(Fault(f"{field}.height", problem, "keep one of them"))
        fields["position"] = fields["position"]._replace(z=height)
    return Site(**fields)


def _build_mission(format: None = None, **fields: Any) -> Mission:
    return Mission(**fields)


def _with_one_spelling(mission: Mission) -> Mission:
    """Let `Gas` and `gas` be one measurement, spelt as the first robot that has it spells it."""
    spellings: dict[str, str] = {}

    def respelt(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple([spellings.setdefault(each.casefold(), each) for each in names])

    robots = tuple(replace(robot, sensors=respelt(robot.sensors)) for robot in mission.robots)
    sites = tuple(
        site
        if (names := respelt(site.measurements)) == site.measurements
        else replace(site, measurements=names)
        for site in mission.sites
    )
    return replace(mission, robots=robots, sites=sites)


_name_list: Final = list_of(name, _MAX_PLACES)
_named_coordinates: Final = record(Point, {"x": number, "y": number}, {"z": number})
_speed_mask_record: Final = record(
    SpeedMask, {"source": _map_source}, {"base": number, "multiplier": number, "percent": flag}
)
_robot: Final = record(
    Robot,
    {"name": name, "sensors": _names},
    {
        "speed": number,
        "energy_per_meter": number,
        "battery": number,
        "radius": number,
        "reserve": number,
        "recharge_time": number,
        "start": _point,
        "home": _point,
        "flight": record(Flight, {"ceiling": number}, {"climb_speed": number}),
    },
)
_site_fields: Final = record(
    dict[str, Any],
    {"name": name, "position": _point, "measurements": _names},
    {"dwell": number, "priority": number, "heading": number, "height": number},
)
_zone: Final = record(
    Zone,
    {"name": name, "kind": choice(*get_args(ZoneKind)), "polygon": list_of(_corner, MAX_CORNERS)},
    {"robots": _names, "speed": number, "direction": number, "height": number},
)
_costs: Final = record(
    CostMatrix, {"places": _names, "time": _matrix, "energy": _matrix}, {"robots": _names}
)
_mission: Final = record(
    _build_mission,
    {"depot": _point, "robots": list_of(_robot, MAX_ROBOTS), "sites": list_of(_site, MAX_SITES)},
    {
        "format": _format,
        "id": name,
        "objective": choice(*get_args(Objective)),
        "frame": name,
        "map": _map_source,
        "connectivity": integer,
        "allow_unknown": flag,
        "snap_tolerance": number,
        "obstacle_height": number,
        "keepout_mask": _map_source,
        "speed_mask": _speed_mask,
        "zones": list_of(_zone, MAX_ZONES),
        "costs": list_of(_costs, MAX_ROBOTS + 1),
    },
)
