"""Docking and undocking, and what the ending of each of their goals means."""

from __future__ import annotations

from typing import Final, Literal, NamedTuple

from mrta_ros.fleet.robot.hardware import Berth, Dock
from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.fleet.robot.settings import ExecutorSettings

NOT_DETECTED: Final = 904
_UNKNOWN_TYPE: Final = 902
_NO_CURRENT: Final = 906

# Nav2 gives no text with its codes before Kilted.
_ERRORS: Final = {
    1: "the goal was rejected",
    2: "the goal could not be sent",
    901: "the docking server does not know the dock; check its dock_id",
    _UNKNOWN_TYPE: "the docking server does not know the dock's type; check its dock_type",
    903: "it did not get to the staging pose",
    NOT_DETECTED: "it did not detect the dock",
    905: "its controller failed",
    _NO_CURRENT: "the battery did not start to charge",
    907: "the time ran out",
}


class Attempt(NamedTuple):
    """It is over once it is `done`, or has a `failure`."""

    done: bool = False
    failure: str = ""


class Docking:
    """`berth` is where the robot is docked, or may be. Repeat `enter` or `leave` to its end."""

    def __init__(self, dock: Dock | None, settings: ExecutorSettings) -> None:
        self.berth: Berth | None = None
        self._dock, self._settings = dock, settings
        self._phase: Literal["unsure", "docking", "docked", "undocking"] = "unsure"
        self._goal: Goal | None = None
        self._obstacle, self._may_be_docked, self._has_docked = "", False, False
        self._time = self._began = 0.0

    @property
    def is_docked(self) -> bool:
        return self.berth is not None and self._phase == "docked"

    @property
    def is_moving(self) -> bool:
        return self._phase in ("docking", "undocking")

    def tick(self, driver_time: float, time: float) -> None:
        self._time = time
        self._obstacle = self._dock.obstacle(driver_time) if self._dock else ""

    def serves(self, berth: Berth) -> bool:
        return self._dock is not None and self._dock.serves(berth)

    def suspect(self, berth: Berth) -> None:
        """The robot may have been left in this dock."""
        self.interrupt()
        self.berth, self._phase = berth, "unsure"

    def interrupt(self) -> None:
        if self._dock is not None and self.is_moving:
            self._dock.cancel()
            self._phase, self._goal = "unsure", None

    def enter(self, berth: Berth, charge: float | None) -> Attempt:
        if self._dock is None or self.is_docked or not self._dock.serves(berth):
            return Attempt(done=True)
        if self._phase != "docking":
            self._may_be_docked = self.berth is not None
            self._begin("docking")
        self.berth = berth
        if self._goal is None and not self._obstacle:
            self._goal = self._dock.dock(berth)
        if (goal := self._ended()) is None:
            return Attempt()
        # The stock plugin sees a charger only by its current, and a full battery takes none.
        is_full = goal.error_code == _NO_CURRENT and (charge or 0) >= self._settings.full_charge
        if goal.ending == "succeeded" or is_full or (self._may_be_docked and _is_needless(goal)):
            self._phase, self._has_docked = "docked", True
            return Attempt(done=True)
        return Attempt(failure=_why(goal))

    def leave(self) -> Attempt:
        if self._dock is None or self.berth is None or not self._dock.serves(self.berth):
            self.berth = None
            return Attempt(done=True)
        if self._phase != "undocking":
            self._begin("undocking")
        if self._goal is None and not self._obstacle:
            self._goal = self._dock.undock(self.berth)
        if (goal := self._ended()) is None:
            return Attempt()
        # A server that knows no such dock has not put the robot into one.
        is_unfounded = goal.error_code == _UNKNOWN_TYPE and not self._has_docked
        if goal.ending == "succeeded" or _is_needless(goal) or is_unfounded:
            self._has_docked = False
            self.berth = None
            return Attempt(done=True)
        return Attempt(failure=_why(goal))

    def _begin(self, phase: Literal["docking", "undocking"]) -> None:
        self.interrupt()
        self._phase, self._goal, self._began = phase, None, self._time

    def _ended(self) -> Goal | None:
        goal, timeout = self._goal, self._settings.docking_timeout
        if goal is None or goal.ending is None:
            if self._time - self._began <= timeout:
                return None
            self.interrupt()
            why = self._obstacle if goal is None else f"it took more than {timeout:g} s"
            goal = Goal("lost", error_text=why)
        self._phase, self._goal = "unsure", None
        return goal


def _is_needless(goal: Goal) -> bool:
    """Nav2 aborts without a code if the robot is off the charger already or, before 1.3.7, on it.

    The result then says `success`, though the robot has not moved.
    """
    return goal.ending == "aborted" and goal.error_code == 0


def _why(goal: Goal) -> str:
    known = _ERRORS.get(goal.error_code, f"the goal was {goal.ending}")
    return (goal.error_text or known) + (f" (error {goal.error_code})" if goal.error_code else "")
