"""The places that a mission's robots travel between, numbered as in its cost tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from mrta_ros.model.geometry import Place, bearing, coordinates
from mrta_ros.model.mission import Charger, Mission, Point, Robot


def chargers_of(robot: Robot, mission: Mission) -> list[Charger]:
    """Those that it may use."""
    if robot.recharge_time is None:
        return []
    return [each for each in mission.chargers if robot.name in (each.robots or [robot.name])]


class Node(NamedTuple):
    """`name` is the place's name in a user's cost matrix. With a `range`, it is a target."""

    kind: Literal["site", "charger", "depot", "home", "start"]
    name: str
    position: Point
    heading: float | None = None
    range: float | None = None

    def __str__(self) -> str:
        if self.kind in ("site", "charger"):
            return f"{self.kind} '{self.name}'"
        robot = self.name.rpartition(".")[0]
        return "the depot" if self.kind == "depot" else f"the {self.kind} of {robot}"

    @property
    def located(self) -> str:
        return f"{self} at {coordinates(self.position)}"

    def heading_at(self, place: Place) -> float | None:
        """The way that a robot must face when it stands there for this node."""
        return self.heading if self.range is None else bearing(place, self.position)


class Nodes(list[Node]):
    """The sites, the chargers, the depot, and then the robots' own homes and starts.

    `goal_count` is that of the sites and the chargers.
    """

    def __init__(self, mission: Mission, moved: Mapping[str, Point]) -> None:
        super().__init__(
            Node("site", s.name, s.position, s.heading, s.range) for s in mission.sites
        )
        self.site_count = len(self)
        self.chargers = {
            c.name: self._add(Node("charger", c.name, c.position, c.heading))
            for c in mission.chargers
        }
        self.goal_count = len(self)
        depot = self._add(Node("depot", "depot", mission.depot))
        self._ends: dict[str, tuple[int, int]] = {}
        for robot in mission.robots:
            home = depot
            if robot.home is not None:
                home = self._add(Node("home", f"{robot.name}.home", robot.home))
            start, position = home, moved.get(robot.name, robot.start)
            # A user's matrix may tell apart a start and a home that lie in the same place.
            listed = bool(mission.costs) and position == robot.start
            if position is not None and (listed or position != mission.home_of(robot)):
                start = self._add(Node("start", f"{robot.name}.start", position))
            self._ends[robot.name] = start, home

    def _add(self, node: Node) -> int:
        self.append(node)
        return len(self) - 1

    def ends_of(self, robot: Robot) -> tuple[int, int]:
        """A robot's start and home."""
        return self._ends[robot.name]
