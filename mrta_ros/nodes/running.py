"""Starting a node and stopping it cleanly."""

from __future__ import annotations

import gc
import signal
import sys
import threading
import time
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from mrta_ros.model.errors import InputError
from mrta_ros.nodes import topics

try:
    from rclpy.event_handler import PublisherEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks

_WIND_DOWN_SECONDS = 2.0


class FleetNode(Node):
    """A node that may have last words, such as a stop for its robot."""

    frame = "map"
    """The frame of the mission, once the node knows it."""

    def seconds(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def create_latched_publisher(
        self, kind: type, topic: str, qos: QoSProfile = topics.LATCHED
    ) -> Publisher:
        """It suits a subscriber of any reliability and durability, so it watches for no mismatch.

        rclpy goes through every such watch before each callback, which delays a fleet's replans.
        """
        unwatched = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(kind, topic, qos, event_callbacks=unwatched)

    def wind_down(self) -> None:
        """Called once before the node is destroyed, while it can still publish."""

    def wound_down(self) -> bool:
        """Whether nothing that `wind_down` began still needs the node to spin."""
        return True


def run_node(make_node: Callable[[], FleetNode]) -> int:
    """Spin until SIGINT or SIGTERM. Returns the exit status: 2 for a bad parameter."""
    stopping = threading.Event()
    # rclpy's own handlers shut the context down at once, and then nothing could stop the robot.
    _on_stop_signals(lambda *_: stopping.set())
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"error: ROS cannot start; check the --ros-args: {error}", file=sys.stderr)
        return 2
    try:
        node = make_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.shutdown()
        return 2
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    # A full collection would otherwise walk every imported object, and hold up a replan.
    gc.freeze()
    try:
        while not stopping.is_set():
            executor.spin_once(timeout_sec=0.2)
    finally:
        # Ctrl-C under `ros2 launch` comes twice, and the second must not cut the exit short.
        _on_stop_signals(signal.SIG_IGN)
        node.wind_down()
        deadline = time.monotonic() + _WIND_DOWN_SECONDS
        while not node.wound_down() and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.05)
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return 0


def _on_stop_signals(handler: Callable[..., None] | signal.Handlers) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)
