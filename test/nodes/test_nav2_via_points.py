"""The nav2 driver's via-points, against a test double of Nav2."""

from itertools import pairwise

import pytest

from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Zone
from support.grids import box
from support.local_fleet import gas_mission
from support.nav2_double.motion import GOAL_TOLERANCE
from support.nav2_fleet import robot, start_on_open_ground, states


def test_via_points_keep_a_long_leg_within_a_rolling_costmap(fleet):
    nav2 = robot(fleet, nav2__max_goal_distance=4.0, max_retries=0)
    nav2.costmap_radius = 4.5
    fleet.start(gas_mission((9, 0)))
    assert states(fleet.finish()) == {"a": "done"}
    assert [x for x, _ in nav2.targets] == pytest.approx([3, 6, 9, 6, 3, 0], abs=GOAL_TOLERANCE)


def test_via_points_hold_a_robot_out_of_a_zone_that_nav2_does_not_know(fleet):
    nav2 = robot(fleet, double={"speed": 8.0})
    start_on_open_ground(fleet, Zone("spill", "keepout", box(1.5, -1.5, 3.5, 2.5)), (5, 0))
    assert states(fleet.finish()) == {"a": "done"}
    assert not any(1.5 < x < 3.5 and -1.5 < y < 2.5 for x, y, *_ in nav2.trail)


def test_via_points_hold_a_robot_to_a_one_way_lane(fleet):
    nav2 = robot(fleet, double={"speed": 8.0})
    lane = Zone("lane", "one_way", box(1.5, -1.5, 3.5, 1.5), direction=0.0)
    start_on_open_ground(fleet, lane, (5, 0))
    assert states(fleet.finish()) == {"a": "done"}
    steps = [b.x - a.x for a, b in pairwise(nav2.trail) if 1.5 < b.x < 3.5 and abs(b.y) < 1.5]
    assert min(steps) >= 0


def test_retry_skips_no_via_point_although_the_robot_has_strayed_near_a_later_one(fleet):
    nav2 = robot(fleet, script=["stall"])
    start_on_open_ground(fleet, Zone("fence", "keepout", box(0.5, -9, 1.5, 3.5)), (2, 0))
    fleet.wait_for(lambda: nav2.job, "goal")
    nav2.pose = Pose(1.2, 1.0)
    heard = fleet.statuses()
    fleet.wait_for(lambda: any(s.pose and s.pose[0].position.x > 1 for s in heard), "new pose")
    nav2.job.conduct = "no_tf"
    assert states(fleet.finish()) == {"a": "done"}
    assert nav2.targets[1] == nav2.targets[0]
