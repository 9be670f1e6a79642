"""The next plan of a mission that recurs."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Hashable
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.checker import InvalidPlan, plan_faults
from mrta_ros.model.mission import Task
from mrta_ros.model.plan import Plan, Route, Search, Unassigned, cost_of
from mrta_ros.model.situation import Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.idle_energy import free_stay_warnings
from mrta_ros.planning.patrol.circuits import CircuitMaker
from mrta_ros.planning.patrol.demand import Demand
from mrta_ros.planning.patrol.design import Design, Designer, completed
from mrta_ros.planning.patrol.memory import Assignment, Memory, Pace
from mrta_ros.planning.patrol.orders import Orders
from mrta_ros.planning.patrol.robots import Patroller, patrollers, rested
from mrta_ros.planning.patrol.routing import routes_for
from mrta_ros.planning.patrol.schedule import Commitment, Patrol, Schedule
from mrta_ros.planning.patrol.staleness import Staleness, is_much_fresher, priority_tiers, staleness
from mrta_ros.planning.reasons import unassigned_tasks
from mrta_ros.planning.routes import tidy

_DESIGNS_KEPT: Final = 8
_PACE_TOLERANCE: Final = 1.15
# A task that is this many periods later than the most important ones goes ahead of them once.
_STARVING: Final = 3.0
_NEVER_READ: Final = 10.0
"""In periods of lateness."""


class Rounds:
    """Plans what to drive next. After each `plan`, `memory` is what the next plan should get."""

    def __init__(self, formulation: Formulation, cancel: threading.Event | None = None) -> None:
        self._began, self._cancel = time.monotonic(), cancel
        self._given, situation = formulation, formulation.situation
        old = situation.memory if isinstance(situation.memory, Memory) else Memory()
        self.demand = demand = Demand(formulation.mission, situation, old.since)
        paces = {}
        for robot in formulation.mission.robots:
            paces[robot.name] = pace = old.paces.get(robot.name, Pace())
            if sent := old.assignments.get(robot.name):
                paces[robot.name] = sent.measured(pace, situation)
        self._commitments = {
            name: [Commitment(demand.indices(tasks), hold) for tasks, hold in sent.left(situation)]
            for name, sent in old.assignments.items()
        }
        unread = np.isinf(demand.read).nonzero()[0].tolist()
        since = {demand.tasks[task]: demand.since.item(task) for task in unread}
        self.memory = replace(old, since=since, paces=paces)
        self._choose_circuits()

    @property
    def design(self) -> Design:
        return next(reversed(list(self.memory.designs.values())))

    def patrol(self, formulation: Formulation) -> Patrol:
        demand, paces = self.demand, {name: p.ratio for name, p in self.memory.paces.items()}
        circuits = [*self.design.circuits_for(demand), *self.memory.once.circuits_for(demand)]
        wanted = (demand.recurs | np.isinf(demand.read)).nonzero()[0]
        robots = patrollers(formulation, demand, paces)
        return Patrol(demand, robots, completed(demand, circuits, wanted), self.design.delay)

    def plan(self, formulation: Formulation) -> Plan:
        """A checked plan. `formulation` is the given one, or one that traffic has narrowed."""
        schedule = self._schedule(self.patrol(formulation))
        orders = Orders(schedule)
        routes = routes_for(formulation, [order.calls for order in orders.orders])
        by_robot = {route.robot: route for route in routes}
        assignments = {
            name: Assignment.of(tuple(order.passes), by_robot[name], formulation.situation)
            for available, order in zip(formulation.available_robots, orders.orders, strict=True)
            if order.passes and (name := available.robot.name)
        }
        self.memory = replace(self.memory, assignments=assignments, replan_at=orders.replan_at)
        return self.checked(formulation, routes, schedule)

    def checked(
        self, formulation: Formulation, routes: tuple[Route, ...], schedule: Schedule
    ) -> Plan:
        mission, situation = formulation.mission, formulation.situation
        unassigned = self._unassigned(formulation, schedule)
        stranded = (f"{name} {why}" for name, why in formulation.stranded.items())
        plan = Plan(
            objective=mission.objective,
            cost=tidy(cost_of(routes, mission)),
            lower_bound=0.0,
            optimal=False,
            routes=routes,
            unassigned=unassigned,
            search=Search("patrol", seconds=time.monotonic() - self._began),
            warnings=(
                *formulation.travel.warnings,
                *stranded,
                *free_stay_warnings(mission, routes),
            ),
        )
        listed = {task for route in routes for stop in route.stops for task in stop.tasks}
        not_due = set(self.demand.tasks) - listed - {entry.task for entry in unassigned}
        situation, travel = (
            replace(situation, settled=situation.settled | not_due),
            formulation.travel,
        )
        if faults := plan_faults(plan, mission, situation, travel.mobility, travel.charger_node):
            raise InvalidPlan(
                f"the patrol has an invalid plan, which was not used: {'; '.join(faults[:5])}"
            )
        return plan

    def _unassigned(self, formulation: Formulation, schedule: Schedule) -> tuple[Unassigned, ...]:
        """The tasks for which the schedule has no reading at all."""
        situation, tasks = formulation.situation, self.demand.tasks
        left = {tasks[task] for task in np.isinf(schedule.next_reading).nonzero()[0].tolist()}
        if not left - situation.settled:
            return ()
        settled = situation.settled | (frozenset(tasks) - left)
        rest = Formulation(
            formulation.mission, replace(situation, settled=settled), formulation.travel
        )
        return unassigned_tasks(
            rest, tuple(Route(r.name) for r in rest.mission.robots), proven=False
        )

    def _schedule(self, patrol: Patrol) -> Schedule:
        """Robots keep the passes that they are on, unless starting afresh is much less late."""
        commitments, by_priority = self._commitments, self.design.overloaded
        schedule = Schedule(patrol, commitments, by_priority=by_priority)
        stale = self._staleness(schedule)
        if any(stale) and (commitments or (len(stale) > 1 and not by_priority)):
            afresh = Schedule(patrol, {}, by_priority=True)
            if is_much_fresher(self._staleness(afresh), stale):
                schedule, commitments, by_priority = afresh, {}, True
        if starving := self._starving(schedule):
            return Schedule(patrol, commitments, by_priority=by_priority, promoted=starving)
        return schedule

    def _staleness(self, schedule: Schedule) -> Staleness:
        lateness = np.maximum(schedule.lateness, schedule.first_lateness)
        lateness[np.isinf(schedule.next_reading)] = _NEVER_READ
        return staleness(self.demand, lateness, schedule.possible)

    def _starving(self, schedule: Schedule) -> frozenset[int]:
        """The circuits that are long overdue, and for which the others leave no gap."""
        waits = (schedule.next_reading > schedule.until) & (schedule.next_reading < math.inf)
        served = schedule.first_lateness[~waits & (priority_tiers(self.demand) == 0)].max(
            initial=0.0
        )
        starves = waits & (schedule.overdue_now > _STARVING * (1 + served))
        circuits = enumerate(schedule.patrol.circuits)
        return (
            frozenset(i for i, each in circuits if starves[each.tasks].any())
            if starves.any()
            else frozenset()
        )

    def _choose_circuits(self) -> None:
        """Circuits last as long as the recurring sites do, and the fleet can keep them fresh."""
        formulation, demand, designs = self._given, self.demand, dict(self.memory.designs)
        mission, situation = formulation.mission, formulation.situation
        robots = [
            rested(formulation, demand, robot, set(robot.sensors) - state.failed_sensors)
            for robot in mission.robots
            if not (state := situation.of(robot)).out
        ]
        self._add_circuits_for_once(robots)
        if situation.urgent and designs:
            return  # An alarm's responders are soon back, and are not to wait for a design.
        sites = tuple(site for site in mission.sites if site.every)
        abilities = {
            replace(robot.robot, home_by=math.inf): robot.able[demand.recurs].tobytes()
            for robot in robots
        }
        key: Hashable = sites, frozenset(abilities.items())
        pace = float(np.mean([self.memory.paces[r.robot.name].ratio for r in robots] or 1.0))
        design = designs.pop(key, None)
        if design is None or not 1 / _PACE_TOLERANCE < pace / design.pace < _PACE_TOLERANCE:
            at_the_start = Demand(mission, Situation(epoch=situation.epoch), {})
            robots = [replace(robot, free_at=0.0) for robot in robots]
            designer = Designer(at_the_start, robots, pace, self._cancel)
            may_keep = self.memory.designs and _has_not_grown(key, list(self.memory.designs)[-1])
            if may_keep and designer.still_serves(self.design):
                design = replace(self.design, pace=pace, overloaded=False)
            else:
                design = designer.best()
        kept = list(designs.items())[1 - _DESIGNS_KEPT :]
        self.memory = replace(self.memory, designs={**dict(kept), key: design})

    def _add_circuits_for_once(self, robots: list[Patroller]) -> None:
        """Tasks with a window or with hours go one site at a time, each in its own time."""
        demand, known = self.demand, set[Task]()
        known.update(task for tasks, _ in self.memory.once.circuits for task in tasks)
        wanted = ~demand.recurs & np.isinf(demand.read)
        wanted[[*demand.windows, *demand.calendars]] = False
        wanted &= np.any([robot.able for robot in robots], axis=0)
        if not known.issuperset(demand.tasks[task] for task in wanted.nonzero()[0]):
            tiers = priority_tiers(demand)
            groups = ((wanted & (tiers == tier)).nonzero()[0] for tier in np.unique(tiers[wanted]))
            makers = (CircuitMaker(demand, robots, group, self._cancel) for group in groups)
            circuits = [circuit for maker in makers for circuit in maker.thrifty()]
            self.memory = replace(self.memory, once=Design.of(demand, circuits))


def _has_not_grown(new: Hashable, old: Hashable) -> bool:
    """Whether the sites are the same, and no robot has joined."""
    assert isinstance(new, tuple) and isinstance(old, tuple)
    return bool(
        new[0] == old[0] and {robot for robot, _ in new[1]} <= {robot for robot, _ in old[1]}
    )
