"""Positions that are valid, but probably not what their writer meant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Final

from mrta_ros.model.errors import Fault
from mrta_ros.model.fields import shown
from mrta_ros.model.mission import Mission, Point
from mrta_ros.model.spelling import plain_key
from mrta_ros.model.validation import with_item_name

# In degrees this is the size of a town. In metres it is less than that of a robot.
_PLANT_IN_DEGREES: Final = 0.2


def position_doubts(mission: Mission, written: object) -> list[Fault]:
    """At most one doubt of each kind. `written` is the data that the mission was read from."""
    kinds = (_degrees_as_metres(mission), _yaws_as_heights(mission, written))
    return [with_item_name(mission, _summary(found)) for kind in kinds if (found := list(kind))]


def _summary(doubts: list[Fault]) -> Fault:
    first = doubts[0]
    more = f" (and so with {len(doubts) - 1} more)" if len(doubts) > 1 else ""
    return Fault(first.field, first.problem + more, first.remedy)


def _positions(mission: Mission) -> dict[str, Point]:
    positions = {f"sites[{i}].position": site.position for i, site in enumerate(mission.sites)}
    positions["depot"] = mission.depot
    for i, robot in enumerate(mission.robots):
        ends = {"start": robot.start, "home": robot.home}
        positions |= {f"robots[{i}].{key}": end for key, end in ends.items() if end}
    return positions


def _degrees_as_metres(mission: Mission) -> Iterator[Fault]:
    positions = _positions(mission)
    if datum := mission.datum:
        for i, zone in enumerate(mission.zones):
            positions |= {f"zones[{i}].polygon": Point(*corner) for corner in zone.polygon[:1]}
        centres = [(datum.latitude, datum.longitude), (datum.longitude, datum.latitude)]
        remedy = "write it as {latitude: ..., longitude: ...}, or head its columns so"
    else:
        sites = {site.position[:2] for site in mission.sites}
        places = sites if len(sites) > 1 else sites | {mission.depot[:2]}
        first = min(places)
        is_tiny = all(math.dist(first, place) < _PLANT_IN_DEGREES for place in places)
        centres = [first] if is_tiny and len(places) > 1 else []
        remedy = "give the mission a datum, and the positions as latitude and longitude"
    for centre in centres:
        smaller, larger = sorted(map(abs, centre))
        if not (0 < smaller <= 90 and 2 < larger <= 180):
            continue
        for field, (x, y, _) in positions.items():
            if math.dist((x, y), centre) < _PLANT_IN_DEGREES:
                problem = f"({shown(x)}, {shown(y)}) looks like degrees, but is read as metres"
                yield Fault(field, problem, remedy)


def _yaws_as_heights(mission: Mission, written: object) -> Iterator[Fault]:
    can_fly = any(robot.flight for robot in mission.robots)
    triples = set(_triples(written))
    for field, (_, _, z) in _positions(mission).items():
        if field in triples and (-360 <= z < 0 or (0 < z <= 360 and not can_fly)):
            problem = f"its third number, {shown(z)}, is read as a height and not as a yaw"
            remedy = "give a yaw as 'heading:', and a height as 'height:'"
            yield Fault(field, problem, remedy if field.startswith("sites") else "give [x, y]")


def _triples(written: object) -> Iterator[str]:
    """The fields that are written as lists, in which a third number has no name."""
    mission = _by_key(written)
    if isinstance(mission.get("depot"), list):
        yield "depot"
    for group, keys in (("sites", ("position",)), ("robots", ("start", "home"))):
        for i, item in enumerate(items if isinstance(items := mission.get(group), list) else ()):
            fields = _by_key(item)
            lists = [key for key in keys if isinstance(fields.get(key), list)]
            yield from (f"{group}[{i}].{key}" for key in lists if "height" not in fields)


def _by_key(value: object) -> dict[str, Any]:
    return {plain_key(key): item for key, item in value.items()} if isinstance(value, dict) else {}
