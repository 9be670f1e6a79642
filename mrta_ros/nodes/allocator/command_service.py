"""The allocator's services for operators: `command`, and the three that need no arguments."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from std_srvs.srv import Trigger

from mrta_ros import srv
from mrta_ros.fleet.base.commands import Answer, Command
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.value_checks import name_faults
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import json_object
from mrta_ros.nodes.running import FleetNode

_LONGEST_EXTENSION: Final = 10_000


class CommandService:
    """`carry_out` raises `InputError` for what it refuses."""

    def __init__(self, node: FleetNode, carry_out: Callable[[Command], Answer]) -> None:
        self._carry_out = carry_out
        node.create_service(srv.Command, topics.COMMAND, self._on_command)
        for name in ("pause", "resume", "abort"):
            node.create_service(Trigger, name, partial(self.on_trigger, name, ""))

    def on_trigger(
        self, name: str, target: str, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            response.message = self._carry_out(Command(name, target)).message
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response

    def _on_command(
        self, request: srv.Command.Request, response: srv.Command.Response
    ) -> srv.Command.Response:
        try:
            answer = self._carry_out(_command_of(request))
        except InputError as error:
            response.message = str(error)
        else:
            response.success, response.message = True, answer.message
            response.extension = json.dumps(answer.data) if answer.data else ""
        return response


def _command_of(request: Any) -> Command:
    given = {key: getattr(request, key) for key in ("command", "target", "given_by")}
    faults = [fault for key, text in given.items() if text for fault in name_faults(key, text)]
    if len(request.extension) > _LONGEST_EXTENSION:
        problem = f"has {len(request.extension):,} characters"
        faults.append(Fault("extension", problem, f"send at most {_LONGEST_EXTENSION:,}"))
    if faults:
        raise InputError(faults)
    return Command(
        request.command, request.target, request.given_by, json_object(request.extension)
    )
