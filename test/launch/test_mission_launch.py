"""mission.launch.py runs a user's mission in real time, with the user's robots and parameters."""

import sys
import unittest
from pathlib import Path

import launch_testing
import pytest

sys.path.append(str(Path(__file__).parents[1]))  # for `launch_test`, which has no pythonpath

from support.launched import description_of, watch_to_the_end

DATA = Path(__file__).parent / "data"


@pytest.mark.launch_test
def generate_test_description():
    return description_of(
        "mission.launch.py",
        mission=str(DATA / "yard.yaml"),
        params_file=str(DATA / "seeded_exact.yaml"),
        solver="ga",
    )


class TestMission(unittest.TestCase):
    def test_each_robot_takes_its_measurements(self):
        plan, _, tasks = watch_to_the_end()

        assert {(t.site, t.measurement, t.robot, t.state) for t in tasks} == {
            ("valve", "gas", "sniffer", "done"),
            ("valve", "camera", "looker", "done"),
            ("gate", "camera", "looker", "done"),
        }
        # The argument wins over the user's file, and that over config/.
        assert (plan.search.solver, plan.search.seed) == ("ga", 7)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
