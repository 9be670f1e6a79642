"""Recording a fleet into a rosbag2, and replaying one."""

from importlib import import_module

from mrta_ros.model.errors import Fault, InputError


def require_rosbags(feature: str) -> None:
    try:
        import_module("rosbags.rosbag2")
    except ImportError:
        remedy = (
            "install it in a virtual environment that sees ROS: python3 -m venv "
            "--system-site-packages ~/mrta-venv && . ~/mrta-venv/bin/activate && "
            "pip install 'rosbags>=0.11'"
        )
        raise InputError(Fault(feature, "needs the Python package rosbags", remedy)) from None
