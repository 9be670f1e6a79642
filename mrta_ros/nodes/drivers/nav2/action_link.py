"""One of Nav2's actions: whether it can take a goal, and what became of the one it took.

Only a goal's status, under its own id, says how it ended. Nav2 can abort with error code 0, and
it aborts a preempted goal just as it does a failed one.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.action import ActionClient
from rclpy.task import Future

from mrta_ros.fleet.robot.nav2.goal import POLL_PERIOD, Ending, Goal
from mrta_ros.nodes.drivers.nav2.lifecycle import Lifecycle
from mrta_ros.nodes.drivers.nav2.server_goals import ENDINGS, ServerGoals, goal_info
from mrta_ros.nodes.running import FleetNode

# Every executor's goal ids begin with this, so that it can tell a dead executor's goal, which it
# cancels, from an operator's, which it waits for.
_EXECUTORS_MARK = b"mrta"


@dataclass
class _SentGoal(Goal):
    id: bytes = b""
    heard_at: float = 0.0
    accepted: bool = False
    abandoned: bool = False
    replaces_another: bool = False
    # The status topic can tell the ending before the result, or without one.
    listed_ending: Ending | None = None


class ActionLink:
    """Has one goal at a time, of any action type. No call blocks."""

    def __init__(
        self,
        node: FleetNode,
        action_type: Any,
        action: str,
        lifecycle_node: str,
        response_timeout: float,
    ) -> None:
        self._action, self._response_timeout = action, response_timeout
        self._lifecycle = Lifecycle(node, lifecycle_node, response_timeout)
        self._client = ActionClient(node, action_type, action)
        self._server = ServerGoals(node, action, self._on_list, self._on_unknown)
        self._mark = _EXECUTORS_MARK + os.urandom(4)
        self._goal: _SentGoal | None = None
        self._orphans: set[bytes] | None = None
        self._present = False
        self._now = 0.0

    @property
    def trouble(self) -> str:
        """Why it cannot take a goal now."""
        if not self._present:
            return f"nothing serves {self._action}"
        if self._lifecycle.trouble:
            return self._lifecycle.trouble
        if self.has_another_goal:
            return f"{self._action} is busy with somebody else's goal"
        # A goal that is sent while the last one is being cancelled can be aborted with it.
        return f"{self._action} has not cancelled its last goal" if self._unwanted() else ""

    @property
    def is_present(self) -> bool:
        return self._present

    @property
    def has_another_goal(self) -> bool:
        return bool(self._server.running - self._ours())

    @property
    def wants_motion(self) -> bool:
        """Whether the last goal has neither ended nor been cancelled."""
        return self._goal is not None and self._goal.ending is None and not self._goal.abandoned

    @property
    def is_at_work(self) -> bool:
        """Whether the server works on a goal of ours. Without feedback it may yet refuse one."""
        goal = self._goal
        return bool(self._ours() - ({goal.id} if goal and not goal.has_feedback else set()))

    @property
    def idle(self) -> bool:
        """Whether none of our goals runs, or may be about to."""
        return not self._unwanted() and not self.wants_motion

    def poll(self, now: float) -> None:
        """Call this every `POLL_PERIOD`."""
        self._now = now
        self._present = self._client.server_is_ready()
        self._lifecycle.poll(now)
        self._server.poll()
        if self._goal is not None and self._goal.ending is None:
            self._watch(self._goal)
        self._cancel_unwanted()

    def send(self, request: Any) -> Goal:
        """A goal of ours that is still wanted is left for the server to replace."""
        self._goal = goal = _SentGoal(
            id=self._mark + os.urandom(8), heard_at=self._now, replaces_another=self.wants_motion
        )
        self._client.send_goal_async(
            request,
            feedback_callback=partial(self._on_feedback, goal),
            goal_uuid=goal_info(goal.id).goal_id,
        ).add_done_callback(partial(self._on_answer, goal))
        return goal

    def cancel(self) -> None:
        if self._goal is not None:
            self._goal.abandoned = True
        self._cancel_unwanted()

    def _watch(self, goal: _SentGoal) -> None:
        silence, timeout = self._now - goal.heard_at, self._response_timeout
        if goal.listed_ending is not None:
            # The result, which has the error code, gets one whole period to follow.
            goal.ending = goal.listed_ending if silence >= 2 * POLL_PERIOD else None
        elif not self._present:
            goal.ending, goal.error_text = "lost", "its server has gone"
        elif silence > timeout and not goal.accepted:
            goal.ending, goal.error_text = "lost", f"no answer in {timeout:g} s"
        elif silence > timeout and goal.has_feedback:
            goal.ending, goal.error_text = "lost", f"no feedback for {timeout:g} s"

    def _ours(self) -> set[bytes]:
        """The running goals of this executor, and of one that was killed before it started."""
        orphans, running = self._orphans or set(), self._server.running
        return {each for each in running if each.startswith(self._mark) or each in orphans}

    def _unwanted(self) -> set[bytes]:
        """Our goals that may be running, and should not be."""
        ours, goal = self._ours(), self._goal
        if goal is None or goal.ending == "lost":
            return ours
        if goal.abandoned and goal.ending is None:
            return ours | {goal.id}
        if goal.replaces_another and goal.ending is None:
            return set()  # A cancel of the old goal would take the new one with it.
        return ours - {goal.id}

    def _cancel_unwanted(self) -> None:
        goal = self._goal
        for goal_id in self._unwanted():
            # A cancel that overtook its goal would be refused. The acceptance leads here again.
            if goal is None or goal_id != goal.id or goal.accepted:
                self._server.cancel(goal_id)

    def _on_unknown(self, goal_id: bytes) -> None:
        if self._goal is not None and self._goal.id == goal_id:
            self._goal.ending = self._goal.ending or "cancelled"

    def _on_answer(self, goal: _SentGoal, answer: Future) -> None:
        handle = answer.result()
        if handle.accepted:
            handle.get_result_async().add_done_callback(partial(self._on_result, goal))
            self._on_accepted(goal)
        else:
            goal.ending = "rejected"

    def _on_accepted(self, goal: _SentGoal) -> None:
        if not goal.accepted:
            goal.accepted, goal.heard_at = True, self._now
            self._cancel_unwanted()

    def _on_feedback(self, goal: _SentGoal, message: Any) -> None:
        goal.has_feedback = True
        goal.recoveries = getattr(message.feedback, "number_of_recoveries", 0)
        if goal.listed_ending is None:
            goal.heard_at = self._now

    def _on_result(self, goal: _SentGoal, answer: Future) -> None:
        response = answer.result()
        ending = ENDINGS.get(response.status)
        # Without one, the server has forgotten the result: the status topic, or silence, decides.
        if ending is not None:
            goal.ending, goal.error_code = ending, getattr(response.result, "error_code", 0)
            goal.error_text = getattr(response.result, "error_msg", "")
            self._server.running.discard(goal.id)

    def _on_list(self) -> None:
        listed, running = self._server.listed, self._server.running
        if self._orphans is None:
            # Only in the first list, or two live executors would cancel each other's for ever.
            self._orphans = {each for each in running if each.startswith(_EXECUTORS_MARK)}
        goal = self._goal
        if goal is not None and goal.id in listed and goal.listed_ending is None:
            goal.listed_ending, goal.heard_at = ENDINGS.get(listed[goal.id]), self._now
            self._on_accepted(goal)
