"""The configuration of the one ros_gz_bridge that serves the whole fleet."""

from __future__ import annotations

from collections.abc import Iterable

Entry = dict[str, str | bool]


def bridge_entries(robots: Iterable[str], *, lidar: bool) -> list[Entry]:
    # A second /clock, as from one bridge for each robot, makes time jump back.
    entries = [_entry("/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for name in robots:
        entries += [
            _entry(f"/{name}/cmd_vel", "geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ"),
            _entry(f"/{name}/odom", "nav_msgs/msg/Odometry", "Odometry"),
            _entry(f"/{name}/tf", "tf2_msgs/msg/TFMessage", "Pose_V"),
        ]
        if lidar:
            scan = _entry(f"/{name}/scan", "sensor_msgs/msg/LaserScan", "LaserScan")
            entries.append(scan | {"lazy": True})  # One that nobody listens to is not rendered.
    return entries


def _entry(topic: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS") -> Entry:
    return {
        "topic_name": topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }
