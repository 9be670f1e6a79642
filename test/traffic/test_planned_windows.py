"""Traffic together with windows and times to be home by."""

from dataclasses import replace

import pytest

from support.traffic_plans import HALL, TWO_ROOMS, all_done, mission_of, planned, site, ugv

PAIR = [ugv("a", (2, 7)), ugv("b", (20, 7))]


def valve(window):
    return replace(site("valve", (11, 7), "a", "b", dwell=20), window=window)


def test_robots_take_turns_once_a_window_has_opened():
    plan = planned(mission_of(PAIR, [valve((100, 130))]), HALL)
    first, second = sorted(route.stops[0].arrival for route in plan.routes)
    assert first == 100
    assert 120 < second < 130


def test_a_window_with_time_for_one_visit_gets_one_and_the_other_is_reported():
    (left,) = planned(mission_of(PAIR, [valve((100, 110))]), HALL).unassigned
    assert "would be held up by other robots and miss the window" in left.reason


@pytest.mark.parametrize("hurried", [0, 1])
def test_a_robot_that_would_be_home_too_late_gets_the_right_of_way(hurried):
    robots = [replace(r, home_by=60) if k == hurried else r for k, r in enumerate(PAIR)]
    plan = planned(mission_of(robots, [valve(None)], objective="minsum"), HALL)
    assert not plan.unassigned
    assert plan.routes[hurried].time <= 60


def test_a_robot_that_is_early_does_not_block_a_lane_while_it_waits():
    robots = [ugv("early", (6, 5)), ugv("passing", (2, 2))]
    sites = [
        replace(site("lane", (12, 5), "early"), window=(500, 600)),
        site("far", (20, 5), "passing"),
    ]
    mission = mission_of(robots, sites)
    plan = planned(mission, TWO_ROOMS)
    assert all_done(plan, mission)
    assert plan.routes[0].stops[0].arrival == 500
    assert plan.routes[1].time < 100
