"""The Gazebo launch files under `ros2 launch`, mostly with test doubles for Gazebo and Nav2."""

import math
import os
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import pytest
import rclpy
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid, Odometry

from mrta_ros import msg
from mrta_ros.nodes import topics
from support.driven_world import DrivenWorld
from support.launched import node_like, refusal, running, watching
from support.ros_graph import Graph

LAUNCH = ("le_havre_gazebo.launch.py", "gui:=false")
HAS_GAZEBO = bool(shutil.which("gz")) and "ros_gz_bridge" in get_packages_with_prefixes()
PROGRAMS = {
    "ros_gz_bridge": "parameter_bridge",
    "nav2_controller": "controller_server",
    "nav2_planner": "planner_server",
    "nav2_behaviors": "behavior_server",
    "nav2_bt_navigator": "bt_navigator",
    "nav2_lifecycle_manager": "lifecycle_manager",
    "nav2_navfn_planner": "unused",
    "nav2_regulated_pure_pursuit_controller": "unused",
}
# Each double notes its partition and its arguments, and stays.
PROGRAM = """#!/bin/sh
echo "$GZ_PARTITION" > "$DOUBLES/${0##*/}.$$.partition"
printf '%s\\n' "$@" > "$DOUBLES/$$" && mv "$DOUBLES/$$" "$DOUBLES/${0##*/}.$$.args"
exec sleep 600
"""


@pytest.fixture
def doubles(tmp_path, monkeypatch, quiet_domain):
    """The folder in which the doubles are installed, and leave their notes."""
    (index := tmp_path / "share/ament_index/resource_index/packages").mkdir(parents=True)
    for package in PROGRAMS:
        (index / package).touch()
    for name in ("bin/gz", *(f"lib/{package}/{program}" for package, program in PROGRAMS.items())):
        (file := tmp_path / name).parent.mkdir(parents=True)
        file.write_text(PROGRAM)
        file.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.setenv("DOUBLES", str(tmp_path))
    return tmp_path


@contextmanager
def launched(doubles, *arguments):
    """Yields a probe, and a function that waits for the arguments of a double's processes."""

    def started(program, count=1):
        graph.wait_for(lambda: len(list(doubles.glob(f"{program}.*.args"))) == count, program, 60)
        return [file.read_text().splitlines() for file in doubles.glob(f"{program}.*.args")]

    with closing(Graph(log_folder=None)) as graph, running(*LAUNCH, *arguments, cwd=doubles):
        yield graph, started


def pids(doubles, program):
    return [int(file.suffixes[0][1:]) for file in doubles.glob(f"{program}.*.args")]


@pytest.mark.skipif(HAS_GAZEBO, reason="Gazebo is installed")
def test_it_says_what_to_install_before_any_node_starts(tmp_path):
    output = refusal(*LAUNCH, cwd=tmp_path)
    assert "Gazebo: is not installed (missing: " in output
    assert "process started" not in output


def test_it_does_not_start_where_a_real_base_would_get_its_commands(doubles):
    with closing(Graph(log_folder=None)) as graph:
        graph.node.create_subscription(Twist, "/r2/cmd_vel", print, 1)
        output = refusal(*LAUNCH, cwd=doubles)
    assert "probe listens to /r2/cmd_vel" in output
    assert "process started" not in output


def test_gazebo_has_its_own_partition_and_ends_with_a_launch_that_ends_by_itself(
    doubles, monkeypatch
):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("GZ_PARTITION", "shared")
    (doubles / "bad.yaml").write_text("/allocator: {ros__parameters: {seed: soon}}")
    output = refusal(*LAUNCH, "gui:=true", "params_file:=bad.yaml", cwd=doubles)

    assert "allocator: refused its parameters" in output
    assert [psutil.pid_exists(pid) for pid in pids(doubles, "gz")] == [False, False]
    (partition,) = {file.read_text().strip() for file in doubles.glob("*.partition")}
    assert partition != "shared"
    assert f"GZ_PARTITION={partition}" in output


def test_the_launch_fails_when_gazebo_does(doubles):
    (doubles / "bin/gz").write_text("#!/bin/sh\nsleep 1; exit 3")
    assert "ended with exit status 3" in refusal(*LAUNCH, cwd=doubles)


@pytest.mark.skipif(not shutil.which("setpriv"), reason="needs setpriv")
def test_gazebo_ends_with_a_launch_that_is_killed(doubles):
    with launched(doubles) as (graph, started):
        started("gz")
        gazebo = psutil.Process(*pids(doubles, "gz"))
        launch = gazebo.parent()
        graph.wait_for(lambda: graph.node.count_publishers("/r3/status"), "last process")
        others = [child for child in launch.children() if child != gazebo]
        for process in (launch, *others):
            process.kill()

        def has_ended():
            try:
                return gazebo.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        graph.wait_for(has_ended, "end of Gazebo")


def test_the_fleet_drives_in_the_world_that_gazebo_is_given(doubles, request):
    with launched(doubles, "objective:=minmax") as (graph, started):
        *options, sdf_file = started("gz")[0]
        assert options == ["sim", "-s", "-r"]
        assert "sensor" not in Path(sdf_file).read_text().lower(), "it would need a renderer"
        with node_like("ros_gz_bridge", "/", started("parameter_bridge")[0]) as bridge:
            config = Path(bridge.get_parameter("config_file").value)
        assert config == Path(sdf_file).with_name("bridge.yaml")

        statuses = graph.listen(msg.MissionStatus, f"/{topics.MISSION_STATUS}")
        root = rclpy.create_node("drive_models", context=graph.context)
        request.addfinalizer(root.destroy_node)
        graph.executor.add_node(root)
        world = DrivenWorld(root, graph.executor, sdf_file)
        awaited = [topics.MISSION_STATUS, *(f"{name}/{topics.STATUS}" for name in world.bodies)]
        graph.wait_for(lambda: all(map(root.count_publishers, awaited)), "nodes")
        world.run_until(lambda: statuses and statuses[-1].tasks_done, seconds=100)

        assert all(body.metres > 3 for body in world.bodies.values())
    assert not config.parent.exists()


def test_each_nav2_has_its_own_tree_and_lidar_and_all_share_one_map(doubles):
    """navigation2#2793 and #3935: the costmaps of namespaced robots never got the map."""
    pytest.importorskip("nav2_msgs")
    with launched(doubles, "nav2:=true") as (graph, started):
        assert "--headless-rendering" in started("gz")[0]
        assert len(started("lifecycle_manager", 3)) == 3
        map_topics = set()
        for arguments in started("planner_server", 3):
            (robot,) = (each[len("__ns:=") :] for each in arguments if each.startswith("__ns:="))
            with node_like("global_costmap", f"{robot}/global_costmap", arguments) as node:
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


@pytest.mark.skipif(not HAS_GAZEBO, reason="needs Gazebo and ros_gz_bridge")
def test_in_gazebo_itself_a_robot_named_world_drives_to_its_site(tmp_path, quiet_domain):
    (tmp_path / "mine.yaml").write_text(
        "depot: [0, 0]\n"
        "robots: [{name: world, sensors: [gas]}]\n"
        "sites: [{name: valve, position: [2, 0], measurements: [gas]}]"
    )
    launch = running("gazebo.launch.py", "mission:=mine.yaml", "gui:=false", cwd=tmp_path)
    with watching() as graph, launch:
        true_poses = graph.listen(Odometry, "/world/odom", 100)
        assert [task.state for task in graph.wait_until_finished()] == ["done"]
    places = [(each.pose.pose.position.x, each.pose.pose.position.y) for each in true_poses]
    assert min(math.dist(place, (2, 0)) for place in places) < 0.2
    assert math.hypot(*places[-1]) < 0.2
