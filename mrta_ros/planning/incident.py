"""Urgent work goes first, under `soonest`. The robots that it leaves free go on with the rest.

The two halves are solved and checked apart, each with the other's robots out, and then meet in
one traffic. A responder's route ends with its urgent work, after which the fleet plans again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Final

from mrta_ros.maps import Travel
from mrta_ros.model.mission import Mission, Site, Task
from mrta_ros.model.plan import Plan, Unassigned, cost_of
from mrta_ros.model.situation import RobotSituation, Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.from_now import from_now
from mrta_ros.planning.routes import tidy
from mrta_ros.solvers import SearchOptions

Mend = Callable[[Formulation, Plan], Plan]

# Against a reading of a survey, so that a confirmation is not left for last.
_CONFIRMATION_WEIGHT: Final = 10.0


def hurried(options: SearchOptions) -> SearchOptions:
    """The search for urgent work is short. It counts iterations, so that a replay repeats it."""
    return SearchOptions(solver="ga", iterations=2, threads=1, seed=options.seed)


class Incident:
    """`solve` plans the urgent work at once. Plan the rest in `others`, and then `join` the two."""

    def __init__(
        self,
        mission: Mission,
        situation: Situation,
        formulate: Callable[..., Formulation],
        solve: Callable[[Formulation], Plan],
    ) -> None:
        self._mission, self._situation = mission, situation
        urgent = _urgent_mission(mission, situation)
        self._out_of_hours = tuple(_out_of_hours(urgent))
        start = replace(situation, settled=frozenset(entry.task for entry in self._out_of_hours))
        doubted = {task: situation.urgent[task] for task in urgent.tasks}
        while True:
            self._urgent = formulate(urgent, situation=_without_doubted(start, mission, doubted))
            self._plan = solve(self._urgent)
            # If no other robot can confirm a reading, the one that took it does.
            if not (alone := {e.task for e in self._plan.unassigned if doubted.get(e.task)}):
                break
            doubted = {task: robots for task, robots in doubted.items() if task not in alone}
        routes = [route for route in self._plan.routes if route.stops]
        self._responders = {route.robot for route in routes}
        self._tasks = {task for route in routes for stop in route.stops for task in stop.tasks}
        self._sites = {task.site for task in self._tasks}
        taken = {
            s.charger: f"is kept for {r.robot}" for r in routes for s in r.itinerary if s.charger
        }
        states = {
            robot.name: replace(state, barred_chargers={**taken, **state.barred_chargers})
            for robot in mission.robots
            for state in [situation.of(robot)]
        }
        # A site has one window in a plan, and no other robot should stand in a responder's way.
        waiting = {task for task in mission.tasks if task.site in self._sites}
        self.others = replace(
            situation,
            robots=_out(states, self._responders, "responds to an alarm"),
            settled=situation.settled | waiting,
            urgent={task: situation.urgent[task] for task in self._tasks},
        )

    def join(
        self, rest: Formulation, plan: Plan, mend_rest: Mend, mend_urgent: Mend
    ) -> tuple[Formulation, Plan, Mend]:
        """The formulation and the plan of both halves, and how traffic can have them mended."""
        urgent, responders = self._urgent, self._responders
        both = _mixed(rest, urgent, responders, self._sites)
        halves = [self._plan, plan]
        free = {robot.name for robot in rest.mission.robots} - responders

        def mend(narrower: Formulation, _: Plan) -> Plan:
            own = _mixed(urgent, narrower, responders, ())
            states = _out(own.situation.robots, free, "has other work")
            settled = frozenset(urgent.mission.tasks) - self._tasks
            own = Formulation(
                own.mission, replace(own.situation, robots=states, settled=settled), own.travel
            )
            mended = mend_urgent(own, halves[0])
            halves[0] = replace(mended, unassigned=(*self._plan.unassigned, *mended.unassigned))
            halves[1] = mend_rest(_mixed(rest, narrower, free, ()), halves[1])
            return self._merged(halves[0], halves[1], both)

        return both, self._merged(self._plan, plan, both), mend

    def _merged(self, urgent: Plan, rest: Plan, both: Formulation) -> Plan:
        routes = tuple(
            first if first.robot in self._responders else other
            for first, other in zip(urgent.routes, rest.routes, strict=True)
        )
        planned = {task for route in routes for stop in route.stops for task in stop.tasks}
        entries = (*self._beyond_responders(rest, both.travel), *self._out_of_hours)
        unassigned = {e.task: e for e in (*entries, *urgent.unassigned) if e.task not in planned}
        return replace(
            rest,
            cost=tidy(cost_of(routes, both.mission)),
            lower_bound=0.0,
            optimal=False,
            routes=routes,
            unassigned=tuple(unassigned.values()),
        )

    def _beyond_responders(self, rest: Plan, travel: Travel) -> Iterator[Unassigned]:
        """What a responder might do afterwards is not given up. It waits for the next plan."""
        responders = [r for r in self._mission.robots if r.name in self._responders]
        nodes = self._urgent.nodes
        for entry in rest.unassigned:
            if not any(
                entry.measurement in set(robot.sensors) - state.failed_sensors
                and entry.task not in state.failures
                and not travel.why_unreachable(robot.name, nodes[entry.site])
                for robot in responders
                for state in [self._situation.of(robot)]
            ):
                yield entry


def _urgent_mission(mission: Mission, situation: Situation) -> Mission:
    """Only the urgent tasks, with times from now. Hours become windows, and no other holds."""
    wanted = defaultdict(list)
    for task in situation.urgent:
        wanted[task.site].append(task)

    def urgent(site: Site) -> Site:
        tasks = wanted[site.name]
        confirms = any(situation.urgent[task] for task in tasks)
        return replace(
            site,
            measurements=tuple(task.measurement for task in tasks),
            priority=site.priority * (_CONFIRMATION_WEIGHT if confirms else 1.0),
            window=None,
            every=None,
            hours=site.hours if tasks else (),
        )

    sites = tuple(map(urgent, mission.sites))
    return from_now(replace(mission, sites=sites, objective="soonest"), situation, {})


def _out_of_hours(urgent: Mission) -> Iterator[Unassigned]:
    """No robot is kept from other work to wait at a site that is closed."""
    for site in urgent.sites:
        if site.window and site.window[0] > 0:
            reason = f"the site is out of its hours, and opens in {site.window[0]:.0f} s"
            yield from (Unassigned(site.name, each, "late", reason) for each in site.measurements)


def _without_doubted(
    situation: Situation, mission: Mission, doubted: Mapping[Task, frozenset[str]]
) -> Situation:
    states = {}
    for robot in mission.robots:
        own = {task: "raised the alarm" for task, names in doubted.items() if robot.name in names}
        state = situation.of(robot)
        states[robot.name] = replace(state, failures={**own, **state.failures})
    return replace(situation, robots=states)


def _out(
    states: Mapping[str, RobotSituation], names: Collection[str], why: str
) -> dict[str, RobotSituation]:
    return {
        name: replace(state, out=why) if name in names and not state.out else state
        for name, state in states.items()
    }


def _mixed(
    base: Formulation, other: Formulation, robots: Collection[str], sites: Collection[str]
) -> Formulation:
    """`base`, with these robots and sites as `other` has them."""
    mission, situation = base.mission, base.situation
    theirs = {robot.name: robot for robot in other.mission.robots if robot.name in robots}
    mixed = replace(
        mission,
        robots=tuple(theirs.get(robot.name, robot) for robot in mission.robots),
        sites=tuple(
            new if new.name in sites else old
            for old, new in zip(mission.sites, other.mission.sites, strict=True)
        ),
    )
    states = {**situation.robots, **{n: other.situation.of(robot) for n, robot in theirs.items()}}
    settled = frozenset(task for task in situation.settled if task.site not in sites)
    return Formulation(mixed, replace(situation, robots=states, settled=settled), base.travel)
