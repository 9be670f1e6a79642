import math
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrta_ros
from mrta_ros.maps import TravelPlanner
from mrta_ros.model.geometry import duration, length
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import CostMatrix, Flight, Point, Zone
from support.grids import box, drawn, mission_at, robot, travel_on, way_out

TIME = np.array([[0, 7, 20], [9, 0, 4], [30, math.inf, 0]], float)
MATRIX = CostMatrix(("depot", "s0", "s1"), TIME, 2 * TIME)
MISSION = mission_at((0.4, 0.4), [(4.4, 0.4), (6.4, 0.4)], [robot(speed=2.0)], costs=(MATRIX,))


def test_the_matrix_gives_the_costs_and_paths_are_timed_to_match():
    travel = travel_on(None, MISSION)
    time, energy, path = way_out(travel)
    assert (time, energy, duration(path)) == pytest.approx((7, 14, 7))
    assert travel.mobility("r").time(0, 2) == 9


def test_a_robots_own_matrix_comes_before_the_one_for_all():
    own = CostMatrix(("s1", "s0", "depot"), TIME, TIME, robots=("own",))
    mission = replace(MISSION, robots=(robot(), robot("own")), costs=(MATRIX, own))
    travel = travel_on(None, mission)
    assert (way_out(travel, 1)[0], way_out(travel, 1, "own")[0]) == (20, 30)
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
    zone = Zone("mud", "slow", box(0, 0, 1, 1), speed=0.2)
    travel = travel_on(grid, replace(MISSION, zones=(zone,)))
    time, _, path = way_out(travel)
    assert duration(path) == pytest.approx(time)
    assert length(path) > 4 and travel.is_clear("r", path)
    assert "the cost matrix sets the costs" in travel.warnings[0]
    plan = mrta_ros.plan(MISSION, layers=MapLayers(grid))
    assert (plan.cost, plan.unassigned) == (2 * (7 + 4 + 30), ())


def lanes(places, legs):
    """A matrix with only the given (from, to, time, energy)."""
    time, energy = np.full((2, len(places), len(places)), math.inf)
    for origin, goal, *costs in legs:
        leg = places.index(origin), places.index(goal)
        time[leg], energy[leg] = costs
    return CostMatrix(tuple(places), time, energy)


def both_ways(*legs):
    return [*legs, *((goal, origin, *costs) for origin, goal, *costs in legs)]


def test_a_robot_comes_back_out_of_a_dead_end_by_the_places_that_it_passed():
    matrix = lanes(["depot", "s0", "s1"], both_ways(("depot", "s0", 4, 4), ("s0", "s1", 3, 3)))
    plan = mrta_ros.plan(mission_at((0, 0), [(4, 0), (4, 3)], costs=(matrix,)))
    assert (plan.cost, plan.unassigned, plan.warnings) == (14, (), ())
    path = plan.routes[0].path
    assert length(path) == pytest.approx(14)
    assert [point[:2] for point in path].count((4, 0)) == 2
    assert [math.dist(p[:2], (4, 0)) for p in path if p.required] == pytest.approx([0.01])


def test_a_missing_leg_takes_the_way_that_suits_the_objective():
    legs = both_ways(("depot", "lift", 1, 9), ("lift", "s0", 1, 9))
    legs += both_ways(("depot", "ramp", 5, 1), ("ramp", "s0", 5, 1))
    mission = mission_at((0, 0), [(1, 0)], costs=(lanes(["depot", "s0", "lift", "ramp"], legs),))
    planner = TravelPlanner()
    for objective, costs in (("minsum", (10, 2)), ("minmax", (2, 18))):
        travel = planner.travel(replace(mission, objective=objective), MapLayers())
        assert way_out(travel)[:2] == costs


def test_a_site_that_no_lane_leaves_is_reported():
    mission = mission_at((0, 0), [(1, 0)], costs=(lanes(["depot", "s0"], [("depot", "s0", 1, 1)]),))
    travel = travel_on(None, mission)
    assert "no way from site 's0' to the depot" in travel.why_unreachable("r", 0)
    assert travel.paths("r", [(0, 1)]) == [()]


@given(st.integers(0, 10**6))
def test_sparse_matrices_against_trying_every_way(seed):
    random = np.random.default_rng(seed)
    size = random.integers(2, 7)
    places = random.uniform(0, 20, (size, 2))
    time, energy = random.integers(0, 30, (2, size, size)).astype(float)
    time[random.random((size, size)) < 0.6] = math.inf
    matrix = CostMatrix((*(f"s{i}" for i in range(size - 1)), "depot"), time, energy)
    mission = mission_at(places[-1], places[:-1], costs=(matrix,), objective="minmax")
    travel = travel_on(None, mission)
    mobility = travel.mobility("r")
    for a, b in permutations(range(size), 2):
        others = set(range(size)) - {a, b}
        counts = range(size - 1 if math.isinf(time[a, b]) else 1)
        ways = [(a, *via, b) for count in counts for via in permutations(others, count)]
        costs = {
            way: tuple(sum(table[hop] for hop in pairwise(way)) for table in (time, energy))
            for way in ways
        }
        best, (path,) = min(costs.values()), travel.paths("r", [(a, b)])
        if math.isinf(best[0]):
            assert (mobility.time(a, b), mobility.energy(a, b), path) == (math.inf, math.inf, ())
            continue
        assert (mobility.time(a, b), mobility.energy(a, b)) == best
        passed = [i for point in path for i in range(size) if point[:2] == tuple(places[i])]
        assert costs[tuple(passed)] == best
        assert duration(path) == pytest.approx(max(best[0], length(path)))


def test_no_path_is_faster_than_its_robot_or_a_slow_zone():
    matrix = lanes(["depot", "s0"], [("depot", "s0", 40, 6), ("s0", "depot", 0, 0)])
    mission = mission_at((0.5, 0.5), [(6.5, 0.5)], [robot(speed=1.5)], costs=(matrix,))
    plan = mrta_ros.plan(mission)
    assert (plan.cost, max(point.speed for point in plan.routes[0].path)) == (6, 1.5)
    (warning,) = plan.warnings
    assert "0 s from site 's0' to the depot, which takes 4 s" in warning
    assert "return_home" in warning
    slow = replace(mission, zones=(Zone("mud", "slow", box(2, 0, 4, 1), speed=0.5),))
    (path,) = travel_on(drawn("......."), slow).paths("r", [(0, 1)])
    assert {point.speed for point in path} == {0.5, 1.5}


def test_a_matrix_makes_no_robot_climb_faster_than_it_can():
    fleet = [robot(speed=5.0, flight=Flight(10.0, 0.5))]
    matrix = lanes(["depot", "s0"], both_ways(("depot", "s0", 2, 2)))
    assert (
        duration(
            way_out(travel_on(None, mission_at((0, 0), [(0, 0, 4)], fleet, costs=(matrix,))))[2]
        )
        == 8
    )
