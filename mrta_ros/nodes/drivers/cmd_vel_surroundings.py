"""What a cmd_vel driver hears of its surroundings, and tells the other robots of itself.

Only a robot that the allocator does not keep apart from the others steers by this.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path

from mrta_ros import msg
from mrta_ros.fleet.robot.steering.follower import DEFAULT_RADIUS, Follower
from mrta_ros.fleet.robot.steering.obstacle_map import ground_for
from mrta_ros.model.errors import InputError
from mrta_ros.model.geometry import Pose
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.convert.grid import grid_from_msg
from mrta_ros.nodes.convert.mission import extended_mission_from_msg
from mrta_ros.nodes.extended import PairSubscription
from mrta_ros.nodes.running import FleetNode

INTENT = "intent"
"""In each robot's namespace: its position, and the next metres that it wants to drive."""

_DRIVING_PERIOD, _PARKED_PERIOD = 0.09, 0.5


class Surroundings:
    """Keeps a follower's ground and neighbours up to date."""

    def __init__(self, node: FleetNode, follower: Follower) -> None:
        self._node, self._follower = node, follower
        self._fleet, _, self._name = node.get_namespace().rpartition("/")
        self._mission: Mission | None = None
        self._layers = MapLayers()
        self._radii: dict[str, float] = {}
        self._told_at, self._told_parked = -math.inf, True
        self._intents = node.create_publisher(Path, INTENT, topics.LATCHED)
        self._missions = f"{self._fleet}/{topics.ACTIVE_MISSION}"
        PairSubscription(node, msg.Mission, self._missions, self._on_mission)
        for layer in ("occupancy", "keepout"):
            topic = f"{self._fleet}/{topics.LAYERS[layer]}"
            on_grid = partial(self._on_grid, layer)
            node.create_subscription(OccupancyGrid, topic, on_grid, topics.LATCHED)

    @property
    def ignorance(self) -> str:
        """Why it cannot look out for the other robots; empty if it can."""
        return "" if self._mission else f"no mission has come on {self._missions}"

    def tell(self, pose: Pose, now: float) -> None:
        intent = self._follower.intent(pose)
        parked = len(intent) == 1
        period = _PARKED_PERIOD if parked and self._told_parked else _DRIVING_PERIOD
        if abs(now - self._told_at) >= period:
            self._told_at, self._told_parked = now, parked
            stamp = header(self._node.stamp(), self._node.frame)
            poses = [PoseStamped(header=stamp, pose=pose_to_msg(Pose(x, y))) for x, y in intent]
            self._intents.publish(Path(header=stamp, poses=poses))

    def _on_mission(self, message: msg.ExtendedMission) -> None:
        try:
            self._mission = extended_mission_from_msg(message)
        except InputError:
            return
        # A robot that an edit removes is still there, if only on its way home.
        for robot in self._mission.robots:
            if robot.name != self._name and robot.name not in self._radii:
                topic = f"{self._fleet}/{robot.name}/{INTENT}"
                on_intent = partial(self._on_intent, robot.name)
                self._node.create_subscription(Path, topic, on_intent, topics.LATCHED)
            self._radii[robot.name] = robot.radius or DEFAULT_RADIUS
        self._survey()

    def _on_grid(self, layer: str, message: OccupancyGrid) -> None:
        try:
            self._layers = replace(self._layers, **{layer: grid_from_msg(message)})
        except InputError:
            return
        self._survey()

    def _survey(self) -> None:
        if self._mission is not None:
            self._follower.ground = ground_for(self._name, self._mission, self._layers)

    def _on_intent(self, name: str, message: Path) -> None:
        intent = np.array([(p.pose.position.x, p.pose.position.y) for p in message.poses])
        self._follower.neighbours.hear(name, self._radii[name], intent, self._node.seconds())
