"""Says beforehand whether a fleet is too small for its patrol, and which sensor is short."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mrta_ros.model.forecast import Forecast
from mrta_ros.model.mission import Mission, Robot
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.patrol.forecast import forecast_of
from mrta_ros.planning.patrol.rounds import Rounds


def shortages(formulation: Formulation, forecast: Forecast) -> Iterator[tuple[str, str]]:
    """A problem and its remedy for each sensor that is short.

    Work with one sensor can make that with another late, so each is tried alone.
    """
    mission, late = formulation.mission, {task.measurement for task in forecast.overdue}
    if forecast.keeps_up:
        return
    is_the_only_one = len({task.measurement for task in forecast.freshness}) == 1
    found = False
    for sensor in sorted(late):
        alone = forecast if is_the_only_one else _with_only(formulation, sensor)
        if not alone.keeps_up:
            found, robots = True, [robot for robot in mission.robots if sensor in robot.sensors]
            yield (
                f"the fleet is too small for its patrol, and the sensor '{sensor}' is short: with "
                f"{_names(robots)} doing nothing else, {_lateness(alone)}",
                _remedy(robots, f"'{sensor}'"),
            )
    if not found:
        sensors = " and ".join(f"'{sensor}'" for sensor in sorted(late))
        robots = [robot for robot in mission.robots if late.intersection(robot.sensors)]
        yield (
            f"the fleet is too small for its patrol: it has enough of each sensor, but beside "
            f"their other work {_names(robots)} cannot keep {sensors} fresh, so that "
            f"{_lateness(forecast)}",
            _remedy(robots, sensors),
        )


def patrol_warnings(mission: Mission, forecast: Forecast) -> Iterator[str]:
    if forecast.keeps_up and forecast.overdue:
        yield f"the patrol has little time to spare: now and then {_lateness(forecast)}"
    yield from finite_patrol_warnings(mission)


def finite_patrol_warnings(mission: Mission) -> Iterator[str]:
    for robot in filter(_runs_out, mission.robots if mission.recurs else ()):
        yield (
            f"{robot.name} has no recharge_time, so it leaves the patrol when its battery is used "
            "up, until somebody charges it"
        )


def _with_only(formulation: Formulation, sensor: str) -> Forecast:
    mission, situation = formulation.mission, formulation.situation
    states = {
        robot.name: replace(situation.of(robot), failed_sensors=frozenset(robot.sensors) - {sensor})
        for robot in mission.robots
    }
    alone = Formulation(mission, replace(situation, robots=states), formulation.travel)
    return forecast_of(alone, Rounds(alone))


def _lateness(forecast: Forecast) -> str:
    overdue, count = forecast.overdue, len(forecast.freshness)
    worst = max(overdue, key=lambda task: task.overdue / task.every)
    return (
        f"{len(overdue)} of {count} tasks become overdue, {worst.measurement} at {worst.site} by "
        f"{worst.overdue:.0f} s on top of its every of {worst.every:g} s"
    )


def _remedy(robots: Sequence[Robot], sensors: str) -> str:
    remedy = f"add a robot with {sensors}, or raise every"
    if spent := [robot for robot in robots if _runs_out(robot)]:
        return f"give {_names(spent)} a recharge_time, {remedy}"
    return remedy


def _runs_out(robot: Robot) -> bool:
    return robot.battery < math.inf and robot.recharge_time is None


def _names(robots: Sequence[Robot]) -> str:
    return (
        ", ".join(robot.name for robot in robots) if len(robots) <= 4 else f"{len(robots)} robots"
    )
