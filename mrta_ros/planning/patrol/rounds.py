"""The next plan of a mission that recurs."""

from __future__ import annotations

import math
import threading
import time
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.checker import InvalidPlan, plan_faults
from mrta_ros.model.plan import Plan, Route, Search, Unassigned, cost_of
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.idle_energy import free_stay_warnings
from mrta_ros.planning.patrol.demand import Demand
from mrta_ros.planning.patrol.memory import Assignment, Memory, Pace
from mrta_ros.planning.patrol.orders import Orders
from mrta_ros.planning.patrol.robots import patrollers
from mrta_ros.planning.patrol.routing import routes_for
from mrta_ros.planning.patrol.schedule import Schedule
from mrta_ros.planning.patrol.staleness import (
    NO_PLACE,
    Staleness,
    is_much_fresher,
    priority_tiers,
    staleness,
)
from mrta_ros.planning.patrol.survey import Patrol
from mrta_ros.planning.patrol.under_way import Commitment
from mrta_ros.planning.reasons import unassigned_tasks
from mrta_ros.planning.routes import tidy

# A changed fleet gets circuits of its own once it has lasted for this share of the shortest period.
_LASTING_SHARE: Final = 0.1
# A task that is this many periods later than the most important ones goes ahead of them once.
_STARVING: Final = 5.0
_AFTER_HASTE: Final = 2.0


class Rounds:
    """Plans what to drive next. After each `plan`, `memory` is what the next plan should get."""

    def __init__(self, formulation: Formulation, cancel: threading.Event | None = None) -> None:
        self._began, situation = time.monotonic(), formulation.situation
        if not isinstance(old := situation.memory, Memory):
            # A restart must not give the tasks without a reading another period.
            old = Memory(since=dict.fromkeys(formulation.mission.tasks, 0.0))
        self._demand = demand = Demand(formulation.mission, situation, old.since)
        paces = {}
        for robot in formulation.mission.robots:
            paces[robot.name] = pace = old.paces.get(robot.name, Pace())
            if sent := old.assignments.get(robot.name):
                paces[robot.name] = sent.measured(pace, situation)
        self._paces = {name: pace.ratio for name, pace in paces.items()}
        self._commitments = {
            name: [Commitment(demand.indices(tasks), hold) for tasks, hold in sent.left(situation)]
            for name, sent in old.assignments.items()
        }
        unread = np.flatnonzero(np.isinf(demand.read)).tolist()
        since = {demand.tasks[task]: demand.since.item(task) for task in unread}
        # A new alarm's responders must not wait while the others' work is shared out again.
        self._in_haste, self._cancel = not old.urgent.issuperset(situation.urgent), cancel
        designs = old.designs
        if not self._in_haste:
            designs = designs.renewed(formulation, demand, self._paces, cancel)
        self.memory = Memory(designs, since, paces, urgent=frozenset(situation.urgent))

    def patrol(self, formulation: Formulation) -> Patrol:
        demand, designs = self._demand, self.memory.designs
        robots = patrollers(formulation, demand, self._paces)
        return Patrol(demand, robots, designs.circuits(demand), designs.current.delay, self._cancel)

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
        share = 1.0 if self.memory.designs.pending is None else _LASTING_SHARE
        replan_at = min(orders.replan_at, self._demand.now + share * self._demand.shortest_period)
        if self._in_haste:
            replan_at = self._demand.now + _AFTER_HASTE
        self.memory = replace(self.memory, assignments=assignments, replan_at=replan_at)
        return self._checked(formulation, routes, schedule)

    def _checked(
        self, formulation: Formulation, routes: tuple[Route, ...], schedule: Schedule
    ) -> Plan:
        mission, situation, travel = formulation.mission, formulation.situation, formulation.travel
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
            warnings=(*travel.warnings, *stranded, *free_stay_warnings(mission, routes)),
        )
        listed = {task for route in routes for stop in route.stops for task in stop.tasks}
        not_due = set(self._demand.tasks) - listed - {entry.task for entry in unassigned}
        situation = replace(situation, settled=situation.settled | not_due)
        if faults := plan_faults(plan, mission, situation, travel.mobility, travel.charger_node):
            raise InvalidPlan(
                f"the patrol has an invalid plan, which was not used: {'; '.join(faults[:5])}"
            )
        return plan

    def _unassigned(self, formulation: Formulation, schedule: Schedule) -> tuple[Unassigned, ...]:
        mission, situation, tasks = formulation.mission, formulation.situation, self._demand.tasks
        dropped = ~schedule.survey.possible if self._in_haste else schedule.dropped
        left = {tasks[task] for task in np.flatnonzero(dropped).tolist()} - situation.settled
        if not left:
            return ()
        situation = replace(situation, settled=situation.settled | (frozenset(tasks) - left))
        rest = Formulation(mission, situation, formulation.travel)
        entries = unassigned_tasks(rest, tuple(Route(r.name) for r in mission.robots), proven=False)
        reason = (
            "possible alone, but no robot has the time or the energy for it beside the patrol; "
            "raise its priority, widen its window or hours, or add a robot"
        )
        return tuple(e if e.impossible else replace(e, reason=reason) for e in entries)

    def _schedule(self, patrol: Patrol) -> Schedule:
        """Robots keep the passes that they are on, unless starting afresh is much less late."""
        if self._in_haste:
            return Schedule(patrol, self._commitments, new_passes=False)
        commitments, by_priority = self._commitments, self.memory.designs.current.overloaded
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
        lateness[schedule.dropped] = NO_PLACE
        return staleness(self._demand, lateness, schedule.survey.possible)

    def _starving(self, schedule: Schedule) -> frozenset[int]:
        """The circuits whose stalest task is long overdue, and gets no gap from the others."""
        in_sight = schedule.next_reading <= schedule.until
        most_important = in_sight & (priority_tiers(self._demand) == 0)
        limit = _STARVING * (1 + schedule.first_lateness[most_important].max(initial=0.0))
        overdue = np.where(schedule.next_reading < math.inf, schedule.overdue_now, 0.0)
        stalest = (tasks[overdue[tasks].argmax()] for tasks, _, _ in schedule.patrol.circuits)
        return frozenset(
            index
            for index, task in enumerate(stalest)
            if overdue[task] > limit and not in_sight[task]
        )
