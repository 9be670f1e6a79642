"""Drive models where Gazebo would be: a test double that has the topics of its bridge."""

import time
from collections import defaultdict
from xml.etree import ElementTree

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_to_msg, stamp_from_msg, stamp_to_msg
from mrta_ros.simulation.differential_drive import DriveModel
from support.gaps import gap_between

STEP = 0.05


class DrivenWorld:
    """It spawns the robots of an SDF file, and its clock runs as fast as their drivers answer."""

    def __init__(self, node, executor, sdf_file, kind=Twist):
        self._executor = executor
        self.now = 0.0
        self.blind = False
        self.bodies, self.trails, self.closest = {}, defaultdict(list), float("inf")
        self._odometry, self._commanded_at = {}, {}
        self._clock = node.create_publisher(Clock, "/clock", 1)
        for model in ElementTree.parse(sdf_file).iterfind("world/model[plugin]"):
            name = model.get("name")
            x, y, *_, yaw = map(float, model.findtext("pose").split())
            self.bodies[name] = DriveModel(Pose(x, y, 0.0, yaw), seed=len(self.bodies))
            self._commanded_at[name] = -1.0
            self._odometry[name] = node.create_publisher(Odometry, f"{name}/odom", 1)
            # A backlog of commands would never drain, and delay the wheels by a step for each.
            node.create_subscription(kind, f"{name}/cmd_vel", self._obey(name), 1)

    def _obey(self, name):
        def on_command(message):
            twist = getattr(message, "twist", message)
            self.bodies[name].command = twist.linear.x, twist.angular.z
            # A command may have waited in a queue, which only a stamp can tell.
            stamped = twist is not message
            self._commanded_at[name] = stamp_from_msg(message.header.stamp) if stamped else self.now

        return on_command

    def step(self):
        self.now = round(self.now + STEP, 6)
        for name, body in self.bodies.items():
            body.step(STEP)
            self.trails[name].append(body.pose)
            if not self.blind:
                odometry = Odometry(header=header(self.now, "map"), child_frame_id="base_link")
                odometry.pose.pose = pose_to_msg(body.sensed_pose())
                self._odometry[name].publish(odometry)
        self.closest = min(self.closest, gap_between(self.bodies.values()))
        self._clock.publish(Clock(clock=stamp_to_msg(self.now)))
        # A busy machine must not pass for a slow controller, nor a standing fleet race the clock.
        moving = [name for name, body in self.bodies.items() if any(body.command)]
        deadline = time.monotonic() + (0.5 if moving else STEP / 2)
        self._executor.spin_once(timeout_sec=0)
        while (left := deadline - time.monotonic()) > 0:
            if moving and all(self._commanded_at[name] > self.now - 1.5 * STEP for name in moving):
                break
            self._executor.spin_once(timeout_sec=left)

    def run_until(self, condition, seconds=400.0):
        limit = self.now + seconds
        while not condition():
            assert self.now < limit, f"not within {seconds} s: {self.poses}"
            self.step()

    def run_for(self, seconds):
        until = self.now + seconds
        self.run_until(lambda: self.now >= until)

    @property
    def poses(self):
        return {name: body.pose for name, body in self.bodies.items()}
