"""What traffic has been found to rule out, in the form in which the solver is told of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mrta_ros.model.geometry import coordinates
from mrta_ros.model.mission import Point
from mrta_ros.model.plan import Plan, Stop
from mrta_ros.planning.formulation import Formulation
from mrta_ros.traffic.giving_way import Jam


class Restrictions:
    """For each robot: why it cannot get to some `sites` and `chargers`, or is `kept_from_home`.

    `spare` is the energy that it must leave for its waits and detours.
    """

    def __init__(self) -> None:
        self.sites: dict[str, dict[str, str]] = defaultdict(dict)
        self.chargers: dict[str, dict[str, str]] = defaultdict(dict)
        self.kept_from_home: dict[str, str] = {}
        self.spare: dict[str, float] = {}

    def bar(self, robot: str, stop: Stop, jam: Jam) -> None:
        if stop.kind == "site":
            self.sites[robot][stop.site] = f"cannot get there: {_why(jam)}"
        elif stop.charger:
            self.chargers[robot][stop.charger] = f"cannot get there: {_why(jam)}"
        else:
            self.kept_from_home[robot] = _why(jam)

    def applied_to(self, given: Formulation) -> Formulation:
        places = (*self.sites.values(), *self.chargers.values())
        if not (self.kept_from_home or self.spare or any(places)):
            return given
        robots, states = [], dict(given.situation.robots)
        for robot in given.mission.robots:
            state = given.situation.of(robot)
            sites, chargers = self.sites[robot.name], self.chargers[robot.name]
            if robot.name in self.kept_from_home and given.mission.chargers:
                chargers = {**chargers, "": self.kept_from_home[robot.name]}
            elif robot.name in self.kept_from_home:
                robot = replace(robot, recharge_time=None)
            if sites or chargers:
                states[robot.name] = replace(
                    state,
                    cut_off={**sites, **state.cut_off},
                    barred_chargers={**chargers, **state.barred_chargers},
                )
            if spare := self.spare.get(robot.name):
                robot = replace(robot, reserve=min(robot.battery, robot.reserve + spare))
            robots.append(robot)
        mission = replace(given.mission, robots=tuple(robots))
        return Formulation(mission, replace(given.situation, robots=states), given.travel)

    def warnings(self, plan: Plan) -> Iterator[str]:
        for name, why in self.kept_from_home.items():
            yield f"{name} cannot get home: {why}"
        for name, chargers in self.chargers.items():
            for charger, why in chargers.items():
                yield f"{name} does not use the charger '{charger}', as it {why}"
        for name, energy in self.spare.items() if plan.unassigned else ():
            yield f"the reserve of {name} was raised by {energy:.6g}, for its waits and detours"


def _why(jam: Jam) -> str:
    place = coordinates(Point(*jam.place))
    if not jam.blocker:
        return f"there is too little room near {place} to keep the robots apart"
    return f"there is no room to pass {jam.blocker} at {place}"
