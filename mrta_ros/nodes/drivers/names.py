"""Names of topics and actions that come from parameters."""

from __future__ import annotations

from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.validate_full_topic_name import validate_full_topic_name

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes.running import FleetNode


def checked_name(node: FleetNode, parameter: str, name: str) -> str:
    """The name in full, as the user will look for it. Raises `InputError` if ROS refuses it."""
    try:
        full: str = expand_topic_name(name, node.get_name(), node.get_namespace())
        validate_full_topic_name(full)
    except (NameValidationException, ValueError) as error:
        remedy = "use letters, digits, underscores and single slashes"
        raise InputError(
            Fault(f"parameter {parameter}", f"{name!r} is not a ROS name", remedy)
        ) from error
    return full
