"""The next plan of a mission that recurs."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros.model.checker import InvalidPlan, plan_faults
from mrta_ros.model.plan import Plan, Route, Search, Unassigned, cost_of
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.idle_energy import free_stay_warnings
from mrta_ros.planning.patrol.demand import Demand
from mrta_ros.planning.patrol.memory import Assignment, Memory, Pace, stall_of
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

# Of the shortest period: when a changed fleet or a stalled robot is looked at again. Robots on
# passes are checked as often, but at least these seconds apart.
_SECOND_LOOK_SHARE: Final = 0.1
_SHORTEST_WATCH: Final = 300.0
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
        stalls = {}
        for robot in formulation.mission.robots:
            known, sent = old.stalls.get(robot.name), old.assignments.get(robot.name)
            stall = stall_of(known, sent, situation.of(robot), situation)
            # One that rests cannot show that it drives again, so it gets another chance.
            if stall and (sent or situation.now < stall.since + demand.shortest_period):
                stalls[robot.name] = stall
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
        self.memory = Memory(
            designs, since, paces, stalls=stalls, urgent=frozenset(situation.urgent)
        )

    def patrol(self, formulation: Formulation) -> Patrol:
        demand, designs = self._demand, self.memory.designs
        robots = patrollers(formulation, demand, self._paces)
        for robot in robots:
            if stall := self.memory.stalls.get(robot.robot.name):
                # It may well stand for longer yet, and whoever takes over needs time to get there.
                robot.stall = min(2 * (demand.now - stall.since), demand.shortest_period / 2)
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
        replan_at = min(orders.replan_at, self._demand.now + self._next_look(assignments))
        self.memory = replace(
            self.memory,
            assignments=assignments,
            replan_at=replan_at,
        )
        return self._checked(formulation, routes, schedule)

    def _next_look(self, working: Collection[str]) -> float:
        """The seconds after which to plan again even if no robot is due to leave."""
        if self._in_haste:
            return _AFTER_HASTE
        now, period, memory = self._demand.now, self._demand.shortest_period, self.memory
        soon = _SECOND_LOOK_SHARE * period
        stalled_for = [
            now - stall.since for name, stall in memory.stalls.items() if name in working
        ]
        if stalled_for or memory.designs.pending is not None:
            return min([soon, *stalled_for])
        return min(period, max(soon, _SHORTEST_WATCH)) if working else period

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
        for kept in self._fewer_commitments(schedule) if any(stale) else ():
            other = Schedule(patrol, kept, by_priority=True)
            if is_much_fresher(self._staleness(other), stale):
                schedule, commitments, by_priority = other, kept, True
                break
        if starving := self._starving(schedule):
            return Schedule(patrol, commitments, by_priority=by_priority, promoted=starving)
        return schedule

    def _fewer_commitments(self, schedule: Schedule) -> Iterator[dict[str, list[Commitment]]]:
        """First without the passes that are late themselves, and then without any."""
        commitments = self._commitments
        on_time = {
            name: passes
            for name, passes in commitments.items()
            if not any(schedule.first_lateness[each.tasks].any() for each in passes)
        }
        if 0 < len(on_time) < len(commitments) and not schedule.survey.spacing.any():
            yield on_time
        if commitments or (priority_tiers(self._demand).any() and not schedule.by_priority):
            yield {}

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
