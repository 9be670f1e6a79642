"""Keeps robots out of the areas that alarms have closed to them, and gets them out."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from mrta_ros.model.geometry import Place, distance
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Point, Robot, Zone
from mrta_ros.model.situation import ClosedArea, Situation
from mrta_ros.planning.formulation import Formulation

_CORNERS = 24


def is_inside(robot: Robot, place: Place, areas: Iterable[ClosedArea], layers: MapLayers) -> bool:
    """Whether the place is in an area that is closed to the robot, or in the margin round one."""
    margin = robot.radius + (2 * layers.occupancy.resolution if layers.occupancy else 0.0)
    return any(
        math.hypot(place.x - area.centre.x, place.y - area.centre.y) <= _reach(area) + margin
        for area in areas
        if robot.name not in area.fit
    )


def with_closed_areas(
    mission: Mission,
    layers: MapLayers,
    situation: Situation,
    formulate: Callable[[Mission, MapLayers, Situation], Formulation],
) -> tuple[Mission, Situation]:
    """Each area becomes a keep-out zone, which a robot inside it leaves by the nearest edge.

    A robot that would be stranded inside, as it has no straight way out or has its home there,
    gets no work and a path through the area to a place outside.
    """
    if not situation.closed or layers.occupancy is None:
        return mission, situation
    closed = _zoned(mission, situation.closed, but=set())
    inside = [
        robot
        for robot in mission.robots
        if is_inside(robot, _place(robot, mission, situation), situation.closed, layers)
    ]
    stranded = formulate(closed, layers, situation).stranded if inside else {}
    trapped = {
        robot.name: replace(robot, home=refuge, start=mission.start_of(robot), return_home=True)
        for robot in inside
        if robot.name in stranded and (refuge := _refuge(robot, mission, layers, situation))
    }
    if not trapped:
        return closed, situation
    states = dict(situation.robots)
    for name, robot in trapped.items():
        failures = dict.fromkeys((*mission.tasks, *situation.urgent), "must leave a closed area")
        states[name] = replace(situation.of(robot), failures=failures)
    mission = replace(mission, robots=tuple(trapped.get(r.name, r) for r in mission.robots))
    return _zoned(mission, situation.closed, but=set(trapped)), replace(situation, robots=states)


def _reach(area: ClosedArea) -> float:
    """To the corners of the polygon round its circle."""
    return area.radius / math.cos(math.pi / _CORNERS)


def _zoned(mission: Mission, areas: Iterable[ClosedArea], but: set[str]) -> Mission:
    zones = list(mission.zones)
    for area in areas:
        if unfit := tuple(r.name for r in mission.robots if r.name not in area.fit | but):
            (x, y, _), reach = area.centre, _reach(area)
            angles = (corner * math.tau / _CORNERS for corner in range(_CORNERS))
            polygon = tuple((x + reach * math.cos(a), y + reach * math.sin(a)) for a in angles)
            zones.append(Zone(area.name, "keepout", polygon, unfit))
    return replace(mission, zones=tuple(zones))


def _place(robot: Robot, mission: Mission, situation: Situation) -> Point:
    return situation.of(robot).start or mission.start_of(robot)


def _refuge(
    robot: Robot, mission: Mission, layers: MapLayers, situation: Situation
) -> Point | None:
    """The nearest place outside that is known to have room for a robot."""
    places = [mission.home_of(robot), *(s.position for s in mission.sites if s.range is None)]
    outside = [p for p in places if not is_inside(robot, p, situation.closed, layers)]
    here = _place(robot, mission, situation)
    return min(outside, key=lambda place: distance(here, place), default=None)
