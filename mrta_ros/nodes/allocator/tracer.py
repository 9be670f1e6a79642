"""Publishes the order in which the allocator met its inputs, which no recorder can see."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from typing import Any

from mrta_ros import msg
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.running import FleetNode


class Tracer:
    """Whatever changes the coordinator takes its time from `note`, or a replay cannot follow."""

    def __init__(self, node: FleetNode, parameters: Mapping[str, Any]) -> None:
        self._node = node
        self._publisher = node.create_latched_publisher(msg.Trace, topics.TRACE, topics.BACKLOG)
        self._id, self._sequence = uuid.uuid4().hex[:12], 0
        self._parameters = [f"{name}:={value}" for name, value in parameters.items()]
        self._steps: list[msg.TraceStep] = []

    def note(self, kind: str, name: str = "", message: Any = None, sequence: int = 0) -> float:
        """Returns the time of the step, in seconds."""
        time = self._node.nanoseconds()
        stamp = 0 if message is None else stamp_of(message)
        step = msg.TraceStep(kind=kind, time=time, name=name, stamp=stamp, sequence=sequence)
        self._steps.append(step)
        return time / 1e9

    def publish(self) -> None:
        if self._steps:
            trace = msg.Trace(
                header=header(self._node.seconds(), ""),
                allocator_id=self._id,
                sequence=self._sequence,
                parameters=self._parameters,
                steps=self._steps,
            )
            self._publisher.publish(trace)
            self._sequence, self._steps = self._sequence + 1, []


def stamp_of(message: Any) -> int:
    stamp = message.header.stamp
    return int(stamp.sec * 10**9 + stamp.nanosec)
