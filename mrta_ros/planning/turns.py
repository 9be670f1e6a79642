"""Charges in routes that traffic has timed anew."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from mrta_ros.model.checker import charge_after
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Route, Stop
from mrta_ros.model.situation import RobotSituation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.routes import charging_time, tidy
from mrta_ros.solvers.charging.bookings import Bookings

# Of a full charge.
_NOTABLE_SHARE = 0.005


def lacks(robot: Robot, state: RobotSituation, route: Route) -> Iterator[tuple[float, bool]]:
    """For each trip that needs more energy than there is: how much, and whether it has work.

    A trip without work counts as work after a partial charge, as a longer charge mends it too.
    """
    has_work = False
    for stop, left in _on_arrival(robot, state, route):
        if stop.kind == "site":
            has_work = True
            continue
        # The reserve exists to get home on.
        lack = robot.reserve * has_work - left
        if lack > 1e-9 * (1 + stop.energy):
            yield lack, has_work
        has_work = stop.charge_to < math.inf


def refitted(
    formulation: Formulation,
    planned: Sequence[Route],
    timed: Mapping[str, Route],
    *,
    may_shorten: bool,
) -> dict[str, Route]:
    """The `planned` routes whose charges are too short for the `timed` ones, or far too long.

    Each charge then leaves as much to spare after its trip as was planned.
    """
    found, situation = {}, formulation.situation
    for robot, route in zip(formulation.mission.robots, planned, strict=True):
        actual, state = timed.get(robot.name), situation.of(robot)
        if actual is None or len(actual.itinerary) != len(route.itinerary):
            continue
        stops = tuple(_refitted(robot, state, route, actual))
        saved = sum(old.dwell - new.dwell for old, new in zip(actual.itinerary, stops, strict=True))
        notable = (robot.recharge_time or 0.0) * max(_NOTABLE_SHARE, situation.charge_margin)
        is_short = saved < -notable / 2 or (saved < 0 and any(lacks(robot, state, actual)))
        if is_short or (may_shorten and saved > notable):
            found[robot.name] = replace(route, itinerary=stops)
    return found


def _refitted(robot: Robot, state: RobotSituation, planned: Route, actual: Route) -> Iterator[Stop]:
    pairs = list(zip(planned.itinerary, actual.itinerary, strict=True))
    charge, used_by_then = state.energy, 0.0
    for index, (stop, timed) in enumerate(pairs):
        if stop.kind == "recharge":
            left = charge - (timed.energy - used_by_then) * state.drain
            end, timed_end = next(pair for pair in pairs[index + 1 :] if pair[0].kind != "site")
            more = (timed_end.energy - timed.energy - end.energy + stop.energy) * state.drain
            charge, used_by_then = (
                max(left, min(robot.battery, stop.charge_to + more)),
                timed.energy,
            )
            if stop.charge_to < math.inf:
                stop = stop.revised(dwell=charging_time(robot, charge - left))
        yield stop


def first_clash(routes: Iterable[Route]) -> tuple[str, str] | None:
    """A robot and the charger that it finds taken, as one at another height may."""
    bookings: dict[str, Bookings] = defaultdict(Bookings)
    for route in routes:
        for stop in (stop for stop in route.itinerary if stop.charger):
            if bookings[stop.charger].first_free(stop.arrival, stop.dwell) > stop.arrival:
                return route.robot, stop.charger
            bookings[stop.charger].add(stop.arrival, stop.dwell)
    return None


def with_charges_restated(robot: Robot, state: RobotSituation, route: Route) -> Route:
    """The route with the energy that each partial charge now ends at."""
    if all(stop.charge_to == math.inf for stop in route.itinerary):
        return route
    stops = (
        stop.revised(charge_to=tidy(charge_after(stop, robot, left)))
        if stop.charge_to < math.inf
        else stop
        for stop, left in _on_arrival(robot, state, route)
    )
    return replace(route, itinerary=tuple(stops))


def in_their_turns(
    formulation: Formulation, routes: Sequence[Route], fixed: Mapping[str, Route]
) -> dict[str, Route]:
    """Those `routes` that must wait longer, if the `fixed` ones have the chargers first."""
    bookings: dict[str, Bookings] = defaultdict(Bookings)

    def book(route: Route) -> None:
        for stop in (stop for stop in route.itinerary if stop.charger):
            bookings[stop.charger].add(stop.arrival, stop.dwell)

    for route in fixed.values():
        book(route)
    delayed = {}
    for robot, route in zip(formulation.mission.robots, routes, strict=True):
        if bookings and robot.name not in fixed:
            stops = tuple(_retimed(robot, formulation.departure(robot.name), route, bookings))
            book(later := Route(robot.name, stops))
            if any(a is not b for a, b in zip(stops, route.itinerary, strict=True)):
                delayed[robot.name] = later
    return delayed


def _retimed(
    robot: Robot, time: float, route: Route, bookings: Mapping[str, Bookings]
) -> Iterator[Stop]:
    is_late, saved, planned_time = False, 0.0, time
    for planned in route.itinerary:
        stop = planned
        arrival = max(stop.arrival, time + stop.travel_time) if is_late else stop.arrival
        if (
            stop.charger
            and (turn := bookings[stop.charger].first_free(arrival, stop.dwell)) > arrival
        ):
            stop, arrival, is_late = stop.revised(not_before=turn), turn, True
        if is_late:
            if stop.kind == "site":  # It waits less for its window.
                less = (stop.arrival - planned_time - arrival + time) * robot.energy_per_second
                stop, saved = (
                    stop.revised(travel_energy=tidy(stop.travel_energy - less)),
                    saved + less,
                )
            stop = stop.revised(arrival=tidy(arrival), energy=tidy(stop.energy - saved))
        time, planned_time = arrival + stop.dwell, planned.arrival + stop.dwell
        yield stop


def _on_arrival(robot: Robot, state: RobotSituation, route: Route) -> Iterator[tuple[Stop, float]]:
    """Each stop, and what the battery holds when its work begins."""
    charge, used_by_then = state.energy, 0.0
    for stop in route.itinerary:
        left = charge - (stop.energy - used_by_then) * state.drain
        yield stop, left
        if stop.kind == "recharge":
            charge, used_by_then = charge_after(stop, robot, left), stop.energy
