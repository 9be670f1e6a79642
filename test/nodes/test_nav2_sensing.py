"""Where the nav2 driver gets its pose and its energy, against a test double of Nav2."""

import importlib.util

import pytest

from mrta_ros.model.mission import Point, Robot, Site
from support.local_fleet import gas_mission
from support.nav2_fleet import robot, states


def test_amcl_that_is_silent_while_the_robot_stands_is_no_fault(fleet):
    timeouts = {"pose__timeout": 0.1, "pose__fault_timeout": 0.1}
    robot(fleet, double={"localiser": "amcl", "speed": 3.0}, pose__source="pose", **timeouts)
    fleet.start(gas_mission(sites=(Site("a", Point(1.0, 0.0), ("gas",), dwell=0.6),)))
    assert states(fleet.finish()) == {"a": "done"}
    assert "fault" not in {status.state for status in fleet.statuses()}


def test_amcl_is_asked_for_a_pose_where_its_last_one_is_short_of_the_stop(fleet):
    amcl = {"localiser": "amcl", "speed": 1.0, "tolerance": 0.0}
    nav2 = robot(fleet, double=amcl, pose__source="pose", goal_tolerance=0.02, max_retries=0)
    fleet.start(gas_mission((0.45, 0)))
    assert states(fleet.finish()) == {"a": "done"}
    assert len(nav2.jobs) == 2


@pytest.mark.skipif(not importlib.util.find_spec("tf2_ros"), reason="tf2_ros is not installed")
def test_each_robot_is_found_in_its_own_tf_tree_without_amcl(fleet):
    """navigation2 issue 3829: a client waits for AMCL on a robot localised by other means."""
    starts = {"r1": Point(0.0, 0.0), "r2": Point(9.0, 9.0)}
    for name, start in starts.items():
        robot(fleet, name, double={"localiser": "tf", "at": start[:2]}, pose__source="tf")
    robots = [Robot(name, ("gas",), speed=10.0, home=start) for name, start in starts.items()]
    fleet.start(gas_mission((2, 0), (9, 7), robots=robots))
    assert {site: task.robot for site, task in fleet.finish().items()} == {"a": "r1", "b": "r2"}


def test_lost_pose_stops_the_robot_until_it_is_back(fleet):
    nav2 = robot(fleet, script=["stall"], pose__timeout=0.5, pose__fault_timeout=0.5)
    fleet.start(gas_mission((3, 0)))
    fleet.wait_for(lambda: nav2.job, "goal")
    nav2.localised = False
    fleet.wait_for_state("fault", "odom has fallen silent")
    fleet.wait_for(lambda: nav2.endings == ["cancelled"], "cancel")
    nav2.localised = True
    assert states(fleet.finish_with(1)) == {"a": "done"}


def test_energy_is_estimated_from_distance_without_a_battery_state(fleet):
    robot(fleet, double={"tolerance": 0.0})
    fleet.start(gas_mission((5, 0), robots=[Robot("r1", ("gas",), speed=10.0, battery=25.0)]))
    fleet.finish()
    heard = fleet.statuses()
    finished_at = len(heard)
    fleet.wait_for(lambda: len(heard) > finished_at + 1, "heartbeats of the parked robot")
    assert heard[-1].energy == pytest.approx(15, abs=0.25)
