"""A mission fitted to the world's UGV, which has a size and a top speed and needs its own place."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Final, NamedTuple

from mrta_ros.formats.text_files import Warn
from mrta_ros.maps import Travel, TravelPlanner
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import distance
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.simulation.gazebo import ugv
from mrta_ros.simulation.gazebo.scaling import scale_text, scaled
from mrta_ros.simulation.gazebo.shapes import solid

# A robot can drive between two that are parked this far apart.
_PITCH: Final = 5 * ugv.PLANNING_RADIUS
_FARTHEST_RING: Final = 30
_PLACES_COMPARED: Final = 80
_PLACES_PER_SEARCH: Final = 8


class _Bay(NamedTuple):
    """Where a robot stands, and the energy to get from there to the place meant, and back."""

    position: Point
    energy_out: float
    energy_in: float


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
    parking = _Parking(mission, layers)
    robots = tuple(robot if robot.flight else parking.park(robot) for robot in mission.robots)
    return replace(mission, robots=robots), layers


def _as_ugv(robot: Robot) -> Robot:
    speed, radius = min(robot.speed, ugv.TOP_SPEED), max(robot.radius, ugv.PLANNING_RADIUS)
    return replace(robot, speed=speed, radius=radius)


class _Parking:
    """Hands out places that a robot can reach, and where it bars no site and no other robot."""

    def __init__(self, mission: Mission, layers: MapLayers) -> None:
        self._mission, self._layers = mission, layers
        self._planner = TravelPlanner()
        self._widest = max(robot.radius for robot in mission.robots if robot.flight is None)
        self._taken = [site.position._replace(z=0.0) for site in mission.sites]

    def park(self, robot: Robot) -> Robot:
        """The robot at its bays, with the energy for any route that it could have driven."""
        home = self._bay(robot, self._mission.home_of(robot), own=robot.home is not None)
        extra = home.energy_out + home.energy_in
        start = None
        if self._mission.start_of(robot) != self._mission.home_of(robot):
            start = self._bay(robot, self._mission.start_of(robot), own=True)
            extra += start.energy_out
        battery = round(robot.battery + extra, 9) if extra else robot.battery
        return replace(robot, home=home.position, start=start and start.position, battery=battery)

    def _bay(self, robot: Robot, meant: Point, *, own: bool) -> _Bay:
        """A place of the robot's `own` is kept, however cramped, unless it is taken."""
        lattice = _around(meant, self._pitch, self._layers.occupancy)
        nearest = sorted(
            islice(lattice, _PLACES_COMPARED),
            key=lambda place: not (own and place[:2] == meant[:2]) and self._is_cramped(place),
        )
        places = filter(self._is_vacant, chain(nearest, lattice))
        while batch := list(islice(places, _PLACES_PER_SEARCH)):
            travel = self._travel(robot, meant, batch)
            mobility = travel.mobility(robot.name)
            if math.isinf(mobility.time(mobility.end, mobility.end)):
                break
            for node in range(len(batch)):
                out, back = mobility.energy(node, mobility.end), mobility.energy(mobility.end, node)
                if math.isinf(out + back):
                    continue
                # The planner may have moved the place: to a cell's centre, or off a wall.
                x, y = travel.paths(robot.name, [(mobility.end, node)])[0][-1][:2]
                if self._is_vacant(position := Point(round(x, 9), round(y, 9))):
                    self._taken.append(position)
                    return _Bay(position, out, back)
        raise InputError(
            Fault(
                f"robots[{self._mission.robots.index(robot)}]",
                f"{robot.name} has no room to spawn near ({meant.x:g}, {meant.y:g}): it is "
                f"{2 * robot.radius:g} m wide, and keeps {self._spacing:g} m from sites and robots",
                "give it a home on open ground, or use a larger scale",
            )
        )

    @property
    def _spacing(self) -> float:
        return max(_PITCH, 5 * self._widest)

    @property
    def _pitch(self) -> float:
        """Whole cells, so that the places keep their distance on the cells' centres."""
        if (grid := self._layers.occupancy) is None:
            return self._spacing
        return math.ceil(self._spacing / grid.resolution - 1e-6) * grid.resolution

    def _is_vacant(self, place: Point) -> bool:
        return all(distance(place, other) > self._spacing - 1e-6 for other in self._taken)

    def _is_cramped(self, place: Point) -> bool:
        """Whether an obstacle is so near that a robot parked here might bar a door or a lane."""
        if (grid := self._layers.occupancy) is None:
            return False
        row, column = grid.cell_at(place.x, place.y)
        reach = round(4 * self._widest / grid.resolution)
        window = tuple(slice(max(i - reach, 0), i + reach + 1) for i in (row, column))
        return bool(solid(grid.cells[window], self._mission.allow_unknown).any())

    def _travel(self, robot: Robot, meant: Point, places: list[Point]) -> Travel:
        zones = [z for z in self._mission.zones if not z.robots or robot.name in z.robots]
        probe = replace(
            self._mission,
            depot=meant,
            robots=(replace(robot, start=None, home=None),),
            sites=tuple(Site(str(index), place, ()) for index, place in enumerate(places)),
            zones=tuple(replace(zone, robots=()) for zone in zones),
        )
        return self._planner.travel(probe, self._layers)


def _around(centre: Point, pitch: float, grid: Grid | None) -> Iterator[Point]:
    """The points of a square lattice that lie on the map, the nearest first."""
    yaw = grid.origin[2] if grid else 0.0
    along, across = pitch * math.cos(yaw), pitch * math.sin(yaw)
    steps = range(-_FARTHEST_RING, _FARTHEST_RING + 1)
    for _, _, i, j in sorted((i * i + j * j, abs(j), i, j) for i in steps for j in steps):
        x, y = centre.x + i * along - j * across, centre.y + i * across + j * along
        if grid is None or grid.contains(*grid.cell_at(x, y)):
            yield Point(x, y)
