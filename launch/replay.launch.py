"""Play a bag with `ros2 bag play`, where no real robot listens: replay.launch.py bag:=FOLDER."""

from launch import LaunchDescription

from mrta_ros.nodes.bags.playback import describe_playback


def generate_launch_description() -> LaunchDescription:
    return describe_playback()
