"""Run your own mission with simulated robots: mission.launch.py mission:=FILE."""

from launch import LaunchDescription

from mrta_ros.nodes.launching import describe, simulated_fleet


def generate_launch_description() -> LaunchDescription:
    return describe(
        simulated_fleet, "mission", "objective", "solver", "params_file", "use_sim_time"
    )
