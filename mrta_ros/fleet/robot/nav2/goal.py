"""What the driver knows of a goal, and of the Nav2 that it is sent to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal, Protocol

from mrta_ros.model.geometry import Pose

# Seconds between two looks at whether Nav2 is there and active.
POLL_PERIOD: Final = 0.25

Ending = Literal["succeeded", "aborted", "cancelled", "rejected", "lost"]


@dataclass
class Goal:
    """`error_code` is 0 where Nav2 gives none. `recoveries` is the count in its feedback."""

    ending: Ending | None = None
    has_feedback: bool = False
    recoveries: int = 0
    error_code: int = 0
    error_text: str = ""


class Server(Protocol):
    """One of Nav2's actions. It has one goal at a time. No call blocks."""

    @property
    def trouble(self) -> str:
        """Why it cannot take a goal now."""

    @property
    def has_another_goal(self) -> bool:
        """Whether it runs a goal that is not this executor's."""

    @property
    def idle(self) -> bool:
        """Whether nothing that this executor has asked for can still move the robot."""

    def tick(self, now: float) -> None: ...

    def cancel(self) -> None: ...


class Navigator(Server, Protocol):
    """NavigateToPose."""

    def send(self, pose: Pose) -> Goal:
        """The goal is kept up to date until it has ended."""


class Controller(Server, Protocol):
    """FollowPath."""

    @property
    def is_present(self) -> bool:
        """Whether anything serves the action, active or not."""

    def send(self, poses: Sequence[Pose]) -> Goal:
        """As `Navigator.send`. It replaces a goal that is running, and the robot drives on."""

    def limit_speed(self, speed: float | None) -> None:
        """In metres a second. None lifts the limit."""
