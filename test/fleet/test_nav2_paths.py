"""What the Nav2 driver decides with FollowPath, in simulated time, against a model of pursuit."""

import math
from itertools import pairwise

import pytest

from mrta_ros.fleet.robot.hardware import PathFollower, Telemetry
from mrta_ros.fleet.robot.nav2.action_driver import Nav2Settings
from mrta_ros.fleet.robot.nav2.choice import EitherAction
from mrta_ros.fleet.robot.nav2.driver import Nav2Driver
from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.fleet.robot.nav2.path_driver import PathDriver
from mrta_ros.model.geometry import Pose, distance, projections
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Stop, Waypoint
from support.nav2_double.motion import Crate
from support.nav2_double.pursuit import SUCCEEDED, Pursuit

CYCLE, SPEED, MARGIN = 0.05, 0.5, 0.15
SETTINGS = Nav2Settings(0.5, 0.0, server_timeout=30.0, stall_timeout=60.0, blocked_wait=15.0)


class Server:
    """An action that takes goals, and does nothing about them."""

    trouble, has_another_goal, is_present = "", False, True

    def __init__(self):
        self.goal, self.requests = Goal(ending="cancelled"), []

    @property
    def idle(self):
        return self.goal.ending is not None

    def tick(self, now):
        pass

    def send(self, request):
        self.goal.ending = self.goal.ending or "aborted"
        self.goal = Goal()
        self.requests.append(request)
        return self.goal

    def cancel(self):
        self.goal.ending = self.goal.ending or "cancelled"


class Nav2Robot(Server):
    """The driver's controller and its sensing."""

    def __init__(self, heading=0.0, **options):
        super().__init__()
        self.body = Pursuit(Pose(0.0, 0.0, 0.0, heading), SPEED, **options)
        self.now = self.odometer = 0.0
        self.trail, self.speeds, self.has_pose = [], [], True
        self.driver = PathDriver(self, self, SETTINGS)
        self.driver.configure(Robot("r", (), speed=SPEED), self.body.pose, 1.0)
        self.driver.sense(self.now)

    def send(self, poses):
        self.body.follow(poses)
        return super().send(poses)

    def cancel(self):
        super().cancel()
        self.body.stop()

    def limit_speed(self, speed):
        self.body.limit = speed or 0.0

    def sense(self, now, *, moving):
        return Telemetry(self.body.pose if self.has_pose else None, self.odometer)

    def configure(self, robot=None):
        pass

    on_stop = refresh = configure

    def step(self):
        self.now += CYCLE
        if not self.idle:
            self.goal.has_feedback = True
            if (code := self.body.step(CYCLE)) is not None:
                self.goal.ending = "succeeded" if code == SUCCEEDED else "aborted"
                self.goal.error_code = code
        self.odometer += self.body.speed * CYCLE
        self.trail.append(self.body.pose)
        self.speeds.append(self.body.speed)
        self.driver.sense(self.now)
        return self.driver.progress(self.now)

    def follow(self, stop, each_cycle=lambda: None):
        self.driver.follow(stop, MARGIN, self.now)
        while (status := self.step()).state in ("driving", "waiting"):
            assert self.now < 600, f"no end: {status}"
            each_cycle()
        self.driver.halt()
        return status

    def arrives(self, stop, each_cycle=lambda: None):
        status = self.follow(stop, each_cycle)
        assert status.state == "arrived", status
        assert distance(self.body.pose, stop.path[-1]) < MARGIN

    def strayed_from(self, stop):
        return max(min(projections(stop.path, pose))[0] for pose in self.trail)


def part(*corners, speed=SPEED, heading=0.0, **fields):
    return Stop("site", tuple(Waypoint(x, y, 0.0, heading, speed) for x, y in corners), **fields)


@pytest.mark.parametrize("degrees", [15, 30, 44, 60, 90, 135, 180])
@pytest.mark.parametrize("heading", [0.0, 0.75, 3.0])
def test_it_keeps_well_within_the_margin_at_any_corner_and_from_any_heading(degrees, heading):
    angle = math.radians(degrees)
    stop = part((0, 0), (3, 0), (3 + 2 * math.cos(angle), 2 * math.sin(angle)))
    nav2 = Nav2Robot(heading)
    nav2.arrives(stop)
    assert nav2.strayed_from(stop) < 0.7 * MARGIN
    assert nav2.odometer > 4.7


def test_a_path_that_curls_back_to_its_start_is_driven_all_the_way():
    """navigation2#4304: the goal was declared reached where the route first passed its end."""
    angles = [step * math.tau / 24 for step in range(25)]
    nav2 = Nav2Robot()
    nav2.arrives(part(*((1.2 * math.sin(a), 1.2 - 1.2 * math.cos(a)) for a in angles)))
    assert nav2.odometer > 7


def test_poses_are_dense_and_a_long_path_is_sent_in_stretches_without_a_stop():
    nav2 = Nav2Robot()
    nav2.arrives(part((0, 0), (40, 0)))
    assert max(map(len, nav2.requests)) < 300
    assert all(0 < distance(*pair) < 0.051 for poses in nav2.requests for pair in pairwise(poses))
    assert {v for v, p in zip(nav2.speeds, nav2.trail, strict=True) if 0.1 < p.x < 39} == {SPEED}


@pytest.mark.parametrize("from_the_robot", [False, True])
def test_a_part_that_grows_is_driven_without_slowing_down(from_the_robot):
    nav2, end = Nav2Robot(), [2.0]

    def grow():
        x = nav2.body.pose.x
        assert x < end[0]
        if end[0] < min(8, x + 1.5):
            end[0] += 0.5
            nav2.driver.extend(part((x * from_the_robot, 0), (end[0], 0)), nav2.now)

    assert nav2.follow(part((0, 0), (2, 0)), grow).state == "arrived"
    assert nav2.body.pose.x == pytest.approx(8, abs=MARGIN / 2)
    assert {v for v, p in zip(nav2.speeds, nav2.trail, strict=True) if 0.1 < p.x < 7} == {SPEED}


@pytest.mark.parametrize("tolerance", [0.05, 0.25, 0.4])
def test_parts_shorter_than_nav2s_tolerance_are_driven_and_never_overshot(tolerance):
    nav2 = Nav2Robot(tolerance=tolerance)
    for step in range(1, 21):
        nav2.arrives(part((nav2.body.pose.x, 0), (0.05 * step, 0)))
        assert nav2.body.pose.x <= 0.05 * step


def test_a_last_few_centimetres_that_come_late_are_driven_too():
    nav2 = Nav2Robot()
    nav2.arrives(part((0, 0), (1, 0)))
    nav2.driver.follow(part((1, 0), (2, 0)), MARGIN, nav2.now)
    while nav2.body.pose.x < 1.9:
        nav2.step()
    nav2.driver.extend(part((1, 0), (2.07, 0)), nav2.now)
    while nav2.step().state == "driving":
        assert nav2.now < 60
    assert nav2.body.pose.x == pytest.approx(2.07, abs=MARGIN / 2)


def test_it_does_not_overshoot_when_nav2s_tolerance_shrinks():
    nav2 = Nav2Robot(tolerance=0.4)
    nav2.arrives(part((0, 0), (2, 0)))
    nav2.body.tolerance = 0.02
    nav2.arrives(part((2, 0), (4, 0)))


def test_success_far_from_the_end_is_a_failure():
    status = Nav2Robot(tolerance=1.0).follow(part((0, 0), (3, 0)))
    assert (status.state, status.detail[:21]) == ("failed", "Nav2 reported success")


@pytest.mark.parametrize("corners", [[(0, 0), (2, 0)], [(0, 0)]])
def test_it_turns_to_the_heading_of_a_site_that_has_one(corners):
    nav2 = Nav2Robot()
    nav2.arrives(part(*corners, heading=2.5, face_heading=True))
    assert nav2.body.pose.heading == pytest.approx(2.5, abs=0.25)


@pytest.mark.parametrize("slow", [0.2, 0.04])
def test_a_slow_zone_is_heeded_even_if_it_is_too_slow_for_the_progress_checker(slow):
    path = tuple(
        Waypoint(x, 0, speed=v) for x, v in [(0, SPEED), (3, SPEED), (4, slow), (7, SPEED)]
    )
    nav2 = Nav2Robot()
    nav2.arrives(Stop("site", path))
    speeds = list(zip(nav2.speeds, nav2.trail, strict=True))
    assert max(v for v, pose in speeds if 3 < pose.x < 4) == slow
    assert {v for v, pose in speeds if 0.1 < pose.x < 2 or 4.2 < pose.x < 6} == {SPEED}


def test_it_waits_for_an_obstacle_to_leave_and_blames_the_stop_if_it_stays():
    nav2 = Nav2Robot()
    nav2.body.crates = [Crate(2, 0, 0.5)]
    status = nav2.follow(part((0, 0), (4, 0)))
    assert status.state == "failed" and "something is on its path" in status.detail
    assert nav2.now > SETTINGS.blocked_wait

    leaves_at = nav2.now + 10
    rest = part((nav2.body.pose.x, 0), (4, 0))
    nav2.arrives(rest, lambda: nav2.now > leaves_at and nav2.body.crates.clear())


def test_a_wall_just_behind_the_site_does_not_fail_it():
    nav2 = Nav2Robot()
    nav2.arrives(part((0, 0), (1, 0)))
    nav2.body.crates = [Crate(4.0, 0, 1.0)]
    nav2.arrives(part((1, 0), (3, 0)))


@pytest.mark.parametrize("metres", [0.15, 3.0])
def test_locked_wheels_are_the_robots_trouble(metres):
    nav2 = Nav2Robot()
    nav2.arrives(part((0, 0), (1, 0)))
    nav2.body.wheels_turn = False
    assert nav2.follow(part((1, 0), (1 + metres, 0))).state == "robot_failed"


def test_it_stands_still_without_a_pose_and_stops_when_it_is_carried_off():
    nav2 = Nav2Robot()
    nav2.driver.drive(part((0, 0), (9, 0)), nav2.now)
    nav2.step()
    nav2.has_pose = False
    assert (nav2.step().state, nav2.idle) == ("waiting", True)
    nav2.has_pose = True
    assert (nav2.step().state, nav2.idle) == ("driving", False)
    nav2.body.pose = Pose(0.0, 2.0)
    assert (nav2.step().state, nav2.idle) == ("off_path", True)


def either(nav2):
    navigator = Server()
    return EitherAction(Nav2Driver(navigator, nav2, SETTINGS), nav2.driver), navigator


def run(driver, start, seconds):
    for cycle in range(round(seconds / CYCLE)):
        telemetry = driver.sense(start + cycle * CYCLE)
        driver.progress(start + cycle * CYCLE)
    return telemetry


def test_whole_legs_go_to_the_navigator_and_cleared_parts_to_the_controller():
    nav2 = Nav2Robot()
    driver, navigator = either(nav2)
    assert isinstance(driver, PathFollower)
    driver.drive(part((0, 0), (3, 0)), 0)
    run(driver, 0, 5)
    assert (navigator.idle, nav2.idle) == (False, True)
    driver.follow(part((0, 0), (2, 0)), MARGIN, 5)
    run(driver, 5, 1)
    assert (navigator.idle, nav2.idle, driver.follows_path) == (True, False, True)


@pytest.mark.parametrize("was_there", [False, True])
def test_only_a_nav2_that_never_had_follow_path_gets_parts_as_poses(was_there):
    nav2 = Nav2Robot()
    nav2.driver.has_been_present = was_there
    nav2.is_present, nav2.trouble = False, "nothing serves follow_path"
    driver, navigator = either(nav2)
    driver.follow(part((0, 0), (3, 0)), MARGIN, 0)
    fault = run(driver, 0, 40).fault
    assert driver.follows_path == was_there == ("follow_path" in fault)
    assert [pose[:2] for pose in navigator.requests] == ([] if was_there else [(3, 0)])
