"""What an operator may tell a running fleet. Each command that is carried out becomes an event."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, Final, NamedTuple

from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.status import EDIT_STEP
from mrta_ros.formats.mission_file import mission_from_dict, mission_to_dict
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.events import Event
from mrta_ros.model.fields import shown, suggestion
from mrta_ros.model.mission import Mission


class Command(NamedTuple):
    name: str
    target: str = ""
    given_by: str = ""
    arguments: Mapping[str, Any] = {}


class Answer(NamedTuple):
    message: str
    data: Mapping[str, Any] = {}


def obey(coordinator: Coordinator, command: Command, now: float) -> Answer:
    """Raises `InputError` if the command is refused."""
    if command.name not in _COMMANDS:
        problem = f"is {shown(command.name)}"
        raise InputError(Fault("command", problem, suggestion(command.name, _COMMANDS)))
    if coordinator.inputs.mission is None:
        raise InputError(Fault("", "there is no mission"))
    answer = _COMMANDS[command.name](coordinator, command, now)
    data = {"command": command.name, "arguments": command.arguments}
    coordinator.events.append(
        Event(now, "command", command.target, answer.message, command.given_by, data)
    )
    return answer


def _mission(coordinator: Coordinator) -> Mission:
    assert coordinator.inputs.mission is not None
    return coordinator.inputs.mission


def _robot(coordinator: Coordinator, command: Command) -> str:
    if command.target not in (links := coordinator.dispatcher.links):
        problem = f"no robot is named {shown(command.target)}"
        raise InputError(Fault("target", problem, suggestion(command.target, links)))
    return command.target


def _gone(coordinator: Coordinator, command: Command, now: float) -> Answer:
    if refusal := coordinator.declare_gone(_robot(coordinator, command), now):
        raise InputError(Fault("", refusal))
    return Answer(f"{command.target} is gone, and the others may drive where it was")


def _set_service(coordinator: Coordinator, command: Command, _: float) -> Answer:
    """The robot has the last word on that, so the node passes it on."""
    link = coordinator.dispatcher.links[_robot(coordinator, command)]
    if link.lost or link.status is None:
        remedy = "give the command again when it reports"
        raise InputError(Fault("", f"{link.name} cannot be reached", remedy))
    change = "go out of" if command.name == "take_out" else "return to"
    return Answer(f"{link.name} is told to {change} service")


def _add_site(coordinator: Coordinator, command: Command, now: float) -> Answer:
    mission = _mission(coordinator)
    names = {site.name for site in mission.sites}
    name = command.target or next(n for i in count(1) if (n := f"urgent_{i}") not in names)
    site = {
        "measurements": list(dict.fromkeys(s for robot in mission.robots for s in robot.sensors)),
        "priority": max((site.priority for site in mission.sites), default=1.0),
        **command.arguments,
        "name": name,
    }
    data = mission_to_dict(replace(mission, sites=()))
    data["sites"] = [*mission.sites, site]
    edited = mission_from_dict(data)
    name = edited.sites[-1].name
    coordinator.on_mission(edited, max(now, coordinator.inputs.stamp + EDIT_STEP), now)
    coordinator.runs.live[mission.id].urgent_sites |= {name}
    return Answer(f"site '{name}' is added, and goes first", {"site": name})


_COMMANDS: Final[dict[str, Callable[[Coordinator, Command, float], Answer]]] = {
    "pause": lambda fleet, _, now: Answer(fleet.pause(now)),
    "resume": lambda fleet, _, now: Answer(fleet.resume(now)),
    "abort": lambda fleet, _, now: Answer(fleet.abort(now)),
    "gone": _gone,
    "take_out": _set_service,
    "put_in": _set_service,
    "add_site": _add_site,
    "acknowledge": lambda fleet, command, now: Answer(
        fleet.alarms.acknowledge(command.target, command.given_by, now)
    ),
    "note": lambda fleet, command, now: Answer(str(command.arguments.get("text", ""))),
}
