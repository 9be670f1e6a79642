"""robot.launch.py drives each robot through Nav2, here a test double, in a fleet's namespace."""

import sys
import tempfile
import unittest
from pathlib import Path

import launch_testing
import pytest
from launch import LaunchDescription
from launch.actions import GroupAction, SetEnvironmentVariable
from launch_ros.actions import PushRosNamespace
from launch_testing.actions import ReadyToTest

sys.path.append(str(Path(__file__).parents[1]))  # for `launch_test`, which has no pythonpath

from support.launched import included, watching
from support.nav2_double.robot import Nav2Double

DATA = Path(__file__).parent / "data"


@pytest.mark.launch_test
def generate_test_description():
    patient = {"params_file": str(DATA / "fast.yaml")}
    mission = str(DATA / "yard.yaml")
    ros_home = tempfile.TemporaryDirectory()
    fleet = [
        SetEnvironmentVariable("ROS_HOME", ros_home.name),
        PushRosNamespace("plant"),
        included("base_station.launch.py", mission=mission, journal="none", **patient),
        included("robot.launch.py", robot="sniffer", pose_source="pose", **patient),
        included("robot.launch.py", robot="looker", pose_source="odometry", **patient),
    ]
    return LaunchDescription([GroupAction(fleet), ReadyToTest()]), {"ros_home": ros_home}


class TestMission(unittest.TestCase):
    def test_each_robot_sends_its_own_nav2_to_its_stops(self):
        with watching("/plant") as graph:
            sniffer, looker = (
                Nav2Double(namespace=f"/plant/{name}", localiser=localiser, context=graph.context)
                for name, localiser in (("sniffer", "amcl"), ("looker", "odometry"))
            )
            graph.executor.add_node(sniffer)
            graph.executor.add_node(looker)
            assert [task.state for task in graph.wait_until_finished()] == ["done"] * 3
            graph.wait_for(lambda: graph.node.count_publishers("/plant/markers"), "monitor")
            assert sniffer.targets == [(3, 4), (0, 0)]
            assert sorted(looker.targets) == [(-3, 4), (0, 0), (3, 4)]


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
