"""What the subcommands that need ROS share."""

from __future__ import annotations

from importlib import import_module

from mrta_ros.model.errors import Fault, InputError


def require_ros(command: str) -> None:
    try:
        import_module("rclpy")
        import_module("mrta_ros.msg")
    except ImportError as error:
        remedy = (
            "source a ROS 2 workspace in which mrta_ros was built with colcon, or run 'make setup' "
            "and 'source scripts/activate' in a checkout"
        )
        raise InputError(Fault(f"mrta {command}", f"needs ROS 2 ({error})", remedy)) from None
