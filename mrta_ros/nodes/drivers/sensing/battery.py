"""The charge in a BatteryState, of which every field but the voltage is optional."""

from __future__ import annotations

import math

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from mrta_ros.nodes.drivers.names import checked_name
from mrta_ros.nodes.running import FleetNode

# A battery that has just been charged can read a little over full, but not this much.
_OVERFULL = 1.5


class Battery:
    def __init__(self, node: FleetNode, topic: str, timeout: float) -> None:
        self._node, self._topic, self._timeout = node, topic, timeout
        self._full = 1.0
        self._charge: float | None = None
        self._heard = 0.0
        if topic:
            topic = checked_name(node, "battery.topic", topic)
            # Best effort hears reliable publishers too.
            node.create_subscription(BatteryState, topic, self._on_state, qos_profile_sensor_data)

    def charge(self, now: float) -> float | None:
        """The share that is left, or None where it is not measured now."""
        if self._charge is not None and abs(now - self._heard) > self._timeout:
            self._charge = None
            self._warn("has stopped giving the charge, which is now estimated from distance")
        return self._charge

    def _on_state(self, state: BatteryState) -> None:
        share = self._share(state)
        if share is not None:
            self._charge, self._heard = min(1.0, share), self._node.seconds()

    def _share(self, state: BatteryState) -> float | None:
        percentage = float(state.percentage)
        if _OVERFULL < percentage <= 100 * _OVERFULL and self._full == 1:
            self._full = 100.0
            self._warn(f"has the percentage {percentage:.4g}: reading it as 0 to 100, not 0 to 1")
        if 0 < percentage <= self._full * _OVERFULL:
            return percentage / self._full
        for capacity in (state.capacity, state.design_capacity):
            if 0 < capacity < math.inf and 0 < state.charge < math.inf:
                return float(state.charge / capacity)
        # Zero is also what a publisher leaves in a field that it never fills.
        if percentage == 0 and (state.present or self._charge is not None):
            return 0.0
        return None

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(f"{self._topic} {text}")
