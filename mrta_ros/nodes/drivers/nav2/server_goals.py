"""The goals that an action server runs, whoever sent them and whatever the action's type.

An action client can follow and cancel only those of its own goals whose acceptance it has heard.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.qos import qos_profile_action_status_default
from rclpy.task import Future

from mrta_ros.fleet.robot.nav2.goal import Ending
from mrta_ros.nodes.running import FleetNode

ENDINGS: dict[int, Ending] = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_ABORTED: "aborted",
    GoalStatus.STATUS_CANCELED: "cancelled",
}


class ServerGoals:
    """`listed` has the status of each goal that the server has listed last, by its id."""

    def __init__(
        self,
        node: FleetNode,
        action: str,
        on_list: Callable[[], None],
        on_unknown: Callable[[bytes], None] = lambda _: None,
    ) -> None:
        """`on_unknown` is told of a goal that the server, asked to cancel it, does not know."""
        self.action = action
        self.listed: dict[bytes, int] = {}
        self.running: set[bytes] = set()
        self._node, self._on_list, self._on_unknown = node, on_list, on_unknown
        self._topic = f"{action}/_action/status"
        self._canceller = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self._cancellations: dict[bytes, Future] = {}
        self._servers: set[bytes] = set()
        node.create_subscription(
            GoalStatusArray, self._topic, self._on_status, qos_profile_action_status_default
        )

    def poll(self) -> None:
        """Forget the goals of a server that has gone."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        before, self._servers = self._servers, {bytes(each.endpoint_gid) for each in publishers}
        if before - self._servers:
            self.running.clear()

    def cancel(self, goal_id: bytes) -> None:
        """May be repeated until the goal has ended."""
        if (earlier := self._cancellations.get(goal_id)) is not None:
            self._canceller.remove_pending_request(earlier)
        request = CancelGoal.Request(goal_info=goal_info(goal_id))
        self._cancellations[goal_id] = answer = self._canceller.call_async(request)
        answer.add_done_callback(partial(self._on_cancel_answer, goal_id))

    def _on_cancel_answer(self, goal_id: bytes, answer: Future) -> None:
        self._cancellations.pop(goal_id, None)
        # Not ERROR_GOAL_TERMINATED, which is also the answer for a goal that is still stopping.
        if answer.result().return_code == CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID:
            self.running.discard(goal_id)
            self._on_unknown(goal_id)

    def _on_status(self, message: GoalStatusArray) -> None:
        self.listed = {bytes(s.goal_info.goal_id.uuid): s.status for s in message.status_list}
        self.running = {goal_id for goal_id, status in self.listed.items() if status not in ENDINGS}
        self._on_list()


def goal_info(goal_id: bytes) -> GoalInfo:
    info = GoalInfo()
    info.goal_id.uuid = list(goal_id)
    return info
