"""Missions."""

from __future__ import annotations

import json
import math
from array import array
from dataclasses import replace
from typing import Any, Final

import numpy as np

from mrta_ros import msg
from mrta_ros.formats.mission_file import mission_from_dict, mission_to_dict
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import (
    FROM_TOPIC,
    CostMatrix,
    Flight,
    Mission,
    Point,
    Robot,
    Site,
    SpeedMask,
    Zone,
)
from mrta_ros.model.validation import normalise
from mrta_ros.nodes.convert.common import (
    first_or,
    header,
    json_object,
    optional_to_msg,
    point_from_msg,
    point_to_msg,
)

# The keys of a mission file that the released messages carry. All others go in the extension.
_MISSION_KEYS: Final = frozenset(
    [
        "format",
        "id",
        "objective",
        "frame",
        "depot",
        "robots",
        "sites",
        "map",
        "connectivity",
        "allow_unknown",
        "snap_tolerance",
        "obstacle_height",
        "keepout_mask",
        "speed_mask",
        "zones",
        "costs",
    ]
)
_ITEM_KEYS: Final = {
    "robots": frozenset(
        [
            "name",
            "sensors",
            "speed",
            "energy_per_meter",
            "battery",
            "radius",
            "reserve",
            "recharge_time",
            "start",
            "home",
            "flight",
        ]
    ),
    "sites": frozenset(
        ["name", "position", "target", "measurements", "dwell", "priority", "heading"]
    ),
    "zones": frozenset(["name", "kind", "polygon", "robots", "speed", "direction", "height"]),
}


def extended_mission_to_msg(mission: Mission, stamp: float) -> msg.ExtendedMission:
    data = mission_to_dict(replace(mission, costs=()))
    extension = _beyond(data, _MISSION_KEYS)
    for group, keys in _ITEM_KEYS.items():
        items = {item["name"]: new for item in data.get(group, ()) if (new := _beyond(item, keys))}
        if items:
            extension[group] = items
    text = json.dumps(extension) if extension else ""
    return msg.ExtendedMission(mission=mission_to_msg(mission, stamp), extension=text)


def extended_mission_from_msg(message: msg.ExtendedMission) -> Mission:
    """Raises `InputError` with every fault of a mission that is malformed."""
    if not message.extension:
        return mission_from_msg(message.mission)
    data = mission_to_dict(_unchecked_mission(message.mission))
    for key, value in json_object(message.extension).items():
        if key in _ITEM_KEYS:
            _extend_items(key, data.get(key, []), value)
        else:
            data[key] = value
    return mission_from_dict(data)


def _beyond(data: dict[str, Any], keys: frozenset[str]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in keys}


def _extend_items(group: str, items: list[dict[str, Any]], additions: object) -> None:
    by_name, field = {item["name"]: item for item in items}, f"extension.{group}"
    if not isinstance(additions, dict) or not all(isinstance(v, dict) for v in additions.values()):
        remedy = 'list them by name, as in {"NAME": {"KEY": 1}}'
        raise InputError(Fault(field, f"is {additions!r:.80}", remedy))
    for name, keys in additions.items():
        if name not in by_name:
            raise InputError(Fault(field, f"{name!r} is not among the {group}", "check the name"))
        if "target" in keys:  # The released message cannot leave its position out.
            by_name[name].pop("position", None)
        by_name[name].update(keys)


def robot_to_msg(robot: Robot) -> msg.Robot:
    return msg.Robot(
        name=robot.name,
        sensors=list(robot.sensors),
        speed=float(robot.speed),
        energy_per_meter=float(robot.energy_per_meter),
        battery=optional_to_msg(robot.battery),
        reserve=float(robot.reserve),
        recharge_time=optional_to_msg(robot.recharge_time),
        radius=float(robot.radius),
        start=[] if robot.start is None else [point_to_msg(robot.start)],
        home=[] if robot.home is None else [point_to_msg(robot.home)],
        ceiling=[] if robot.flight is None else [float(robot.flight.ceiling)],
        climb_speed=1.0 if robot.flight is None else float(robot.flight.climb_speed),
    )


def robot_from_msg(message: msg.Robot) -> Robot:
    return Robot(
        name=message.name,
        sensors=tuple(message.sensors),
        speed=message.speed,
        energy_per_meter=message.energy_per_meter,
        battery=first_or(message.battery, math.inf),
        radius=message.radius,
        reserve=message.reserve,
        recharge_time=first_or(message.recharge_time, None),
        start=point_from_msg(message.start[0]) if message.start else None,
        home=point_from_msg(message.home[0]) if message.home else None,
        flight=Flight(message.ceiling[0], message.climb_speed) if message.ceiling else None,
    )


def mission_to_msg(mission: Mission, stamp: float) -> msg.Mission:
    mask = mission.speed_mask
    return msg.Mission(
        header=header(stamp, mission.frame),
        id=mission.id,
        objective=mission.objective,
        depot=point_to_msg(mission.depot),
        robots=[robot_to_msg(robot) for robot in mission.robots],
        sites=[_site_to_msg(site) for site in mission.sites],
        use_map=mission.map is not None,
        connectivity=mission.connectivity,
        allow_unknown=mission.allow_unknown,
        snap_tolerance=float(mission.snap_tolerance),
        obstacle_height=optional_to_msg(mission.obstacle_height),
        use_keepout_mask=mission.keepout_mask is not None,
        speed_mask=[] if mask is None else [_speed_mask_to_msg(mask)],
        zones=[_zone_to_msg(zone) for zone in mission.zones],
        costs=[_matrix_to_msg(matrix) for matrix in mission.costs],
    )


def mission_from_msg(message: msg.Mission) -> Mission:
    """Raises `InputError` with every fault of a mission that is malformed."""
    return normalise(_unchecked_mission(message))


def _unchecked_mission(message: msg.Mission) -> Mission:
    mask = first_or(message.speed_mask, None)
    mission = Mission(
        depot=point_from_msg(message.depot),
        robots=tuple(map(robot_from_msg, message.robots)),
        sites=tuple(map(_site_from_msg, message.sites)),
        id=message.id or Mission.id,
        objective=message.objective,
        frame=message.header.frame_id or Mission.frame,
        map=FROM_TOPIC if message.use_map else None,
        connectivity=message.connectivity,
        allow_unknown=message.allow_unknown,
        snap_tolerance=message.snap_tolerance,
        obstacle_height=first_or(message.obstacle_height, math.inf),
        keepout_mask=FROM_TOPIC if message.use_keepout_mask else None,
        speed_mask=mask and SpeedMask(FROM_TOPIC, mask.base, mask.multiplier, mask.percent),
        zones=tuple(map(_zone_from_msg, message.zones)),
        costs=tuple(_matrix_from_msg(*entry) for entry in enumerate(message.costs)),
    )
    if not mission.robots and not mission.sites:
        # More likely an unfilled message than a wish to end the running mission.
        raise InputError(Fault("robots", "there are no robots and no sites", "fill them in"))
    return mission


def _site_to_msg(site: Site) -> msg.Site:
    return msg.Site(
        name=site.name,
        position=point_to_msg(site.position),
        measurements=list(site.measurements),
        dwell=float(site.dwell),
        priority=float(site.priority),
        heading=optional_to_msg(site.heading),
    )


def _site_from_msg(message: msg.Site) -> Site:
    return Site(
        message.name,
        point_from_msg(message.position),
        tuple(message.measurements),
        dwell=message.dwell,
        priority=message.priority,
        heading=first_or(message.heading, None),
    )


def _speed_mask_to_msg(mask: SpeedMask) -> msg.SpeedMask:
    return msg.SpeedMask(
        base=float(mask.base), multiplier=float(mask.multiplier), percent=mask.percent
    )


def _zone_to_msg(zone: Zone) -> msg.Zone:
    return msg.Zone(
        name=zone.name,
        kind=zone.kind,
        polygon=[point_to_msg(Point(x, y)) for x, y in zone.polygon],
        robots=list(zone.robots),
        speed=optional_to_msg(zone.speed),
        direction=optional_to_msg(zone.direction),
        height=[] if zone.height is None else [float(zone.height)],
    )


def _zone_from_msg(message: msg.Zone) -> Zone:
    return Zone(
        message.name,
        message.kind,
        tuple((corner.x, corner.y) for corner in message.polygon),
        robots=tuple(message.robots),
        speed=first_or(message.speed, None),
        direction=first_or(message.direction, None),
        height=first_or(message.height, None),
    )


def _matrix_to_msg(matrix: CostMatrix) -> msg.CostMatrix:
    return msg.CostMatrix(
        robots=list(matrix.robots),
        places=list(matrix.places),
        time=array("d", matrix.time.tobytes()),
        energy=array("d", matrix.energy.tobytes()),
    )


def _matrix_from_msg(index: int, message: msg.CostMatrix) -> CostMatrix:
    size = len(message.places)
    for name, values in (("time", message.time), ("energy", message.energy)):
        if len(values) != size * size:
            problem = f"has {len(values)} values for {size} places"
            raise InputError(Fault(f"costs[{index}].{name}", problem, f"give {size * size}"))
    return CostMatrix(
        tuple(message.places),
        np.array(message.time, float).reshape(size, size),
        np.array(message.energy, float).reshape(size, size),
        robots=tuple(message.robots),
    )
