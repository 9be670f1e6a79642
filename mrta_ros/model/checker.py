"""The check that every plan passes before it is printed or published.

It shares no code with the solvers, and works every figure out again from the travel costs.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise

from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.model.plan import Plan, Route, Stop, cost_of
from mrta_ros.model.problem import Mobility
from mrta_ros.model.situation import RobotSituation, Situation

_ROUNDING = 1e-9


class InvalidPlan(RuntimeError):
    """A solver made a plan that breaks its mission. This is a bug, not bad input."""


def plan_faults(
    plan: Plan,
    mission: Mission,
    situation: Situation,
    mobility_of: Callable[[str], Mobility],
    charger_node: Callable[[str], int] | None = None,
) -> list[str]:
    """Everything that is wrong with a plan; nothing if it is sound."""
    if [route.robot for route in plan.routes] != [robot.name for robot in mission.robots]:
        return ["it does not have one route for each robot, in the mission's order"]
    faults = [
        *_coverage_faults(plan, mission, situation),
        *charger_faults(plan, mission, situation),
    ]
    if faults:
        return faults
    nodes = {site.name: node for node, site in enumerate(mission.sites)}
    if charger_node is not None:
        nodes |= {charger.name: charger_node(charger.name) for charger in mission.chargers}
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        if route.itinerary:
            state = situation.of(robot)
            found = [
                *_ability_faults(route, robot, state),
                *_travel_faults(route, robot, state, mobility_of(robot.name), mission, nodes),
            ]
            faults += [f"{robot.name} {fault}" for fault in found]
    cost = cost_of(plan.routes, mission)
    if not _same(plan.cost, cost):
        faults.append(f"it states a cost of {plan.cost}, but its routes cost {cost}")
    if not (plan.lower_bound <= cost or _same(plan.lower_bound, cost)):
        faults.append(f"its lower bound {plan.lower_bound} is above its cost {cost}")
    return faults


def charger_faults(plan: Plan, mission: Mission, situation: Situation) -> Iterator[str]:
    """Each charger takes only the robots that may use it, and one at a time."""
    chargers = {charger.name: charger for charger in mission.chargers}
    turns = []
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        for stop in (stop for stop in route.itinerary if stop.charger):
            charger = chargers.get(stop.charger)
            if (
                charger is None
                or stop.kind != "recharge"
                or robot.name not in (charger.robots or [robot.name])
                or charger.name in situation.of(robot).barred_chargers
            ):
                yield f"{robot.name} may not use the charger {stop.charger}"
            if stop.dwell > 0:
                turns.append((stop.charger, stop.arrival, stop.arrival + stop.dwell, robot.name))
    for (place, _, end, first), (next_place, start, _, second) in pairwise(sorted(turns)):
        if place == next_place and start < end and not _same(start, end):
            yield f"{first} and {second} both charge at {place} at {start}"


def charge_after(stop: Stop, robot: Robot, on_arrival: float) -> float:
    """What a battery holds after the time of a recharge."""
    if stop.charge_to == math.inf or not robot.recharge_time:
        return min(robot.battery, max(on_arrival, stop.charge_to))
    return min(robot.battery, on_arrival + stop.dwell * robot.battery / robot.recharge_time)


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-7)


def _coverage_faults(plan: Plan, mission: Mission, situation: Situation) -> Iterator[str]:
    wanted = Counter(task for task in mission.tasks if task not in situation.settled)
    listed = Counter(task for route in plan.routes for stop in route.stops for task in stop.tasks)
    listed.update(entry.task for entry in plan.unassigned)
    for site, measurement in wanted - listed:
        yield f"{measurement} at {site} is neither planned nor reported"
    for site, measurement in listed - wanted:
        yield f"{measurement} at {site} is repeated or not asked for"
    for entry in plan.unassigned:
        if not entry.reason:
            yield f"{entry.measurement} at {entry.site} is left undone without a reason"
    for route in plan.routes:
        # A patrol may head for a site that it then finds fresh.
        if not mission.recurs and any(not stop.measurements for stop in route.stops):
            yield f"{route.robot} stops at a site to measure nothing"


def _ability_faults(route: Route, robot: Robot, state: RobotSituation) -> Iterator[str]:
    if state.out:
        yield "has a route but is out of service"
    for task in (task for stop in route.stops for task in stop.tasks):
        if task.measurement not in robot.sensors or task.measurement in state.failed_sensors:
            yield f"cannot measure {task.measurement}"
        if task in state.failures:
            yield f"has already failed at {task.measurement} at {task.site}"
    kinds = [stop.kind for stop in route.itinerary]
    if kinds[-1] != "home" or "home" in kinds[:-1]:
        yield "does not end its route at home"
    if "recharge" in kinds and robot.recharge_time is None:
        yield "cannot recharge"


def _travel_faults(
    route: Route,
    robot: Robot,
    state: RobotSituation,
    mobility: Mobility,
    mission: Mission,
    nodes: dict[str, int],
) -> Iterator[str]:
    here, time, energy = mobility.start, state.elapsed, 0.0

    def leg_energy(origin: int, goal: int) -> float:
        return mobility.energy(origin, goal) + mobility.time(origin, goal) * robot.energy_per_second

    charge, trip_energy, straight_home = state.energy, 0.0, leg_energy(here, mobility.end)
    last_waypoint, is_fleeing = None, True
    for stop in route.itinerary:
        name = stop.site or stop.charger or stop.kind
        goal = nodes[name] if stop.site or stop.charger else mobility.end
        time += mobility.time(here, goal)
        energy += leg_energy(here, goal)
        trip_energy += leg_energy(here, goal)
        if not (math.isfinite(time) and math.isfinite(energy) and stop.path):
            yield f"has no way to {name}"
            return
        wait = max(0.0, stop.not_before - time)
        waiting = wait * robot.energy_per_second if stop.kind == "site" else 0.0
        time, energy, trip_energy = time + wait, energy + waiting, trip_energy + waiting
        if stop.measurements and (window := mission.sites[goal].window):
            if stop.not_before < window[0]:
                yield f"would not wait at {name} until its window opens"
            if time > window[1] and not _same(time, window[1]):
                yield f"reaches {name} at {time}, after its window"
        if (
            stop.kind == "home"
            and route.stops
            and time > robot.home_by
            and not _same(time, robot.home_by)
        ):
            yield f"is home at {time}, and not by {robot.home_by}"
        if not (_same(stop.arrival, time) and _same(stop.energy, energy)):
            yield f"reaches {name} at {time} with {energy} used, not as stated"
        if last_waypoint is not None and distance(last_waypoint, stop.path[0]) > 1e-6:
            yield f"has a gap in its path before {name}"
        here, last_waypoint = goal, stop.path[-1]
        if stop.kind == "site":
            is_fleeing = False
            stay = mission.sites[goal].visit_time(stop.measurements) if stop.measurements else 0.0
            if not _same(stop.dwell, stay):
                yield f"stays {stop.dwell} s at {name}, and not {stay}"
            time += stay
            energy += stay * robot.energy_per_second
            trip_energy += stay * robot.energy_per_second
            continue
        # The reserve exists to get home or to a charger on, so a trip without detours may use it.
        detours = trip_energy > straight_home * (1 + _ROUNDING) + _ROUNDING and not is_fleeing
        needed = trip_energy * state.drain + (robot.reserve if detours else 0.0)
        if needed > charge * (1 + _ROUNDING) + _ROUNDING:
            yield f"needs {needed} energy for a trip, but has {charge}"
        if stop.kind == "recharge":
            if stop.charge_to == math.inf and not _same(stop.dwell, robot.recharge_time or 0.0):
                yield f"charges for {stop.dwell} s, and not for its recharge_time"
            charge = charge_after(stop, robot, charge - trip_energy * state.drain)
            if _same(charge, stop.charge_to):
                charge = stop.charge_to
            elif stop.charge_to < math.inf:
                yield f"leaves {name} with {charge} energy, and not with {stop.charge_to}"
            time += stop.dwell
            trip_energy, straight_home, is_fleeing = 0.0, 0.0, False
