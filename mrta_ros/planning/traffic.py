"""Turns independent routes into ones that keep the robots apart.

The solver knows nothing of traffic. Where traffic keeps a robot from a site, or takes more energy
than it has, the solver is told so and mends its plan, until the routes can be driven together.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Final

from mrta_ros.maps.places.nodes import chargers_of
from mrta_ros.maps.travel.matrix_router import matrix_of
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Plan, Route, Stop, Waypoint, cost_of
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.restrictions import Restrictions
from mrta_ros.planning.routes import tidy
from mrta_ros.planning.timed_routes import as_scheduled, on_its_own, timed_claim
from mrta_ros.planning.turns import (
    first_clash,
    in_their_turns,
    lacks,
    refitted,
    with_charges_restated,
)
from mrta_ros.traffic.cut_off import Trip, cut_off
from mrta_ros.traffic.pathfinder import Leg, Pathfinder
from mrta_ros.traffic.roadmaps import Place, Roadmaps
from mrta_ros.traffic.scheduler import Schedule, schedule
from mrta_ros.traffic.spacing import in_traffic, planning_radius
from mrta_ros.traffic.timetable import Traveller, barrier, for_ever
from mrta_ros.traffic.way_out import with_way_out

# The least that a straight line can be of a path on a grid with 4 or 8 neighbours.
_ANY_ANGLE_SHARE: Final = {4: math.sqrt(0.5), 8: math.cos(math.pi / 8)}
_MOST_REFITS: Final = 3
_HOME: Final = Stop("home", ())


class Traffic:
    """The traffic of one plan. `kept_from_home` says why a robot's route ends somewhere else.

    Without `detours` the robots only wait for one another where that will do, as a baseline.
    """

    def __init__(
        self, formulation: Formulation, roadmaps: Roadmaps, *, detours: bool = True
    ) -> None:
        mission, situation = formulation.mission, formulation.situation
        self._given, self._roadmaps, self._detours = formulation, roadmaps, detours
        self._robots = [
            robot
            for robot in mission.robots
            if in_traffic(mission, robot) and not situation.of(robot).out
        ]
        self._claims = {robot.name: timed_claim(formulation, robot) for robot in self._robots}
        self._at_their_starts = {
            r.name: for_ever([self._claims[r.name][-1][1:]], planning_radius(mission, r.radius))
            for r in self._robots
        }
        self._barriers = [
            barrier(each.name, [p[:3] for p in each.path], planning_radius(mission, each.radius))
            for each in situation.obstacles
            if each.path and each.radius > 0
        ]
        self._windows = {site.name: site.window for site in mission.sites if site.window}
        self._ruled_out = Restrictions()
        self.kept_from_home = self._ruled_out.kept_from_home
        self._frugal: set[str] = set()
        self._late: set[str] = set()
        self._steadfast: set[str] = set()  # too short of energy to step aside at home
        self._held: set[str] = set()  # too short of energy to move at all
        self._refitted: dict[str, Route] = {}
        self._refits = 0
        self._look_for_barred_ways()

    def formulation(self) -> Formulation:
        """The problem with all that traffic is known to rule out."""
        return self._ruled_out.applied_to(self._given)

    def applied(self, first: Plan, mend: Callable[[Formulation, Plan], Plan]) -> Plan:
        """The plan with trajectories. `mend` solves a narrower problem from an earlier plan."""
        plan, bound = first, first.lower_bound
        while True:
            routes, fits = self._scheduled(plan)
            if fits:
                break
            if fits is not None:
                plan, self._refitted, self._refits = mend(self.formulation(), plan), {}, 0
                if len(plan.unassigned) > len(first.unassigned):
                    bound = min(bound, plan.lower_bound)
        timed = tuple(
            routes.get(robot.name) or on_its_own(self._given, robot, route)
            for robot, route in zip(self._given.mission.robots, plan.routes, strict=True)
        )
        if not routes:
            return replace(plan, routes=timed)
        cost = tidy(cost_of(timed, self._given.mission))
        bound = min(cost, tidy(bound * self._share_saved(plan.routes, timed)))
        return replace(
            plan,
            routes=timed,
            cost=cost,
            lower_bound=bound,
            optimal=first.optimal and plan is first and math.isclose(cost, bound, rel_tol=1e-9),
            search=first.search,
            warnings=(*plan.warnings, *self._ruled_out.warnings(plan)),
        )

    def _scheduled(self, plan: Plan) -> tuple[dict[str, Route], bool | None]:
        """The routes, and whether they can be driven. None asks for another try as they are."""
        routes = {route.robot: route for route in plan.routes} | self._refitted
        travellers = [self._traveller(robot, routes[robot.name]) for robot in self._robots]
        hurried = plan.objective == "minmax" and self._detours
        schedules = schedule(travellers, self._barriers, hurried=hurried, detours=self._detours)
        timed, jammed = {}, False
        for robot, traveller, planned in zip(self._robots, travellers, schedules, strict=True):
            route = routes[robot.name]
            if not traveller.legs and route.itinerary:
                route = Route(robot.name, (Stop("home", (Waypoint(*traveller.claim[-1][1:]),)),))
            timed[robot.name] = as_scheduled(self._given, robot, route, traveller, planned)
            jammed |= self._note_jams(robot, route, planned)
        if jammed:
            return timed, False
        if self._refit_charges(plan, timed):
            return timed, None
        late = {r.name: missed for r in self._robots if (missed := self._missed(r, timed[r.name]))}
        if late.keys() - self._late:
            self._late.update(late)
            return timed, None
        if late:
            # With one visit fewer, the others may be in time.
            name = next(iter(reversed(late)))
            site, why = late[name]
            self._ruled_out.sites[name][site] = why
            return timed, False
        state_of = self._given.situation.of
        short = [(r, lack) for r in self._robots for lack in lacks(r, state_of(r), timed[r.name])]
        if wasteful := {robot.name for robot, _ in short} - self._frugal:
            self._frugal |= wasteful
            return timed, None
        if (
            pushed := {robot.name for robot, (_, has_work) in short if not has_work}
            - self._steadfast
        ):
            self._steadfast |= pushed
            return timed, None
        for robot, (energy, has_work) in short:
            if has_work:
                spare = self._ruled_out.spare
                spare[robot.name] = 2 * spare.get(robot.name, 0.0) + energy
            else:
                self._hold(robot, f"needs {energy:.6g} more energy to get past the other robots")
        if (
            not short
            and timed
            and self._given.mission.chargers
            and not self._take_turns(plan, timed)
        ):
            return timed, False
        if not short:
            for robot, planned in zip(self._robots, schedules, strict=True):
                for jam in planned.jams.values():
                    self._ruled_out.bar(robot.name, _HOME, jam)
        return timed, not short

    def _traveller(self, robot: Robot, route: Route) -> Traveller:
        claim, legs = self._claims[robot.name], list[Leg]()
        by_matrix = matrix_of(robot, self._given.mission) is not None
        for stop in () if robot.name in self._held else route.itinerary:
            guide = tuple(point[:3] for point in stop.path)
            anywhere = stop.kind == "home" and (
                not robot.return_home or robot.name in self.kept_from_home
            )
            if not legs and anywhere:
                guide = self._way_out(robot)
            elif not legs:
                guide = self._from_the_claim(robot, guide)
            least_time = stop.travel_time if by_matrix else 0.0
            goal = None if anywhere else guide[-1]
            legs.append(Leg(goal, guide, stop.dwell, least_time, stop.not_before))
        steadfast = robot.name in self._steadfast
        urgent = robot.name in self._frugal | self._late
        return Traveller(robot.name, self._finder(robot), claim, tuple(legs), steadfast, urgent)

    def _way_out(self, robot: Robot) -> tuple[Place, ...]:
        """The first step towards home, which leaves a wall's margin if the robot is in one."""
        travel = self._given.travel
        start = travel.mobility(robot.name).start
        home, stay = travel.paths(robot.name, [(start, travel.home_of(robot.name)), (start, start)])
        return self._from_the_claim(robot, [point[:3] for point in (home or stay)[:2]])

    def _from_the_claim(self, robot: Robot, path: Sequence[Place]) -> tuple[Place, ...]:
        """A path on the grid begins at a cell's centre, and the robot may not."""
        start = self._claims[robot.name][-1][1:]
        guide = (start, *path[path[0] == start :])
        terrain = self._given.travel.terrain(robot.name)
        if terrain is None or self._given.situation.of(robot).start is None:
            return guide
        others = [track for name, track in self._at_their_starts.items() if name != robot.name]
        others += [each.track for each in self._barriers]
        radius = planning_radius(self._given.mission, robot.radius)
        return with_way_out(guide, terrain, radius, others)

    def _finder(self, robot: Robot) -> Pathfinder:
        mission, terrain = self._given.mission, self._given.travel.terrain(robot.name)
        ground = self._roadmaps.ground(mission, robot, terrain, self._places())
        frugal = robot.name in self._frugal
        return Pathfinder(mission, robot, ground, mapless=terrain is None, frugal=frugal)

    def _places(self) -> Iterator[Place]:
        mission = self._given.mission
        yield from (site.position for site in mission.sites)
        yield from (charger.position for charger in mission.chargers)
        yield from (mission.home_of(robot) for robot in self._robots)
        yield from (claim[-1][1:] for claim in self._claims.values())
        yield from (disc.place for each in self._barriers for disc in each.discs)

    def _look_for_barred_ways(self) -> None:
        """What obstacles cut off is known before the search, so the solver can plan for it."""
        given, travel = self._given, self._given.travel
        barriers = self._barriers + [
            barrier(robot.name, [self._claims[robot.name][-1][1:]], self._finder(robot).radius)
            for robot in self._robots
            if robot.name in given.stranded
        ]
        if not barriers:
            return
        robots = [robot for robot in self._robots if robot.name not in given.stranded]
        wanted = dict.fromkeys(task.site for task in given.open_tasks)
        stops = {given.nodes[name]: Stop("site", (), name) for name in wanted} | {
            travel.charger_node(charger.name): Stop("recharge", (), charger=charger.name)
            for charger in given.mission.chargers
        }
        goals: dict[object, dict[int, Place]] = {}
        trips = []
        for robot in robots:
            kind = (id(travel.mobility(robot.name).table), robot.radius)
            if kind not in goals:
                stays = travel.paths(robot.name, [(node, node) for node in stops])
                goals[kind] = {n: stay[0][:3] for n, stay in zip(stops, stays, strict=True) if stay}
            home = travel.standing_point(robot.name, travel.home_of(robot.name))
            trips.append(Trip(kind, self._finder(robot), self._way_out(robot), home, goals[kind]))
        for robot, (barred, home_barred) in zip(robots, cut_off(trips, barriers), strict=True):
            usable = {"", *(charger.name for charger in chargers_of(robot, given.mission))}
            for node, jam in barred.items():
                if stops[node].charger in usable:
                    self._ruled_out.bar(robot.name, stops[node], jam)
            if home_barred and robot.return_home:
                self._ruled_out.bar(robot.name, _HOME, home_barred)

    def _note_jams(self, robot: Robot, route: Route, planned: Schedule) -> bool:
        """Whether the robot had to pass over a stop, so that the solver must think again."""
        stops = [(route.itinerary[index], jam) for index, jam in planned.jams.items()]
        passed_over = [(stop, jam) for stop, jam in stops if stop.kind != "home"]
        for stop, jam in passed_over:
            self._ruled_out.bar(robot.name, stop, jam)
        return bool(passed_over)

    def _missed(self, robot: Robot, route: Route) -> tuple[str, str] | None:
        """The site to give up if traffic makes the robot late, and why."""
        delayed = "would be held up by other robots and"
        for stop in route.stops:
            closes = self._windows.get(stop.site, (0.0, math.inf))[1]
            if stop.measurements and stop.arrival > closes * (1 + 1e-9):
                return stop.site, f"{delayed} miss the window, at {stop.arrival:.6g} s"
        if route.stops and route.time > robot.home_by * (1 + 1e-9):
            return route.stops[-1].site, f"{delayed} miss its home_by, at {route.time:.6g} s"
        return None

    def _refit_charges(self, plan: Plan, timed: Mapping[str, Route]) -> bool:
        """Whether charges have been given the lengths that the timed routes call for."""
        if self._refits >= _MOST_REFITS or not self._given.has_chargers:
            return False
        found = refitted(self._given, plan.routes, timed, may_shorten=not self._refits)
        self._refitted |= found
        self._refits += 1
        return bool(found)

    def _take_turns(self, plan: Plan, timed: dict[str, Route]) -> bool:
        """Adds the routes of robots without a radius that must wait. False if one cannot."""
        given = self._given
        if clash := first_clash(timed.values()):
            self._ruled_out.chargers[clash[0]][clash[1]] = "would find it taken"
            return False
        delayed = in_their_turns(given, plan.routes, timed)
        for robot in (robot for robot in given.mission.robots if robot.name in delayed):
            if missed := self._missed(robot, delayed[robot.name]):
                self._ruled_out.sites[robot.name][missed[0]] = missed[1]
                return False
            timed[robot.name] = on_its_own(given, robot, delayed[robot.name])
        for robot in (robot for robot in given.mission.robots if robot.name in timed):
            state = given.situation.of(robot)
            timed[robot.name] = with_charges_restated(robot, state, timed[robot.name])
        return True

    def _hold(self, robot: Robot, why: str) -> None:
        self._held.add(robot.name)
        mission, travel = self._given.mission, self._given.travel
        self._ruled_out.sites[robot.name] = {site.name: why for site in mission.sites}
        self._ruled_out.chargers[robot.name] = {charger.name: why for charger in mission.chargers}
        home = travel.standing_point(robot.name, travel.home_of(robot.name))
        if robot.return_home and self._claims[robot.name][-1][1:] != home:
            self.kept_from_home[robot.name] = f"it {why}"

    def _share_saved(self, before: Sequence[Route], after: Sequence[Route]) -> float:
        """What turns a bound for paths on the grid into one for paths at any angle."""
        given = self._given
        mission, on_a_grid = given.mission, given.travel.terrain(self._robots[0].name) is not None
        by_map = on_a_grid and any(matrix_of(robot, mission) is None for robot in self._robots)
        shares = [_ANY_ANGLE_SHARE[mission.connectivity] if by_map else 1.0]
        # A route can gain more at the edges of coarse cells, or if it does not end at home.
        for routes in zip(before, after, strict=True):
            old, new = (cost_of([route], mission) for route in routes)
            if old > 0 and not math.isclose(old, new, rel_tol=1e-9):
                shares.append(new / old)
        return min(shares)
