"""Nav2's controller server: its FollowPath action and its speed limit."""

from __future__ import annotations

import math
import posixpath
from collections.abc import Mapping, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from mrta_ros.fleet.robot.nav2.goal import POLL_PERIOD, Goal
from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.drivers.nav2.action_link import ActionLink
from mrta_ros.nodes.running import FleetNode

_NO_LIMIT = 0.0


class PathController:
    """A `Controller`. `plugins` has the ids for the goal, by the names of its fields."""

    def __init__(
        self,
        node: FleetNode,
        action_type: Any,
        limit_type: Any,
        namespace: str,
        plugins: Mapping[str, str],
        response_timeout: float,
    ) -> None:
        action, server, limits = (
            posixpath.join(namespace, name)
            for name in ("follow_path", "controller_server", "speed_limit")
        )
        self._node, self._action_type, self._limit_type = node, action_type, limit_type
        self._link = ActionLink(node, action_type, action, server, response_timeout)
        self._limits = node.create_publisher(limit_type, limits, 1)
        # Humble has only one progress checker, and no field for it.
        fields = action_type.Goal.get_fields_and_field_types()
        self._plugins = {field: name for field, name in plugins.items() if field in fields}
        self._polled_at, self._has_set_limit = -math.inf, False

    @property
    def trouble(self) -> str:
        return self._link.trouble

    @property
    def is_present(self) -> bool:
        return self._link.is_present

    @property
    def has_another_goal(self) -> bool:
        return self._link.has_another_goal

    @property
    def idle(self) -> bool:
        return self._link.idle

    def tick(self, now: float) -> None:
        if now - self._polled_at >= POLL_PERIOD:
            self._polled_at = now
            self._link.poll(now)

    def send(self, poses: Sequence[Pose]) -> Goal:
        # An executor that was killed may have left a limit. One of Nav2's speed filter must stay.
        if not self._has_set_limit and self._node.count_publishers(self._limits.topic_name) == 1:
            self.limit_speed(None)
        latest = header(0.0, self._node.frame)
        stamped = [PoseStamped(header=latest, pose=pose_to_msg(pose)) for pose in poses]
        path = Path(header=latest, poses=stamped)
        return self._link.send(self._action_type.Goal(path=path, **self._plugins))

    def limit_speed(self, speed: float | None) -> None:
        self._has_set_limit = True
        now = header(self._node.stamp(), self._node.frame)
        self._limits.publish(self._limit_type(header=now, speed_limit=float(speed or _NO_LIMIT)))

    def cancel(self) -> None:
        self._link.cancel()
