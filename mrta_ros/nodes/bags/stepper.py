"""A real allocator node that acts only when told to, so that it can follow a recorded one."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from functools import partial
from typing import Any

from rclpy.clock import ROSClock
from rclpy.publisher import Publisher
from rclpy.time import Time

from mrta_ros import msg, srv
from mrta_ros.fleet.base.commands import Command
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.bags.bag import Entry
from mrta_ros.nodes.extended import SUFFIX, WRAPPERS
from mrta_ros.nodes.offline.sandbox import Sandbox

MakePlan = Callable[[PlanRequest], PlanOutcome]
Search = Callable[[PlanRequest, MakePlan], PlanOutcome]
"""Stands between the allocator's request and its planner."""

_DELIVERY_SECONDS = 30.0


class Stepper:
    """Inputs and commands go to the allocator over DDS, and its plans come back that way."""

    def __init__(self, parameters: Mapping[str, Any], began: int = 0) -> None:
        self._sandbox = sandbox = Sandbox("replay")
        try:
            self._node = sandbox.add(partial(_SteppedAllocator, began), parameters)
        except BaseException:
            sandbox.close()
            raise
        self.coordinator = self._node.coordinator
        self._publishers: dict[str, Publisher] = {}
        self._plans: list[msg.ExtendedPlan] = []
        sandbox.observer.create_subscription(
            msg.ExtendedPlan, topics.PLAN + SUFFIX, self._plans.append, topics.LATCHED
        )

    def close(self) -> None:
        self._sandbox.close()

    def set_time(self, nanoseconds: int) -> None:
        self._sandbox.set_time(nanoseconds)

    def deliver(self, topic: str, entry: Entry) -> None:
        """Returns once the allocator has taken it, or at once if it does not listen there."""
        kind = WRAPPERS.get(entry.kind, entry.kind)
        topic += SUFFIX * (entry.kind in WRAPPERS)
        if topic not in self._publishers:
            name = self._node.resolve_topic_name(topic)
            if all(listener.topic_name != name for listener in self._node.subscriptions):
                return
            entry.decode()  # DDS would silently drop what is malformed.
            publisher = self._sandbox.observer.create_publisher(kind, topic, topics.LATCHED)
            self._wait_for(publisher.get_subscription_count)
            self._publishers[topic] = publisher
        steps = self._node.watch()
        self._publishers[topic].publish(
            entry.data if entry.stored_kind is kind else entry.decode_whole()
        )
        self._wait_for(lambda: steps, entry.decode)

    def listen_to_robots(self) -> None:
        """Subscribe to the mission's robots, which otherwise takes a cycle."""
        self._node.listen_to_robots()

    def command(self, service: str) -> None:
        """A `Command` as JSON or, from an older allocator, the name of its service."""
        if service in ("start", "stop"):
            self._node.killed = service != "stop"
            return
        robot, _, name = service.rpartition("/")
        command = Command(*json.loads(service)) if service[:1] == "[" else Command(name, robot)
        request = srv.Command.Request(
            command=command.name,
            target=command.target,
            given_by=command.given_by,
            extension=json.dumps(command.arguments),
        )
        client = self._sandbox.observer.create_client(srv.Command, topics.COMMAND)
        self._wait_for(client.service_is_ready)
        self._wait_for(client.call_async(request).done)
        self._sandbox.observer.destroy_client(client)

    def cycle(self) -> tuple[str, ...] | None:
        """Returns the causes of the search that it began, if it began one."""
        steps = self._node.watch()
        self._node.cycle()
        return self._node.searches.causes if msg.TraceStep.SEARCH in steps else None

    def end_search(self, search: Search) -> msg.Plan | None:
        """Returns the plan that the allocator publishes, if it does."""
        steps = self._node.watch()
        self._node.search = search
        self._node.searches.finish()
        if msg.TraceStep.PLAN not in steps:
            return None
        self._wait_for(lambda: self._plans)
        return self._plans.pop().plan

    def _wait_for(self, done: Callable[[], object], check: Callable[[], object] = bool) -> None:
        began = time.monotonic()
        while not done():
            self._sandbox.spin_once(0.05)
            if not done() and (waited := time.monotonic() - began) > 0.05:
                check()
                if waited > _DELIVERY_SECONDS:
                    raise TimeoutError("DDS delivers nothing on the loopback interface")


class _HeldSearches:
    """In the place of a `Background`: the job runs only when the recorded one is known to end."""

    def __init__(self) -> None:
        self.cancelled = False
        self.causes: tuple[str, ...] = ()
        self._job: tuple[Any, Callable[[Future[PlanOutcome]], None]] | None = None

    @property
    def busy(self) -> bool:
        return self._job is not None

    def start(self, job: Any, on_done: Callable[[Future[PlanOutcome]], None]) -> None:
        self._job, self.cancelled, self.causes = (job, on_done), False, job.args[0].causes

    def cancel(self) -> None:
        self.cancelled = True

    def close(self) -> None:
        self._job = None

    def finish(self) -> None:
        if self._job is None:
            return
        (job, on_done), self._job = self._job, None
        future: Future[Any] = Future()
        try:
            future.set_result(None if self.cancelled else job(threading.Event()))
        except Exception as error:
            future.set_exception(error)
        on_done(future)


class _KeptSteps:
    """In the place of a `Tracer`."""

    def __init__(self, node: AllocatorNode) -> None:
        self._node = node
        self.kinds: list[str] = []

    def note(self, kind: str, *_: Any) -> float:
        self.kinds.append(kind)
        return self._node.seconds()

    def publish(self) -> None:
        pass


class _SteppedAllocator(AllocatorNode):
    search: Search

    def __init__(self, began: int, **node_options: Any) -> None:
        self._starting: int | None = began
        super().__init__(**node_options)
        self._starting, self.killed = None, True
        for timer in self.timers:
            timer.cancel()
        self._search.close()
        self._search = self.searches = _HeldSearches()  # type: ignore[assignment]
        self._trace = self._steps = _KeptSteps(self)  # type: ignore[assignment]

    def get_clock(self) -> ROSClock:
        clock = super().get_clock()
        if self._starting is not None:  # It reads its journal before anybody can set its time.
            clock.set_ros_time_override(Time(nanoseconds=self._starting))
        return clock

    def wind_down(self) -> None:
        if self.killed and self._journal is not None:
            self._journal.close()  # Without the last write that a clean stop makes.
        super().wind_down()

    def watch(self) -> list[str]:
        """A list that gets the kinds of its steps from now on."""
        self._steps.kinds = []
        return self._steps.kinds

    def cycle(self) -> None:
        self._cycle()

    def listen_to_robots(self) -> None:
        self._robots.open(self.coordinator.dispatcher.links.values())

    def _follow_date(self) -> None:
        """The recorded one's date is in its trace."""

    def _cycle_and_report(self) -> None:
        """The cycle that follows an input is a step of its own."""

    def _cycle_at_once(self) -> None:
        """So is this."""

    def _make_plan(self, request: PlanRequest, cancel: threading.Event) -> PlanOutcome:
        make_plan = super()._make_plan
        return self.search(request, lambda changed: make_plan(changed, cancel))
