"""Floor plans for traffic, and a judge of plans that samples them and trusts nothing."""

import math
from itertools import combinations

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.spatial import cKDTree

from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.model.plan import Waypoint
from mrta_ros.model.situation import Obstacle, RobotSituation, Situation
from mrta_ros.planning.planner import Planner
from mrta_ros.solvers import SearchOptions
from support.grids import grid_of

QUICK = SearchOptions(solver="ga", iterations=2, threads=1)
RADIUS = 0.3


def floor_plan(*rooms, resolution=0.1):
    """A map that is solid but for some rooms, each given as left, bottom, right and top."""
    cells = (np.array(rooms) / resolution).round().astype(int)
    solid = np.ones((cells[:, 3].max() + 2, cells[:, 2].max() + 2), bool)
    for left, bottom, right, top in cells:
        solid[bottom:top, left:right] = False
    return MapLayers(grid_of(solid, resolution))


# Each lane is 1 m wide, so no robot can pass another in it.
TWO_ROOMS = floor_plan((1, 1, 7, 9), (7, 4.5, 17, 5.5), (17, 1, 23, 9))
DEAD_END = floor_plan((1, 1, 7, 9), (7, 4.5, 17, 5.5))
CROSSING = floor_plan((1, 7.5, 15, 8.5), (7.5, 1, 8.5, 15))
LANE = floor_plan((1, 4.5, 17, 5.5))
HALL = floor_plan((1, 1, 21, 13))


def ugv(name, home=None, sensors=None, **fields):
    """By default it has a sensor that is named after it, so that a test decides who goes where."""
    fields = {"speed": 0.5, "radius": RADIUS} | fields
    return Robot(name, sensors or (name,), home=home and Point(*home), **fields)


def site(name, position, *measurements, dwell=5.0):
    return Site(name, Point(*position), measurements, dwell=dwell)


def mission_of(robots, sites, depot=(4, 5), objective="minmax", **fields):
    return Mission(Point(*depot), tuple(robots), tuple(sites), objective=objective, **fields)


def under_way(robot, *claim, busy=0.0):
    """The state of a robot that has been cleared to drive through some places."""
    path = tuple(Waypoint(*place, speed=robot.speed) for place in claim)
    metres = sum(map(math.dist, claim, claim[1:]))
    return RobotSituation(robot.battery, Point(*claim[-1]), busy + metres / robot.speed, claim=path)


def wreck(*path):
    return Obstacle("the wreck", tuple(Waypoint(*place) for place in path), RADIUS)


def planned(mission, layers=None, states=None, obstacles=(), planner=None):
    """A plan that has passed the judge."""
    layers = layers or MapLayers()
    situation = Situation(states or {}, obstacles=tuple(obstacles))
    result = (planner or Planner()).plan(mission, layers, situation, QUICK)
    judge(result.plan, mission, layers, obstacles)
    return result.plan


def places_at(route, times):
    points = np.array(route.trajectory)
    return np.stack([np.interp(times, points[:, 0], points[:, k]) for k in (1, 2, 3)], axis=1)


def least_gap(one, other):
    times = np.linspace(0, max(one.trajectory[-1].t, other.trajectory[-1].t), 5000)
    return np.linalg.norm(places_at(one, times) - places_at(other, times), axis=1).min()


def wall_gaps(route, grid):
    """From places along a route to the centre of the nearest occupied cell."""
    solid = grid.cells == 100
    walls = cKDTree(np.transpose(grid.centre_of(*np.nonzero(solid & ~binary_erosion(solid)))))
    return walls.query(places_at(route, np.linspace(0, route.trajectory[-1].t, 1000))[:, :2])[0]


def judge(plan, mission, layers, obstacles=()):
    bodies = [
        (robot, route)
        for robot, route in zip(mission.robots, plan.routes, strict=True)
        if robot.radius and route.trajectory and mission.traffic
    ]
    for (a, one), (b, other) in combinations(bodies, 2):
        at_first = math.dist(one.trajectory[0][1:], other.trajectory[0][1:])
        wanted = min(a.radius + b.radius + 2 * mission.traffic_margin, at_first)
        assert least_gap(one, other) >= wanted - 1e-5, f"{a.name} and {b.name}"
    for robot, route in bodies:
        places = places_at(route, np.linspace(0, route.trajectory[-1].t, 1000))
        for obstacle in obstacles:
            for corner in obstacle.path:
                gaps = np.linalg.norm(places - corner[:3], axis=1)
                assert gaps.min() >= min(gaps[0], robot.radius + obstacle.radius) - 1e-5
        if (grid := layers.occupancy) and not robot.flight and (grid.cells == 100).any():
            gaps = wall_gaps(route, grid)
            assert gaps.min() >= min(gaps[0], robot.radius - grid.resolution / 2), robot.name


def ends_at(route, place, within=0.1):
    return math.dist(route.trajectory[-1][1:3], place[:2]) <= within


def all_done(plan, mission):
    """Whether every task is planned and every robot with a home of its own ends there."""
    pairs = zip(mission.robots, plan.routes, strict=True)
    return not plan.unassigned and all(ends_at(route, r.home) for r, route in pairs if r.home)
