"""Plans for the situations in which other fleet managers are reported to jam or collide."""

import math
from itertools import pairwise

import numpy as np
import pytest

from support.traffic_plans import (
    CROSSING,
    DEAD_END,
    HALL,
    LANE,
    TWO_ROOMS,
    all_done,
    ends_at,
    floor_plan,
    least_gap,
    mission_of,
    places_at,
    planned,
    site,
    ugv,
    under_way,
    wreck,
)


def stay_at(route, index=0):
    stop = route.stops[index]
    return stop.arrival, stop.arrival + stop.dwell


def take_turns(routes):
    stays = sorted(map(stay_at, routes))
    return all(left <= came for (_, left), (came, _) in pairwise(stays))


def test_five_robots_share_one_two_way_lane():
    """https://github.com/open-rmf/rmf/issues/373"""
    homes = [(3, 2), (3, 5), (3, 8), (21, 3), (21, 7)]
    robots = [ugv(f"r{k}", home) for k, home in enumerate(homes)]
    sites = [site(f"s{k}", (24 - x, y + 0.5), f"r{k}") for k, (x, y) in enumerate(homes)]
    mission = mission_of(robots, sites)
    plan = planned(mission, TWO_ROOMS)
    assert all_done(plan, mission)
    one_after_another = 5 * 2 * 19 / 0.5
    assert plan.cost < one_after_another / 2


def test_of_two_robots_at_a_crossing_only_one_waits_and_not_for_long():
    """https://github.com/open-rmf/rmf/issues/356"""
    robots = [ugv("a", (2, 8)), ugv("b", (8, 2))]
    mission = mission_of(robots, [site("east", (14, 8), "a"), site("north", (8, 14), "b")], (2, 8))
    first, second = sorted(route.stops[0].arrival for route in planned(mission, CROSSING).routes)
    assert first == pytest.approx(24, abs=0.3)
    assert first + 1 < second < first + 5


def test_two_robots_swap_places_again_and_again():
    """https://github.com/open-rmf/rmf_ros2/issues/503"""
    places = [(2, 8), (14, 8)]
    for _ in range(4):
        robots = [ugv("a", places[1]), ugv("b", places[0])]
        states = {r.name: under_way(r, place) for r, place in zip(robots, places, strict=True)}
        mission = mission_of(robots, [], (2, 8))
        plan = planned(mission, CROSSING, states)
        assert all_done(plan, mission)
        assert plan.cost < 35
        places = [route.trajectory[-1][1:3] for route in plan.routes]


def test_a_replan_in_the_middle_of_a_lane_keeps_the_lane():
    """https://github.com/open-rmf/rmf_ros2/pull/490"""
    a, b = ugv("a", (20, 2)), ugv("b", (3, 2))
    states = {"a": under_way(a, (10, 5), (14, 5), busy=30), "b": under_way(b, (19, 5))}
    mission = mission_of([a, b], [])
    plan = planned(mission, TWO_ROOMS, states)
    assert all_done(plan, mission)
    assert [point[:3] for point in plan.routes[0].trajectory[:3]] == [
        (0, 10, 5),
        (30, 10, 5),
        (38, 14, 5),
    ]
    assert places_at(plan.routes[1], np.linspace(0, 38))[:, 0].min() > 14.9


def test_nobody_is_admitted_during_a_long_dwell():
    """https://github.com/open-rmf/rmf_ros2/issues/375"""
    robots = [ugv("a", (3, 3)), ugv("b", (3, 7))]
    mission = mission_of(robots, [site("pump", (12, 5), "a", "b", dwell=3600)])
    plan = planned(mission, DEAD_END)
    assert all_done(plan, mission)
    assert take_turns(plan.routes)
    assert plan.cost < 7200 + 100


def test_robots_enter_a_docking_lane_one_at_a_time():
    """https://github.com/open-rmf/rmf/issues/514"""
    robots = [ugv(name, (2, y)) for name, y in zip("abcd", (2, 4, 6, 8), strict=True)]
    mission = mission_of(robots, [site("dock", (16.5, 5), *"abcd")])
    plan = planned(mission, DEAD_END)
    assert all_done(plan, mission)
    times = np.linspace(0, plan.cost, 2000)
    assert sum(places_at(route, times)[:, 0] > 9 for route in plan.routes).max() == 1


def test_robots_that_have_gone_silent_are_driven_round():
    """https://github.com/open-rmf/free_fleet/issues/140"""
    silent = [wreck((8, y), (12, y)) for y in (5, 6.5, 8, 9.5)]
    mission = mission_of([ugv("a", (2, 7))], [site("far", (19, 7), "a")])
    plan = planned(mission, HALL, obstacles=silent)
    assert all_done(plan, mission)
    assert max(abs(point.y - 7) for point in plan.routes[0].trajectory) > 2.8


@pytest.mark.parametrize("place", [(12.65, 5.05), (12.3, 5.33), (12.02, 5.01)])
def test_a_robot_that_has_drifted_towards_another_or_a_wall_gets_away(place):
    """https://github.com/boschresearch/remroc/issues/2"""
    a, b = ugv("a", (20, 2)), ugv("b", (3, 2))
    mission = mission_of([a, b], [])
    plan = planned(mission, TWO_ROOMS, {"a": under_way(a, (12, 5)), "b": under_way(b, place)})
    assert all_done(plan, mission)
    assert plan.routes[1].path[0][:2] == place


def test_the_latecomer_at_a_shared_site_waits_for_the_first():
    """https://github.com/ros-navigation/navigation2/issues/4685"""
    robots = [ugv("a", (2, 7)), ugv("b", (20, 7))]
    plan = planned(mission_of(robots, [site("valve", (11, 7), "a", "b", dwell=20)]), HALL)
    assert take_turns(plan.routes)
    assert least_gap(*plan.routes) < 1.3


def test_a_robot_that_passes_its_goal_to_give_way_has_not_arrived():
    """https://github.com/ros-navigation/navigation2/issues/4304"""
    a, b = ugv("a", (9, 5)), ugv("b", (3, 2))
    states = {"a": under_way(a, (12, 5)), "b": under_way(b, (15, 5))}
    route = planned(mission_of([a, b], []), DEAD_END, states).routes[0]
    assert min(point.x for point in route.path) < 7.1
    assert ends_at(route, (9, 5))
    assert route.time == pytest.approx(route.trajectory[-1].t)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_robots_that_are_stacked_in_a_dead_end_reverse_their_order(count):
    places = [(16.5 - 1.5 * k, 5) for k in range(count)]
    robots = [ugv(f"r{k}", home) for k, home in enumerate(reversed(places))]
    states = {r.name: under_way(r, place) for r, place in zip(robots, places, strict=True)}
    mission = mission_of(robots, [])
    assert all_done(planned(mission, DEAD_END, states), mission)


def test_two_columns_that_meet_head_on_in_a_lane_get_past():
    xs = (9, 10, 11, 12, 13, 14)
    homes = [(21, 2), (21, 5), (21, 8), (3, 2), (3, 5), (3, 8)]
    robots = [ugv(f"r{k}", home) for k, home in enumerate(homes)]
    states = {r.name: under_way(r, (x, 5)) for r, x in zip(robots, xs, strict=True)}
    mission = mission_of(robots, [])
    assert all_done(planned(mission, TWO_ROOMS, states), mission)


def test_a_robot_without_work_steps_aside_and_comes_back():
    robots = [ugv("worker", (3, 5)), ugv("idle", (12, 5))]
    mission = mission_of(robots, [site("far", (20, 5), "worker")])
    plan = planned(mission, TWO_ROOMS)
    assert all_done(plan, mission)
    assert plan.routes[1].energy > 10


def test_a_robot_without_work_is_left_alone_where_there_is_a_way_round():
    robots = [ugv("worker", (2, 7)), ugv("idle", (11, 7))]
    plan = planned(mission_of(robots, [site("far", (20, 7), "worker")]), HALL)
    assert not plan.unassigned
    assert len(plan.routes[1].trajectory) == 1


def test_a_map_that_is_too_tight_says_where_and_the_rest_is_done():
    robots = [ugv("west", (3, 5), ("gas", "heat")), ugv("east", (8, 5), ("gas",))]
    sites = [site("end", (16.5, 5), "gas", "heat"), site("middle", (11, 5), "heat")]
    plan = planned(mission_of(robots, sites), LANE)
    (left,) = plan.unassigned
    assert (left.task, left.cause) == (("end", "heat"), "unreachable")
    assert "no room to pass east at (" in left.reason
    assert [stop.site for stop in plan.routes[1].stops] == ["end"]


def test_a_site_that_one_robot_cannot_get_to_goes_to_another():
    robots = [ugv("quick", (3, 5), ("gas",), speed=2), ugv("slow", (5, 5), ("gas",), speed=0.2)]
    mission = mission_of(robots, [site("end", (16.5, 5), "gas")])
    plan = planned(mission, LANE)
    assert all_done(plan, mission)
    assert plan.routes[1].stops


def test_robots_that_cannot_swap_stay_where_they_are_safe():
    a, b = ugv("a", (14, 5)), ugv("b", (3, 5))
    plan = planned(
        mission_of([a, b], []), LANE, {"a": under_way(a, (6, 5)), "b": under_way(b, (9, 5))}
    )
    assert any("cannot get home: there is no room to pass" in text for text in plan.warnings)


def test_what_a_dead_robot_cuts_off_is_reported_or_done_from_the_other_side():
    robots = [ugv("west", (3, 5), ("gas", "heat")), ugv("east", (21, 2), ("gas",), speed=0.1)]
    sites = [site("beyond", (19, 8), "gas", "heat"), site("near", (5, 8), "heat")]
    plan = planned(mission_of(robots, sites), TWO_ROOMS, obstacles=[wreck((12, 5))])
    (left,) = plan.unassigned
    assert (left.task, left.cause) == (("beyond", "heat"), "unreachable")
    assert "the wreck at (12, 5)" in left.reason
    assert [[stop.site for stop in route.stops] for route in plan.routes] == [["near"], ["beyond"]]


def test_a_robot_that_is_cut_off_from_home_still_works():
    robot = ugv("a", (3, 5))
    mission = mission_of([robot], [site("near", (21, 8), "a")])
    plan = planned(mission, TWO_ROOMS, {"a": under_way(robot, (19, 2))}, [wreck((12, 5))])
    assert not plan.unassigned
    assert "a cannot get home: there is no room to pass the wreck at (12, 5)" in plan.warnings


def test_a_dead_robot_is_passed_where_there_is_only_just_room():
    aisle = floor_plan((1, 4, 17, 5.9), resolution=0.05)
    mission = mission_of([ugv("a", (2, 5))], [site("end", (16, 5), "a")])
    plan = planned(mission, aisle, obstacles=[wreck((9, 4.45))])
    assert all_done(plan, mission)


def test_a_stalled_robot_is_driven_round():
    ring = floor_plan((1, 1, 13, 2), (1, 5, 13, 6), (1, 1, 2, 6), (12, 1, 13, 6))
    a, stalled = ugv("a", (3, 1.5)), ugv("stalled", (7, 1.5))
    mission = mission_of([a, stalled], [site("far", (11, 1.5), "a")], (3, 1.5))
    plan = planned(mission, ring, {"stalled": under_way(stalled, (7, 1.5), busy=600)})
    assert plan.routes[0].time < 120
    assert math.isclose(plan.cost, 600, rel_tol=0.01)
