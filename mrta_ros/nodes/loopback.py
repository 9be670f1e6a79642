"""Keeps ROS traffic that is only for this machine away from every robot."""

from __future__ import annotations

import os
from pathlib import Path

# Each of these can name peers on other hosts, whatever the discovery range.
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "ZENOH_CONFIG_OVERRIDE",
)
_ZENOH_SESSION = Path(__file__).with_name("loopback_zenoh.json5")


def keep_ros_on_loopback() -> None:
    """For the ROS contexts that this process and its children start from now on."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    # rmw_zenoh ignores the range, and joins the local router, which may be linked to a fleet.
    os.environ["ZENOH_SESSION_CONFIG_URI"] = str(_ZENOH_SESSION)
    os.environ["ZENOH_ROUTER_CHECK_ATTEMPTS"] = "-1"
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
