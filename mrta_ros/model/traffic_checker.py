"""The check of the trajectories that keep robots apart.

It shares no code with the traffic planner, and works from the trajectories' points alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Final, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.checker import charge_after, charger_faults
from mrta_ros.model.geometry import concatenate, duration, length
from mrta_ros.model.mission import Mission, Point, Robot
from mrta_ros.model.plan import Plan, Route, Waypoints, cost_of
from mrta_ros.model.situation import RobotSituation, Situation

Floats = NDArray[np.float64]

_METRES: Final = 1e-5  # of rounding
_SHARE: Final = 1e-5
_INSTANTS: Final = 400
_ALWAYS: Final = (0.0, math.inf)

# Paths are cleared in pieces of this length. With so much more room round each robot, pieces that
# share ground are never driven at the same time, so their order of passage has no cycle.
_PIECE: Final = 0.05


class _Body(NamedTuple):
    """At each of the `times` it is at one of the `places`, and has `driven` so many metres.

    Places are a row each of x, y and z. Until `claimed_until` the robot drives its `claim`.
    """

    name: str
    radius: float
    times: Floats
    places: Floats
    driven: Floats
    claim: Floats
    claimed_until: float


class Ground(Protocol):
    """What the checker needs to know of the map."""

    def is_clear(self, robot_name: str, waypoints: Waypoints) -> bool: ...

    def home_of(self, robot_name: str) -> int: ...

    def charger_node(self, name: str) -> int: ...

    def standing_point(self, robot_name: str, node: int) -> Point | None: ...


def traffic_faults(plan: Plan, mission: Mission, situation: Situation, ground: Ground) -> list[str]:
    """Everything that is wrong with the traffic of a plan; nothing if it is sound."""
    faults, bodies, room = [], [], mission.traffic_margin + _PIECE
    windows = {site.name: site.window for site in mission.sites if site.window}
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        state = situation.of(robot)
        if not (mission.traffic and robot.radius > 0) or state.out:
            continue
        points = _columns(route.trajectory, 4)
        if not (points.size and np.isfinite(points).all() and points[0, 0] == 0):
            faults.append(f"{robot.name} has no trajectory from time 0")
            continue
        by_matrix = any(not m.robots or robot.name in m.robots for m in mission.costs)
        bases = [
            ground.home_of(robot.name),
            *(ground.charger_node(c.name) for c in mission.chargers),
        ]
        free = {ground.standing_point(robot.name, node) for node in bases}
        body, path = _body(robot, state, points, room), route.path
        found = [
            *_motion_faults(body, robot, concatenate(state.claim, path)),
            *_stop_faults(body, route),
            *_time_faults(route, robot, windows),
            *_energy_faults(route, robot, state, free, by_matrix),
        ]
        # A cost matrix may know ways that the map does not show.
        if len(path) > 1 and not (by_matrix or ground.is_clear(robot.name, path)):
            found.append("drives where the map or a zone forbids it")
        faults += [f"{robot.name} {fault}" for fault in found]
        bodies.append(body)
    for one, other in _pairs_that_may_meet(bodies):
        faults += _separation_faults(one, other)
    for obstacle in situation.obstacles:
        if obstacle.path and obstacle.radius > 0:
            places, radius = _columns(obstacle.path, 3), obstacle.radius + room
            faults += [
                f"{body.name} comes too near to {obstacle.name}"
                for body in bodies
                if _nears(body, places, radius)
            ]
    if bodies and mission.chargers:
        faults += charger_faults(plan, mission, situation)
    cost = cost_of(plan.routes, mission)
    if not math.isclose(plan.cost, cost, rel_tol=1e-7, abs_tol=1e-7):
        faults.append(f"it states a cost of {plan.cost}, but its routes cost {cost}")
    return faults


def _body(robot: Robot, state: RobotSituation, points: Floats, room: float) -> _Body:
    times, places = points[0], points[1:]
    claim = _columns(state.claim, 3) if state.claim else places[:, :1].copy()
    claim[2] *= robot.flight is not None
    until = max(state.elapsed, duration(state.claim))
    return _Body(robot.name, robot.radius + room, times, places, _driven(places), claim, until)


def _motion_faults(body: _Body, robot: Robot, path: Waypoints) -> Iterator[str]:
    seconds, (dx, dy, dz) = _steps(body.times), _steps(body.places)
    if (seconds < 0).any():
        yield "goes back in time"
    climb_speed = robot.flight.climb_speed if robot.flight else 0.0
    # Its claim is history, and is driven as it was planned then.
    planned = body.times[1:] > body.claimed_until + _METRES
    for metres, speed in ((np.hypot(dx, dy), robot.speed), (np.abs(dz), climb_speed)):
        if (planned & (metres > seconds * (speed * (1 + _SHARE)) + _METRES)).any():
            yield "is too fast"
    if path:
        corners = _columns(path, 3)
        corners[2] *= robot.flight is not None
        along = _driven(corners)
        marks = np.concatenate((body.driven, along))
        off = _at(marks, body.driven, body.places) - _at(marks, along, corners)
        if np.abs(off).max() > _METRES:
            yield "has a trajectory that leaves its path"
    elif body.driven[-1] > 0:
        yield "moves without a route"


def _stop_faults(body: _Body, route: Route) -> Iterator[str]:
    if not route.itinerary:
        return
    rows = [(s.arrival, s.arrival + s.dwell, *s.path[-1][:3]) for s in route.itinerary]
    stops = _columns(rows, 5)
    (arrivals, departures), places = stops[:2], stops[2:]
    before, after = np.interp(stops[:2], body.times, body.driven)
    off = np.abs(_at(arrivals, body.times, body.places) - places).max(axis=0)
    missed = (off > _METRES) | (after - before > _METRES)
    missed[1:] |= arrivals[1:] < departures[:-1] - _METRES
    for index in missed.nonzero()[0]:
        stop = route.itinerary[index]
        yield f"does not stay at {stop.site or stop.kind} when it says"
    if not math.isclose(body.times[-1], route.time, rel_tol=1e-9, abs_tol=_METRES):
        yield f"ends its trajectory at {body.times[-1]}, and its route at {route.time}"


def _time_faults(
    route: Route, robot: Robot, windows: Mapping[str, tuple[float, float]]
) -> Iterator[str]:
    for stop in route.itinerary:
        opens, closes = windows.get(stop.site, _ALWAYS) if stop.measurements else _ALWAYS
        if not max(opens, stop.not_before) * (1 - 1e-7) <= stop.arrival <= closes * (1 + 1e-7):
            name = stop.site or stop.charger or stop.kind
            yield f"begins at {name} at {stop.arrival}, outside its window"
    if route.stops and route.time > robot.home_by * (1 + 1e-7):
        yield f"is home at {route.time}, and not by {robot.home_by}"


def _energy_faults(
    route: Route, robot: Robot, state: RobotSituation, free: set[Point | None], by_matrix: bool
) -> Iterator[str]:
    rate = robot.energy_per_second
    charge, at_last_charge, energy, time, has_work = state.energy, 0.0, 0.0, state.elapsed, False
    for stop in route.itinerary:
        # A wait at home or at a charger is free.
        may_be_free = rate and any(point[:3] in free for point in stop.path)
        seconds = duration(stop.path) if may_be_free else stop.arrival - time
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
        charge = charge_after(stop, robot, charge - (energy - at_last_charge) * state.drain)
        at_last_charge, has_work = energy, False


def _pairs_that_may_meet(bodies: list[_Body]) -> Iterator[tuple[_Body, _Body]]:
    """Between two instants, a robot gets no farther from where it was than it drives."""
    if len(bodies) < 2:
        return
    times = np.linspace(0, max(body.times[-1] for body in bodies), _INSTANTS)
    places = np.array([_at(times[:-1], body.times, body.places) for body in bodies])
    driven = np.array([np.interp(times, body.times, body.driven) for body in bodies])
    reaches = _steps(driven) + [[body.radius] for body in bodies]
    for index, body in enumerate(bodies[:-1]):
        apart, reach = places[index + 1 :] - places[index], reaches[index + 1 :] + reaches[index]
        near = (np.einsum("ijk,ijk->ik", apart, apart) < reach**2).any(axis=1)
        yield from ((body, bodies[index + 1 + later]) for later in near.nonzero()[0])


def _separation_faults(one: _Body, other: _Body) -> Iterator[str]:
    """Robots that begin too near to one another may be so until they have first been apart."""
    wanted, claimed_until = one.radius + other.radius, max(one.claimed_until, other.claimed_until)
    # Each has a point at time 0. That of the end comes twice, as the robots stay there.
    end = max(one.times[-1], other.times[-1])
    times = np.sort(np.concatenate((one.times, other.times[1:], (end,))))
    apart = _at(times, one.times, one.places) - _at(times, other.times, other.places)
    gaps = _to_segments(np.zeros((3, 1)), apart[:, :-1], apart[:, 1:])
    if gaps.min() >= wanted - _METRES:
        return
    allowed = np.full(len(gaps), min(wanted, _between(one.claim, other.claim)))
    clear = (_norm(apart) >= wanted) & (times >= claimed_until)
    allowed[np.logical_or.accumulate(clear[:-1])] = wanted
    for index in np.flatnonzero(gaps < allowed - _METRES)[:1]:
        yield (
            f"{one.name} and {other.name} come within {gaps[index]:.3f} m after "
            f"{times[index]:.1f} s, and must keep {allowed[index]:.3f} m apart"
        )


def _nears(body: _Body, path: Floats, radius: float) -> bool:
    wanted = body.radius + radius - _METRES
    # Most robots stay out of a ball round the whole path, which is quicker to show.
    centre, size = path[:, :1], _norm(path - path[:, :1]).max()
    if _to_segments(centre, body.places, _following(body.places)).min() >= wanted + size:
        return False
    gap = _between(body.places, path)
    return gap < wanted and gap < _between(body.claim, path) - _METRES


def _columns(points: Sequence[Sequence[float]], count: int) -> Floats:
    """A row for each of the points' first fields."""
    flat = np.fromiter(chain.from_iterable(point[:count] for point in points), float)
    return flat.reshape(-1, count).T.copy()


def _steps(values: Floats) -> Floats:
    return values[..., 1:] - values[..., :-1]


def _following(places: Floats) -> Floats:
    """The place after each, and the last once more."""
    return np.concatenate((places[:, 1:], places[:, -1:]), axis=1)


def _driven(places: Floats) -> Floats:
    """The distance up to each place."""
    return np.concatenate(((0.0,), _norm(_steps(places)).cumsum()))


def _at(wanted: Floats, marks: Floats, places: Floats) -> Floats:
    return np.array([np.interp(wanted, marks, axis) for axis in places])


def _dot(one: Floats, other: Floats) -> Floats:
    products: Floats = np.add.reduce(one * other)
    return products


def _norm(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))


def _to_segments(point: Floats, starts: Floats, ends: Floats) -> Floats:
    way, offset = ends - starts, point - starts
    share = _dot(offset, way) / np.maximum(_dot(way, way), 1e-30)
    return _norm(share.clip(0, 1) * way - offset)


def _between(one: Floats, other: Floats) -> float:
    """The least distance between two polylines."""
    a, b = one[:, :, None], _following(one)[:, :, None]
    p, q = other[:, None], _following(other)[:, None]
    v, w, offset = b - a, q - p, a - p
    vv, vw, ww = _dot(v, v), _dot(v, w), _dot(w, w)
    area = np.maximum(vv * ww - vw * vw, 1e-30)
    share = (vw * _dot(w, offset) - ww * _dot(v, offset)) / area
    crossing = a + share.clip(0, 1) * v
    ends = (_to_segments(a, p, q), _to_segments(p, a, b), _to_segments(crossing, p, q))
    return float(min(gaps.min() for gaps in ends))
