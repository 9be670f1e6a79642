"""Followers in closed loop with drive models. Every pose and intent reaches them late."""

import math
import random
from collections import deque
from itertools import pairwise

import numpy as np
import pytest

from mrta_ros.fleet.robot.steering.follower import Follower, FollowerSettings
from mrta_ros.fleet.robot.steering.obstacle_map import ObstacleMap, ground_for
from mrta_ros.model.geometry import Pose
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import FROM_TOPIC, Mission, Point, Zone
from mrta_ros.model.plan import Stop, Waypoint
from mrta_ros.simulation.differential_drive import DriveModel
from support.gaps import gap_between, gap_to_obstacles

CYCLE, DELAY_CYCLES = 0.05, 2


def drawn(*rows):
    return Grid(np.array([[100 * (c == "#") for c in row] for row in rows[::-1]], np.int8), 1.0)


def leg(*corners, speed=1.0, heading=0.0, **fields):
    return Stop("site", tuple(Waypoint(x, y, 0.0, heading, speed) for x, y in corners), **fields)


class Runner:
    def __init__(self, legs, ground, seed, settings):
        (x, y), (next_x, next_y) = legs[0].path[0][:2], legs[0].path[-1][:2]
        self.body = DriveModel(Pose(x, y, 0.0, math.atan2(next_y - y, next_x - x)), seed)
        self.follower = Follower(settings)
        self.follower.ground = ground
        self.legs, self.leg, self.free_at = list(legs), None, 0.0
        self.poses = deque(maxlen=DELAY_CYCLES)
        self.trail, self.speeds, self.remarks, self.failure = [], [], set(), ""

    def step(self, now):
        self.poses.append(self.body.sensed_pose())
        if self.leg is None and self.legs and now >= self.free_at:
            self.leg = self.legs.pop(0)
            self.follower.follow(self.leg, now)
        if self.leg is not None:
            self.body.command, driving = self.follower.steer(self.poses[0], now)
            self.remarks.add(driving.detail)
            if driving.state == "arrived":
                assert math.dist(self.body.pose[:2], self.leg.path[-1][:2]) < 0.15
                self.leg, self.free_at = None, now + self.leg.dwell
            elif driving.state != "driving":
                self.leg, self.legs, self.failure = None, [], driving.detail
                self.ending = driving.state
        self.body.step(CYCLE)
        self.trail.append(self.body.pose)
        self.speeds.append(self.body.speed)


def run(routes, grid=None, ground=True, seed=0, limit=150.0, **settings):
    """Drive each robot's legs, and check that nothing touches. Returns the robots and the time."""
    ground = ObstacleMap(MapLayers(grid)) if ground is True else ground
    runners = [
        Runner(legs, ground, seed + index, FollowerSettings(**settings))
        for index, legs in enumerate(routes)
    ]
    now = 0.0
    while any(runner.leg or runner.legs for runner in runners):
        now += CYCLE
        assert now < limit, [(runner.body.pose, runner.remarks) for runner in runners]
        for runner in runners:
            runner.step(now)
        for index, runner in enumerate(runners):
            intent = runner.follower.intent(runner.poses[0])
            for other in runners:
                if other is not runner:
                    other.follower.neighbours.hear(f"r{index}", 0.3, intent, now)
        assert gap_between([runner.body for runner in runners]) > 0.05
    for runner in runners if grid is not None else ():
        assert gap_to_obstacles(grid, runner.trail) > 0
    return runners, now


def all_arrive(*arguments, **options):
    runners, seconds = run(*arguments, **options)
    assert [runner.failure for runner in runners] == [""] * len(runners)
    return runners, seconds


def test_it_keeps_close_to_a_path_with_corners_and_drives_no_farther():
    corners = [(0, 0), (6, 0), (6, 3), (9, 6), (2, 6)]
    (runner,), seconds = all_arrive([[leg(*corners)]])
    dense = np.concatenate([np.linspace(*pair, 400) for pair in pairwise(corners)])
    assert max(np.hypot(*(dense - pose[:2]).T).min() for pose in runner.trail) < 0.1
    assert runner.body.metres == pytest.approx(16 + math.sqrt(18), rel=0.04)
    assert seconds < 28


@pytest.mark.parametrize("speed", [0.5, 2.0])
def test_it_drives_only_its_clearance_and_does_not_slow_down_while_that_grows(speed):
    runner = Runner([leg((0, 0), (4, 0))], ObstacleMap(MapLayers()), 0, FollowerSettings())
    runner.legs, runner.leg = [], leg((0, 0), (4, 0), speed=speed)
    runner.follower.follow(runner.leg, 0.0, margin=0.1)
    # The allocator keeps robots apart, so it does not swerve for what another driver tells it.
    runner.follower.neighbours.hear("gone", 0.3, np.array([[6.0, 0.0]]), 0.0)
    now = 0.0
    while runner.leg is not None:
        x, end = runner.body.pose.x, runner.leg.path[-1].x
        assert x < end + 0.05 and now < 60
        if end < min(12, x + 3):
            runner.leg = leg((x, 0), (end + 1, 0), speed=speed)
            runner.follower.extend(runner.leg)
        runner.step(now := now + CYCLE)
    assert runner.body.pose.x == pytest.approx(12, abs=0.1)
    assert max(abs(pose.y) for pose in runner.trail) < 0.05
    cruising = [v for v, pose in zip(runner.speeds, runner.trail, strict=True) if 2 < pose.x < 9]
    assert min(cruising) > 0.9 * speed


def test_it_drives_a_path_that_doubles_back_to_where_it_starts():
    (runner,), _ = all_arrive([[leg((0, 0), (3, 0), (0, 0))]])
    assert max(pose.x for pose in runner.trail) > 2.6


def test_it_keeps_to_each_stretchs_speed_and_to_its_own_top_speed():
    path = (Waypoint(0, 0), Waypoint(6, 0, speed=30), Waypoint(8, 0, speed=0.3), Waypoint(12, 0))
    (runner,), _ = all_arrive([[Stop("site", path)]], max_speed=1.5)
    assert max(runner.speeds) == pytest.approx(1.5)
    slow = [v for v, pose in zip(runner.speeds, runner.trail, strict=True) if 6 < pose.x < 8]
    assert max(slow) < 0.32


@pytest.mark.parametrize("corners", [[(0, 0), (2, 0)], [(0, 0)]])
def test_it_turns_to_the_heading_of_a_site_that_has_one(corners):
    (runner,), _ = all_arrive([[leg(*corners, heading=2.5, face_heading=True)]])
    assert runner.body.pose.heading == pytest.approx(2.5, abs=0.1)


def test_it_slows_for_a_slower_robot_ahead():
    routes = [leg((0, 0), (10, 0))], [leg((3, 0), (12, 0), speed=0.3)]
    (behind, _), _ = all_arrive(routes)
    assert max(abs(pose.y) for pose in behind.trail) < 0.1
    assert np.median(behind.speeds) == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("speed", [0.3, 1.0, 2.0])
def test_two_that_meet_head_on_both_keep_right(speed):
    routes = [leg((0, 0), (10, 0), speed=speed)], [leg((10, 0), (0, 0), speed=speed)]
    (east, west), _ = all_arrive(routes)
    assert min(pose.y for pose in east.trail) < -0.2 and max(pose.y for pose in west.trail) > 0.2
    assert east.body.metres < 11.5


def test_two_pass_head_on_along_a_wall():
    grid = drawn("." * 10, "." * 10, "#" * 10)
    all_arrive([[leg((0.5, 1.5), (9.5, 1.5))], [leg((9.5, 1.5), (0.5, 1.5))]], grid)


def test_it_goes_round_a_parked_robot_and_not_through_a_keep_out_zone():
    zone = Zone("pit", "keepout", ((0, -0.4), (8, -0.4), (8, -3), (0, -3)))
    ground = ground_for("r0", Mission(Point(0, 0), (), (), zones=(zone,)), MapLayers())
    (runner, _), _ = all_arrive([[leg((0, 0), (8, 0))], [leg((4, 0.1))]], ground=ground)
    assert min(pose.y for pose in runner.trail) > -0.2


@pytest.mark.parametrize("pitch", [1.0, 1.5, 2.0])
def test_it_gets_home_past_a_row_of_parked_robots(pitch):
    parked = [[leg((4 + place * pitch, 0))] for place in range(3)]
    (runner, *_), _ = all_arrive([[leg((0, 0), (4 + 3 * pitch, 0))], *parked])
    assert runner.body.metres < 6 + 3 * pitch


def test_three_share_a_site_in_turn_and_wait_out_each_others_dwell():
    starts = [(-4, 0), (4, 0), (0, 4)]
    routes = [[leg(start, (0, 0), dwell=12), leg((0, 0), start)] for start in starts]
    runners, _ = all_arrive(routes, stall_timeout=16)
    assert max(runner.body.metres for runner in runners) < 12


def test_two_swap_places_that_are_side_by_side():
    all_arrive([[leg((0, 0), (1, 0))], [leg((1, 0), (0, 0))]])


CORRIDOR = drawn("....########....", "................", "....########....")


def test_one_backs_out_of_a_corridor_that_is_too_narrow_for_two():
    ends = (0.5, 1.5), (15.5, 1.5)
    runners, _ = all_arrive([[leg(*ends)], [leg(*ends[::-1])]], CORRIDOR)
    assert sum(any("giving way" in text for text in r.remarks) for r in runners) == 1


def test_a_queue_backs_out_of_a_corridor_together():
    routes = [
        [leg((2.5, 1.5), (15.5, 1.5), (15.5, 2.5))],
        [leg((0.5, 1.5), (15.5, 1.5), (15.5, 0.5))],
        [leg((13.5, 1.5), (0.5, 1.5), (0.5, 2.5))],
        [leg((15.5, 1.5), (0.5, 1.5), (0.5, 0.5))],
    ]
    all_arrive(routes, CORRIDOR)


@pytest.mark.parametrize("mirrored", [False, True])
def test_one_lets_another_out_of_a_dead_end(mirrored):
    rows = ["....######", ".........#", "....######"]
    grid = drawn(*(row[::-1] if mirrored else row for row in rows))
    site, mouth, north, south = (
        (10 - x if mirrored else x, y) for x, y in [(8.5, 1.5), (0.5, 1.5), (0.5, 2.5), (0.5, 0.5)]
    )
    routes = [
        [leg(site, dwell=10), leg(site, mouth, north)],
        [leg(south, mouth, site), leg(site, mouth, south)],
    ]
    all_arrive(routes, grid)


@pytest.mark.parametrize("seed", [0])
def test_a_crowd_crosses_a_small_yard(seed):
    chance = random.Random(seed)
    sites = [(x, y) for x in (0, 2, 4) for y in (0, 2, 4)]
    routes = []
    for home in [(-2, 0), (-2, 4), (6, 0), (6, 4), (2, 6)]:
        places = [home, *chance.sample(sites, 3), home]
        pairs = pairwise(places)
        routes.append([leg(a, (b[0], a[1]), b, dwell=chance.choice([0, 2])) for a, b in pairs])
    all_arrive(routes, seed=seed)


def test_it_gives_up_with_the_reason_when_a_parked_robot_fills_the_corridor():
    routes = [leg((0.5, 1.5), (15.5, 1.5))], [leg((8, 1.5))]
    (runner, _), _ = run(routes, CORRIDOR, stall_timeout=5)
    assert runner.failure == "it got no nearer for 5 s, waiting for r1"


def test_it_never_leaves_its_path_before_it_knows_the_map():
    ground = ground_for("r0", Mission(Point(0, 0), (), (), map=FROM_TOPIC), MapLayers())
    (runner, _), _ = run([[leg((0, 0), (8, 0))], [leg((4, 0))]], ground=ground, stall_timeout=5)
    assert "waiting for r1" in runner.failure
    assert max(abs(pose.y) for pose in runner.trail) < 0.1


def drive_east(disturb, runner=None, seconds=30.0):
    """One robot on a straight leg. `disturb` gets its body and its pose before each step."""
    runner = runner or Runner(
        [leg((0, 0), (20, 0))], ObstacleMap(MapLayers()), 0, FollowerSettings()
    )
    commands = []
    for cycle in range(round(seconds / CYCLE)):
        before = runner.body.pose
        runner.step(cycle * CYCLE)
        commands.append(runner.body.command)
        disturb(runner.body, before)
        if runner.leg is None:
            break
    return runner, np.array(commands)


def moved_once(dx, dy):
    moves = [(dx, dy)]

    def disturb(body, _):
        if body.pose.x > 5 and moves:
            moves.pop()
            body.pose = body.pose._replace(x=body.pose.x + dx, y=body.pose.y + dy)

    return disturb


@pytest.mark.parametrize("move", [(0, 2), (-5, 0), (3, -1)], ids=["aside", "reset", "ahead"])
def test_a_robot_that_is_moved_stops_at_once(move):
    runner, commands = drive_east(moved_once(*move))
    assert runner.ending == "off_path"
    assert math.dist(runner.body.pose[:2], (5 + move[0], move[1])) < 0.3
    assert not commands[-1].any()


def test_it_steers_back_after_a_small_correction_of_its_pose():
    runner, _ = drive_east(moved_once(0, 0.3))
    assert not runner.failure and runner.body.pose.x > 19.8


def test_it_soon_stops_pushing_against_an_obstacle():
    pushes = []

    def wall(body, _):
        if body.pose.x > 5:
            body.pose = body.pose._replace(x=5.0)
            pushes.append(CYCLE)

    runner, _ = drive_east(wall)
    assert (runner.ending, runner.failure) == ("failed", "it pushed against something in its way")
    assert sum(pushes) < 7


def test_wheels_that_do_not_turn_are_the_robots_trouble_and_it_drives_on_once_they_do():
    def emergency_stop(body, before):
        body.pose = before

    runner, _ = drive_east(emergency_stop)
    assert runner.ending == "robot_failed"

    runner.legs, runner.ending = [leg((0, 0), (5, 0))], None
    _, commands = drive_east(emergency_stop, runner)
    assert runner.ending == "robot_failed"
    assert not commands[:, 0].any()

    runner.legs = [leg((0, 0), (5, 0))]
    drive_east(lambda *_: None, runner)
    assert runner.body.pose.x > 4.8


def test_a_base_that_is_much_slower_than_its_commands_is_not_held_up():
    def speed_limit(body, _):
        body.speed = 0.02  # It gathers 0.1 m/s more in the next step.

    runner, _ = drive_east(speed_limit)
    assert not runner.failure and runner.body.pose.x > 3
