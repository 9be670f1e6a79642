"""The parameters for attachments, which the allocator and the executor add to their own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mrta_ros.fleet.files.disk import MEGABYTE, Limits
from mrta_ros.nodes.parameters import Parameter

_MEGABYTES = (0.001, 1e9)
_MAX_SIZE = Parameter("max_attachment_size", 100.0, "Megabytes that one file may have.", _MEGABYTES)

ROBOT_FOLDER = Parameter(
    "attachment_folder",
    "",
    "The only folder from which a Measure server may attach files. "
    "Empty: `mrta/robots/NAMESPACE` in `$ROS_HOME`.",
)

SENDER_PARAMETERS = (
    ROBOT_FOLDER,
    _MAX_SIZE,
    Parameter(
        "attachment_disk_limit",
        2000.0,
        "Megabytes of attached files that may wait on the robot.",
        _MEGABYTES,
    ),
    Parameter(
        "simulated_pictures",
        "",
        "Measurements, with commas, to which the sim driver's robot attaches a made-up picture.",
    ),
)

RECEIVER_PARAMETERS = (
    Parameter(
        "attachment_folder",
        "",
        "Where attached files are stored. Empty: `JOURNAL.files` beside the journal, "
        "or without one `mrta/attachments` in `$ROS_HOME`.",
    ),
    _MAX_SIZE,
    Parameter(
        "attachment_disk_limit", 50_000.0, "Megabytes that all stored files may have.", _MEGABYTES
    ),
    Parameter(
        "attachment_rate",
        5.0,
        "Megabytes of files that the whole fleet may send in a second.",
        (0.001, 1e4),
    ),
)


def limits(values: Mapping[str, Any]) -> Limits:
    names = ("max_attachment_size", "attachment_disk_limit")
    return Limits(*(round(values[name] * MEGABYTE) for name in names))
