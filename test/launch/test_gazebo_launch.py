"""le_havre_gazebo.launch.py under `ros2 launch`, with test doubles for Gazebo and Nav2."""

import os
import shlex
import signal
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import rclpy
from ament_index_python.packages import get_packages_with_prefixes
from nav_msgs.msg import OccupancyGrid

from mrta_ros import msg
from mrta_ros.nodes import topics
from support.driven_world import DrivenWorld
from support.ros_graph import Graph

LAUNCH = ("ros2", "launch", "mrta_ros", "le_havre_gazebo.launch.py")
PROGRAMS = {
    "ros_gz_sim": "gz",
    "ros_gz_bridge": "parameter_bridge",
    "nav2_controller": "controller_server",
    "nav2_planner": "planner_server",
    "nav2_behaviors": "behavior_server",
    "nav2_bt_navigator": "bt_navigator",
    "nav2_lifecycle_manager": "lifecycle_manager",
    "nav2_navfn_planner": "unused",
    "nav2_regulated_pure_pursuit_controller": "unused",
}
# Each double notes its arguments and stays.
PROGRAM = """#!/bin/sh
printf '%s\\n' "$@" > "$DOUBLES/$$" && mv "$DOUBLES/$$" "$DOUBLES/${0##*/}.$$.args"
exec sleep 600
"""
GZ_SIM_LAUNCH = """
from launch import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

def generate_launch_description():
    arguments = [LaunchConfiguration("gz_args")]
    return LaunchDescription([Node(package="ros_gz_sim", executable="gz", arguments=arguments)])
"""


@contextmanager
def launched(prefix, *arguments):
    """Yields a probe, and a function that waits for the arguments of a double's processes."""
    (index := prefix / "share/ament_index/resource_index/packages").mkdir(parents=True)
    for package, program in PROGRAMS.items():
        (index / package).touch()
        (prefix / "lib" / package).mkdir(parents=True)
        (file := prefix / "lib" / package / program).write_text(PROGRAM)
        file.chmod(0o755)
    (prefix / "share/ros_gz_sim/launch").mkdir(parents=True)
    (prefix / "share/ros_gz_sim/launch/gz_sim.launch.py").write_text(GZ_SIM_LAUNCH)
    search_path = f"{prefix}:{os.environ['AMENT_PREFIX_PATH']}"
    environment = {**os.environ, "AMENT_PREFIX_PATH": search_path, "DOUBLES": str(prefix)}

    def started(program, count=1):
        graph.wait_for(lambda: len(list(prefix.glob(f"{program}.*.args"))) == count, program, 60)
        return [file.read_text().splitlines() for file in prefix.glob(f"{program}.*.args")]

    with closing(Graph(log_folder=None)) as graph, (prefix / "log").open("w") as log:
        process = subprocess.Popen(
            [*LAUNCH, "gui:=false", *arguments], env=environment, cwd=prefix, stdout=log, stderr=log
        )
        try:
            yield graph, started
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(timeout=60)
    assert "Traceback" not in (prefix / "log").read_text()


@contextmanager
def node_like(graph, name, namespace, arguments):
    """A node that gets the parameters and remappings that one of this name would."""
    node = rclpy.create_node(
        name,
        context=graph.context,
        cli_args=["--ros-args", "-r", f"__ns:={namespace}", "--", *arguments],
        automatically_declare_parameters_from_overrides=True,
    )
    yield node
    node.destroy_node()


@pytest.mark.skipif("ros_gz_sim" in get_packages_with_prefixes(), reason="Gazebo is installed")
def test_it_says_what_to_install_before_any_node_starts(tmp_path):
    result = subprocess.run([*LAUNCH, "gui:=false"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 1
    assert "Gazebo: is not installed (missing: ros_gz_sim" in result.stdout + result.stderr
    assert "process started" not in result.stdout


def test_the_fleet_drives_in_the_world_that_gazebo_is_given(tmp_path):
    with launched(tmp_path) as (graph, started):
        *options, sdf_file = shlex.split(started("gz")[0][0])
        assert options == ["-r", "-s", "--headless-rendering"]
        with node_like(graph, "ros_gz_bridge", "/", started("parameter_bridge")[0]) as bridge:
            config = Path(bridge.get_parameter("config_file").value)
        assert config == Path(sdf_file).with_name("bridge.yaml")

        statuses = graph.listen(msg.MissionStatus, f"/{topics.MISSION_STATUS}")
        root = rclpy.create_node("drive_models", context=graph.context)
        graph.executor.add_node(root)
        world = DrivenWorld(root, graph.executor, sdf_file)
        awaited = [topics.MISSION_STATUS, *(f"{name}/{topics.STATUS}" for name in world.bodies)]
        graph.wait_for(lambda: all(map(root.count_publishers, awaited)), "nodes")
        world.run_until(lambda: statuses and statuses[-1].tasks_done, seconds=100)

        assert all(body.metres > 3 for body in world.bodies.values())
    assert not config.parent.exists()


def test_each_nav2_has_its_own_tree_and_lidar_and_all_share_one_map(tmp_path):
    """navigation2#2793 and #3935: the costmaps of namespaced robots never got the map."""
    pytest.importorskip("nav2_msgs")
    with launched(tmp_path, "nav2:=true") as (graph, started):
        assert len(started("lifecycle_manager", 3)) == 3
        map_topics = set()
        for arguments in started("planner_server", 3):
            (robot,) = (each[len("__ns:=") :] for each in arguments if each.startswith("__ns:="))
            with node_like(graph, "global_costmap", f"{robot}/global_costmap", arguments) as node:
                scan = node.get_parameter("obstacle_layer.lidar.topic").value
                assert node.resolve_topic_name(scan) == f"{robot}/scan"
                assert node.resolve_topic_name("/tf") == f"{robot}/tf"
                assert node.get_parameter("use_sim_time").value
                shared = node.get_parameter("static_layer.map_topic").value
                map_topics.add(node.resolve_topic_name(shared))

        (map_topic,) = map_topics
        maps = graph.listen(OccupancyGrid, map_topic)
        info = graph.wait_for(lambda: maps, "map for Nav2")[0].info
        assert (info.width, info.height) == (450, 200)
        graph.wait_for(lambda: graph.node.count_publishers("/r3/status"), "executor")
