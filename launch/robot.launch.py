"""The executor of one real robot, beside its Nav2: robot.launch.py robot:=NAME."""

from launch import Action, LaunchDescription

from mrta_ros.nodes.launching.fleet import Arguments, describe, executor, measure_server


def start(arguments: Arguments) -> list[Action]:
    robot, parameters, beside = arguments["robot"], {"pose.source": arguments["pose_source"]}, []
    if arguments["measure_server"]:
        parameters["require_measure_server"] = True
        beside.append(measure_server(arguments, robot))
    return [executor(arguments, robot, arguments["driver"], respawn=True, **parameters), *beside]


def generate_launch_description() -> LaunchDescription:
    return describe(
        start, "robot", "driver", "pose_source", "params_file", "measure_server", "use_sim_time"
    )
