"""A test double for a robot under Nav2. It is not Nav2: it has no map, and drives straight.

It keeps Nav2's habits: the action is there, and rejects goals, before the navigator is active; a
new goal aborts the old one; a goal can be aborted with error code 0; feedback flows while it runs;
it arrives 25 cm short; it circles a crate on its goal; it is inactive until it has an initial pose;
and its controller drives on when the navigator dies.
"""

import math
import time
from collections import deque
from dataclasses import dataclass

from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Empty

from mrta_ros.model.geometry import Pose, bearing, distance
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import pose_from_msg, pose_to_msg, yaw_to_msg
from support.nav2_double.controller import ControllerDouble
from support.nav2_double.interface import provide_nav2_msgs
from support.nav2_double.motion import GOAL_TOLERANCE, towards

provide_nav2_msgs()

from nav2_msgs.action import NavigateToPose  # noqa: E402

PERIOD = 0.03
# AMCL reports only after this much motion.
AMCL_STEP = 0.25
ERROR_CODES = {"abort": 0, "no_tf": 102, "no_transform": 202, "off_costmap": 204, "no_path": 208}


@dataclass
class Job:
    """A goal that was accepted, and the way in which the double treats it."""

    handle: object
    target: Pose
    conduct: str
    start: Pose
    done: Future
    ending: str = ""
    cancel_at: float = math.inf
    feedbacks: int = 0


class Nav2Double(Node):
    """`script` holds the conduct for each coming goal. When it is empty, `usual` holds.

    A conduct is one of obey, reject, an abort of `ERROR_CODES`, fall_short (succeeds 1 m early),
    stall (stands for ever), spin (turns for ever), crawl, swerve (takes another way), odd_code
    (succeeds with an error code), forget (its result has expired), freeze (falls silent),
    slow_cancel, and deaf.
    """

    def __init__(
        self,
        *,
        at=(0.0, 0.0),
        speed=10.0,
        localiser="odometry",
        serving=True,
        lifecycle=True,
        tolerance=GOAL_TOLERANCE,
        initial_pose=True,
        **node_options,
    ):
        super().__init__("bt_navigator", start_parameter_services=False, **node_options)
        self.pose, self.speed = Pose(*map(float, at)), speed
        self.script, self.usual = deque(), "obey"
        self.active = self.localised = initial_pose
        self.tolerance, self.crates = tolerance, []
        self.controller = ControllerDouble(self)
        self.costmap_radius = math.inf
        self.requests, self.jobs, self.trail = [], [], [self.pose]
        self._has_lifecycle, self._server, self._states = lifecycle, None, None
        self._conduct, self._moved_at = "", time.monotonic()
        self._tell_pose = getattr(self, f"_start_{localiser}")()
        self.create_timer(PERIOD, self._step)
        if serving:
            self.serve()

    @property
    def job(self):
        """The one that is running, if any."""
        return self.jobs[-1] if self.jobs and not self.jobs[-1].ending else None

    @property
    def endings(self):
        return [job.ending for job in self.jobs]

    @property
    def targets(self):
        return [(round(job.target.x, 3), round(job.target.y, 3)) for job in self.jobs]

    def serve(self):
        self._server = ActionServer(
            self,
            NavigateToPose,
            "navigate_to_pose",
            self._execute,
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
            callback_group=ReentrantCallbackGroup(),
        )
        if self._has_lifecycle:
            self._states = self.create_service(GetState, "~/get_state", self._on_get_state)

    def die(self):
        """The navigator goes without a word about its goal. The rest lives on."""
        if self.job:
            self.job.ending = "died"
        self._server.destroy()
        if self._states:
            self.destroy_service(self._states)

    def set_initial_pose(self):
        self.active = self.localised = True

    def _on_get_state(self, _, response):
        response.current_state = (
            State(id=State.PRIMARY_STATE_ACTIVE, label="active")
            if self.active
            else State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")
        )
        return response

    def _on_goal(self, request):
        self.requests.append(request)
        if not self.active:
            return GoalResponse.REJECT
        self._conduct = self.script.popleft() if self.script else self.usual
        return GoalResponse.REJECT if self._conduct == "reject" else GoalResponse.ACCEPT

    def _on_accepted(self, handle):
        conduct, target = self._conduct, pose_from_msg(handle.request.pose.pose)
        if self.job:
            if self.job.handle.is_cancel_requested:
                conduct = "abort"  # The cancel takes the new goal with it.
            self._end(self.job, "aborted")
        stamp = handle.request.pose.header.stamp
        if stamp.sec or stamp.nanosec or handle.request.pose.header.frame_id != "map":
            conduct = "no_transform"
        elif distance(self.pose, target) > self.costmap_radius:
            conduct = "off_costmap"
        elif distance(self.pose, target) == 0 and self.pose.heading == target.heading:
            conduct = "no_path"
        self.jobs.append(Job(handle, target, conduct, self.pose, Future(executor=self.executor)))
        if conduct == "forget":
            unknown = NavigateToPose.Impl.GetResultService.Response()
            self._server._result_futures[bytes(handle.goal_id.uuid)].set_result(unknown)
        self.controller.follow(target)
        handle.execute()

    def _on_cancel(self, handle):
        job = next(job for job in self.jobs if job.handle is handle)
        if job.conduct in ("deaf", "freeze"):
            return CancelResponse.REJECT
        job.cancel_at = time.monotonic() + (0.5 if job.conduct == "slow_cancel" else 0.0)
        return CancelResponse.ACCEPT

    async def _execute(self, handle):
        return await next(job for job in self.jobs if job.handle is handle).done

    def _end(self, job, ending, code=0):
        job.ending, handle = ending, job.handle
        ends = {"succeeded": handle.succeed, "aborted": handle.abort, "cancelled": handle.canceled}
        self.controller.end()
        ends[ending]()
        job.done.set_result(NavigateToPose.Result(error_code=code))

    def _step(self):
        now = time.monotonic()
        seconds, self._moved_at = min(now - self._moved_at, 3 * PERIOD), now
        if self.job and self.job.conduct != "freeze":
            self._work(self.job, seconds, now)
        elif self.controller.target and self._drive(self.controller.target, seconds * self._pace):
            self.controller.end()
        if self.localised:
            self._tell_pose()

    @property
    def _pace(self):
        conduct = self.jobs[-1].conduct if self.jobs else "obey"
        shares = {"crawl": 0.1, "stall": 0, "spin": 0, "slow_cancel": 0, "deaf": 0, "freeze": 0}
        return self.speed * shares.get(conduct, 1)

    def _work(self, job, seconds, now):
        job.handle.publish_feedback(NavigateToPose.Feedback())
        job.feedbacks += 1
        if now >= job.cancel_at:
            self._end(job, "cancelled")
        elif job.conduct in ERROR_CODES or not self.active:
            self._end(job, "aborted", ERROR_CODES.get(job.conduct, 0))
        elif job.conduct == "spin":
            self.pose = self.pose._replace(heading=self.pose.heading + 0.5)
        elif self._drive(self._aim(job), seconds * self._pace, job.conduct == "fall_short"):
            self._end(job, "succeeded", 105 if job.conduct == "odd_code" else 0)

    def _aim(self, job):
        gap = distance(self.pose, job.target)
        if job.conduct != "swerve" or gap <= 0.6 * distance(job.start, job.target):
            return job.target
        heading = bearing(self.pose, job.target) + 0.9
        return Pose(self.pose.x + gap * math.cos(heading), self.pose.y + gap * math.sin(heading))

    def _drive(self, target, metres, falls_short=False):
        """Returns whether it has arrived."""
        tolerance = 1.0 if falls_short else self.tolerance
        self.pose, arrived = towards(self.pose, target, metres, self.crates, tolerance)
        if self.pose != self.trail[-1]:
            self.trail.append(self.pose)
        return arrived

    def _stamped(self, message, frame="map"):
        message.header.frame_id, message.header.stamp = frame, self.get_clock().now().to_msg()
        return message

    def _start_odometry(self):
        publisher = self.create_publisher(Odometry, "odom", 1)

        def tell():
            message = self._stamped(Odometry())
            message.pose.pose = pose_to_msg(self.pose)
            publisher.publish(message)

        return tell

    def _start_amcl(self):
        publisher = self.create_publisher(PoseWithCovarianceStamped, "amcl_pose", topics.LATCHED)
        told = []

        def on_request(_, response):
            told.clear()
            return response

        def tell():
            if not told or distance(told[0], self.pose) > AMCL_STEP:
                told[:] = [self.pose]
                message = self._stamped(PoseWithCovarianceStamped())
                message.pose.pose = pose_to_msg(self.pose)
                publisher.publish(message)

        self.create_service(Empty, "request_nomotion_update", on_request)
        return tell

    def _start_tf(self):
        """The frames have no prefix, and odom is not where map is."""
        from tf2_msgs.msg import TFMessage

        def link(parent, child, x=0.0, y=0.0, z=0.0, yaw=0.0):
            message = self._stamped(TransformStamped(child_frame_id=child), parent)
            shift = message.transform.translation
            shift.x, shift.y, shift.z, message.transform.rotation = x, y, z, yaw_to_msg(yaw)
            return message

        def tell():
            x, y, _, heading = self.pose
            odom = link("odom", "base_footprint", x - 7, y + 2, yaw=heading)
            publisher.publish(TFMessage(transforms=[link("map", "odom", 7.0, -2.0), odom]))

        publisher = self.create_publisher(TFMessage, "tf", 100)
        static = self.create_publisher(TFMessage, "tf_static", topics.LATCHED)
        static.publish(TFMessage(transforms=[link("base_footprint", "base_link", z=0.8)]))
        return tell
