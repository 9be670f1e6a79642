"""What the Nav2 driver decides, in simulated time, with a stand-in for its action client."""

import math
from itertools import pairwise

import numpy as np
import pytest

from mrta_ros.fleet.robot.hardware import Telemetry
from mrta_ros.fleet.robot.nav2.action_driver import Nav2Settings
from mrta_ros.fleet.robot.nav2.driver import Nav2Driver
from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Zone
from mrta_ros.model.plan import Stop, Waypoint
from support.grids import box, grid_of, mission_at, robot, travel_on, way_out
from support.nav2_double.motion import Crate, towards

CYCLE, SPEED = 0.1, 0.5
SETTINGS = Nav2Settings(
    goal_tolerance=0.5,
    max_goal_distance=0.0,
    server_timeout=30.0,
    stall_timeout=60.0,
    blocked_wait=15.0,
)


class Nav2Robot:
    """The driver's navigator and its sensing. `conduct` is what Nav2 does in each cycle."""

    trouble, has_another_goal = "", False

    def __init__(self, at=(0.0, 0.0), conduct=None):
        self.pose, self.trail, self.crates = Pose(*at), [], []
        self.now = self.odometer = 0.0
        self.goal, self.targets = Goal(ending="cancelled"), []
        self.conduct = conduct or Nav2Robot.obey
        self.driver = Nav2Driver(self, self, SETTINGS)

    @property
    def idle(self):
        return self.goal.ending is not None

    def send(self, pose):
        self.goal = Goal()
        self.targets.append(pose)
        return self.goal

    def cancel(self):
        self.goal.ending = self.goal.ending or "cancelled"

    def tick(self, now):
        if not self.idle:
            self.goal.has_feedback = True
            self.conduct(self)

    def obey(self):
        if self.step(self.targets[-1]):
            self.goal.ending = "succeeded"

    def step(self, target):
        pose, arrived = towards(self.pose, target, SPEED * CYCLE, self.crates)
        self.pose, self.odometer = pose, self.odometer + distance(self.pose, pose)
        self.trail.append(pose)
        return arrived

    def abort(self, code):
        self.goal.ending, self.goal.error_code = "aborted", code

    def sense(self, now, *, moving):
        return Telemetry(self.pose, self.odometer)

    def on_stop(self):
        pass

    refresh = on_stop

    def attempt(self, leg):
        """Drive as the executor does, until the leg ends one way or another."""
        self.driver.sense(self.now)
        self.driver.drive(leg, self.now)
        while (status := self.driver.progress(self.now)).state in ("driving", "waiting"):
            assert self.now < 3600, f"no end: {status}"
            self.now += CYCLE
            self.driver.sense(self.now)
        self.driver.halt()
        return status

    def verdicts(self, leg, seconds):
        """The ways in which attempt after attempt ends, for so long."""
        end, states = self.now + seconds, set()
        while self.now < end:
            states.add(self.attempt(leg).state)
        return states


def straight_to(x, site="a"):
    return Stop("site", (Waypoint(0, 0, speed=SPEED), Waypoint(x, 0, speed=SPEED)), site)


def past(zone):
    """From (2, 7.5) to (10, 7.5) on a map as fine as Nav2's, with the zone half-way."""
    mission = mission_at((2, 7.5), [(10, 7.5)], [robot(speed=SPEED)], zones=(zone,))
    return Stop("site", way_out(travel_on(grid_of(np.zeros((300, 240), int), 0.05), mission))[2])


def in_the_zone(trail):
    return [pose for pose in trail if 4 < pose.x < 8 and 6 < pose.y < 9]


KEEP_OUT = Zone("spill", "keepout", box(4, 6, 8, 9))
ONE_WAY = Zone("lane", "one_way", box(4, 6, 8, 9), direction=math.pi)


@pytest.mark.parametrize("code", [102, 107, 202, 203, 205, 9002])
def test_robots_own_error_never_counts_against_the_stop(code):
    nav2 = Nav2Robot(conduct=lambda nav2: nav2.abort(code))
    assert nav2.verdicts(straight_to(3), seconds=300) == {"robot_failed"}
    assert f"(error {code})" in nav2.attempt(straight_to(3)).detail


@pytest.mark.parametrize("code", [204, 206, 207, 208])
def test_planners_verdict_on_the_goal_counts_against_the_stop(code):
    assert (
        Nav2Robot(conduct=lambda nav2: nav2.abort(code)).attempt(straight_to(3)).state == "failed"
    )


def test_abort_by_a_navigator_that_is_being_deactivated_is_not_the_stops_whatever_its_code():
    def deactivate(nav2):
        nav2.abort(208)
        nav2.trouble = "bt_navigator is inactive"

    assert Nav2Robot(conduct=deactivate).attempt(straight_to(3)).state == "robot_failed"


@pytest.mark.parametrize("code", [0, 104, 105, 106])
@pytest.mark.parametrize(("turn", "verdict"), [(0.3, "failed"), (0.0, "robot_failed")])
def test_vague_error_is_the_stops_only_if_the_recoveries_moved_the_robot(code, turn, verdict):
    """Humble gives no code at all, and a pressed emergency stop looks like a blocked way."""

    def drive_and_then_recover(nav2):
        if nav2.pose.x < 1:
            return nav2.obey()
        nav2.goal.recoveries += 1
        nav2.pose = nav2.pose._replace(heading=nav2.pose.heading + turn)
        return nav2.abort(code) if nav2.goal.recoveries == 6 else None

    assert Nav2Robot(conduct=drive_and_then_recover).attempt(straight_to(3)).state == verdict


@pytest.mark.parametrize("conduct", [lambda nav2: nav2.abort(0), lambda nav2: None])
def test_lasting_doubt_costs_one_stop_and_no_second_until_the_robot_has_driven(conduct):
    nav2 = Nav2Robot(conduct=conduct)
    assert nav2.verdicts(straight_to(3, "a"), seconds=100) == {"robot_failed"}
    assert "failed" in nav2.verdicts(straight_to(3, "a"), seconds=100)
    assert nav2.verdicts(straight_to(4, "b"), seconds=400) == {"robot_failed"}

    nav2.conduct = Nav2Robot.obey
    assert nav2.attempt(straight_to(4, "b")).state == "arrived"
    nav2.conduct = conduct
    assert "failed" in nav2.verdicts(straight_to(8, "c"), seconds=300)


@pytest.mark.parametrize("radius", [0.7, 1.5])
def test_crate_on_the_stop_is_circled_once_and_then_waited_for(radius):
    nav2 = Nav2Robot()
    nav2.crates.append(Crate(3, 0, radius))
    for _ in range(3):
        assert nav2.attempt(straight_to(3)).detail.startswith("Nav2 circled the stop")
    assert nav2.odometer < 3 + 1.5 * math.tau * max(radius, 1)
    assert nav2.now > 2 * SETTINGS.blocked_wait + nav2.odometer / SPEED

    nav2.crates.clear()
    assert nav2.attempt(straight_to(3)).state == "arrived"


def test_long_detour_that_starts_beside_the_stop_is_not_taken_for_circling():
    """A door is shut, and the other one is 10 m along the wall."""
    corners = [Pose(2.0, 0.0), Pose(2.0, 10.0), Pose(3.0, 10.0)]

    def detour(nav2):
        if not corners:
            nav2.obey()
        elif nav2.step(corners[0]):
            corners.pop(0)

    assert Nav2Robot(conduct=detour).attempt(straight_to(3)).state == "arrived"


@pytest.mark.parametrize("zone", [KEEP_OUT, ONE_WAY])
def test_robot_that_stops_short_of_each_via_point_stays_out_of_the_zone(zone):
    nav2 = Nav2Robot(at=(2, 7.5))
    assert nav2.attempt(past(zone)).state == "arrived"
    assert not in_the_zone(nav2.trail)


@pytest.mark.parametrize("via", [0, 1])
@pytest.mark.parametrize("seen_from_afar", [False, True])
def test_obstacle_on_a_via_point_costs_no_attempt(via, seen_from_afar):
    leg, rehearsal = past(KEEP_OUT), Nav2Robot(at=(2, 7.5))
    rehearsal.attempt(leg)
    crate = Crate(*rehearsal.targets[via][:2], 0.6)

    def refuse(nav2):
        return nav2.abort(208) if distance(nav2.targets[-1], crate) < crate.radius else nav2.obey()

    nav2 = Nav2Robot(at=(2, 7.5), conduct=refuse if seen_from_afar else None)
    nav2.crates.append(crate)
    assert nav2.attempt(leg).state == "arrived"
    # Nav2 may pass the crate on either side, but the robot does not go on through the zone.
    assert all(distance(pose, crate) < 1 for pose in in_the_zone(nav2.trail))
    assert nav2.odometer < rehearsal.odometer + 5


def test_blocked_via_point_with_a_wall_outside_it_is_passed_between_two_points_of_the_path():
    def refuse(nav2):
        target = nav2.targets[-1]
        walled = target.x > 6.5 or target.y < -0.5 or distance(target, Pose(6, 0)) < 0.7
        return nav2.abort(208) if walled else nav2.obey()

    nav2 = Nav2Robot(conduct=refuse)
    leg = Stop("site", (Waypoint(0, 0), Waypoint(6, 0, required=True), Waypoint(6, 6)))
    assert nav2.attempt(leg).state == "arrived"
    assert all(min(abs(pose.y), abs(pose.x - 6)) < 1 for pose in nav2.trail)


def test_robot_that_swerves_towards_the_zone_before_a_via_point_is_sent_round_the_outside():
    def swerve(nav2):
        is_second = len(nav2.targets) == 2 and nav2.pose.x > 6
        return nav2.step(Pose(8.0, 7.0)) if is_second else nav2.obey()

    nav2 = Nav2Robot(at=(2, 7.5), conduct=swerve)
    assert nav2.attempt(past(KEEP_OUT)).state == "arrived"
    assert nav2.targets[2].y > nav2.targets[1].y + 1
    assert all(pose.y > 8.95 for pose in in_the_zone(nav2.trail))


def test_blocked_via_point_with_no_room_beside_it_is_not_moved_outwards():
    def refuse(nav2):
        return nav2.abort(208) if distance(nav2.targets[-1], Pose(6, 0)) < 0.7 else nav2.obey()

    nav2 = Nav2Robot(conduct=refuse)
    path = (Waypoint(0, 0), Waypoint(6, 0), Waypoint(6, 0.01, required=True), Waypoint(6, 6))
    assert nav2.attempt(Stop("site", path)).state == "arrived"
    assert all(target.x <= 6 and target.y >= 0 for target in nav2.targets)


def test_way_that_is_shut_fails_without_a_via_point_being_skipped():
    nav2 = Nav2Robot(at=(2, 7.5), conduct=lambda nav2: nav2.abort(208))
    leg = past(KEEP_OUT)
    assert [nav2.attempt(leg).state for _ in range(3)] == ["failed"] * 3
    assert all(target.x < 5 for target in nav2.targets)
    assert all(a != b for a, b in pairwise(nav2.targets[:3]))
