"""What the map publisher and the mission publisher share."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.clock import Clock, ClockType

from mrta_ros.model.errors import InputError
from mrta_ros.nodes.running import FleetNode

_RETRY_SECONDS = 1.0


def publish_once_readable(node: FleetNode, publish: Callable[[], None]) -> None:
    """Call `publish` until it raises no `InputError`, so a file can be mended while all runs."""
    told = ""

    def attempt() -> None:
        nonlocal told
        try:
            publish()
        except InputError as error:
            if str(error) != told:
                told = str(error)
                node.get_logger().error(f"{told}\nIt will be published once it is mended.")
        else:
            retry.cancel()

    retry = node.create_timer(
        _RETRY_SECONDS, attempt, clock=Clock(clock_type=ClockType.STEADY_TIME)
    )
    attempt()
