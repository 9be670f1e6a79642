"""What the driver knows of a goal, and of the Nav2 that it is sent to."""

from __future__ import annotations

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


class Navigator(Protocol):
    """Has one goal at a time. No call blocks."""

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

    def send(self, pose: Pose) -> Goal:
        """The goal is kept up to date until it has ended."""

    def cancel(self) -> None: ...
