"""The fields of a mission and their types, for files and for missions built in Python alike."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Final, get_args

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.alarm_fields import read_alarm_rule, with_alarm_names
from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import (
    Reader,
    as_items,
    choice,
    flag,
    integer,
    list_of,
    name,
    names,
    number,
    record,
    shown,
    text,
)
from mrta_ros.model.mission import (
    FROM_TOPIC,
    MISSION_FORMAT,
    Charger,
    CostMatrix,
    Flight,
    MapSource,
    Mission,
    Objective,
    Robot,
    Site,
    SpeedMask,
    Zone,
    ZoneKind,
)
from mrta_ros.model.position_fields import NOWHERE, Positions, read_datum, with_position_key
from mrta_ros.model.time_fields import (
    read_durations,
    read_every,
    read_hours,
    read_time,
    read_timezone,
    read_window,
    with_durations,
    with_schedules,
)

MAX_ROBOTS: Final = 256
MAX_SITES: Final = 10_000
MAX_ZONES: Final = 1_000
MAX_CHARGERS: Final = 256
MAX_ALARM_RULES: Final = 1_000
MAX_CORNERS: Final = 10_000
_MAX_PLACES: Final = MAX_SITES + 2 * MAX_ROBOTS + MAX_CHARGERS + 1


def read_mission(value: object, faults: list[Fault]) -> Mission:
    """Read a mapping or a loosely typed Mission. Fields with a fault hold stand-ins."""
    positions, found = Positions(None), list[Fault]()
    fields = _mission_reader(positions)(value, "", found)
    if "datum" not in fields:
        found += positions.missing_datum()
    elif fields["datum"] and positions.missing_datum():  # Only now can they be placed.
        found = []
        fields = _mission_reader(Positions(fields["datum"]))(value, "", found)
    faults += found
    fields.pop("format", None)
    durations, every, hours = (fields.pop(key, ()) for key in ("durations", "every", "hours"))
    mission = with_durations(_with_one_spelling(Mission(**fields)), durations, faults)
    return with_alarm_names(with_schedules(mission, every, hours, faults))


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


def _threshold(value: object, field: str, faults: list[Fault]) -> int | None:
    if 1 <= (threshold := integer(value, field, [])) <= 100:
        return threshold
    remedy = "give a cell value from 1 to 100, such as 65 for a probability of 0.65"
    faults.append(Fault(field, f"is {shown(value)}", remedy))
    return None


def _site(
    site_fields: Reader[dict[str, Any]], value: object, field: str, faults: list[Fault]
) -> Site:
    fields = site_fields(with_position_key(value), field, faults)
    if (target := fields.pop("target", None)) is not None:
        if "position" in fields:
            remedy = "keep position for where the robot stands, or target for what it looks at"
            faults.append(Fault(f"{field}.target", "is given as well as position", remedy))
        elif "range" not in fields:
            remedy = "add the greatest distance from which the target can be measured"
            faults.append(Fault(f"{field}.range", "is missing", remedy))
        fields.setdefault("position", target)
    elif "position" not in fields:
        if isinstance(value, Mapping | Site):
            remedy = "add 'position: [x, y]', or a target and a range"
            faults.append(Fault(f"{field}.position", "is missing", remedy))
        fields["position"] = NOWHERE
    if (height := fields.pop("height", None)) is not None:
        if (z := fields["position"].z) not in (0, height):
            problem = f"is {shown(height)}, but the position's third coordinate is {shown(z)}"
            faults.append(Fault(f"{field}.height", problem, "keep one of them"))
        fields["position"] = fields["position"]._replace(z=height)
    if (deadline := fields.pop("deadline", None)) is not None:
        if "window" in fields:
            faults.append(Fault(f"{field}.deadline", "is given as well as window", "keep one"))
        fields["window"] = 0.0, deadline
    return Site(**fields)


def _with_one_spelling(mission: Mission) -> Mission:
    """Let `Gas` and `gas` be one measurement, spelt as the first robot that has it spells it."""
    spellings: dict[str, str] = {}

    def respelt(written: tuple[str, ...]) -> tuple[str, ...]:
        return tuple([spellings.setdefault(each.casefold(), each) for each in written])

    robots = tuple(replace(robot, sensors=respelt(robot.sensors)) for robot in mission.robots)
    sites = tuple(
        site
        if (wanted := respelt(site.measurements)) == site.measurements
        else replace(site, measurements=wanted)
        for site in mission.sites
    )
    alarms = tuple(
        replace(
            rule, measurement=respelt((rule.measurement,))[0], survey_with=respelt(rule.survey_with)
        )
        for rule in mission.alarms
    )
    return replace(mission, robots=robots, sites=sites, alarms=alarms)


def _mission_reader(positions: Positions) -> Reader[dict[str, Any]]:
    point, polygon = positions.point, list_of(positions.corner, MAX_CORNERS)
    robot = record(
        Robot, {"name": name, "sensors": names}, _ROBOT_OPTIONS | {"start": point, "home": point}
    )
    site_fields = record(
        dict[str, Any],
        {"name": name, "measurements": names},
        {"position": point, "target": point} | SITE_OPTIONS,
    )
    zone = record(Zone, {"name": name, "kind": zone_kind, "polygon": polygon}, ZONE_OPTIONS)
    charger = record(Charger, {"name": name, "position": point}, _CHARGER_OPTIONS)
    return record(
        dict[str, Any],
        {
            "depot": point,
            "robots": list_of(robot, MAX_ROBOTS),
            "sites": list_of(partial(_site, site_fields), MAX_SITES),
        },
        _MISSION_OPTIONS
        | {"zones": list_of(zone, MAX_ZONES), "chargers": list_of(charger, MAX_CHARGERS)},
    )


zone_kind: Final = choice(*get_args(ZoneKind))
_speed_mask_record: Final = record(
    SpeedMask, {"source": _map_source}, {"base": number, "multiplier": number, "percent": flag}
)
_costs: Final = record(
    CostMatrix, {"places": names, "time": _matrix, "energy": _matrix}, {"robots": names}
)
_ROBOT_OPTIONS: Final[dict[str, Reader[Any]]] = {
    "speed": number,
    "energy_per_meter": number,
    "energy_per_second": number,
    "battery": number,
    "radius": number,
    "reserve": number,
    "recharge_time": read_time,
    "return_home": flag,
    "home_by": read_time,
    "flight": record(Flight, {"ceiling": number}, {"climb_speed": number}),
}
SITE_OPTIONS: Final[dict[str, Reader[Any]]] = {
    "range": number,
    "dwell": read_time,
    "durations": read_durations,
    "window": read_window,
    "deadline": read_time,
    "every": read_every,
    "hours": read_hours,
    "priority": number,
    "heading": number,
    "height": number,
}
ZONE_OPTIONS: Final[dict[str, Reader[Any]]] = {
    "robots": names,
    "speed": number,
    "direction": number,
    "height": number,
}
_CHARGER_OPTIONS: Final[dict[str, Reader[Any]]] = {
    "heading": number,
    "robots": names,
    "dock_id": name,
    "dock_type": name,
}
_MISSION_OPTIONS: Final[dict[str, Reader[Any]]] = {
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
    "costs": list_of(_costs, MAX_ROBOTS + 1),
    "traffic": flag,
    "traffic_margin": number,
    "occupied_threshold": _threshold,
    "datum": read_datum,
    "durations": read_durations,
    "every": read_every,
    "hours": read_hours,
    "timezone": read_timezone,
    "alarms": list_of(read_alarm_rule, MAX_ALARM_RULES),
}
