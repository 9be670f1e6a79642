"""The rules that a mission must keep, whether it came from a file, from Python or from ROS."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import Guess, shown, suggestion
from mrta_ros.model.mission import CostMatrix, Mission, Robot, Site, Zone
from mrta_ros.model.mission_fields import LARGEST, SMALLEST, read_mission
from mrta_ros.model.spelling import nearest

MAX_MEASUREMENT_TYPES: Final = 64
MAX_NAME_LENGTH: Final = 200

_ROS_NAME: Final = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,99}")
_ZONE_SETTINGS: Final = {"slow": "speed", "one_way": "direction", "height": "height"}
_POSITION_FIELD: Final = re.compile(r"depot|\w+\[\d+\]\.(position|start|home|polygon)")
_NO_SENSOR: Final = "no robot has"

Faults = Iterator[Fault]


def normalise(mission: Mission) -> Mission:
    """Return the mission with the types that it declares, or raise InputError with every fault.

    Lists, arrays and plain tuples may stand for tuples and points, and strings for paths.
    """
    result, faults = examine(mission)
    if faults:
        raise InputError(faults)
    return result


def validate(mission: Mission) -> None:
    """Raise InputError with every fault of the mission, if it has any."""
    normalise(mission)


def examine(value: object, known: Iterable[Fault] = ()) -> tuple[Mission, list[Fault]]:
    """Read a mapping or a Mission as far as it can be read, and add its faults to the `known`."""
    faults = list(known)
    found: list[Fault] = []
    mission = read_mission(value, found)
    guessed = {fault.meant for fault in found if isinstance(fault, Guess)}
    faults += [fault for fault in unexplained(found, faults) if fault.field not in guessed]
    faults += unexplained(_mission_faults(mission), faults)
    return mission, [with_item_name(mission, fault) for fault in faults]


def unexplained(faults: Iterable[Fault], earlier: Iterable[Fault]) -> list[Fault]:
    """Leave out faults that only follow from an earlier one in the same field or around it."""
    known = {_field_in_doubt(fault) for fault in earlier if not fault.file}
    lacks_datum = any(re.fullmatch(r"datum(\..*)?", field) for field in known)
    lacks_sensors = any(re.fullmatch(r"robots(\[\d+\](\.sensors)?)?", field) for field in known)

    # A coordinate that is at fault leaves its whole position unknown.
    known |= {re.sub(r"\.([xyz]|latitude|longitude)$", "", field) for field in known}

    def follows(fault: Fault) -> bool:
        field = fault.field
        return (
            any(field[: end.start()] in known for end in re.finditer(r"^|[.\[ ]|$", field))
            or (lacks_datum and bool(_POSITION_FIELD.match(field)))
            or (lacks_sensors and fault.problem.startswith(_NO_SENSOR))
        )

    return [fault for fault in faults if not follows(fault)]


def _field_in_doubt(fault: Fault) -> str:
    """A guessed value may clash with any other of its robot, site or zone."""
    if isinstance(fault, Guess):
        return fault.meant.rpartition(".")[0] or fault.meant
    # A target is kept as the position.
    return re.sub(r"\.target\b.*", ".position", fault.field.partition(" (")[0])


def with_item_name(mission: Mission, fault: Fault) -> Fault:
    """Turn the field `sites[3].dwell` into `sites[3].dwell (tank_7)`."""
    match = re.fullmatch(r"(robots|sites|zones)\[(\d{1,9})\][^ ]*", fault.field)
    if match and int(match[2]) < len(items := getattr(mission, match[1])):
        name = items[int(match[2])].name
        if name and name.isprintable() and not fault.field.endswith(".name"):
            return replace(fault, field=f"{fault.field} ({name[:60]})")
    return fault


def sensor_faults(mission: Mission) -> list[Fault]:
    """Measurements that no robot can take. They do not stop the planning of the others."""
    sensors = {sensor for robot in mission.robots for sensor in robot.sensors}
    wanted = {name for site in mission.sites for name in site.measurements}
    if len(wanted) > MAX_MEASUREMENT_TYPES:
        return []
    remedies = {}
    for name in wanted - sensors - {""}:
        near = nearest(name, sorted(sensors))
        remedies[name] = f"did you mean {near!r}?" if near else "add it to a robot's sensors"
    return [
        with_item_name(
            mission,
            Fault(f"sites[{i}].measurements[{j}]", f"{_NO_SENSOR} {shown(name)}", remedies[name]),
        )
        for i, site in enumerate(mission.sites)
        for j, name in enumerate(site.measurements)
        if name in remedies
    ]


def _mission_faults(mission: Mission) -> Faults:
    yield from _name("id", mission.id)
    yield from _name("frame", mission.frame)
    yield from _place("depot", mission.depot)
    if mission.connectivity not in (4, 8):
        yield Fault("connectivity", f"is {shown(mission.connectivity)}", "give 4 or 8")
    yield from _at_least("snap_tolerance", mission.snap_tolerance, 0)
    if mission.obstacle_height != math.inf:
        yield from _at_least("obstacle_height", mission.obstacle_height, 0)
    if mask := mission.speed_mask:
        yield from _at_least("speed_mask.base", mask.base, -LARGEST)
        yield from _at_least("speed_mask.multiplier", mask.multiplier, -LARGEST)
    yield from _at_least("traffic_margin", mission.traffic_margin, 0)
    if mission.datum:
        yield from _angle("datum.yaw", mission.datum.yaw)

    yield from _items("robots", mission.robots)
    for i, robot in enumerate(mission.robots):
        yield from _robot(f"robots[{i}]", robot)
    yield from _items("sites", mission.sites)
    for i, site in enumerate(mission.sites):
        yield from _site(f"sites[{i}]", site)
    types = {name for site in mission.sites for name in site.measurements}
    if len(types) > MAX_MEASUREMENT_TYPES:
        problem = (
            f"need {len(types)} types of measurement, and the limit is {MAX_MEASUREMENT_TYPES}"
        )
        yield Fault("sites", problem, "give one name to those that are always taken together")

    robots = dict.fromkeys(robot.name for robot in mission.robots)
    yield from _items("zones", mission.zones)
    for i, zone in enumerate(mission.zones):
        yield from _zone(f"zones[{i}]", zone)
        yield from _known_robots(f"zones[{i}].robots", zone.robots, robots)
    for i, matrix in enumerate(mission.costs):
        yield from _known_robots(f"costs[{i}].robots", matrix.robots, robots)
        yield from _matrix(f"costs[{i}]", matrix)
    yield from _matrix_users(mission)


def _robot(field: str, robot: Robot) -> Faults:
    if not _ROS_NAME.fullmatch(robot.name):
        usable = re.sub(r"^(?=\d|$)", "r", re.sub(r"\W+", "_", robot.name[:40], flags=re.ASCII))
        yield Fault(
            f"{field}.name",
            f"is {shown(robot.name)}, which ROS cannot use as a namespace",
            f"use up to 100 ASCII letters, digits and underscores, no digit first, as in {usable}",
        )
    yield from _names(f"{field}.sensors", robot.sensors)
    yield from _at_least(f"{field}.speed", robot.speed, SMALLEST)
    yield from _at_least(f"{field}.energy_per_meter", robot.energy_per_meter, 0)
    yield from _at_least(f"{field}.energy_per_second", robot.energy_per_second, 0)
    yield from _at_least(f"{field}.radius", robot.radius, 0)
    yield from _at_least(f"{field}.reserve", robot.reserve, 0)
    if robot.battery != math.inf:
        yield from _at_least(f"{field}.battery", robot.battery, 0)
    if 0 <= robot.battery < robot.reserve:
        problem = f"is {shown(robot.reserve)}, more than the battery's {shown(robot.battery)}"
        yield Fault(f"{field}.reserve", problem, "give it in the battery's unit, not in percent")
    if robot.home_by != math.inf:
        yield from _at_least(f"{field}.home_by", robot.home_by, 0)
    if robot.recharge_time is not None:
        yield from _at_least(f"{field}.recharge_time", robot.recharge_time, 0)
        if not robot.return_home:
            problem = "is false, but a robot with a recharge_time returns home to recharge"
            yield Fault(f"{field}.return_home", problem, "remove one of the two keys")
    for key, place in (("start", robot.start), ("home", robot.home)):
        if place is not None:
            yield from _place(f"{field}.{key}", place)
    if robot.flight:
        yield from _at_least(f"{field}.flight.ceiling", robot.flight.ceiling, SMALLEST)
        yield from _at_least(f"{field}.flight.climb_speed", robot.flight.climb_speed, SMALLEST)


def _site(field: str, site: Site) -> Faults:
    yield from _name(f"{field}.name", site.name)
    yield from _place(f"{field}.position", site.position)
    if not site.measurements:
        yield Fault(f"{field}.measurements", "is empty", "name a measurement, or remove the site")
    yield from _names(f"{field}.measurements", site.measurements)
    yield from _at_least(f"{field}.dwell", site.dwell, 0)
    yield from _at_least(f"{field}.priority", site.priority, SMALLEST)
    if site.heading is not None:
        yield from _angle(f"{field}.heading", site.heading)
    if site.window is not None:
        opens, closes = site.window
        yield from _at_least(f"{field}.window", opens, 0)
        yield from _at_least(f"{field}.window", closes, 0)
        if closes < opens:
            problem = f"ends at {shown(closes)}, before it begins at {shown(opens)}"
            yield Fault(f"{field}.window", problem, "give [earliest, latest]")
    if site.range is not None:
        yield from _at_least(f"{field}.range", site.range, SMALLEST)
        if site.heading is not None:
            problem = "means nothing with a range, as the robot faces the target"
            yield Fault(f"{field}.heading", problem, "remove it")


def _zone(field: str, zone: Zone) -> Faults:
    yield from _name(f"{field}.name", zone.name)
    if len(set(zone.polygon)) < 3 and not any(math.isnan(x) for x, _ in zone.polygon):
        problem = f"has {len(set(zone.polygon))} different corners"
        yield Fault(f"{field}.polygon", problem, "give at least three, each as [x, y]")
    for i, corner in enumerate(zone.polygon):
        yield from _place(f"{field}.polygon[{i}]", corner)
    for kind, key in _ZONE_SETTINGS.items():
        value, setting = getattr(zone, key), f"{field}.{key}"
        if zone.kind != kind:
            if zone.kind and value is not None:
                problem = f"means nothing in a {zone.kind} zone"
                yield Fault(setting, problem, f"remove it, or make the kind {kind}")
        elif value is None:
            yield Fault(setting, "is missing", f"give every {kind} zone a {key}")
        elif key == "direction":
            yield from _angle(setting, value)
        else:
            yield from _at_least(setting, value, SMALLEST if key == "speed" else 0)


def _matrix(field: str, matrix: CostMatrix) -> Faults:
    yield from _names(f"{field}.places", matrix.places)
    size = len(matrix.places)
    for key, costs in (("time", matrix.time), ("energy", matrix.energy)):
        if costs.shape != (size, size):
            problem = f"is {costs.shape[0]} by {costs.shape[1]}, but there are {size} places"
            yield Fault(f"{field}.{key}", problem, "give a row and a column for each place")
            continue
        bad = np.argwhere(~((costs >= 0) & (costs <= LARGEST) | (costs == math.inf)))
        for row, column in bad[:10]:
            way = f"from {shown(matrix.places[row])} to {shown(matrix.places[column])}"
            yield Fault(
                f"{field}.{key}[{row}][{column}]",
                f"is {shown(float(costs[row, column]))} {way}",
                f"give 0 to {LARGEST:g}, or null where there is no way",
            )


def _matrix_users(mission: Mission) -> Faults:
    """Each robot has at most one matrix, and that has every place where the robot may go."""
    owners: dict[str | None, int] = {}
    for i, matrix in enumerate(mission.costs):
        for name in matrix.robots or (None,):
            if owners.setdefault(name, i) != i:
                who = "all robots" if name is None else shown(name)
                problem = f"costs[{owners[name]}] is already for {who}"
                yield Fault(f"costs[{i}].robots", problem, "give each robot one matrix")
    sites = [site.name for site in mission.sites]
    ends: dict[int, list[str]] = {}
    for robot in mission.robots:
        if (index := owners.get(robot.name, owners.get(None))) is not None:
            own = ends.setdefault(index, [])
            own.append("depot" if robot.home is None else f"{robot.name}.home")
            own += [] if robot.start is None else [f"{robot.name}.start"]
    for index, own in ends.items():
        field, places = f"costs[{index}].places", set(mission.costs[index].places)
        if missing := [name for name in dict.fromkeys(own + sites) if name not in places]:
            more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
            problem = f"lacks {', '.join(map(shown, missing[:5]))}{more}"
            yield Fault(field, problem, "add each place with its row and its column")
        if clashes := set(own).intersection(sites):
            yield Fault(field, f"{shown(min(clashes))} is also a site", "rename the site")


def _known_robots(field: str, names: Sequence[str], robots: dict[str, None]) -> Faults:
    for i, name in enumerate(names):
        if name not in robots:
            yield Fault(
                f"{field}[{i}]", f"no robot is named {shown(name)}", suggestion(name, robots)
            )


def _items(field: str, items: Sequence[Robot | Site | Zone]) -> Faults:
    first: dict[str, int] = {}
    for i, item in enumerate(items):
        if item.name and first.setdefault(item.name, i) != i:
            problem = f"{shown(item.name)} is also the name of {field}[{first[item.name]}]"
            yield Fault(f"{field}[{i}].name", problem, "give each a name of its own")


def _names(field: str, names: Sequence[str]) -> Faults:
    seen = set()
    for i, name in enumerate(names):
        yield from _name(f"{field}[{i}]", name)
        if name and name in seen:
            yield Fault(f"{field}[{i}]", f"{shown(name)} is listed twice", "keep one")
        seen.add(name)


def _name(field: str, name: str) -> Faults:
    if not name:
        yield Fault(field, "is empty", "give a name")
    elif len(name) > MAX_NAME_LENGTH:
        yield Fault(field, f"has {len(name)} characters", f"use at most {MAX_NAME_LENGTH}")
    elif re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\ufffe\uffff]", name):
        yield Fault(field, f"is {shown(name)}", "use one line without control characters")


def _place(field: str, coordinates: Iterable[float]) -> Faults:
    for axis, value in zip("xyz", coordinates, strict=False):
        if not abs(value) <= LARGEST:
            remedy = f"give metres in the map's frame, within {LARGEST:g} of its origin"
            yield Fault(field, f"has {axis} = {shown(value)}", remedy)


def _angle(field: str, value: float) -> Faults:
    if not abs(value) <= 6.3:  # A full turn, however it was rounded.
        remedy = "give radians from -6.28 to 6.28"
        if abs(value) <= 360:
            remedy += f" ({shown(value)} degrees are {math.radians(value):.4f})"
        yield Fault(field, f"is {shown(value)}", remedy)


def _at_least(field: str, value: float, least: float) -> Faults:
    if least <= value <= LARGEST:
        return
    if value > LARGEST or value < -LARGEST or 0 < value < least or least < 0:
        remedy = f"give a number from {least:g} to {LARGEST:g}"
    else:
        remedy = "give a number above 0" if least else "give a number of 0 or more"
    yield Fault(field, f"is {shown(value)}", remedy)
