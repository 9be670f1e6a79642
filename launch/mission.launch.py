"""Run your own mission with simulated robots: mission.launch.py mission:=FILE."""

from launch import LaunchDescription

from mrta_ros.nodes.launching.fleet import FLEET_ARGUMENTS, describe, simulated_fleet


def generate_launch_description() -> LaunchDescription:
    return describe(simulated_fleet, "mission", *FLEET_ARGUMENTS, "use_sim_time")
