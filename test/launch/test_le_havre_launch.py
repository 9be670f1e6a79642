"""le_havre.launch.py takes all 33 measurements, with robots that are sped up."""

import math
import sys
import unittest
from pathlib import Path

import launch_testing
import pytest

sys.path.append(str(Path(__file__).parents[1]))  # for `launch_test`, which has no pythonpath

from mrta_ros import load_mission
from support.launched import description_of, watch_to_the_end

DATA = Path(__file__).parent / "data"


@pytest.mark.launch_test
def generate_test_description():
    return description_of(
        "le_havre.launch.py",
        objective="minmax",
        params_file=str(DATA / "fast.yaml"),
    )


class TestMission(unittest.TestCase):
    def test_every_task_is_done_at_its_site_and_all_robots_come_home(self):
        plan, status, tasks = watch_to_the_end()

        assert (plan.objective, plan.search.solver) == ("minmax", "ga")
        assert plan.cost == pytest.approx(84)
        assert (status.tasks_done, status.tasks_total) == (33, 33)
        mission = load_mission("le_havre")
        sensors = {robot.name: robot.sensors for robot in mission.robots}
        sites = {site.name: site.position for site in mission.sites}
        assert len(tasks) == 33
        for task in tasks:
            (result,) = task.result
            assert task.measurement in sensors[result.robot]
            assert is_at(result.position, sites[task.site])
        assert {robot.robot for robot in status.robots} == sensors.keys()
        for robot in status.robots:
            assert is_at(robot.pose[0].position, mission.depot)


def is_at(position, place):
    return math.hypot(position.x - place.x, position.y - place.y) < 1


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
