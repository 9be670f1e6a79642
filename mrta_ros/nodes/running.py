"""What all nodes share: their clocks, and how they start and stop."""

from __future__ import annotations

import gc
import signal
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import rclpy
from rclpy.callback_groups import CallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from mrta_ros.model.errors import InputError
from mrta_ros.nodes import topics

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_WIND_DOWN_SECONDS = 2.0
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # more than a large plan has
# Besides SIGINT and SIGTERM, these end a process that does not catch them. SIGHUP comes when a
# terminal closes or an SSH session drops.
_OTHER_ENDINGS = ("HUP", "QUIT", "USR1", "USR2", "ALRM", "VTALRM", "PROF", "XCPU", "IO", "PWR")
_SUSPENSIONS = (signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU)


class FleetNode(Node):
    """A node that keeps its pace when the wall clock is set, and can stop its robot as it ends.

    NTP or a GPS receiver can step a robot's wall clock by any amount, in either direction. So
    timers and timeouts use `seconds`, and only dates use `stamp`. With `use_sim_time`, both are
    the simulation's time.
    """

    frame = "map"
    """The frame of the mission, once the node knows it."""

    may_be_suspended = True
    """False for a node whose robot would drive on without it after Ctrl-Z."""

    def __init__(self, name: str, **options: Any) -> None:
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._steady_to_wall = time.time_ns() - time.monotonic_ns()
        super().__init__(name, **options)

    def nanoseconds(self) -> int:
        """A time that never steps. It starts at the wall clock's, to compare across restarts."""
        clock = self.get_clock()
        if clock.ros_time_is_active:
            return int(clock.now().nanoseconds)
        return time.monotonic_ns() + self._steady_to_wall

    def seconds(self) -> float:
        return self.nanoseconds() / 1e9

    def stamp(self) -> float:
        """The date in seconds, for readings and for headers that others compare with a clock."""
        return float(self.get_clock().now().nanoseconds / 1e9)

    def create_timer(
        self,
        timer_period_sec: float,
        callback: Callable[[], object],
        callback_group: CallbackGroup | None = None,
        clock: Clock | None = None,
    ) -> Timer:
        if clock is None and not self.get_clock().ros_time_is_active:
            clock = self._steady_clock
        return super().create_timer(timer_period_sec, callback, callback_group, clock)

    def create_latched_publisher(
        self, kind: type, topic: str, qos: QoSProfile = topics.LATCHED
    ) -> Publisher:
        """It suits a subscriber of any reliability and durability, so it watches for no mismatch.

        rclpy goes through every such watch before each callback, which delays a fleet's replans.
        """
        none = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(kind, topic, qos, event_callbacks=none)

    def wind_down(self) -> None:
        """Called once before the node is destroyed, while it can still publish."""

    def wound_down(self) -> bool:
        """Whether nothing that `wind_down` began still needs the node to spin."""
        return True


def unwatched() -> SubscriptionEventCallbacks:
    """For a subscription to our own publishers, with which no mismatch can occur."""
    return SubscriptionEventCallbacks(use_default_callbacks=False)


def collect_garbage_seldom() -> None:
    """By default, every few replans would wait for a walk through all objects, imports included."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def run_node(make_node: Callable[[], FleetNode]) -> int:
    """Spin until a signal ends it. Returns the exit status: 2 for a bad parameter."""
    endings, caught = _ending_signals(), []
    # rclpy's own handlers shut the context down at once, and then nothing could stop the robot.
    _handle(endings, lambda number, _: caught.append(number))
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
    if not node.may_be_suspended:
        _handle(_SUSPENSIONS, signal.SIG_IGN)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    collect_garbage_seldom()
    try:
        while not caught:
            executor.spin_once(timeout_sec=0.2)
    finally:
        # Ctrl-C under `ros2 launch` comes twice, and the second must not cut the exit short.
        _handle(endings, signal.SIG_IGN)
        node.wind_down()
        deadline = time.monotonic() + _WIND_DOWN_SECONDS
        while not node.wound_down() and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.05)
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return 0


def _ending_signals() -> list[int]:
    """One that is already ignored or handled ends nothing: `nohup` ignores SIGHUP on purpose."""
    others = [getattr(signal, f"SIG{name}", None) for name in _OTHER_ENDINGS]
    fatal = [number for number in others if number and signal.getsignal(number) is signal.SIG_DFL]
    return [signal.SIGINT, signal.SIGTERM, *fatal]


def _handle(numbers: Iterable[int], handler: Callable[..., None] | signal.Handlers) -> None:
    for number in numbers:
        signal.signal(number, handler)
