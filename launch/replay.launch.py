"""Play a bag with `ros2 bag play`, where no real robot listens: replay.launch.py bag:=FOLDER."""

from launch import LaunchDescription

from mrta_ros.nodes.bags.playback import PLAYBACK_ARGUMENTS, playback
from mrta_ros.nodes.launching.fleet import describe


def generate_launch_description() -> LaunchDescription:
    return describe(playback, "params_file", "rviz", own=PLAYBACK_ARGUMENTS)
