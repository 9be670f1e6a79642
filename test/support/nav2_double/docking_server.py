"""A test double for Nav2's docking server. It is not Nav2: it puts a `Nav2Double` into its dock.

It keeps the habits of Jazzy's: a result says `success` unless it is set otherwise, also when
undocking off the charger aborts; there is no `error_msg`; it gives feedback once; it knows two dock
types, and after a restart not which one the robot is in.
"""

import math
from collections import deque

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import pose_from_msg
from support.nav2_double.interface import provide_nav2_msgs

provide_nav2_msgs()

from nav2_msgs.action import DockRobot, UndockRobot  # noqa: E402

STAGING_OFFSET = 0.7
TYPES = ("contacts", "inductive")


class DockingServerDouble(Node):
    """`docks` has the pose of each id. `errors` are those of the coming docking goals.

    While it is `slow`, docking does not end. `log` has each action with its ending.
    """

    def __init__(self, *, nav2, docks=(), **node_options):
        super().__init__("docking_server", start_parameter_services=False, **node_options)
        self.nav2, self.docks = nav2, dict(docks)
        self.errors, self.slow = deque(), False
        self.is_docked, self.dock_type = False, ""
        self.requests, self.log = [], []
        self._running = None
        self.create_timer(0.03, self._cycle)
        for kind, name, execute in (
            (DockRobot, "dock_robot", self._dock),
            (UndockRobot, "undock_robot", self._undock),
        ):
            ActionServer(
                self,
                kind,
                name,
                execute,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
                callback_group=ReentrantCallbackGroup(),
            )

    @property
    def is_docking(self):
        return self._running is not None

    def _cycle(self):
        if self._running and (self._running[0].is_cancel_requested or not self.slow):
            (_, done), self._running = self._running, None
            done.set_result(None)

    async def _dock(self, handle):
        request = handle.request
        self.requests.append(request)
        handle.publish_feedback(DockRobot.Feedback(state=1))
        self._running = handle, Future(executor=self.executor)
        await self._running[1]
        pose = (
            self.docks.get(request.dock_id)
            if request.use_dock_id
            else pose_from_msg(request.dock_pose.pose)
        )
        code = self.errors.popleft() if self.errors else 901 * (pose is None)
        if handle.is_cancel_requested:
            return self._end("dock", handle.canceled, DockRobot.Result(success=False))
        if code in (0, 906):
            self.nav2.pose = pose
        if code:
            return self._end("dock", handle.abort, DockRobot.Result(success=False, error_code=code))
        self.is_docked, self.dock_type = True, request.dock_type or TYPES[0]
        return self._end("dock", handle.succeed, DockRobot.Result())

    def _undock(self, handle):
        if (handle.request.dock_type or self.dock_type) not in TYPES:
            return self._end(
                "undock", handle.abort, UndockRobot.Result(success=False, error_code=902)
            )
        if not self.is_docked:
            return self._end("undock", handle.abort, UndockRobot.Result())
        x, y, _, yaw = self.nav2.pose
        self.nav2.pose = Pose(
            x - STAGING_OFFSET * math.cos(yaw), y - STAGING_OFFSET * math.sin(yaw), 0, yaw
        )
        self.is_docked, self.dock_type = False, ""
        return self._end("undock", handle.succeed, UndockRobot.Result())

    def _end(self, action, ending, result):
        ending()
        self.log.append(f"{action} {ending.__name__}")
        return result
