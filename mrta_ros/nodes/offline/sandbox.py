"""Nodes in this process that talk over DDS, on a clock that we set, out of every robot's reach."""

from __future__ import annotations

import os
import random
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, TypeVar

import rclpy
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rclpy.waitable import Waitable

from mrta_ros.nodes.loopback import keep_ros_on_loopback
from mrta_ros.nodes.running import FleetNode

N = TypeVar("N", bound=FleetNode)

# A replay has the recorded allocator's parameters, and must not tell the plant of its alarms again.
_ALWAYS = {"use_sim_time": True, "start_type_description_service": False, "webhook": ""}


class Sandbox:
    """`observer` is a node in the sandbox's namespace, for the caller's own topics."""

    def __init__(self, name: str) -> None:
        self._cleanup = ExitStack()
        self._stopped: set[FleetNode] = set()
        self._context = Context()
        _start_isolated(self._context)
        self._cleanup.callback(self._context.shutdown)
        self._executor = LeanExecutor(context=self._context)
        # Two sandboxes that happen to share a domain still cannot hear each other.
        self._namespace = f"/{name}_{uuid.uuid4().hex[:8]}"
        self.observer = self.add(lambda **options: FleetNode(name, **options), {})

    def close(self) -> None:
        self._cleanup.close()

    def add(self, make: Callable[..., N], parameters: Mapping[str, Any], robot: str = "") -> N:
        node = make(
            context=self._context,
            namespace=f"{self._namespace}/{robot}".rstrip("/"),
            cli_args=["--ros-args", "-r", f"/clock:={self._namespace}/clock"],
            parameter_overrides=[
                Parameter(name, value=value) for name, value in {**parameters, **_ALWAYS}.items()
            ],
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._cleanup.callback(node.destroy_node)
        self._cleanup.callback(self.wind_down, node)
        self._executor.add_node(node)
        return node

    def wind_down(self, node: FleetNode) -> None:
        if node not in self._stopped:
            self._stopped.add(node)
            node.wind_down()

    def set_time(self, nanoseconds: int) -> None:
        """Of all nodes at once, which a message on /clock could not promise."""
        time = Time(nanoseconds=nanoseconds)
        for node in self._executor.get_nodes():
            node.get_clock().set_ros_time_override(time)

    def spin_once(self, seconds: float) -> None:
        self._executor.spin_once(timeout_sec=seconds)

    def settle(self) -> None:
        """Run callbacks until a whole pass over the nodes finds none."""
        ran = True
        while ran:
            ran = False
            try:
                while True:
                    task, _, _ = self._executor.wait_for_ready_callbacks(timeout_sec=0.0)
                    task()
                    ran = True
                    if task.done():
                        task.result()  # Raises what the callback raised.
            except TimeoutException:
                pass


class LeanExecutor(SingleThreadedExecutor):
    """Leaves out QoS events and action clients, which are most of a wait set and idle here."""

    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Waitable) and bool(super().can_execute(entity))


def _start_isolated(context: Context) -> None:
    """On loopback and in a domain of its own."""
    keep_ros_on_loopback()
    # Linux leaves the ports of domains 215 to 232 free, and fleets seldom use them.
    domains = [n for n in range(215, 232) if str(n) != os.environ.get("ROS_DOMAIN_ID")]
    rclpy.init(
        args=["--ros-args", "--log-level", "fatal", "--disable-external-lib-logs"],
        context=context,
        domain_id=random.SystemRandom().choice(domains),
        signal_handler_options=SignalHandlerOptions.NO,
    )
