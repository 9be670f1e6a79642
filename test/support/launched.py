"""Start one of the package's launch files, and watch its mission."""

import signal
import subprocess
from contextlib import closing, contextmanager

import rclpy
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch_testing.actions import ReadyToTest

from mrta_ros import msg
from mrta_ros.nodes import topics
from support.isolation import isolate_ros
from support.ros_graph import Graph

LAUNCH = ("ros2", "launch", "mrta_ros")


def refusal(*arguments, cwd):
    """The output of a `ros2 launch` that must end by itself, with an error."""
    command = (*LAUNCH, *arguments)
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=90)
    output = result.stdout + result.stderr
    assert result.returncode == 1, output
    assert "Traceback" not in output
    return output


@contextmanager
def running(*arguments, cwd):
    """Yields the process of a `ros2 launch` whose output is in `cwd / "log"`."""
    with (cwd / "log").open("w") as log:
        process = subprocess.Popen(
            (*LAUNCH, *arguments), cwd=cwd, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(timeout=60)
    assert "Traceback" not in (cwd / "log").read_text()


@contextmanager
def node_like(name, namespace, arguments):
    """A node that gets the parameters and remappings that one of this name would."""
    context = rclpy.Context()
    context.init([])
    node = rclpy.create_node(
        name,
        context=context,
        cli_args=["--ros-args", "-r", f"__ns:={namespace}", "--", *arguments],
        automatically_declare_parameters_from_overrides=True,
    )
    yield node
    node.destroy_node()
    context.shutdown()


def included(launch_file, **arguments):
    """In a group, so that its arguments do not reach the next file."""
    # `launch_test` does not read conftest.py.
    isolate_ros()
    path = get_package_share_path("mrta_ros") / "launch" / launch_file
    return GroupAction([IncludeLaunchDescription(str(path), launch_arguments=arguments.items())])


def description_of(launch_file, **arguments):
    return LaunchDescription([included(launch_file, **arguments), ReadyToTest()])


@contextmanager
def watching(namespace=""):
    """A probe of the fleet that a launch file has started outside the probe's namespace."""
    with closing(Graph(log_folder=None)) as graph:
        for kind, topic in (
            (msg.MissionStatus, topics.MISSION_STATUS),
            (msg.MissionRecord, topics.MISSION_RECORD),
            (msg.Plan, topics.PLAN),
        ):
            heard = graph.heard[topic]
            graph.node.create_subscription(
                kind, f"{namespace}/{topic}", heard.append, topics.LATCHED
            )
        yield graph


def watch_to_the_end():
    """Returns the first plan heard, the last status and the record of every task."""
    with watching() as graph:
        tasks = graph.wait_until_finished(timeout=90)
        return graph.wait_for(lambda: graph.plans, "plan")[0], graph.status, tasks
