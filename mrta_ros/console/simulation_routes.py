"""The routes for making things go wrong in a simulation."""

from __future__ import annotations

import math

from mrta_ros.console import limits
from mrta_ros.console.fleet import Fleet, SimulatedWorld
from mrta_ros.console.handlers import API, ApiHandler, Refusal, Route
from mrta_ros.model import fields
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Mission, Task


def simulation_routes(fleet: Fleet, world: SimulatedWorld) -> list[Route]:
    arguments = {"fleet": fleet, "world": world}
    return [
        Route(f"{API}/simulation/failures", FailureHandler, arguments),
        Route(f"{API}/simulation/leaks", LeakHandler, arguments),
    ]


class SimulationHandler(ApiHandler):
    rate = limits.COMMANDS

    def initialize(self, fleet: Fleet, world: SimulatedWorld) -> None:
        self._fleet, self.world = fleet, world

    def mission(self) -> Mission:
        if (mission := self._fleet.view().mission) is None:
            raise Refusal(409, "the mission is still being planned; try again in a moment")
        return mission

    def done(self, subject: str, message: str) -> None:
        self._fleet.ask("note", subject, self.user.name, {"text": message})
        self.reply({"message": message})


class FailureHandler(SimulationHandler):
    def post(self) -> None:
        robot = self.fields({"robot": fields.name}, {})["robot"]
        if robot not in (names := [each.name for each in self.mission().robots]):
            problem = f"the mission has no robot {fields.shown(robot)}"
            raise InputError(Fault("robot", problem, f"name one of {', '.join(names)}"))
        self.world.fail(robot)
        self.done(robot, f"{robot} has stopped dead, and is silent")


class LeakHandler(SimulationHandler):
    def post(self) -> None:
        body = self.fields(dict.fromkeys(Task._fields, fields.name), {"value": fields.number})
        mission, task = self.mission(), Task(body["site"], body["measurement"])
        if task not in mission.tasks:
            problem = f"the mission does not measure {task.measurement!r} at {task.site!r}"
            raise InputError(Fault("", problem, "name a site and one of its measurements"))
        value = body["value"] if "value" in body else _alarming_value(mission, task)
        if not math.isfinite(value):
            raise InputError(Fault("value", f"is {value}", "give a finite number"))
        self.world.leak(*task, value)
        self.done(task.site, f"{task.measurement} at {task.site} is {value:g} from now on")


def _alarming_value(mission: Mission, task: Task) -> float:
    for rule in mission.alarms:
        if rule.measurement == task.measurement and task.site in (rule.sites or [task.site]):
            if rule.above is not None:
                return rule.above + (abs(rule.above) or 1.0)
            if rule.below is not None:
                return rule.below - (abs(rule.below) or 1.0)
    problem = f"is missing, and no alarm rule limits {task.measurement} at {task.site}"
    raise InputError(Fault("value", problem, "give one"))
