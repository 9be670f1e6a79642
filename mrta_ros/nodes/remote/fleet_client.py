"""What the commands for a running fleet use to hear it and to speak to it."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from std_srvs.srv import Trigger

from mrta_ros import msg, srv
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.record import TaskRecord
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.record import mission_status_from_msg, record_from_msg
from mrta_ros.nodes.extended import PairSubscription
from mrta_ros.nodes.remote.client_node import checked_namespace, client_node

_COMMANDS = ("pause", "resume", "abort")


class FleetClient:
    """A short-lived node in the allocator's namespace. Its waits raise `InputError` at `timeout`.

    `heard_at` is the monotonic time of the last status, and `latest` has each followed topic's
    last message. `services` are those that it will call besides pause, resume and abort.
    """

    def __init__(self, namespace: str, timeout: float, services: Iterable[str] = ()) -> None:
        self.namespace, self.timeout = checked_namespace(namespace), timeout
        self.heard_at: float | None = None
        self.status = MissionStatus("", "waiting")
        self.latest: dict[str, Any] = {}
        self._cleanup = ExitStack()
        self.node = self._cleanup.enter_context(client_node(namespace))
        # A service drops its answer to a client that it has not yet discovered. DDS announces
        # these before the subscription, so an allocator whose status arrives knows them too.
        names = (*_COMMANDS, *services)
        self._command = self.node.create_client(srv.Command, topics.COMMAND)
        self._triggers = {name: self.node.create_client(Trigger, name) for name in names}
        PairSubscription(self.node, msg.MissionStatus, topics.MISSION_STATUS, self._on_status)

    def close(self) -> None:
        self._cleanup.close()

    def follow(self, kind: type, topic: str) -> None:
        PairSubscription(
            self.node, kind, topic, lambda message: self.latest.update({topic: message})
        )

    def spin_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() >= deadline:
                return False
            self.node.executor.spin_once(timeout_sec=0.05)
        return True

    def await_status(self) -> MissionStatus:
        if not self.spin_until(lambda: self.heard_at is not None, self.timeout):
            raise self._no_allocator()
        return self.status

    def await_record(self) -> list[TaskRecord] | None:
        """That of the status's mission, or None if no mission has been planned."""
        self.follow(msg.MissionRecord, topics.MISSION_RECORD)
        if self.await_status().state in ("waiting", "planning"):
            return None

        def is_there() -> bool:
            latest = self.latest.get(topics.MISSION_RECORD)
            return latest is not None and latest.record.mission_id == self.status.mission_id

        if not self.spin_until(is_there, self.timeout):
            raise self.timed_out("the allocator is running, but its record did not arrive")
        return record_from_msg(self.latest[topics.MISSION_RECORD])

    def ask(self, command: str, target: str = "", given_by: str = "", **arguments: Any) -> Any:
        """The response of the allocator's `command` service, whether or not it is a success."""
        request = srv.Command.Request(
            command=command, target=target, given_by=given_by, extension=json.dumps(arguments)
        )
        return self._call(self._command, request, command)

    def command(self, name: str, robot: str = "", *, given_by: str, if_refused: str) -> str:
        """Give a command that the first release had too, and return the answer."""
        self.await_status()
        service = f"{robot}/{name}".lstrip("/")
        trigger = self._triggers[service]
        self.spin_until(trigger.service_is_ready, self.timeout)
        if self._command.service_is_ready():
            response = self.ask(name, robot, given_by)
        else:
            response = self._call(trigger, Trigger.Request(), name)
        if not response.success:
            raise InputError(Fault(service, response.message, if_refused))
        return str(response.message)

    def _call(self, client: Any, request: Any, name: str) -> Any:
        # Any node may serve a `pause`: only one beside an allocator's status is ours.
        self.await_status()
        if not self.spin_until(client.service_is_ready, self.timeout):
            remedy = "upgrade it if it is of an earlier release, or give a longer --timeout"
            raise self.timed_out(f"the allocator's service for '{name}' did not appear", remedy)
        answer = client.call_async(request)
        if not self.spin_until(answer.done, self.timeout):
            remedy = "see with 'mrta status' whether it took effect"
            raise self.timed_out(f"the allocator did not answer '{name}'", remedy)
        return answer.result()

    def timed_out(self, problem: str, remedy: str = "give a longer --timeout") -> InputError:
        return InputError(Fault("", f"{problem} within {self.timeout:g} s", remedy))

    def _on_status(self, message: msg.ExtendedMissionStatus) -> None:
        self.status, self.heard_at = mission_status_from_msg(message), time.monotonic()

    def _no_allocator(self) -> InputError:
        places = {
            topic.rpartition("/")[0] or "/"
            for topic, _ in self.node.get_topic_names_and_types()
            if topic.endswith(f"/{topics.MISSION_STATUS}") and self.node.count_publishers(topic)
        }
        if others := sorted(places - {self.namespace}):
            remedy = f"there is one in {' and one in '.join(others)}: give --namespace {others[0]}"
        else:
            domain = os.environ.get("ROS_DOMAIN_ID") or "0"
            remedy = (
                f"start one, check that it too has ROS_DOMAIN_ID {domain} and can be reached, or "
                "give a longer --timeout"
            )
        return self.timed_out(f"no allocator was heard in namespace {self.namespace}", remedy)
