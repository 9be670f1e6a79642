"""The shapes, times and energies of planned paths."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import mrta_ros
from mrta_ros.formats.plan_file import plan_from_dict, plan_to_dict
from mrta_ros.model.errors import InputError
from mrta_ros.model.geometry import length
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import CostMatrix, Flight, Zone
from mrta_ros.planning.planner import Planner
from support.grids import box, drawn, grid_of
from support.traffic_plans import (
    DEAD_END,
    HALL,
    TWO_ROOMS,
    all_done,
    floor_plan,
    least_gap,
    mission_of,
    places_at,
    planned,
    site,
    ugv,
    under_way,
    wall_gaps,
)

SHARED_SITE = mission_of(
    [ugv("a", (2, 7)), ugv("b", (20, 7))], [site("valve", (11, 7), "a", "b", dwell=20)]
)


def alone(home, goal, **fields):
    return mission_of([ugv("a", home)], [site("s", goal, "a", dwell=0)], **fields)


def samples(route):
    return places_at(route, np.linspace(0, route.time, 3000))


def test_open_floor_is_crossed_in_a_straight_line_and_the_bound_allows_for_that():
    mission = alone((3.05, 3.05), (18.05, 9.25))
    plan, on_the_grid = planned(mission, HALL), planned(replace(mission, traffic=False), HALL)
    assert len(plan.routes[0].stops[0].path) == 2
    assert plan.cost == pytest.approx(2 * math.hypot(15, 6.2) / 0.5)
    assert plan.cost < 0.93 * on_the_grid.cost
    assert 0.99 * plan.cost < plan.lower_bound <= plan.cost


def test_a_plan_with_a_wait_is_not_called_optimal():
    assert planned(replace(SHARED_SITE, traffic=False)).optimal
    plan = planned(SHARED_SITE)
    assert not plan.optimal
    assert plan.lower_bound == pytest.approx(56)
    assert plan.cost > 76


def test_corners_are_taken_wide_where_there_is_room():
    layers = floor_plan((1, 1, 12, 4), (9, 1, 12, 12))
    mission = alone((2, 3), (10, 11))
    wide, tight = (planned(replace(mission, traffic=on), layers).routes[0] for on in (True, False))
    gaps = [wall_gaps(route, layers.occupancy).min() for route in (tight, wide)]
    assert gaps[1] > gaps[0] + 0.12
    assert len(wide.stops[0].path) <= 5


def test_a_door_that_only_just_fits_is_used():
    layers = floor_plan((1, 1, 5, 9), (5, 6.3, 5.5, 6.95), (5.5, 1, 9, 9), resolution=0.05)
    robots = [ugv("a", (2, 2)), ugv("b", (8, 2))]
    mission = mission_of(robots, [site("east", (8, 8), "a"), site("west", (2, 8), "b")])
    assert all_done(planned(mission, layers), mission)


def test_points_and_missions_without_traffic_keep_their_routes_and_get_trajectories():
    points = replace(SHARED_SITE, robots=tuple(replace(r, radius=0) for r in SHARED_SITE.robots))
    for mission in (points, replace(SHARED_SITE, traffic=False)):
        plan = planned(mission)
        assert plan.cost == 56
        assert plan_to_dict(plan)["routes"][0]["trajectory"] == [
            [0, 2, 7],
            [18, 11, 7],
            [38, 11, 7],
            [56, 2, 7],
        ]


def test_a_point_takes_no_part_in_the_traffic_of_the_others():
    a, b = SHARED_SITE.robots
    assert planned(replace(SHARED_SITE, robots=(a, replace(b, radius=0)))).cost == 56


def test_keep_out_zones_are_avoided_and_their_bends_are_required():
    zone = Zone("pit", "keepout", box(9, 3, 13, 11))
    route = planned(alone((3, 7), (19, 7), zones=(zone,)), HALL).routes[0]
    x, y, _ = samples(route).T
    assert not ((abs(x - 11) < 2.2) & (abs(y - 7) < 4.2)).any()
    assert any(point.required for point in route.stops[0].path)


def test_no_zigzag_gains_ground_against_a_one_way_zone():
    zone = Zone("eastwards", "one_way", box(8, 1, 14, 10), direction=0.0)
    route = planned(alone((3, 3), (19, 3), zones=(zone,)), HALL).routes[0]
    places = samples(route)
    inside = (abs(places[:, 0] - 11) < 2.9) & (places[:, 1] < 9.9)
    assert np.diff(places[:, 0])[inside[1:] & inside[:-1]].min() >= 0
    assert places[:, 1].max() > 10


def test_a_slow_zone_binds_inside_it_and_only_there_even_on_a_detour():
    zone = Zone("wet", "slow", box(8, 1, 14, 13), speed=0.2)
    plan = planned(replace(SHARED_SITE, zones=(zone,)), HALL)
    assert min(route.stops[0].arrival for route in plan.routes) == pytest.approx(12 + 15, abs=0.5)
    for route in plan.routes:
        places = samples(route)
        speeds = np.linalg.norm(np.diff(places, axis=0), axis=1) / (route.time / 2999)
        assert speeds[abs(places[1:, 0] - 11) < 2.9].max() <= 0.2 * 1.001


def test_robots_pass_one_another_within_a_row_of_coarse_cells():
    layers = MapLayers(drawn("######## ........ ########", resolution=10))
    robots = [ugv("a", (5, 15)), ugv("b", (75, 15))]
    sites = [site("east", (65, 15), "a"), site("west", (15, 15), "b")]
    mission = mission_of(robots, sites, (5, 15))
    plan = planned(mission, layers)
    assert all_done(plan, mission)
    assert plan.cost < 1.05 * 245


def test_robots_pass_one_another_on_a_long_leg_without_a_map():
    robots = [ugv("a", (0, 0)), ugv("b", (2000, 0))]
    mission = mission_of(robots, [site("east", (1990, 0), "a"), site("west", (10, 0), "b")])
    assert planned(mission).cost < 1.005 * (4 * 1990 + 5)


@pytest.mark.parametrize("layers", [MapLayers(), HALL], ids=["open air", "map"])
def test_flying_robots_keep_apart_in_three_dimensions(layers):
    robots = [ugv(n, (x, 7), flight=Flight(8, 0.5)) for n, x in (("a", 2), ("b", 20), ("c", 8))]
    sites = [site("high", (11, 7, 6), "a", "b", dwell=60), site("low", (11, 7, 2), "c", dwell=90)]
    mission = mission_of(robots, sites)
    plan = planned(mission, layers)
    assert all_done(plan, mission)
    low = plan.routes[2].stops[0]
    assert min(route.stops[0].arrival for route in plan.routes[:2]) < low.arrival + low.dwell
    assert least_gap(*plan.routes[:2]) >= 0.9
    assert {len(point) for point in plan_to_dict(plan)["routes"][0]["trajectory"]} == {4}


def test_a_flying_robot_goes_over_a_wall_at_any_angle():
    cells = np.zeros((100, 200), bool)
    cells[:, 95:105] = True
    robot = ugv("a", (2.05, 2.05), flight=Flight(8, 0.5))
    mission = mission_of([robot], [site("s", (18.05, 8.05), "a")], obstacle_height=3)
    path = planned(mission, MapLayers(grid_of(cells, 0.1))).routes[0].stops[0].path
    assert length(path) == pytest.approx(2 * 3.3 + math.hypot(16, 6), rel=0.01)


def test_a_cost_matrix_sets_the_pace_and_waits_come_on_top():
    time = np.array([[0, 200, 50], [200, 0, 50], [50, 50, 0]], float)
    matrix = CostMatrix(("a.home", "b.home", "valve"), time, time / 10)
    plan = planned(replace(SHARED_SITE, costs=(matrix,)))
    first, second = sorted(plan.routes, key=lambda route: route.time)
    assert (first.time, first.energy) == pytest.approx((120, 10), rel=0.03)
    assert second.time > 140


def test_waits_cost_energy_by_the_second():
    robots = tuple(replace(robot, energy_per_second=0.5) for robot in SHARED_SITE.robots)
    plan = planned(replace(SHARED_SITE, robots=robots, objective="minsum"))
    for route in plan.routes:
        at_home = sum(b.t - a.t for a, b in pairwise(route.trajectory[:2]) if a[1:] == b[1:])
        assert route.energy == pytest.approx(length(route.path) + 0.5 * (route.time - at_home))
    assert plan.cost == pytest.approx(sum(route.energy for route in plan.routes))


def test_a_battery_that_only_just_suffices_is_spared_the_way_round_the_walls():
    layers = floor_plan((1, 1, 21, 3))
    mission = alone((2.05, 1.35), (20.05, 1.35), depot=(2, 2))
    assert planned(mission, layers).routes[0].energy > 36.01
    tight = replace(mission, robots=(replace(mission.robots[0], battery=36.0),))
    assert all_done(planned(tight, layers), tight)


def test_work_that_a_detour_leaves_no_energy_for_goes_to_another_robot_or_is_reported():
    worker, idle = ugv("a", (2, 7), battery=36.05), ugv("idle", (11, 7), battery=1e-3)
    mission = mission_of([worker, idle], [site("far", (20, 7), "a")])
    plan = planned(mission)
    assert [task.cause for task in plan.unassigned] == ["battery"]
    assert "the reserve of a was raised" in plan.warnings[-1]
    slow = ugv("slow", (2, 12), ("a",), speed=0.1)
    assert planned(replace(mission, robots=(worker, idle, slow))).routes[2].stops


def test_a_robot_with_an_empty_battery_is_not_asked_to_step_aside():
    robots = [ugv("a", (3, 5)), ugv("flat", (12, 5), battery=0.5)]
    plan = planned(mission_of(robots, [site("far", (20, 5), "a")]), TWO_ROOMS)
    assert plan.routes[1].energy == 0
    assert "no room to pass flat" in plan.unassigned[0].reason


def test_a_robot_that_is_short_of_energy_has_the_right_of_way_home():
    low, other = ugv("low", (6, 5), battery=8), ugv("other", (4, 5))
    states = {"low": under_way(low, (9, 5), busy=2), "other": under_way(other, (7.5, 5))}
    mission = mission_of([low, other], [site("far", (20, 3), "other")])
    assert all_done(planned(mission, TWO_ROOMS, states), mission)


def test_a_robot_that_need_not_come_home_leaves_a_shared_site_to_the_next():
    robots = [ugv(name, (3, y), return_home=False) for name, y in (("a", 3), ("b", 7))]
    plan = planned(mission_of(robots, [site("end", (16, 5), "a", "b")]), DEAD_END)
    assert not plan.unassigned
    assert max(route.trajectory[-1].x for route in plan.routes) > 15.9


def test_a_robot_that_has_ended_its_route_near_a_wall_still_steps_aside():
    done, worker = ugv("done", (3, 8), return_home=False), ugv("worker", (3, 2))
    mission = mission_of([done, worker], [site("far", (20, 5), "worker")])
    assert not planned(mission, TWO_ROOMS, {"done": under_way(done, (12, 4.65))}).unassigned


def test_two_robots_that_are_near_to_a_wall_and_to_each_other_both_get_away():
    a, b = ugv("a", (3, 8)), ugv("b", (19, 8))
    states = {"a": under_way(a, (10.01, 1.12)), "b": under_way(b, (10.69, 1.12))}
    mission = mission_of([a, b], [])
    assert all_done(planned(mission, HALL, states), mission)


def test_a_plan_depends_on_nothing_that_the_planner_did_before():
    robots = [ugv(name, (3, y)) for name, y in zip("abc", (2, 5, 8), strict=True)]
    mission = mission_of(robots, [site("x", (20, 2), *"abc"), site("y", (12, 5), *"ab")])
    states = {"a": under_way(robots[0], (10, 5), (11, 5)), "b": under_way(robots[1], (14, 5))}
    used = Planner()
    planned(mission, TWO_ROOMS, planner=used)
    planned(replace(mission, traffic_margin=0.05, objective="minsum"), TWO_ROOMS, planner=used)
    again = planned(mission, TWO_ROOMS, states, planner=used)
    assert again.routes == planned(mission, TWO_ROOMS, states).routes


def test_trajectories_survive_a_plan_file():
    plan = mrta_ros.plan(SHARED_SITE)
    data = plan_to_dict(plan)
    assert plan_from_dict(data).routes == plan.routes
    data["routes"][0]["trajectory"][1] = [1, 2]
    with pytest.raises(InputError, match=r"trajectory\[1\].*give \[t, x, y\]"):
        plan_from_dict(data)
