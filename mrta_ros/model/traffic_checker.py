"""The check of the trajectories that keep robots apart.

It shares no code with the traffic planner, and works from the trajectories' points alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Final, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.geometry import concatenate, duration, length
from mrta_ros.model.mission import Mission, Point, Robot
from mrta_ros.model.plan import Plan, Route, Waypoints, cost_of
from mrta_ros.model.situation import RobotSituation, Situation

Floats = NDArray[np.float64]

_METRES: Final = 1e-5  # of rounding
_SHARE: Final = 1e-5
_INSTANTS: Final = 400

# Paths are cleared in pieces of this length. With so much more room round each robot, pieces that
# share ground are never driven at the same time, so their order of passage has no cycle.
_PIECE: Final = 0.05


class _Body(NamedTuple):
    """`points` are rows of t, x, y and z. Until `claimed_until` the robot drives its `claim`."""

    name: str
    radius: float
    points: Floats
    claim: Floats
    claimed_until: float


class Ground(Protocol):
    """What the checker needs to know of the map."""

    def is_clear(self, robot_name: str, waypoints: Waypoints) -> bool: ...

    def home_of(self, robot_name: str) -> int: ...

    def standing_point(self, robot_name: str, node: int) -> Point | None: ...


def traffic_faults(plan: Plan, mission: Mission, situation: Situation, ground: Ground) -> list[str]:
    """Everything that is wrong with the traffic of a plan; nothing if it is sound."""
    faults, bodies, room = [], [], mission.traffic_margin + _PIECE
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        state = situation.of(robot)
        if not (mission.traffic and robot.radius > 0) or state.out:
            continue
        points = np.array(route.trajectory, float).reshape(-1, 4)
        if not (len(points) and np.isfinite(points).all() and points[0, 0] == 0):
            faults.append(f"{robot.name} has no trajectory from time 0")
            continue
        by_matrix = any(not m.robots or robot.name in m.robots for m in mission.costs)
        home = ground.standing_point(robot.name, ground.home_of(robot.name))
        found = [
            *_motion_faults(points, robot, state, route),
            *_stop_faults(points, route),
            *_time_faults(route, robot, mission),
            *_energy_faults(route, robot, state, home, by_matrix),
        ]
        # A cost matrix may know ways that the map does not show.
        if len(route.path) > 1 and not (by_matrix or ground.is_clear(robot.name, route.path)):
            found.append("drives where the map or a zone forbids it")
        faults += [f"{robot.name} {fault}" for fault in found]
        until = max(state.elapsed, duration(state.claim))
        claim = np.array([point[:3] for point in state.claim] or points[:1, 1:], float)
        claim[:, 2] *= robot.flight is not None
        bodies.append(_Body(robot.name, robot.radius + room, points, claim, until))
    for one, other in _pairs_that_may_meet(bodies):
        faults += _separation_faults(one, other)
    for obstacle in situation.obstacles:
        if obstacle.path and obstacle.radius > 0:
            path = np.array([point[:3] for point in obstacle.path], float)
            radius = obstacle.radius + room
            faults += [
                f"{body.name} comes too near to {obstacle.name}"
                for body in bodies
                if _nears(body, path, radius)
            ]
    cost = cost_of(plan.routes, mission)
    if not math.isclose(plan.cost, cost, rel_tol=1e-7, abs_tol=1e-7):
        faults.append(f"it states a cost of {plan.cost}, but its routes cost {cost}")
    return faults


def _motion_faults(
    points: Floats, robot: Robot, state: RobotSituation, route: Route
) -> Iterator[str]:
    seconds, dx, dy, dz = np.diff(points, axis=0).T
    if (seconds < 0).any():
        yield "goes back in time"
    climb_speed = robot.flight.climb_speed if robot.flight else 0.0
    # Its claim is history, and is driven as it was planned then.
    planned = points[1:, 0] > max(state.elapsed, duration(state.claim)) + _METRES
    for metres, speed in ((np.hypot(dx, dy), robot.speed), (np.abs(dz), climb_speed)):
        if (planned & (metres > seconds * speed * (1 + _SHARE) + _METRES)).any():
            yield "is too fast"
    path = concatenate(state.claim, route.path)
    driven = _driven(points)
    if path:
        corners = np.array([point[:3] for point in path], float)
        corners[:, 2] *= robot.flight is not None
        along = np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))])
        marks = np.union1d(driven, along)
        off = _at(np.c_[driven, points[:, 1:]], marks) - _at(np.c_[along, corners], marks)
        if np.abs(off).max() > _METRES:
            yield "has a trajectory that leaves its path"
    elif driven[-1] > 0:
        yield "moves without a route"


def _stop_faults(points: Floats, route: Route) -> Iterator[str]:
    if not route.itinerary:
        return
    arrivals = np.array([stop.arrival for stop in route.itinerary])
    departures = arrivals + [stop.dwell for stop in route.itinerary]
    places = np.array([stop.path[-1][:3] for stop in route.itinerary], float)
    driven = _driven(points)
    moved = np.interp(departures, points[:, 0], driven) - np.interp(arrivals, points[:, 0], driven)
    missed = (np.abs(_at(points, arrivals) - places).max(axis=1) > _METRES) | (moved > _METRES)
    missed[1:] |= arrivals[1:] < departures[:-1] - _METRES
    for index in np.flatnonzero(missed):
        stop = route.itinerary[index]
        yield f"does not stay at {stop.site or stop.kind} when it says"
    if not math.isclose(points[-1, 0], route.time, rel_tol=1e-9, abs_tol=_METRES):
        yield f"ends its trajectory at {points[-1, 0]}, and its route at {route.time}"


def _time_faults(route: Route, robot: Robot, mission: Mission) -> Iterator[str]:
    if not mission.has_time_limits:
        return
    windows = {site.name: site.window or (0.0, math.inf) for site in mission.sites}
    for stop in route.stops:
        opens, closes = windows[stop.site]
        if not opens * (1 - 1e-7) <= stop.arrival <= closes * (1 + 1e-7):
            yield f"begins at {stop.site} at {stop.arrival}, outside its window"
    if route.stops and route.time > robot.home_by * (1 + 1e-7):
        yield f"is home at {route.time}, and not by {robot.home_by}"


def _energy_faults(
    route: Route, robot: Robot, state: RobotSituation, home: Point | None, by_matrix: bool
) -> Iterator[str]:
    rate = robot.energy_per_second
    charge, at_last_charge, energy, time, has_work = state.energy, 0.0, 0.0, state.elapsed, False
    for stop in route.itinerary:
        # A wait at home is free.
        by_home = any(point[:3] == home for point in stop.path)
        seconds = duration(stop.path) if by_home else stop.arrival - time
        least = robot.energy_per_meter * length(stop.path) + rate * seconds
        energy += stop.travel_energy
        if not math.isclose(stop.energy, energy, rel_tol=1e-7, abs_tol=1e-7) or (
            not by_matrix and stop.travel_energy < least * (1 - _SHARE) - _METRES
        ):
            yield f"uses more energy to {stop.site or stop.kind} than it states"
        time = stop.arrival + stop.dwell
        if stop.kind == "site":
            energy, has_work = energy + rate * stop.dwell, True
            continue
        needed = (energy - at_last_charge) * state.drain + robot.reserve * has_work
        if needed > charge * (1 + 1e-7) + 1e-7:
            yield f"needs {needed} energy for a trip, but has {charge}"
        charge, at_last_charge, has_work = robot.battery, energy, False


def _pairs_that_may_meet(bodies: list[_Body]) -> Iterator[tuple[_Body, _Body]]:
    """Between two instants, a robot gets no farther from where it was than it drives."""
    if len(bodies) < 2:
        return
    times = np.linspace(0, max(body.points[-1, 0] for body in bodies), _INSTANTS)
    places = np.array([_at(body.points, times[:-1]) for body in bodies])
    driven = [np.interp(times, body.points[:, 0], _driven(body.points)) for body in bodies]
    reaches = np.diff(driven) + [[body.radius] for body in bodies]
    for index, body in enumerate(bodies):
        apart, reach = places[index + 1 :] - places[index], reaches[index + 1 :] + reaches[index]
        near = (np.einsum("ijk,ijk->ij", apart, apart) < reach**2).any(axis=1)
        yield from ((body, bodies[index + 1 + later]) for later in np.flatnonzero(near))


def _separation_faults(one: _Body, other: _Body) -> Iterator[str]:
    """Robots that begin too near to one another may be so until they have first been apart."""
    wanted, claimed_until = one.radius + other.radius, max(one.claimed_until, other.claimed_until)
    times = np.union1d(one.points[:, 0], other.points[:, 0])
    apart = _at(one.points, times) - _at(other.points, times)
    gaps = _to_segments(np.zeros(3), apart, np.vstack([apart[1:], apart[-1:]]))
    if gaps.min() >= wanted - _METRES:
        return
    allowed = np.full(len(gaps), min(wanted, _between(one.claim, other.claim)))
    clear = (np.linalg.norm(apart, axis=1) >= wanted) & (times >= claimed_until)
    allowed[np.logical_or.accumulate(clear)] = wanted
    for index in np.flatnonzero(gaps < allowed - _METRES)[:1]:
        yield (
            f"{one.name} and {other.name} come within {gaps[index]:.3f} m after "
            f"{times[index]:.1f} s, and must keep {allowed[index]:.3f} m apart"
        )


def _nears(body: _Body, path: Floats, radius: float) -> bool:
    gap = _between(body.points[:, 1:], path)
    wanted = body.radius + radius - _METRES
    return gap < wanted and gap < _between(body.claim, path) - _METRES


def _driven(points: Floats) -> Floats:
    """The distance up to each point."""
    steps = np.diff(points[:, 1:], axis=0, prepend=points[:1, 1:])
    return np.cumsum(np.linalg.norm(steps, axis=1))


def _at(points: Floats, times: Floats) -> Floats:
    return np.stack([np.interp(times, points[:, 0], points[:, axis]) for axis in (1, 2, 3)], axis=1)


def _to_segments(point: Floats, starts: Floats, ends: Floats) -> Floats:
    way = ends - starts
    share = ((point - starts) * way).sum(axis=-1) / np.maximum((way * way).sum(axis=-1), 1e-30)
    gaps: Floats = np.linalg.norm(starts + share.clip(0, 1)[..., None] * way - point, axis=-1)
    return gaps


def _between(one: Floats, other: Floats) -> float:
    """The least distance between two polylines."""
    a, b = one[:, None], np.vstack([one[1:], one[-1:]])[:, None]
    p, q = other[None], np.vstack([other[1:], other[-1:]])[None]
    v, w, offset = b - a, q - p, a - p
    vv, vw, ww = (v * v).sum(axis=-1), (v * w).sum(axis=-1), (w * w).sum(axis=-1)
    area = np.maximum(vv * ww - vw * vw, 1e-30)
    share = (vw * (w * offset).sum(axis=-1) - ww * (v * offset).sum(axis=-1)) / area
    crossing = a + share.clip(0, 1)[..., None] * v
    ends = (_to_segments(a, p, q), _to_segments(p, a, b), _to_segments(crossing, p, q))
    return float(min(gaps.min() for gaps in ends))
