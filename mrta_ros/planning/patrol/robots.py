"""Robots as a patrol's schedule sees them, and what a row of visits takes of each."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Final

import numpy as np

from mrta_ros.model.mission import Robot
from mrta_ros.model.problem import CostTable, Mobility
from mrta_ros.model.situation import RobotSituation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.patrol.demand import Demand, Flags, Floats, Indices

NEVER: Final = 1e12
"""Stands for a leg without a way, as differences of infinities are undefined."""
NO_WAY: Final = 1e9
"""A time beyond this has such a leg in it, however fast the robot."""


@dataclass(eq=False)
class Patroller:
    """A robot that is at the node `start` at the time `free_at`, with `level` to spend.

    Energies are planned ones, above the reserve. It gains `charge_rate` a second at home and at
    the nodes in `chargers`. It takes `pace` times the planned time, and is expected to `stall` for
    so many seconds first. `able` has a flag for each task.
    """

    robot: Robot
    mobility: Mobility
    able: Flags
    start: int
    free_at: float
    level: float
    capacity: float
    charge_rate: float
    chargers: tuple[int, ...]
    home_by: float = math.inf
    pace: float = 1.0
    stall: float = 0.0

    @property
    def home(self) -> int:
        return self.mobility.end

    @property
    def battery_cycle(self) -> float:
        """The seconds in which it drives its battery empty and charges it again, or else 0."""
        power = self.robot.speed * self.robot.energy_per_meter + self.robot.energy_per_second
        return (
            self.capacity / power + self.capacity / self.charge_rate
            if power and self.charge_rate
            else 0.0
        )

    def time(self, origin: int, goal: int) -> float:
        seconds: float = self.mobility.table.time.item(origin, goal)
        return min(seconds, NEVER) * self.mobility.time_scale * self.pace

    def energy(self, origin: int, goal: int) -> float:
        energy: float = self.mobility.table.energy.item(origin, goal)
        return min(energy, NEVER) * self.mobility.energy_scale


def patrollers(
    formulation: Formulation, demand: Demand, paces: Mapping[str, float]
) -> list[Patroller]:
    """The available robots, as they are now."""
    bits = np.array([formulation.mask([name]) for name in demand.measurements], np.uint64)
    bits = bits[demand.measurement]
    settled = demand.settled
    robots = []
    for available, masks in zip(
        formulation.available_robots, formulation.problem.able, strict=True
    ):
        robot, state = available.robot, available.state
        able = (masks[demand.node] & bits) != 0
        # What is being measured now is left out of the problem, and is wanted again later.
        for index in settled[demand.recurs[settled]].tolist():
            task = demand.tasks[index]
            able[index] = (
                task.measurement in set(robot.sensors) - state.failed_sensors
                and task not in state.failures
                and task.site not in state.cut_off
                and available.reach_for(task.measurement).possible[demand.node[index]]
            )
        patroller = _patroller(formulation, robot, state, able, demand.now)
        patroller.home_by = demand.now + robot.home_by
        patroller.pace = paces.get(robot.name, 1.0)
        robots.append(patroller)
    return robots


def rested(
    formulation: Formulation, demand: Demand, robot: Robot, sensors: Collection[str]
) -> Patroller:
    """The robot at home with a full battery, able to do whatever these sensors can in its range."""
    able = np.array([name in sensors for name in demand.measurements], bool)[demand.measurement]
    patroller = _patroller(formulation, robot, RobotSituation(robot.battery), able, demand.now)
    patroller.free_at = 0.0
    patroller.start = start = formulation.travel.home_of(robot.name)
    mobility, node = patroller.mobility, demand.node
    time, energy = mobility.table.time, mobility.table.energy
    able &= np.isfinite(time[start, node] + time[node, mobility.end])
    if not patroller.chargers:
        trip = np.minimum(energy[start, node] + energy[node, mobility.end], NEVER)
        stay = (demand.dwell + demand.duration) * robot.energy_per_second
        able &= trip * mobility.energy_scale + stay <= patroller.capacity * (1 + 1e-9)
    return patroller


def _patroller(
    formulation: Formulation, robot: Robot, state: RobotSituation, able: Flags, now: float
) -> Patroller:
    mobility, rate, chargers = formulation.mobility(robot.name), 0.0, tuple[int, ...]()
    if robot.recharge_time is not None and 0 < robot.battery < math.inf:
        rate = robot.battery / state.drain / max(robot.recharge_time, 1e-6)
        chargers = tuple(
            formulation.travel.charger_node(charger.name)
            for charger in formulation.mission.chargers
            if robot.name in (charger.robots or [robot.name])
            and charger.name not in state.barred_chargers
        )
    level, capacity = state.budget(robot), state.capacity(robot)
    free_at = now + state.elapsed
    return Patroller(
        robot, mobility, able, mobility.start, free_at, level, capacity, rate, chargers
    )


class Visits:
    """Tasks in the order in which they are read, and those at one site in a row as one visit.

    `firsts` has the place of each visit's first task, and `of_task` the visit of each task.
    """

    def __init__(self, demand: Demand, tasks: Indices) -> None:
        nodes = demand.node[tasks]
        begins = np.ones(len(tasks), bool)
        begins[1:] = nodes[1:] != nodes[:-1]
        self.tasks, self.firsts, self.of_task = tasks, begins.nonzero()[0], begins.cumsum() - 1
        self.nodes = nodes[self.firsts]
        durations = np.add.reduceat(demand.duration[tasks], self.firsts)
        self.stays: Floats = demand.dwell[tasks[self.firsts]] + durations

    def __len__(self) -> int:
        return len(self.nodes)

    def least(self, by_task: Floats) -> Floats:
        return np.minimum.reduceat(by_task[self.tasks], self.firsts)

    def most(self, by_task: Floats) -> Floats:
        return np.maximum.reduceat(by_task[self.tasks], self.firsts)

    def named(self, demand: Demand) -> Iterator[tuple[int, tuple[str, ...], int]]:
        """Each visit's node and measurements, and the place of its first task."""
        names = [demand.tasks[task].measurement for task in self.tasks.tolist()]
        bounds = pairwise([*self.firsts.tolist(), len(names)])
        for node, (first, end) in zip(self.nodes.tolist(), bounds, strict=True):
            yield node, tuple(names[first:end]), first

    def tasks_before(self, visit: int) -> int:
        return int(self.firsts[visit]) if visit < len(self) else len(self.tasks)


class Costs:
    """A row for each robot and a column for each visit, counted from its arrival at the first.

    It has `arrived` and is `done` there, has `spent` that energy, and would need `time_home` and
    `energy_home` from there. To get that far and on to where it can charge, it takes `need`.

    Where that is more than the `level` with which it arrives, or else would from a full charge at
    home, a robot with chargers charges on the way. That takes time, and makes up for the energy.
    """

    def __init__(
        self, robots: Sequence[Patroller], visits: Visits, level: float | None = None
    ) -> None:
        nodes, shape = visits.nodes, (len(robots), len(visits))
        time, energy, time_home, energy_home = np.zeros((4, *shape))
        legs: dict[CostTable, tuple[Floats, Floats]] = {}
        for row, robot in enumerate(robots):
            if (table := robot.mobility.table) not in legs:
                legs[table] = table.time[nodes[:-1], nodes[1:]], table.energy[nodes[:-1], nodes[1:]]
            time[row, 1:], energy[row, 1:] = legs[table]
            time_home[row], energy_home[row] = (
                table.time[nodes, robot.home],
                table.energy[nodes, robot.home],
            )
        pace, time_scale, energy_scale, standing = np.array(
            [
                (r.pace, r.mobility.time_scale, r.mobility.energy_scale, r.robot.energy_per_second)
                for r in robots
            ]
        ).T[:, :, None]
        stays = visits.stays * pace
        self.done: Floats = (np.minimum(time, NEVER) * (time_scale * pace) + stays).cumsum(1)
        self.arrived: Floats = self.done - stays
        self.spent: Floats = (np.minimum(energy, NEVER) * energy_scale + stays * standing).cumsum(1)
        self.time_home: Floats = np.minimum(time_home, NEVER) * (time_scale * pace)
        self.energy_home: Floats = np.minimum(energy_home, NEVER) * energy_scale
        escape, self.detour = self.energy_home.copy(), [0.0] * len(robots)
        for row, robot in enumerate(robots):
            if robot.chargers:
                table, ways = robot.mobility.table, np.ix_(nodes, np.array(robot.chargers))
                nearest = np.minimum(table.energy[ways].min(1), NEVER) * robot.mobility.energy_scale
                np.minimum(escape[row], nearest, out=escape[row])
                seconds = np.minimum(table.time[ways].min(1), NEVER) * time_scale[row] * pace[row]
                self.detour[row] = 2 * float(np.median(np.minimum(seconds, self.time_home[row])))
        self.need: Floats = np.maximum.accumulate(self.spent + escape, 1)
        self.charged = np.zeros(shape)
        for row, robot in enumerate(robots):
            if robot.chargers:
                full = robot.capacity - robot.energy(robot.home, nodes.item(0))
                lack = np.maximum(self.need[row] - (full if level is None else level), 0.0)
                stops = np.ceil(lack / max(robot.capacity, 1e-6))
                seconds = lack / robot.charge_rate + stops * self.detour[row]
                self.done[row] += seconds
                self.arrived[row] += seconds
                self.need[row] -= lack
                self.charged[row] = lack
