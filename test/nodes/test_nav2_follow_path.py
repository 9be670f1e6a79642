"""Missions over DDS in which the double of Nav2's controller server follows the planned path."""

import pytest
from std_srvs.srv import Trigger

from mrta_ros import msg
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.model.mission import Point, Robot, Site, Zone
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.grid import grid_to_msg
from mrta_ros.nodes.convert.record import mission_status_from_msg
from mrta_ros.nodes.extended import SUFFIX
from support.grids import box
from support.local_fleet import gas_mission
from support.nav2_double.controller_server import ControllerServerDouble
from support.nav2_double.robot import Nav2Double

NAV2 = {"driver": "nav2", "pose__source": "odometry", "pose__timeout": 5.0}
ALWAYS = {**NAV2, "nav2__follow_path": "always"}
ROBOT = Robot("r1", ("gas",), speed=4.0)


def test_zones_are_heeded_and_a_replaced_goal_is_no_failure(fleet):
    nav2 = fleet.add(ControllerServerDouble, "r1", speed=4.0)
    fleet.executor(**ALWAYS, max_retries=0)
    aisle = make_grid([0] * 17, 17, 1, 1.0, (-0.5, -0.5, 0.0))
    fleet.graph.publish("map", grid_to_msg(aisle, 0.0, "map"))
    zone = Zone("gate", "slow", box(2.5, -1, 4.5, 1), speed=2.0)
    fleet.start(gas_mission((13, 0), robots=(ROBOT,), map="topic", zones=(zone,)))

    assert fleet.finish()["a"].state == "done"
    assert "aborted" in nav2.endings and "cancelled" not in nav2.endings
    assert max(v for v, p in zip(nav2.speeds, nav2.trail, strict=True) if 3 < p.x < 4) == 2
    assert max(nav2.speeds) == 4 and nav2.body.limit == 0
    assert distance(nav2.pose, Pose(0, 0)) < 0.25


def two_that_share_a_site():
    starts = {"r1": Point(0, 0), "r2": Point(3, 0)}
    robots = [Robot(name, (name,), speed=1.5, radius=0.25, home=at) for name, at in starts.items()]
    site = Site("a", Point(1.5, 0), ("r1", "r2"))
    return gas_mission(robots=robots, sites=(site,)), starts


def test_robots_with_a_radius_follow_their_paths_by_default_and_keep_apart(fleet):
    mission, starts = two_that_share_a_site()
    doubles = [
        fleet.add(ControllerServerDouble, n, at=at[:2], speed=1.5) for n, at in starts.items()
    ]
    gaps = []
    doubles[0].create_timer(0.02, lambda: gaps.append(distance(*(d.pose for d in doubles)) - 0.5))
    for name in starts:
        fleet.executor(name, **NAV2)
    fleet.start(mission)

    assert [task.state for task in fleet.graph.wait_until_finished()] == ["done"] * 2
    assert min(gaps) > 0.15
    assert fleet.graph.status.replans == 0


@pytest.mark.parametrize("parameters", [{}, {"nav2__behavior_tree": "own.xml"}])
def test_robots_with_only_navigate_to_pose_do_their_work_with_a_warning(fleet, parameters):
    mission, starts = two_that_share_a_site()
    for name, start in starts.items():
        fleet.add(Nav2Double, name, at=start[:2])
        fleet.executor(name, **NAV2, **parameters)
    statuses = fleet.graph.listen(msg.ExtendedMissionStatus, topics.MISSION_STATUS + SUFFIX)
    fleet.start(mission)

    assert [task.state for task in fleet.graph.wait_until_finished()] == ["done"] * 2
    assert any("r1" in text for s in statuses for text in mission_status_from_msg(s).warnings)


def test_a_pause_and_a_restarted_executor_each_cancel_the_goal(fleet):
    nav2 = fleet.add(ControllerServerDouble, "r1", speed=0.2)
    executor = fleet.executor(**ALWAYS)
    fleet.start(gas_mission((50, 0), robots=(ROBOT,)))
    fleet.wait_for(lambda: nav2.pose.x > 0.1, "motion")
    nav2.body.limit = 0.1
    fleet.remove(executor)
    fleet.executor(**ALWAYS)
    fleet.wait_for(lambda: nav2.endings == ["cancelled"] and nav2.body.speed, "a new goal")
    fleet.wait_for(lambda: nav2.body.limit == 0, "end of the dead executor's speed limit")

    fleet.graph.call(Trigger, "pause")
    fleet.wait_for_state("paused")
    assert nav2.body.speed == 0


def test_a_controller_that_is_not_loaded_is_named(fleet):
    fleet.add(ControllerServerDouble, "r1")
    fleet.executor(**ALWAYS, nav2__controller_id="Careful", retry_delay=1.0)
    fleet.start(gas_mission((3, 0), robots=(ROBOT,)))
    fleet.wait_for_state("waiting", "the controller is not loaded")
