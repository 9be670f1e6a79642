"""Inspect the Le Havre tank farm in Gazebo, at 1 m and 1 m/s for the paper's 30."""

from launch import LaunchDescription

from mrta_ros.nodes.launching.fleet import FLEET_ARGUMENTS, describe
from mrta_ros.nodes.launching.gazebo import GAZEBO_ARGUMENTS, gazebo_fleet


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda arguments: gazebo_fleet({**arguments, "mission": "le_havre"}),
        *FLEET_ARGUMENTS,
        own=GAZEBO_ARGUMENTS,
        solver="ga",
        scale="1/30",
    )
