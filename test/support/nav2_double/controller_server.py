"""A test double for a robot under Nav2's controller server alone. It is not Nav2.

As in Nav2, a new goal waits in one slot until the next control cycle, the goal that it replaces
ends as aborted with no error code, and a cancel ends both. `pursuit` moves the robot.
"""

from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_from_msg, pose_to_msg
from support.nav2_double.interface import provide_nav2_msgs
from support.nav2_double.pursuit import SUCCEEDED, Pursuit

provide_nav2_msgs()

from nav2_msgs.action import FollowPath  # noqa: E402
from nav2_msgs.msg import SpeedLimit  # noqa: E402

PERIOD = 0.05
INVALID_CONTROLLER = 101


class ControllerServerDouble(Node):
    """Each control cycle moves the robot for one period, however late it is."""

    def __init__(self, *, at=(0.0, 0.0), speed=1.0, **node_options):
        super().__init__("controller_server", start_parameter_services=False, **node_options)
        self.body = Pursuit(Pose(*map(float, at)), speed)
        self.trail, self.speeds, self.endings = [], [], []
        self._current = self._pending = None
        self._results = {}
        self._odometry = self.create_publisher(Odometry, "odom", 1)
        self.create_subscription(SpeedLimit, "speed_limit", self._on_limit, 10)
        self.create_timer(PERIOD, self._cycle)
        ActionServer(
            self,
            FollowPath,
            "follow_path",
            self._execute,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    @property
    def pose(self):
        return self.body.pose

    def _on_limit(self, message):
        self.body.limit = message.speed_limit

    def _on_accepted(self, handle):
        self._end(self._pending, "aborted")
        self._pending, self._results[id(handle)] = handle, Future(executor=self.executor)
        handle.execute()

    async def _execute(self, handle):
        return await self._results[id(handle)]

    def _end(self, handle, ending, code=0):
        if handle is not None:
            ending = "cancelled" if handle.is_cancel_requested else ending
            ends = {"succeeded": handle.succeed, "aborted": handle.abort}
            ends.get(ending, handle.canceled)()
            self.endings.append(ending)
            self._results[id(handle)].set_result(FollowPath.Result(error_code=code))

    def _cycle(self):
        handles = [handle for handle in (self._current, self._pending) if handle]
        if any(handle.is_cancel_requested for handle in handles):
            for handle in handles:
                self._end(handle, "aborted")
            self._current = self._pending = None
            self.body.stop()
        elif self._pending:
            self._end(self._current, "aborted")
            self._current, self._pending = self._pending, None
            self.body.follow(pose_from_msg(p.pose) for p in self._current.request.path.poses)
        if self._current:
            self._control(self._current)
        self.trail.append(self.pose)
        self.speeds.append(self.body.speed)
        odometry = Odometry(header=header(self.get_clock().now().nanoseconds / 1e9, "map"))
        odometry.pose.pose = pose_to_msg(self.pose)
        self._odometry.publish(odometry)

    def _control(self, handle):
        is_known = handle.request.controller_id in ("", "FollowPath")
        code = self.body.step(PERIOD) if is_known else INVALID_CONTROLLER
        if code is None:
            handle.publish_feedback(FollowPath.Feedback(speed=float(self.body.speed)))
        else:
            self.body.stop()
            self._end(handle, "succeeded" if code == SUCCEEDED else "aborted", code)
            self._current = None
