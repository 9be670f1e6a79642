"""An executor that comes early to a site, and one that is sent to a site again."""

from dataclasses import replace

import pytest

from mrta_ros import Point, Robot
from mrta_ros.fleet.base.arrivals import earliest_starts, in_mission_time
from mrta_ros.fleet.protocol import WAITS_FOR_WINDOW, MissionTime
from mrta_ros.model.geometry import Pose, distance
from support.lone_robot import LoneRobot, stops_along

pytestmark = pytest.mark.parametrize("cleared", [False, True])

STOPS = in_mission_time(stops_along(("a", 5, {"not_before": 20}), ("b", 8, {})), now=10)


def early_robot(cleared, **options):
    robot = LoneRobot(cleared=cleared, **options)
    robot.send(STOPS)
    robot.run_until(lambda: robot.status.detail == WAITS_FOR_WINDOW)
    return robot


@pytest.mark.parametrize("clock_offset", [-900, 0, 1e6])
def test_it_waits_at_the_site_whatever_its_own_clock_says(cleared, clock_offset):
    robot = early_robot(cleared, clock_offset=clock_offset)
    assert (robot.status.state, robot.status.site, robot.status.stops_left) == ("waiting", "a", 3)
    assert robot.status.stamp == robot.now + robot.offset
    robot.offset += 3600
    robot.run_until(lambda: robot.status.state == "idle")
    assert 30 <= robot.read_at["a"][0] <= 31


def test_it_goes_by_its_own_clock_while_the_allocator_is_silent(cleared):
    robot = early_robot(cleared)
    robot.time = lambda: None
    robot.run_until(lambda: robot.read_at)
    assert 30 <= robot.read_at["a"][0] <= 31.5


@pytest.mark.parametrize("time", [None, MissionTime("another mission", 5000)])
def test_it_measures_nothing_until_it_is_told_the_time_of_its_mission(cleared, time):
    robot = LoneRobot(cleared=cleared)
    robot.time = lambda: time
    robot.send(STOPS)
    robot.run_until(lambda: robot.now > 60)
    assert (robot.status.detail, robot.read_at) == (WAITS_FOR_WINDOW, {})


def test_a_pause_holds_it_beyond_the_opening(cleared):
    robot = early_robot(cleared)
    robot.resend(paused=True)
    robot.run_until(lambda: robot.now > 50)
    assert (robot.status.state, robot.read_at) == ("paused", {})
    robot.resend(paused=False)
    robot.run_until(lambda: robot.status.state == "idle")
    assert list(robot.read_at) == ["a", "b"]


def test_it_takes_a_new_route_meanwhile(cleared):
    robot = early_robot(cleared)
    robot.send(stops_along(("b", 8, {}), start=5))
    robot.run_until(lambda: robot.status.state == "idle")
    assert list(robot.read_at) == ["b"]
    assert robot.now < 30


def test_it_does_not_measure_from_where_it_was_pushed_to(cleared):
    robot = early_robot(cleared)
    robot.body.carry_to(Pose(5, 3))
    robot.run_until(lambda: robot.now > 40)
    assert robot.read_at == {}
    assert robot.status.needs_route


def test_it_does_not_wait_beyond_the_energy_for_its_way_home(cleared):
    hovering = Robot("r1", ("gas",), battery=26, reserve=2, energy_per_second=1)
    robot = early_robot(cleared, robot=hovering)
    robot.run_until(lambda: robot.status.needs_route, limit=1)
    robot.run_until(lambda: robot.status.detail != WAITS_FOR_WINDOW, limit=15)
    assert robot.read_at == {}
    if not cleared:
        robot.run_until(lambda: distance(robot.body.pose, Point(0, 0)) < 0.1)
        assert not robot.body.ran_flat


def test_its_status_tells_when_it_will_start_at_each_stop(cleared):
    robot = LoneRobot(cleared=cleared)
    robot.send((replace(STOPS[0], dwell=4), *STOPS[1:]))
    robot.run_until(lambda: robot.now >= 2)
    while robot.status.stops_left == 3:
        starts = [time for _, time in earliest_starts(robot.order, robot.status, robot.now)]
        assert starts[-2:] == pytest.approx([37, 45], abs=0.6)
        robot.step()


def test_it_repeats_a_task_only_if_the_plan_knew_that_it_was_done(cleared):
    robot = LoneRobot(cleared=cleared)
    for known, readings in ((0, 1), (0, 1), *((count, count + 1) for count in range(1, 7))):
        robot.send(stops_along(("a", 1, {})), results_known=known)
        robot.step()
        robot.run_until(lambda: robot.status.state == "idle")
        assert len(robot.read_at["a"]) == readings
    assert len(robot.executor.outbox.since(0)) == 4


def test_a_stop_that_was_planned_without_measurements_is_driven_to_and_records_nothing(cleared):
    robot = LoneRobot(cleared=cleared)
    robot.send(stops_along(("a", 5, {"measurements": (), "not_before": 20})))
    robot.run_until(lambda: robot.now >= 19)
    assert robot.body.pose.x == 5
    robot.run_until(lambda: robot.status.state == "idle")
    assert robot.read_at == {}
