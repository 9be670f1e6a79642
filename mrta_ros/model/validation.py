"""The rules that a mission must keep, whether it came from a file, from Python or from ROS."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.alarm_fields import alarm_rule_faults
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.fields import LARGEST, SMALLEST, Guess, shown
from mrta_ros.model.mission import CostMatrix, Mission, Robot, Site, Zone
from mrta_ros.model.mission_fields import read_mission
from mrta_ros.model.spelling import nearest
from mrta_ros.model.value_checks import (
    Faults,
    angle_faults,
    at_least,
    known_names,
    name_faults,
    name_list_faults,
    place_faults,
    repeated_names,
)

MAX_MEASUREMENT_TYPES: Final = 64

_ROS_NAME: Final = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,99}")
_ZONE_SETTINGS: Final = {"slow": "speed", "one_way": "direction", "height": "height"}
_POSITION_FIELD: Final = re.compile(r"depot|\w+\[\d+\]\.(position|start|home|polygon)")
_NO_SENSOR: Final = "no robot has"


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
    match = re.fullmatch(r"(robots|sites|zones|chargers|alarms)\[(\d{1,9})\][^ ]*", fault.field)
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
    yield from name_faults("id", mission.id)
    yield from name_faults("frame", mission.frame)
    yield from place_faults("depot", mission.depot)
    if mission.connectivity not in (4, 8):
        yield Fault("connectivity", f"is {shown(mission.connectivity)}", "give 4 or 8")
    yield from at_least("snap_tolerance", mission.snap_tolerance, 0)
    if mission.obstacle_height != math.inf:
        yield from at_least("obstacle_height", mission.obstacle_height, 0)
    if mask := mission.speed_mask:
        yield from at_least("speed_mask.base", mask.base, -LARGEST)
        yield from at_least("speed_mask.multiplier", mask.multiplier, -LARGEST)
    yield from at_least("traffic_margin", mission.traffic_margin, 0)
    if mission.datum:
        yield from angle_faults("datum.yaw", mission.datum.yaw)

    yield from repeated_names("robots", mission.robots)
    for i, robot in enumerate(mission.robots):
        yield from _robot(f"robots[{i}]", robot)
    yield from repeated_names("sites", mission.sites)
    for i, site in enumerate(mission.sites):
        yield from _site(f"sites[{i}]", site)
    types = {name for site in mission.sites for name in site.measurements}
    if len(types) > MAX_MEASUREMENT_TYPES:
        problem = (
            f"need {len(types)} types of measurement, and the limit is {MAX_MEASUREMENT_TYPES}"
        )
        yield Fault("sites", problem, "give one name to those that are always taken together")

    yield from repeated_names("zones", mission.zones)
    for i, zone in enumerate(mission.zones):
        yield from _zone(f"zones[{i}]", zone)
        yield from known_names(f"zones[{i}].robots", zone.robots, "robot", mission.robots)
    for i, matrix in enumerate(mission.costs):
        yield from known_names(f"costs[{i}].robots", matrix.robots, "robot", mission.robots)
        yield from _matrix(f"costs[{i}]", matrix)
    yield from _matrix_users(mission)
    yield from _chargers(mission)
    yield from repeated_names("alarms", mission.alarms)
    for i, rule in enumerate(mission.alarms):
        yield from alarm_rule_faults(f"alarms[{i}]", rule, mission)
    if not mission.timezone and any(site.hours for site in mission.sites):
        remedy = "add the plant's time zone, as in 'timezone: Europe/Paris'"
        yield Fault("timezone", "is missing, and there are sites with hours", remedy)


def _robot(field: str, robot: Robot) -> Faults:
    if not _ROS_NAME.fullmatch(robot.name):
        usable = re.sub(r"^(?=\d|$)", "r", re.sub(r"\W+", "_", robot.name[:40], flags=re.ASCII))
        yield Fault(
            f"{field}.name",
            f"is {shown(robot.name)}, which ROS cannot use as a namespace",
            f"use up to 100 ASCII letters, digits and underscores, no digit first, as in {usable}",
        )
    yield from name_list_faults(f"{field}.sensors", robot.sensors)
    yield from at_least(f"{field}.speed", robot.speed, SMALLEST)
    yield from at_least(f"{field}.energy_per_meter", robot.energy_per_meter, 0)
    yield from at_least(f"{field}.energy_per_second", robot.energy_per_second, 0)
    yield from at_least(f"{field}.radius", robot.radius, 0)
    yield from at_least(f"{field}.reserve", robot.reserve, 0)
    if robot.battery != math.inf:
        yield from at_least(f"{field}.battery", robot.battery, 0)
    if 0 <= robot.battery < robot.reserve:
        problem = f"is {shown(robot.reserve)}, more than the battery's {shown(robot.battery)}"
        yield Fault(f"{field}.reserve", problem, "give it in the battery's unit, not in percent")
    if robot.home_by != math.inf:
        yield from at_least(f"{field}.home_by", robot.home_by, 0)
    if robot.recharge_time is not None:
        yield from at_least(f"{field}.recharge_time", robot.recharge_time, 0)
        if not robot.return_home:
            problem = "is false, but a robot with a recharge_time returns home to recharge"
            yield Fault(f"{field}.return_home", problem, "remove one of the two keys")
    for key, place in (("start", robot.start), ("home", robot.home)):
        if place is not None:
            yield from place_faults(f"{field}.{key}", place)
    if robot.flight:
        yield from at_least(f"{field}.flight.ceiling", robot.flight.ceiling, SMALLEST)
        yield from at_least(f"{field}.flight.climb_speed", robot.flight.climb_speed, SMALLEST)


def _site(field: str, site: Site) -> Faults:
    yield from name_faults(f"{field}.name", site.name)
    yield from place_faults(f"{field}.position", site.position)
    if not site.measurements:
        yield Fault(f"{field}.measurements", "is empty", "name a measurement, or remove the site")
    yield from name_list_faults(f"{field}.measurements", site.measurements)
    yield from at_least(f"{field}.dwell", site.dwell, 0)
    yield from at_least(f"{field}.priority", site.priority, SMALLEST)
    if site.heading is not None:
        yield from angle_faults(f"{field}.heading", site.heading)
    if site.window is not None:
        opens, closes = site.window
        yield from at_least(f"{field}.window", opens, 0)
        yield from at_least(f"{field}.window", closes, 0)
        if closes < opens:
            problem = f"ends at {shown(closes)}, before it begins at {shown(opens)}"
            yield Fault(f"{field}.window", problem, "give [earliest, latest]")
        if site.every:
            remedy = "remove one of them; 'hours' says when a recurring site may be visited"
            yield Fault(f"{field}.every", "is given as well as a window or deadline", remedy)
    if site.range is not None:
        yield from at_least(f"{field}.range", site.range, SMALLEST)
        if site.heading is not None:
            problem = "means nothing with a range, as the robot faces the target"
            yield Fault(f"{field}.heading", problem, "remove it")


def _chargers(mission: Mission) -> Faults:
    yield from repeated_names("chargers", mission.chargers)
    sites = {site.name for site in mission.sites}
    for i, charger in enumerate(mission.chargers):
        field = f"chargers[{i}]"
        yield from name_faults(f"{field}.name", charger.name)
        if charger.name in sites:
            problem = f"{shown(charger.name)} is also the name of a site"
            yield Fault(f"{field}.name", problem, "give each a name of its own")
        yield from place_faults(f"{field}.position", charger.position)
        if charger.heading is not None:
            yield from angle_faults(f"{field}.heading", charger.heading)
        yield from known_names(f"{field}.robots", charger.robots, "robot", mission.robots)


def _zone(field: str, zone: Zone) -> Faults:
    yield from name_faults(f"{field}.name", zone.name)
    if len(set(zone.polygon)) < 3 and not any(math.isnan(x) for x, _ in zone.polygon):
        problem = f"has {len(set(zone.polygon))} different corners"
        yield Fault(f"{field}.polygon", problem, "give at least three, each as [x, y]")
    for i, corner in enumerate(zone.polygon):
        yield from place_faults(f"{field}.polygon[{i}]", corner)
    for kind, key in _ZONE_SETTINGS.items():
        value, setting = getattr(zone, key), f"{field}.{key}"
        if zone.kind != kind:
            if zone.kind and value is not None:
                problem = f"means nothing in a {zone.kind} zone"
                yield Fault(setting, problem, f"remove it, or make the kind {kind}")
        elif value is None:
            yield Fault(setting, "is missing", f"give every {kind} zone a {key}")
        elif key == "direction":
            yield from angle_faults(setting, value)
        else:
            yield from at_least(setting, value, SMALLEST if key == "speed" else 0)


def _matrix(field: str, matrix: CostMatrix) -> Faults:
    yield from name_list_faults(f"{field}.places", matrix.places)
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
