"""Run your own mission in Gazebo: gazebo.launch.py mission:=FILE."""

from launch import LaunchDescription

from mrta_ros.nodes.launching.fleet import FLEET_ARGUMENTS, describe
from mrta_ros.nodes.launching.gazebo import GAZEBO_ARGUMENTS, gazebo_fleet


def generate_launch_description() -> LaunchDescription:
    return describe(gazebo_fleet, "mission", *FLEET_ARGUMENTS, own=GAZEBO_ARGUMENTS)
