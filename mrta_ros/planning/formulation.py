"""A mission's names as a solver's indices and bit masks, and back."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mrta_ros.maps import Travel
from mrta_ros.maps.places.nodes import chargers_of
from mrta_ros.model.mission import Mission, Robot, Task
from mrta_ros.model.plan import Plan, Route
from mrta_ros.model.problem import (
    ENERGY_TOLERANCE,
    Mobility,
    Problem,
    Solution,
    Trip,
    Vehicle,
    Visit,
)
from mrta_ros.model.situation import RobotSituation, Situation
from mrta_ros.planning.idle_energy import TravelEnergy
from mrta_ros.planning.punctuality import Punctuality, punctuality_of
from mrta_ros.planning.reach import Reachability, reach_of
from mrta_ros.solvers.charging.battery import Battery, Station


@dataclass(frozen=True)
class AvailableRobot:
    """A robot that can take part. `timed_reach` is for measurements whose duration drains it."""

    robot: Robot
    state: RobotSituation
    vehicle: Vehicle
    reach: Reachability
    timed_reach: Mapping[str, Reachability]
    punctuality: Punctuality | None
    battery: Battery
    detours_may_save: bool

    @property
    def uses_reserve(self) -> bool:
        """Whether its route may take the reserve, as the way home alone does."""
        return not self.battery.stations and self.state.budget(self.robot) < self.vehicle.energy

    def reach_for(self, measurement: str) -> Reachability:
        return self.timed_reach.get(measurement, self.reach)


class Formulation:
    """The `problem` holds only the tasks that some robot could do.

    `available_robots` are in the order of the problem's vehicles. `stranded` says why each robot
    that is in service is not among them. A formulation that `has_chargers` is for
    `solve_with_chargers`: its problem has sites and robots that depend on them.
    """

    def __init__(self, mission: Mission, situation: Situation, travel: Travel) -> None:
        self.mission, self.situation, self.travel = mission, situation, travel
        self.nodes = {site.name: node for node, site in enumerate(mission.sites)}
        self.open_tasks = [task for task in mission.tasks if task not in situation.settled]
        names = sorted({task.measurement for task in self.open_tasks})
        self._bits = {name: 1 << index for index, name in enumerate(names)}
        self._dwell, self._durations = self._stays()
        self._windows = None
        if mission.has_time_limits:
            windows = [site.window or (0.0, math.inf) for site in mission.sites]
            self._windows = np.array(windows, float).reshape(-1, 2)
        self._travel_energy = TravelEnergy()
        self._robots = {robot.name: robot for robot in mission.robots}
        self.available_robots: list[AvailableRobot] = []
        self.stranded: dict[str, str] = {}
        for robot in mission.robots:
            self._enlist(robot, situation.of(robot))
        self.problem = self._problem()

    def mobility(self, robot: str) -> Mobility:
        """Its travel costs, with the energy that it uses by the second."""
        return self._travel_energy.of(self._robots[robot], self.travel.mobility(robot))

    @property
    def has_chargers(self) -> bool:
        return any(available.battery.stations for available in self.available_robots)

    def departure(self, robot: str) -> float:
        """When it can set off."""
        return self.situation.of(self._robots[robot]).elapsed

    def measurements_of(self, visit: Visit) -> tuple[str, ...]:
        wanted = self.mission.sites[visit.site].measurements
        return tuple(name for name in wanted if self._bits.get(name, 0) & visit.measurements)

    def solution_of(self, plan: Plan) -> Solution:
        """As much of an earlier plan as still applies."""
        routes = {route.robot: route for route in plan.routes}
        return tuple(
            self._trips_of(
                routes.get(available.robot.name, Route(available.robot.name)), available, able
            )
            for available, able in zip(self.available_robots, self.problem.able, strict=True)
        )

    def _stays(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each site's dwell and durations. A lone task's duration counts as dwell."""
        sites, settled = self.mission.sites, self.situation.settled
        dwell = np.array([site.dwell for site in sites], float)
        durations = np.zeros((len(sites), len(self._bits)))
        for node, site in enumerate(sites):
            if not site.durations:
                continue
            wanted = [name for name in site.measurements if Task(site.name, name) not in settled]
            if len(wanted) == 1:
                dwell[node] = site.visit_time(wanted)
                continue
            for name, seconds in site.durations:
                if name in wanted:
                    durations[node, self._bits[name].bit_length() - 1] = seconds
        return dwell, durations if durations.any() else durations[:, :0]

    def mask(self, measurements: Iterable[str]) -> int:
        return sum(self._bits.get(name, 0) for name in set(measurements))

    def _masks(self, tasks: Iterable[Task]) -> NDArray[np.uint64]:
        masks = [0] * len(self.nodes)
        for site, measurement in tasks:
            if site in self.nodes:
                masks[self.nodes[site]] |= self._bits.get(measurement, 0)
        return np.array(masks, np.uint64)

    def _enlist(self, robot: Robot, state: RobotSituation) -> None:
        if state.out:
            return
        mobility = self.mobility(robot.name)
        way_home = mobility.energy(mobility.start, mobility.end)
        battery = self._battery(robot, state, mobility)
        if not math.isfinite(way_home):
            why = self.travel.why_unreachable(robot.name, mobility.end)
            self.stranded[robot.name] = f"cannot get home: {why}"
        elif battery is None and (
            way_home * state.drain > state.energy * (1 + ENERGY_TOLERANCE) + ENERGY_TOLERANCE
        ):
            self.stranded[robot.name] = (
                f"needs {way_home * state.drain:.6g} energy to get home and has {state.energy:.6g}"
                + ", and no charger helps it" * bool(self.mission.chargers)
            )
        else:
            recharges = battery is not None if self.mission.chargers else robot.battery < math.inf
            vehicle = Vehicle(
                mobility,
                energy=max(state.budget(robot), way_home),
                elapsed=state.elapsed,
                recharge_time=robot.recharge_time if recharges else None,
                capacity=max(state.capacity(robot), 0.0),
                energy_per_second=robot.energy_per_second,
                home_by=robot.home_by,
            )
            table = mobility.table
            detours = bool(self.mission.costs) or table.time is not table.energy
            battery = battery or Battery(vehicle.energy)
            reach = reach_of(vehicle, battery, self._dwell, detours_may_save=detours)
            timed_reach = {
                name: reach_of(vehicle, battery, self._dwell + seconds, detours_may_save=detours)
                for name, seconds in zip(self._bits, self._durations.T, strict=False)
                if robot.energy_per_second and seconds.any()
            }
            punctuality = None
            if self._windows is not None:
                punctuality = punctuality_of(
                    vehicle, self._windows, self._dwell, detours_may_save=detours
                )
            self.available_robots.append(
                AvailableRobot(
                    robot, state, vehicle, reach, timed_reach, punctuality, battery, detours
                )
            )

    def _battery(self, robot: Robot, state: RobotSituation, mobility: Mobility) -> Battery | None:
        """For a robot that has a place to charge, in a mission with chargers.

        Home is the barred charger without a name.
        """
        if (
            not self.mission.chargers
            or robot.recharge_time is None
            or not 0 < robot.battery < math.inf
        ):
            return None
        stations = [] if "" in state.barred_chargers else [Station(mobility.end)]
        stations += [
            Station(self.travel.charger_node(charger.name), charger.name)
            for charger in chargers_of(robot, self.mission)
            if charger.name not in state.barred_chargers
        ]
        full = robot.battery / state.drain
        battery = Battery(
            state.budget(robot),
            max(state.capacity(robot), 0.0),
            robot.reserve / state.drain,
            full / robot.recharge_time if robot.recharge_time else math.inf,
            full * self.situation.charge_margin,
        )
        usable = battery.usable(stations, mobility)
        return replace(battery, stations=usable) if usable else None

    def _problem(self) -> Problem:
        wanted = self._masks([] if self.situation.aborted else self.open_tasks)
        able = np.zeros((len(self.available_robots), len(self.nodes)), np.uint64)
        for row, available in zip(able, self.available_robots, strict=True):
            sensors = self.mask(set(available.robot.sensors) - available.state.failed_sensors)
            row[:] = wanted & np.uint64(sensors)
            if available.state.failures:
                row &= ~self._masks(available.state.failures)
            row[~available.reach.possible] = 0
            row[[self.nodes[site] for site in available.state.cut_off]] = 0
            if available.punctuality is not None:
                row[~available.punctuality.possible] = 0
            for name, reach in available.timed_reach.items():
                row[~reach.possible] &= ~np.uint64(self._bits[name])
        return Problem(
            objective=self.mission.objective,
            vehicles=tuple(available.vehicle for available in self.available_robots),
            needs=np.bitwise_or.reduce(able, axis=0),
            able=able,
            dwell=self._dwell,
            priority=np.array([site.priority for site in self.mission.sites], float),
            durations=self._durations,
            windows=self._windows,
        )

    def _trips_of(
        self, route: Route, available: AvailableRobot, able: NDArray[np.uint64]
    ) -> tuple[Trip, ...]:
        trips: list[list[Visit]] = [[]]
        for stop in route.itinerary:
            if stop.kind == "recharge" and available.vehicle.recharge_time is not None:
                trips.append([])
            elif (node := self.nodes.get(stop.site)) is not None and (
                mask := self.mask(stop.measurements) & int(able[node])
            ):
                trips[-1].append(Visit(node, mask))
        # A first trip with nothing left to do may be behind the robot; the solvers put it back
        # if the energy calls for it.
        return tuple(tuple(trip) for trip in trips if trip) or ((),)
