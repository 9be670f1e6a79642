"""The controller server of the Nav2 double, as far as a third party sees its follow_path action."""

import uuid

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from rclpy.qos import qos_profile_action_status_default


class ControllerDouble:
    """It has a `target` while it runs a goal, whatever has become of the navigator."""

    def __init__(self, node):
        self.target, self.heeds_cancel = None, True
        self._goals = []
        self._statuses = node.create_publisher(
            GoalStatusArray, "follow_path/_action/status", qos_profile_action_status_default
        )
        node.create_service(CancelGoal, "follow_path/_action/cancel_goal", self._on_cancel)

    def follow(self, target):
        self.end(GoalStatus.STATUS_ABORTED)
        self.target, goal = target, GoalStatus(status=GoalStatus.STATUS_EXECUTING)
        goal.goal_info.goal_id.uuid = list(uuid.uuid4().bytes)
        self._goals.append(goal)
        self._statuses.publish(GoalStatusArray(status_list=self._goals))

    def end(self, status=GoalStatus.STATUS_SUCCEEDED):
        if self.target is not None:
            self.target, self._goals[-1].status = None, status
            self._statuses.publish(GoalStatusArray(status_list=self._goals))

    def _on_cancel(self, request, response):
        asked = request.goal_info.goal_id
        if self.target is None or asked != self._goals[-1].goal_info.goal_id:
            response.return_code = CancelGoal.Response.ERROR_GOAL_TERMINATED
        elif self.heeds_cancel:
            self.end(GoalStatus.STATUS_CANCELED)
        return response
