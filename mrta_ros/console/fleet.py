"""The console's one interface to a fleet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.alarm import Alarm
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Route
from mrta_ros.model.record import TaskRecord


@dataclass(frozen=True)
class FleetView:
    """What was last heard. A field stays the same object for as long as nothing new is heard.

    `silence` is the seconds since the allocator's status, or None if there has been none.
    """

    silence: float | None = None
    stamp: float = 0.0
    status: MissionStatus = field(default_factory=lambda: MissionStatus("", "waiting"))
    mission: Mission | None = None
    layers: MapLayers = field(default_factory=MapLayers)
    routes: Sequence[Route] = ()
    record: Sequence[TaskRecord] = ()
    alarms: Sequence[Alarm] = ()


class Answer(NamedTuple):
    success: bool
    message: str
    data: Mapping[str, Any] = {}


class NoAllocator(Exception):
    """The command was not sent."""


class Fleet(Protocol):
    """The server calls these on its own thread, so neither may wait for the network."""

    def view(self) -> FleetView: ...

    def ask(
        self, command: str, target: str, given_by: str, arguments: Mapping[str, Any]
    ) -> Future[Answer]:
        """A command or a question, as docs/ros.md lists them. It may end in `NoAllocator`."""


class SimulatedWorld(Protocol):
    """What can be made to go wrong in a simulation. The server's thread calls these too."""

    def fail(self, robot: str) -> None: ...

    def leak(self, site: str, measurement: str, value: float) -> None: ...
