"""A mission fitted to the world's UGV, which has a size and a top speed and needs its own place."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations
from typing import NoReturn

from mrta_ros.formats.text_files import Warn
from mrta_ros.maps import TravelPlanner
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import coordinates, distance
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.planning.api import parked
from mrta_ros.simulation.gazebo import ugv
from mrta_ros.simulation.gazebo.scaling import scale_text, scaled


def staged(
    mission: Mission, layers: MapLayers, scale: float, warn: Warn
) -> tuple[Mission, MapLayers]:
    """The mission that runs in the world. Each ground robot has a `home` where it is alone."""
    mission, layers = scaled(mission, layers, scale)
    ground = [robot for robot in mission.robots if robot.flight is None]
    if not ground:
        remedy = "add a ground robot, or run it with 'mrta simulate'"
        raise InputError(Fault("robots", "all fly, and the world has only ground robots", remedy))
    if flying := [robot.name for robot in mission.robots if robot.flight]:
        warn(
            f"the world has no flying robots; those of the mission ({', '.join(flying)}) are "
            "simulated outside it"
        )
    if mission.costs:
        warn("the cost matrices are left out, as they have no rows for where the robots spawn")
    if (fastest := max(robot.speed for robot in ground)) > ugv.TOP_SPEED:
        warn(
            f"speeds of up to {fastest:g} m/s are cut to the UGV's {ugv.TOP_SPEED:g} m/s; a scale "
            f"of {scale_text(scale / fastest)} would keep the mission's times"
        )
    growth = max(0.0, ugv.PLANNING_RADIUS - min(robot.radius for robot in ground))
    mission = replace(
        mission,
        frame=ugv.WORLD_FRAME,
        costs=(),
        robots=tuple(robot if robot.flight else _as_ugv(robot) for robot in mission.robots),
        # A site by a wall is that much farther from where the wider robot can stand.
        snap_tolerance=round(mission.snap_tolerance + growth, 9),
    )
    result = replace(mission, robots=_settled(mission, _parked(mission, layers), layers))
    bodies = [(index, r) for index, r in enumerate(result.robots) if r.flight is None]
    for (_, one), (index, other) in combinations(bodies, 2):
        gap = min(distance(end(one), end(other)) for end in (result.start_of, result.home_of))
        if gap < one.radius + other.radius:
            _refuse(mission, mission.robots[index])
    return result, layers


def _as_ugv(robot: Robot) -> Robot:
    speed, radius = min(robot.speed, ugv.TOP_SPEED), max(robot.radius, ugv.PLANNING_RADIUS)
    return replace(robot, speed=speed, radius=radius)


def _parked(mission: Mission, layers: MapLayers) -> Mission:
    """Bodies need places of their own, whether or not the fleet will keep them apart."""
    if mission.traffic:
        return parked(mission, layers)
    # Nothing then makes a parked robot give way, so the places by sites count as taken.
    ground = [robot for robot in mission.robots if robot.flight is None]
    widest = max(ground, key=lambda robot: robot.radius)
    visitors = [
        replace(widest, name=f"visitor {index}", home=site.position._replace(z=0.0), start=None)
        for index, site in enumerate(mission.sites)
        if any(distance(mission.home_of(r), site.position) < 5 * widest.radius for r in ground)
    ]
    crowd = parked(replace(mission, traffic=True, robots=(*visitors, *ground)), layers)
    moved = {robot.name: robot for robot in crowd.robots[len(visitors) :]}
    return replace(mission, robots=tuple(moved.get(r.name, r) for r in mission.robots))


def _settled(given: Mission, mission: Mission, layers: MapLayers) -> tuple[Robot, ...]:
    """The robots of `mission` where their paths begin and end, which may be off a wall or at a
    cell's centre. Each has the energy for any route that it could have driven in `given`."""
    meant = [end(robot) for robot in given.robots for end in (given.start_of, given.home_of)]
    places = list(dict.fromkeys(meant))
    sites = tuple(Site(str(index), place, ()) for index, place in enumerate(places))
    returning = tuple(replace(robot, return_home=True) for robot in mission.robots)
    travel = TravelPlanner().travel(replace(mission, robots=returning, sites=sites), layers)

    def settled(before: Robot, robot: Robot) -> Robot:
        mobility = travel.mobility(robot.name)
        start, home = mobility.start, mobility.end
        if math.isinf(mobility.time(start, home)):
            _refuse(given, before)
        old_start, old_home = (places.index(end(before)) for end in (given.start_of, given.home_of))
        ways = [(home, old_home), (old_home, home)]
        if old_start != old_home:
            ways.append((start, old_start))
        extra = sum(energy for way in ways if math.isfinite(energy := mobility.energy(*way)))
        (path,) = travel.paths(robot.name, [(start, home)])
        first, last = (Point(round(p.x, 9), round(p.y, 9)) for p in (path[0], path[-1]))
        battery = round(robot.battery + extra, 9)
        return replace(robot, home=last, start=None if first == last else first, battery=battery)

    pairs = zip(given.robots, mission.robots, strict=True)
    return tuple(robot if robot.flight else settled(before, robot) for before, robot in pairs)


def _refuse(mission: Mission, robot: Robot) -> NoReturn:
    problem = (
        f"{robot.name} has no room to spawn near {coordinates(mission.start_of(robot))}: "
        f"it is {2 * robot.radius:g} m wide"
    )
    remedy = "give it a home on open ground, or use a larger scale"
    raise InputError(Fault(f"robots[{mission.robots.index(robot)}]", problem, remedy))
