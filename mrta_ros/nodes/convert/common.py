"""Stamps, points, poses and optional fields."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any, TypeVar

from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry
from std_msgs.msg import Header

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.geometry import Place, Pose
from mrta_ros.model.mission import Point

T = TypeVar("T")


def stamp_to_msg(seconds: float) -> Time:
    whole = math.floor(seconds)
    return Time(sec=whole, nanosec=min(round((seconds - whole) * 1e9), 999_999_999))


def stamp_from_msg(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def header(seconds: float, frame: str) -> Header:
    return Header(stamp=stamp_to_msg(seconds), frame_id=frame)


def point_to_msg(place: Place) -> geometry.Point:
    return geometry.Point(x=float(place.x), y=float(place.y), z=float(place.z))


def point_from_msg(point: geometry.Point) -> Point:
    return Point(point.x, point.y, point.z)


def yaw_to_msg(yaw: float) -> geometry.Quaternion:
    return geometry.Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def yaw_from_msg(q: geometry.Quaternion) -> float:
    # This form needs no unit quaternion, and gives 0 for the all-zero one of an unset field.
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


def pose_to_msg(pose: Pose) -> geometry.Pose:
    return geometry.Pose(position=point_to_msg(pose), orientation=yaw_to_msg(pose.heading))


def pose_from_msg(pose: geometry.Pose) -> Pose:
    return Pose(*point_from_msg(pose.position), yaw_from_msg(pose.orientation))


def optional_to_msg(value: float | None) -> list[float]:
    """Infinity means "no limit", which a message says by leaving the field out."""
    return [] if value is None or value == math.inf else [float(value)]


def first_or(items: Sequence[T], default: T) -> T:
    return items[0] if len(items) else default


def json_object(extension: str) -> dict[str, Any]:
    """The content of a wrapper's `extension`. Raises `InputError` if it is malformed."""
    try:
        data = json.loads(extension or "{}")
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        problem = f"{extension!r:.80} is not a JSON object"
        raise InputError(Fault("extension", problem, "send one, or leave it empty"))
    return data
