"""Nav2's docking server, with its actions DockRobot and UndockRobot."""

from __future__ import annotations

import math
import posixpath
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Final

from geometry_msgs.msg import PoseStamped

from mrta_ros.fleet.robot.hardware import Berth
from mrta_ros.fleet.robot.nav2.goal import POLL_PERIOD, Goal
from mrta_ros.model.geometry import Pose
from mrta_ros.nodes.convert.common import header, pose_to_msg
from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.drivers.nav2.action_link import ActionLink
from mrta_ros.nodes.drivers.optional import require
from mrta_ros.nodes.parameters import Parameter
from mrta_ros.nodes.running import FleetNode

PARAMETERS: Final = (
    Parameter(
        "nav2.docking",
        "auto",
        "When the robot docks through Nav2's docking server. With auto, once it has seen one.",
        choices=("auto", "always", "never"),
    ),
    Parameter("nav2.home_dock_id", "", "The dock at the robot's home. Empty: it has none."),
    Parameter(
        "nav2.dock_type", "", "The dock plugin at home, and at chargers that name no dock_type."
    ),
    Parameter(
        "nav2.dock_offset",
        0.7,
        "Metres from a charger's position along its heading to its dock, if it has no dock_id.",
        (-1.5, 1.5),
    ),
)

# Humble has the actions in a package of their own.
_PACKAGES: Final = ("nav2_msgs", "opennav_docking_msgs")


class DockingServer:
    """A `Dock`. It reads its parameters from the node."""

    def __init__(self, node: FleetNode, actions: ModuleType) -> None:
        self._node, self._actions = node, actions
        self._values = {each.name: node.get_parameter(each.name).value for each in PARAMETERS}
        self._is_expected = self._values["nav2.docking"] == "always"
        navigation = checked_name(node, "nav2.action", node.get_parameter("nav2.action").value)
        # It gives no feedback while it stages or undocks, so silence says nothing until the end.
        self._timeout = float(node.get_parameter("docking_timeout").value)
        namespace = posixpath.dirname(navigation)
        server = posixpath.join(namespace, "docking_server")
        self._docking, self._undocking = (
            ActionLink(node, kind, posixpath.join(namespace, name), server, self._timeout)
            for kind, name in (
                (actions.DockRobot, "dock_robot"),
                (actions.UndockRobot, "undock_robot"),
            )
        )
        self._polled_at = -math.inf
        self._untold: tuple[str, Goal] | None = None

    @property
    def idle(self) -> bool:
        return self._docking.idle and self._undocking.idle

    def serves(self, berth: Berth) -> bool:
        if (charger := berth.charger) is None:
            is_known = not berth.stop.charger and bool(self._values["nav2.home_dock_id"])
        else:
            is_known = bool(charger.dock_id) or charger.heading is not None
        return is_known and self._is_expected

    def obstacle(self, now: float) -> str:
        if abs(now - self._polled_at) >= POLL_PERIOD:
            self._polled_at = now
            self._docking.poll(now)
            self._undocking.poll(now)
            self._is_expected |= self._docking.is_present
        if self._untold is not None and (goal := self._untold[1]).ending:
            if goal.ending not in ("succeeded", "cancelled"):
                ending = f"{goal.ending} with error {goal.error_code} {goal.error_text}"
                self._node.get_logger().warning(f"{self._untold[0]} was {ending}".rstrip())
            self._untold = None
        return self._docking.trouble or self._undocking.trouble

    def dock(self, berth: Berth) -> Goal:
        charger = berth.charger
        dock_id = charger.dock_id if charger else self._values["nav2.home_dock_id"]
        request = self._actions.DockRobot.Goal(
            use_dock_id=bool(dock_id),
            dock_id=dock_id,
            dock_type=self._dock_type(berth),
            max_staging_time=self._timeout,
        )
        if charger is not None and charger.heading is not None and not dock_id:
            (x, y, _), heading, offset = (
                charger.position,
                charger.heading,
                self._values["nav2.dock_offset"],
            )
            pose = Pose(x + offset * math.cos(heading), y + offset * math.sin(heading), 0, heading)
            request.dock_pose = PoseStamped(
                header=header(0.0, self._node.frame), pose=pose_to_msg(pose)
            )
        self._untold = "docking", self._docking.send(request)
        return self._untold[1]

    def undock(self, berth: Berth) -> Goal:
        # A server that has restarted no longer knows the type.
        request = self._actions.UndockRobot.Goal(dock_type=self._dock_type(berth))
        self._untold = "undocking", self._undocking.send(request)
        return self._untold[1]

    def cancel(self) -> None:
        self._docking.cancel()
        self._undocking.cancel()

    def _dock_type(self, berth: Berth) -> str:
        return str((berth.charger and berth.charger.dock_type) or self._values["nav2.dock_type"])


def docking_server(node: FleetNode) -> DockingServer | None:
    """None if the robot is not to dock, or need not and lacks the actions' types."""
    mode = node.get_parameter("nav2.docking").value
    for package in _PACKAGES if mode != "never" else ():
        with suppress(ImportError):
            if hasattr(actions := import_module(f"{package}.action"), "DockRobot"):
                return DockingServer(node, actions)
    if mode == "always":
        require(f"{_PACKAGES[-1]}.action", "nav2.docking", mode, "set it to never")
    return None
