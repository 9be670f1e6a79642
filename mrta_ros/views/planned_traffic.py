"""What a plan's trajectories show: where the robots park, and who waits for whom."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.mission import Mission, Point, Robot
from mrta_ros.model.plan import Plan, Route, Trajectory
from mrta_ros.traffic.spacing import in_traffic

Floats = NDArray[np.float64]

_SHORTEST_WAIT: Final = 0.05
_HEAD_START: Final = 1.0
_SAMPLES: Final = 500


class Wait(NamedTuple):
    """The robot stands at `place`, and has nothing to do there."""

    start: float
    end: float
    place: Point
    waits_for: tuple[str, ...]


def with_parking_places(mission: Mission, plan: Plan) -> Mission:
    """The mission with each robot's home where its trajectory ends, if that is elsewhere."""
    ends = {r.robot: Point(*r.trajectory[-1][1:]) for r in plan.routes if r.trajectory}

    def parked(robot: Robot) -> Robot:
        end = ends.get(robot.name) if in_traffic(mission, robot) else None
        is_moved = end is not None and math.dist(end, mission.home_of(robot)) > robot.radius
        return replace(robot, home=end) if is_moved else robot

    return replace(mission, robots=tuple(map(parked, mission.robots)))


def planned_waits(mission: Mission, plan: Plan) -> dict[str, list[Wait]]:
    """By robot. A plan names nobody, so it is whom the robot would meet by leaving earlier."""
    radii = {robot.name: robot.radius for robot in mission.robots if in_traffic(mission, robot)}
    routes = [route for route in plan.routes if route.trajectory and route.robot in radii]
    tracks = {route.robot: np.array(route.trajectory) for route in routes}

    def in_the_way(route: Route, start: float, end: float) -> tuple[str, ...]:
        stands = (until for since, until, _ in _stands(route.trajectory) if since > end)
        times = np.linspace(end, next(stands, route.trajectory[-1].t), _SAMPLES)
        own, early = _at(tracks[route.robot], times), times - min(end - start, _HEAD_START)
        gaps = {
            name: np.linalg.norm(own - _at(track, early), axis=1).min() - radii[name]
            for name, track in tracks.items()
            # One that never moves makes the robot go round it, not wait.
            if name != route.robot and track[-1, 0] > start
        }
        return (min(gaps, key=gaps.__getitem__),) if gaps else ()

    return {
        route.robot: [
            Wait(start, end, place, in_the_way(route, start, end))
            for start, end, place in _idle_stands(route)
        ]
        for route in routes
    }


def _stands(trajectory: Trajectory) -> Iterator[tuple[float, float, Point]]:
    for place, points in groupby(trajectory, key=lambda point: point[1:]):
        times = [point.t for point in points]
        if times[-1] > times[0]:
            yield times[0], times[-1], Point(*place)


def _idle_stands(route: Route) -> Iterator[tuple[float, float, Point]]:
    """The stands, less the time for measuring and recharging."""
    for start, end, place in _stands(route.trajectory):
        since = start
        for stop in route.itinerary:
            if stop.dwell and start < stop.arrival + stop.dwell / 2 < end:
                if stop.arrival - since >= _SHORTEST_WAIT:
                    yield since, stop.arrival, place
                since = stop.arrival + stop.dwell
        if end - since >= _SHORTEST_WAIT:
            yield since, end, place


def _at(track: Floats, times: Floats) -> Floats:
    return np.column_stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2, 3)])
