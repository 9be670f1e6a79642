"""Why a plan leaves a task undone, with the figures that show it."""

from __future__ import annotations

import math
from dataclasses import replace

from mrta_ros.model.mission import Robot, Task
from mrta_ros.model.plan import Cause, Route, Unassigned
from mrta_ros.planning.formulation import AvailableRobot, Formulation
from mrta_ros.planning.punctuality import Punctuality
from mrta_ros.solvers.charging.timetable import earliest_alone

_ROBOTS_NAMED = 4

# Of the causes that a task's robots have, the first here comes nearest to doing it.
_NEAREST_FIRST: tuple[Cause, ...] = ("late", "battery", "failed", "unreachable", "no_sensor")


def unassigned_tasks(
    formulation: Formulation, routes: tuple[Route, ...], *, proven: bool
) -> tuple[Unassigned, ...]:
    """`proven` says that the solver has shown that no plan does more."""
    planned = {task for route in routes for stop in route.stops for task in stop.tasks}
    explainer = _Explainer(formulation, routes, proven)
    return tuple(
        Unassigned(*task, *explainer.explain(task))
        for task in formulation.open_tasks
        if task not in planned
    )


def _listed(parts: list[str]) -> str:
    more = len(parts) - _ROBOTS_NAMED
    return "; ".join(parts[:_ROBOTS_NAMED]) + (f"; and {more} more robots" if more > 0 else "")


def _lateness(times: Punctuality | None, node: int, now: float) -> tuple[Cause, str] | None:
    """The times count from `now`, and are told from the mission's start."""
    if times is None or times.possible[node]:
        return None
    earliest = f"could start there at {now + times.start[node]:.6g} s at the earliest"
    if not times.in_window[node]:
        return "late", f"{earliest}, and the window closes at {now + times.closes[node]:.6g} s"
    home_at, home_by = now + times.home[node], now + times.home_by
    home = f"be home at {home_at:.6g} s, after its home_by of {home_by:.6g} s"
    return "late", f"{earliest}, and would then {home}"


class _Explainer:
    def __init__(self, formulation: Formulation, routes: tuple[Route, ...], proven: bool) -> None:
        self._formulation = formulation
        self._available = {
            available.robot.name: available for available in formulation.available_robots
        }
        self._used = {route.robot: route.energy for route in routes}
        self._proven = proven

    def explain(self, task: Task) -> tuple[Cause, str]:
        if self._formulation.situation.aborted:
            return "aborted", "the mission was aborted"
        robots = [r for r in self._formulation.mission.robots if task.measurement in r.sensors]
        if not robots:
            return "no_sensor", f"impossible: no robot has the sensor '{task.measurement}'"
        obstacles = {robot.name: self._obstacle(robot, task) for robot in robots}
        if able := [name for name, obstacle in obstacles.items() if obstacle is None]:
            limited = self._formulation.mission.has_time_limits
            return self._no_time(able, task) if limited else self._no_room(able)
        found = [(*obstacle, name) for name, obstacle in obstacles.items() if obstacle]
        found.sort(key=lambda entry: _NEAREST_FIRST.index(entry[0]))
        details = _listed([f"{name} {text}" for _, text, name in found])
        return found[0][0], f"impossible for every robot with '{task.measurement}': {details}"

    def _obstacle(self, robot: Robot, task: Task) -> tuple[Cause, str] | None:
        formulation = self._formulation
        state, node = formulation.situation.of(robot), formulation.nodes[task.site]
        if state.out:
            return "no_sensor", state.out
        if task.measurement in state.failed_sensors:
            return "no_sensor", "has lost that sensor"
        if task in state.failures:
            return "failed", state.failures[task]
        if task.site in state.cut_off:
            return "unreachable", state.cut_off[task.site]
        if robot.name in formulation.stranded:
            mobility = formulation.travel.mobility(robot.name)
            has_way = math.isfinite(mobility.time(mobility.start, mobility.end))
            return "battery" if has_way else "unreachable", formulation.stranded[robot.name]
        available = self._available[robot.name]
        reach = available.reach_for(task.measurement)
        needed = reach.needed[node] * state.drain
        if math.isinf(needed):
            why = formulation.travel.why_unreachable(robot.name, node)
            return "unreachable", f"cannot get there{' and back' * robot.return_home}: {why}"
        recharges = available.vehicle.recharge_time is not None
        if reach.possible[node]:
            late = _lateness(available.punctuality, node, formulation.situation.now)
            return late or self._late_by_charging(available, task)
        reserve = f", of which {robot.reserve:.6g} is its reserve" if robot.reserve else ""
        has = robot.battery if recharges else state.energy
        stay = formulation.mission.sites[node].visit_time([task.measurement])
        errand = "get there" + " and home" * robot.return_home
        if any(station.charger for station in available.battery.stations):
            errand = "get there from the nearest place to charge, and on to the next"
        elif barred := "".join(
            f" ({n or 'home'} {why})" for n, why in state.barred_chargers.items()
        ):
            errand += barred
        errand += f" with {stay:.6g} s at the site" if stay and robot.energy_per_second else ""
        return "battery", f"needs {needed:.6g} energy to {errand}, has {has:.6g}{reserve}"

    def _late_by_charging(self, available: AvailableRobot, task: Task) -> tuple[Cause, str] | None:
        times, formulation = available.punctuality, self._formulation
        if times is None or not available.battery.stations:
            return None
        node = formulation.nodes[task.site]
        alone = earliest_alone(formulation.problem, available.vehicle, available.battery, node)
        if alone is None:
            return None
        start = max(alone[0], times.start[node])
        with_charges = replace(times, start=times.start.copy(), home=times.home.copy())
        with_charges.start[node], with_charges.home[node] = start, max(alone[1], times.home[node])
        late = _lateness(with_charges, node, formulation.situation.now)
        return late and ("late", f"must charge on the way, {late[1]}")

    def _no_time(self, able: list[str], task: Task) -> tuple[Cause, str]:
        node, robots = self._formulation.nodes[task.site], map(self._available.get, able)
        earliest = min(r.punctuality.start[node] for r in robots if r and r.punctuality)
        earliest += self._formulation.situation.now
        return "not_found", (
            f"possible alone, from {earliest:.6g} s on, but no plan was found that has time and "
            "energy for it beside the other work; search longer, raise its priority, widen its "
            "window, or add a robot"
        )

    def _no_room(self, able: list[str]) -> tuple[Cause, str]:
        if unlimited := [n for n in able if math.isinf(self._available[n].robot.battery)]:
            # Only a way that leads in one direction can keep such a robot from more work.
            verdict = (
                "there is no route" if self._proven else "no route was found in the time given"
            )
            return "crowded_out" if self._proven else "not_found", (
                f"possible alone, but {verdict} by which {_listed(unlimited)} passes both "
                "this site and its others; check for one-way zones or legs that lack a way back"
            )
        loads = _listed(
            [
                f"{name} uses {self._used[name]:.6g} of {self._available[name].vehicle.energy:.6g}"
                for name in able
            ]
        )
        if self._proven:
            return "crowded_out", (
                f"possible alone, but the batteries cannot cover it with the other work ({loads}); "
                "raise its priority, or add battery or a recharge_time"
            )
        return "not_found", (
            f"possible alone, but no plan with room for it was found in the time given ({loads}); "
            "search longer, raise its priority, or add battery or a recharge_time"
        )
