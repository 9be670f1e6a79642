"""The base station of a fleet of real robots: base_station.launch.py mission:=FILE."""

from launch import LaunchDescription

from mrta_ros.nodes.launching.fleet import FLEET_ARGUMENTS, base_station, describe


def generate_launch_description() -> LaunchDescription:
    return describe(
        base_station,
        "mission",
        "mission_id",
        "journal",
        "map_topic",
        *FLEET_ARGUMENTS,
        "use_sim_time",
    )
