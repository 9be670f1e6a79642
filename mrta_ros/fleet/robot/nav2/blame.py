"""Whether a goal failed because of the robot, or because of the stop and the way to it.

A stop that is blamed is given up, so a robot with a trouble of its own would give up one after
another. A robot that is blamed tries again, so it would never get past a stop that it cannot reach.
"""

from __future__ import annotations

from typing import Final, Literal

from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.fleet.robot.nav2.progress import Progress
from mrta_ros.model.plan import Stop

Culprit = Literal["robot", "stop", "unknown"]

GOAL_OCCUPIED: Final = 206
PATH_BLOCKED: Final = (104, 106)

# Jazzy gives only the number, and Humble not even that.
_ROBOTS_ERRORS: Final = {
    1: "a server of Nav2 rejected its part of the goal",
    2: "a server of Nav2 did not answer",
    101: "the controller is not loaded",
    102: "the controller has no transform",
    107: "the local costmap is out of date; is a sensor silent?",
    201: "the planner is not loaded",
    202: "the planner has no transform",
    203: "the robot is outside the global costmap",
    205: "the robot stands on an obstacle",
    9001: "the behaviour tree could not be loaded",
    9002: "the navigator has no transform",
}
_GOALS_ERRORS: Final = {
    204: "the goal is outside the global costmap; has it got the map? If it rolls, "
    "set nav2.max_goal_distance",
    GOAL_OCCUPIED: "the goal is on an obstacle",
    207: "the planner timed out",
    208: "the planner found no path",
}
# A blocked way gives these, and so does a pressed emergency stop.
_MOTION_ERRORS: Final = {
    104: "the controller's patience ran out",
    105: "the robot made no progress",
    106: "the controller found no valid command",
}
_ERRORS: Final = _ROBOTS_ERRORS | _GOALS_ERRORS | _MOTION_ERRORS


def describe(goal: Goal) -> str:
    """How a goal that did not succeed has ended."""
    code = goal.error_code
    error = goal.error_text or _ERRORS.get(code, "")
    error = f"{error} (error {code})".strip() if code else error
    return f"Nav2 {goal.ending} the goal" + (f": {error}" if error else "")


def culprit_of(goal: Goal, progress: Progress) -> Culprit:
    """For a goal that has stalled, or has ended without success while Nav2 stayed active.

    A robot that has gone on moving without getting nearer has shown that it can drive.
    """
    if goal.error_code in _GOALS_ERRORS:
        return "stop"
    if goal.ending is None or goal.error_code in _MOTION_ERRORS:
        return "stop" if progress.has_moved else "unknown"
    if is_robots_own(goal) or not goal.has_feedback:
        return "robot"
    return "stop" if progress.has_moved and progress.recoveries else "unknown"


def is_robots_own(goal: Goal) -> bool:
    """Whether a goal has ended in a way that no obstacle explains."""
    return goal.ending != "aborted" or goal.error_code in _ROBOTS_ERRORS


def may_be_occupied(goal: Goal) -> bool:
    """Whether an obstacle on the goal would explain its abort, however far away the robot is."""
    return goal.ending == "aborted" and goal.error_code not in _MOTION_ERRORS


class Doubt:
    """Settles the failures whose culprit is unknown. Only trying another stop can tell.

    They are the robot's at first. When they have gone on at one stop for `patience` seconds, that
    stop is blamed, but no second one until the robot has driven again.
    """

    _PROOF_METRES = 1.0

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._stop: tuple[str, str] | None = None
        self._since = self._odometer = 0.0
        self._blamed: tuple[str, str] | None = None

    def settle(self, leg: Stop, odometer: float, now: float) -> Culprit:
        stop = (leg.kind, leg.site)
        if odometer - self._odometer > self._PROOF_METRES:
            self._stop = self._blamed = None
        if stop != self._stop:
            self._stop, self._since, self._odometer = stop, now, odometer
        if self._blamed is None and now - self._since > self._patience:
            self._blamed = stop
        return "stop" if stop == self._blamed else "robot"
