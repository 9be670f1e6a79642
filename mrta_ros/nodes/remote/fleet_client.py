"""What the commands for a running fleet use to hear it and to speak to it."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from std_srvs.srv import Trigger

from mrta_ros import msg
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
        self._commands = {name: self.node.create_client(Trigger, name) for name in names}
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

    def command(self, name: str, if_refused: str = "send one with 'mrta send'") -> str:
        """Call one of the allocator's Trigger services, and return its answer."""
        # Any node may serve a `pause`: only one beside an allocator's status is ours.
        self.await_status()
        client = self._commands[name]
        if not self.spin_until(client.service_is_ready, self.timeout):
            raise self.timed_out(f"the allocator's {name} service did not appear")
        answer = client.call_async(Trigger.Request())
        if not self.spin_until(answer.done, self.timeout):
            remedy = "see with 'mrta status' whether it took effect"
            raise self.timed_out(f"the allocator did not answer the {name}", remedy)
        if not answer.result().success:
            raise InputError(Fault(name, answer.result().message, if_refused))
        return str(answer.result().message)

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
