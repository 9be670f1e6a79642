import math
from dataclasses import replace

import numpy as np
import pytest

import mrta_ros
from mrta_ros.maps import TravelPlanner
from mrta_ros.model.geometry import duration, length
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import CostMatrix, Point, Zone
from support.grids import box, drawn, mission_at, robot, travel_on, way_out

TIME = np.array([[0, 7, 20], [9, 0, 4], [30, math.inf, 0]], float)
MATRIX = CostMatrix(("depot", "s0", "s1"), TIME, 2 * TIME)
MISSION = mission_at((0.4, 0.4), [(4.4, 0.4), (6.4, 0.4)], [robot(speed=2.0)], costs=(MATRIX,))


def test_the_matrix_gives_the_costs_and_paths_are_timed_to_match():
    travel = travel_on(None, MISSION)
    time, energy, path = way_out(travel)
    assert (time, energy, duration(path)) == pytest.approx((7, 14, 7))
    assert travel.mobility("r").time(0, 2) == 9
    assert travel.paths("r", [(1, 0)]) == [()]


def test_a_robots_own_matrix_comes_before_the_one_for_all():
    own = CostMatrix(("s1", "s0", "depot"), TIME, TIME, robots=("own",))
    mission = replace(MISSION, robots=(robot(), robot("own")), costs=(MATRIX, own))
    travel = travel_on(None, mission)
    assert (way_out(travel, 1)[0], way_out(travel, 1, "own")[0]) == (20, 30)
    assert "no way from the depot to site 's0'" in travel.why_unreachable("own", 0)
    assert way_out(travel_on(None, replace(mission, costs=(own,))))[0] == pytest.approx(4)


def test_a_site_that_the_matrix_lacks_is_reported():
    mission = mission_at((0, 0), [(1, 0), (2, 0), (3, 0)], costs=(MATRIX,))
    assert "has no place 's2'" in travel_on(None, mission).why_unreachable("r", 2)


def test_a_moved_robot_pays_the_straight_line_to_the_nearest_place():
    matrix = CostMatrix(("depot", "s0", "r.start"), TIME.T.copy(), TIME.T.copy())
    fleet = [robot(speed=2.0, energy_per_meter=3.0, start=Point(9, 0))]
    mission, planner = mission_at((0, 0), [(4, 0)], fleet, costs=(matrix,)), TravelPlanner()
    assert way_out(planner.travel(mission, MapLayers()))[0] == 4
    for x, costs in ((9, (4, 4)), (8, (4.5, 7)), (1, (9.5, 12)), (0, (9, 9)), (4.5, (0.25, 1.5))):
        time, energy, path = way_out(planner.travel(mission, MapLayers(), moved={"r": Point(x, 0)}))
        assert (time, energy) == costs
        assert (path[0].x, duration(path)) == pytest.approx((x, time))


def test_on_a_map_paths_go_round_obstacles_and_join_up_where_it_shows_no_way():
    grid = drawn(".....#. ..#..#.")
    zone = Zone("mud", "slow", box(0, 0, 1, 1), speed=0.1)
    travel = travel_on(grid, replace(MISSION, zones=(zone,)))
    time, _, path = way_out(travel)
    assert duration(path) == pytest.approx(time)
    assert length(path) > 4 and travel.is_clear("r", path)
    assert "the cost matrix sets the costs" in travel.warnings[0]
    plan = mrta_ros.plan(MISSION, layers=MapLayers(grid))
    assert (plan.cost, plan.unassigned) == (2 * (7 + 4 + 30), ())
