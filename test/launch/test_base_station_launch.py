"""base_station.launch.py plans on a map server's map, and outlives its allocator's death."""

import os
import signal
import sys
import tempfile
import unittest
from pathlib import Path

import launch_testing
import pytest
from launch import LaunchDescription
from launch.actions import SetEnvironmentVariable
from launch_testing.actions import ReadyToTest
from nav_msgs.msg import OccupancyGrid

sys.path.append(str(Path(__file__).parents[1]))  # for `launch_test`, which has no pythonpath

from mrta_ros.fleet.base.journal_file import read_record
from mrta_ros.nodes import topics
from support.launched import included, watching

DATA = Path(__file__).parent / "data"


@pytest.mark.launch_test
def generate_test_description():
    ros_home, patient = tempfile.TemporaryDirectory(), str(DATA / "fast.yaml")
    actions = [
        SetEnvironmentVariable("ROS_HOME", ros_home.name),
        included(
            "base_station.launch.py",
            mission=str(DATA / "walled_yard.yaml"),
            mission_id="007",
            map_topic="/sniffer/map",
            params_file=patient,
        ),
        included("robot.launch.py", robot="sniffer", driver="sim", params_file=patient),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {"ros_home": ros_home}


def map_with_a_wall():
    grid = OccupancyGrid(data=[0, 100, 0, 0, 100, 0, 0, 0, 0])
    grid.header.frame_id = "map"
    grid.info.resolution, grid.info.width, grid.info.height = 1.0, 3, 3
    return grid


class TestMission(unittest.TestCase):
    def test_mission_is_done_and_stays_done(self, proc_info, ros_home):
        with watching() as graph:
            graph.publish("/sniffer/map", map_with_a_wall())
            (task,) = graph.wait_until_finished()
            assert (graph.status.mission_id, task.state) == ("007", "done")
            assert graph.plans[0].cost == pytest.approx(12)
            assert graph.node.count_publishers("/map") == 0

            (allocator,) = (p for p in proc_info.processes() if "allocator" in p.name)
            killed = allocator.process_details["pid"]
            os.kill(killed, signal.SIGKILL)
            graph.wait_for(lambda: allocator.process_details["pid"] != killed, "new allocator")
            graph.heard[topics.MISSION_RECORD].clear()
            assert graph.wait_until_finished() == [task]

        mission, records = read_record(Path(ros_home.name, "mrta_ros", "journal.sqlite"))
        assert (mission.id, [record.state for record in records]) == ("007", ["done"])


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
