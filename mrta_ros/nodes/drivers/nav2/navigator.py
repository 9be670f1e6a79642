"""Nav2's NavigateToPose action, and the servers under it that really move the robot.

A navigator that dies, or that fails to pass a cancel on, leaves its controller driving to the end
of the last path. So what it has started there for a goal of ours is cancelled there too.
"""

from __future__ import annotations

import math
import posixpath
from typing import Any

from geometry_msgs.msg import PoseStamped

from mrta_ros.fleet.robot.nav2.goal import POLL_PERIOD, Goal
from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.drivers.nav2.action_link import ActionLink
from mrta_ros.nodes.drivers.nav2.server_goals import ServerGoals
from mrta_ros.nodes.running import FleetNode

# In the namespace of the navigator's action.
_MOTION_ACTIONS = ("follow_path", "spin", "backup", "drive_on_heading")
# A motion that the navigator asked for just before our goal ended can start this much later.
_LATE_SECONDS = 1.0


class PoseNavigator:
    """A `Navigator`."""

    def __init__(
        self,
        node: FleetNode,
        action_type: Any,
        action: str,
        lifecycle_node: str,
        behavior_tree: str,
        response_timeout: float,
    ) -> None:
        self._node, self._action_type, self._behavior_tree = node, action_type, behavior_tree
        self._link = ActionLink(node, action_type, action, lifecycle_node, response_timeout)
        names = (posixpath.join(posixpath.dirname(action), name) for name in _MOTION_ACTIONS)
        # For each server, the ids of the goals that it runs because of ours.
        self._motions: dict[ServerGoals, set[bytes]] = {
            ServerGoals(node, name, self._stop_unwanted_motion): set() for name in names
        }
        self._now, self._polled_at, self._at_work_at = 0.0, -math.inf, -math.inf

    @property
    def trouble(self) -> str:
        unwanted = [f"{server.action} has not stopped the robot" for server, _ in self._unwanted()]
        return self._link.trouble or next(iter(unwanted), "")

    @property
    def has_another_goal(self) -> bool:
        return self._link.has_another_goal

    @property
    def idle(self) -> bool:
        return self._link.idle and not self._unwanted()

    def tick(self, now: float) -> None:
        self._now = now
        if now - self._polled_at >= POLL_PERIOD:
            self._polled_at = now
            self._note_our_motion()
            self._link.poll(now)
            for server in self._motions:
                server.poll()
            self._stop_unwanted_motion()

    def send(self, pose: Pose) -> Goal:
        # Stamp 0 means the latest transform: it neither ages nor depends on whose clock it is.
        target = PoseStamped(header=header(0.0, self._node.frame), pose=pose_to_msg(pose))
        request = self._action_type.Goal(pose=target, behavior_tree=self._behavior_tree)
        return self._link.send(request)

    def cancel(self) -> None:
        # Both at once: for some seconds, a navigator that was killed looks like a live one.
        self._link.cancel()
        self._stop_unwanted_motion()

    def _note_our_motion(self) -> None:
        if self._link.has_another_goal:
            self._at_work_at = -math.inf
        elif self._link.is_at_work:
            self._at_work_at = self._now
        for server, ours in self._motions.items():
            if self._link.has_another_goal:
                ours.clear()
            elif self._now - self._at_work_at <= _LATE_SECONDS:
                ours |= server.running
            ours &= server.running

    def _unwanted(self) -> list[tuple[ServerGoals, bytes]]:
        if self._link.wants_motion or self._link.has_another_goal:
            return []
        motions = self._motions.items()
        return [(server, goal) for server, ours in motions for goal in ours & server.running]

    def _stop_unwanted_motion(self) -> None:
        self._note_our_motion()
        for server, goal_id in self._unwanted():
            server.cancel(goal_id)
