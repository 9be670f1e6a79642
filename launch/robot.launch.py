"""The executor of one real robot, beside its Nav2: robot.launch.py robot:=NAME."""

from launch import Action, LaunchDescription

from mrta_ros.nodes.launching.fleet import Arguments, describe, executor


def start(arguments: Arguments) -> list[Action]:
    pose = {"pose.source": arguments["pose_source"]}
    return [executor(arguments, arguments["robot"], arguments["driver"], respawn=True, **pose)]


def generate_launch_description() -> LaunchDescription:
    return describe(start, "robot", "driver", "pose_source", "params_file", "use_sim_time")
