"""Inspect the Le Havre tank farm with three simulated robots."""

from launch import LaunchDescription

from mrta_ros.nodes.launching.fleet import FLEET_ARGUMENTS, describe, simulated_fleet


def generate_launch_description() -> LaunchDescription:
    return describe(
        lambda arguments: simulated_fleet({**arguments, "mission": "le_havre"}),
        *FLEET_ARGUMENTS,
        "use_sim_time",
        solver="ga",
    )
