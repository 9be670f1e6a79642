"""The NavigateToPose server: whether it can take a goal, and what became of the one it took.

Only a goal's status, under its own id, says how it ended. Nav2 can abort with error code 0, and
it aborts a preempted goal just as it does a failed one.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future

from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.drivers.nav2.lifecycle import Lifecycle
from mrta_ros.nodes.running import FleetNode

POLL_PERIOD = 0.25

# Every executor's goal ids begin with this, so that it can tell a dead executor's goal, which it
# cancels, from an operator's, which it waits for.
_EXECUTORS_MARK = b"mrta"

Ending = Literal["succeeded", "aborted", "cancelled", "rejected", "lost"]

_ENDINGS: dict[int, Ending] = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_ABORTED: "aborted",
    GoalStatus.STATUS_CANCELED: "cancelled",
}
# Jazzy gives only the number, and Humble not even that.
_ERRORS = {
    102: "the controller has no transform",
    104: "the controller's patience ran out",
    105: "the robot made no progress",
    106: "the controller found no valid command",
    202: "the planner has no transform",
    203: "the robot is outside the global costmap",
    204: "the goal is outside the global costmap; has it got the map? If it rolls, "
    "set nav2.max_goal_distance",
    205: "the robot stands on an obstacle",
    206: "the goal is on an obstacle",
    207: "the planner timed out",
    208: "the planner found no path",
}


@dataclass
class Goal:
    id: bytes
    heard_at: float
    accepted: bool = False
    has_feedback: bool = False
    abandoned: bool = False
    ending: Ending | None = None
    # The status topic can tell the ending before the result, or without one.
    listed_ending: Ending | None = None
    error: str = ""


class Navigator:
    """Has one goal at a time. No call blocks."""

    def __init__(
        self,
        node: FleetNode,
        action_type: Any,
        action: str,
        lifecycle_node: str,
        behavior_tree: str,
        response_timeout: float,
    ) -> None:
        self.lifecycle = Lifecycle(node, lifecycle_node, response_timeout)
        self._node, self._action_type, self._action = node, action_type, action
        self._behavior_tree, self._response_timeout = behavior_tree, response_timeout
        self._client = ActionClient(node, action_type, action)
        # The action client can follow and cancel only goals whose acceptance it has heard.
        self._canceller = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self._status_topic = f"{action}/_action/status"
        node.create_subscription(
            GoalStatusArray, self._status_topic, self._on_status, qos_profile_action_status_default
        )
        self._mark = _EXECUTORS_MARK + os.urandom(4)
        self._goal: Goal | None = None
        self._running: set[bytes] = set()
        self._orphans: set[bytes] | None = None
        self._cancellations: dict[bytes, Future] = {}
        self._servers: set[bytes] = set()
        self._present = False
        self._now, self._polled_at = 0.0, -POLL_PERIOD

    @property
    def trouble(self) -> str:
        """Why it cannot take a goal now."""
        if not self._present:
            return f"nothing serves {self._action}"
        if self.lifecycle.trouble:
            return self.lifecycle.trouble
        if self.has_another_goal:
            return f"{self._action} is busy with somebody else's goal"
        # A goal that is sent while the last one is being cancelled can be aborted with it.
        return f"{self._action} has not cancelled its last goal" if self._unwanted() else ""

    @property
    def has_another_goal(self) -> bool:
        return bool(self._running - self._ours())

    @property
    def idle(self) -> bool:
        """Whether none of this executor's goals can still move the robot."""
        return not self._unwanted() and (self._goal is None or self._goal.ending is not None)

    def tick(self, now: float) -> None:
        self._now = now
        if now - self._polled_at < POLL_PERIOD:
            return
        self._polled_at = now
        self._present = self._client.server_is_ready()
        self.lifecycle.poll(now)
        publishers = self._node.get_publishers_info_by_topic(self._status_topic)
        before, self._servers = self._servers, {bytes(each.endpoint_gid) for each in publishers}
        if before - self._servers:
            self._running.clear()
        if self._goal is not None and self._goal.ending is None:
            self._watch(self._goal)
        self._cancel_unwanted()

    def send(self, pose: Pose) -> Goal:
        self._goal = goal = Goal(self._mark + os.urandom(8), self._now)
        # Stamp 0 means the latest transform: it neither ages nor depends on whose clock it is.
        target = PoseStamped(header=header(0.0, self._node.frame), pose=pose_to_msg(pose))
        self._client.send_goal_async(
            self._action_type.Goal(pose=target, behavior_tree=self._behavior_tree),
            feedback_callback=partial(self._on_feedback, goal),
            goal_uuid=_goal_info(goal.id).goal_id,
        ).add_done_callback(partial(self._on_answer, goal))
        return goal

    def cancel(self) -> None:
        if self._goal is not None:
            self._goal.abandoned = True
        self._cancel_unwanted()

    def _watch(self, goal: Goal) -> None:
        silence = self._now - goal.heard_at
        overdue = silence > self._response_timeout
        if goal.listed_ending is not None:
            goal.ending = goal.listed_ending if silence > POLL_PERIOD else None
        elif not self._present:
            goal.ending, goal.error = "lost", "its server has gone"
        elif overdue and not goal.accepted:
            goal.ending, goal.error = "lost", f"no answer in {self._response_timeout:g} s"
        elif overdue and goal.has_feedback:
            goal.ending, goal.error = "lost", f"no feedback for {self._response_timeout:g} s"

    def _ours(self) -> set[bytes]:
        """The running goals of this executor, and of one that was killed before it started."""
        orphans = self._orphans or set()
        return {each for each in self._running if each.startswith(self._mark) or each in orphans}

    def _unwanted(self) -> set[bytes]:
        """Our goals that may be running, and should not be."""
        ours, goal = self._ours(), self._goal
        if goal is None or goal.ending == "lost":
            return ours
        if goal.abandoned and goal.ending is None:
            return ours | {goal.id}
        return ours - {goal.id}

    def _cancel_unwanted(self) -> None:
        goal = self._goal
        for goal_id in self._unwanted():
            # A cancel that overtook its goal would be refused. The acceptance leads here again.
            if goal is None or goal_id != goal.id or goal.accepted:
                self._cancel(goal_id)

    def _cancel(self, goal_id: bytes) -> None:
        if (earlier := self._cancellations.get(goal_id)) is not None:
            self._canceller.remove_pending_request(earlier)
        request = CancelGoal.Request(goal_info=_goal_info(goal_id))
        self._cancellations[goal_id] = answer = self._canceller.call_async(request)
        answer.add_done_callback(partial(self._on_cancel_answer, goal_id))

    def _on_cancel_answer(self, goal_id: bytes, answer: Future) -> None:
        self._cancellations.pop(goal_id, None)
        # Not ERROR_GOAL_TERMINATED, which is also the answer for a goal that is still stopping.
        if answer.result().return_code == CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID:
            self._running.discard(goal_id)
            if self._goal is not None and self._goal.id == goal_id:
                self._goal.ending = self._goal.ending or "cancelled"

    def _on_answer(self, goal: Goal, answer: Future) -> None:
        handle = answer.result()
        if handle.accepted:
            handle.get_result_async().add_done_callback(partial(self._on_result, goal))
            self._on_accepted(goal)
        else:
            goal.ending = "rejected"

    def _on_accepted(self, goal: Goal) -> None:
        if not goal.accepted:
            goal.accepted, goal.heard_at = True, self._now
            self._cancel_unwanted()

    def _on_feedback(self, goal: Goal, _: Any) -> None:
        if goal.listed_ending is None:
            goal.has_feedback, goal.heard_at = True, self._now

    def _on_result(self, goal: Goal, answer: Future) -> None:
        response = answer.result()
        ending = _ENDINGS.get(response.status)
        # Without one, the server has forgotten the result: the status topic, or silence, decides.
        if ending is not None:
            goal.ending, goal.error = ending, _error_of(response.result)
            self._running.discard(goal.id)

    def _on_status(self, message: GoalStatusArray) -> None:
        listed = {bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list}
        self._running = {goal_id for goal_id, status in listed.items() if status not in _ENDINGS}
        if self._orphans is None:
            # Only in the first list, or two live executors would cancel each other's for ever.
            self._orphans = {each for each in self._running if each.startswith(_EXECUTORS_MARK)}
        goal = self._goal
        if goal is not None and goal.id in listed and goal.listed_ending is None:
            goal.listed_ending, goal.heard_at = _ENDINGS.get(listed[goal.id]), self._now
            self._on_accepted(goal)


def _goal_info(goal_id: bytes) -> GoalInfo:
    info = GoalInfo()
    info.goal_id.uuid = list(goal_id)
    return info


def _error_of(result: Any) -> str:
    code = getattr(result, "error_code", 0)
    text: str = getattr(result, "error_msg", "") or _ERRORS.get(code, "")
    return f"{text} (error {code})".strip() if code else text
