"""Sites that are moved, and targets that are looked at: neither through a wall."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import label

import mrta_ros
from mrta_ros.maps import TravelPlanner
from mrta_ros.maps.cells import to_cells
from mrta_ros.model.geometry import bearing, distance
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import CostMatrix, Flight, Point, Zone
from support.grids import box, grid_of, mission_at, robot, thin_walls, travel_on, way_out

seeds = st.integers(0, 10**6)


def yard(*blocks):
    """8 m by 4 m. A block is its left, bottom, right and top, and its value."""
    cells = np.zeros((80, 160), int)
    for *sides, value in blocks:
        left, bottom, right, top = (round(side / 0.05) for side in sides)
        cells[bottom:top, left:right] = value
    return grid_of(cells, 0.05)


def looking_at(targets, reach, depot=(0.5, 0.5), robots=None, **fields):
    mission = mission_at(depot, targets, robots or [robot(radius=0.2)], **fields)
    return replace(mission, sites=tuple(replace(site, range=reach) for site in mission.sites))


def walls_along(grid, a, b, offset=(0, 0)):
    columns, rows = np.floor(to_cells(grid, np.linspace(a[:2], b[:2], 1001) + offset)).astype(int).T
    return np.pad(grid.cells == 100, 1)[rows + 1, columns + 1]


def crosses(grid, a, b):
    """Whether a line meets a wall after it has been in the open."""
    met = walls_along(grid, a, b)
    return met[met.argmin() :].any()


def grazes(grid, a, b):
    return any(walls_along(grid, a, b, by).any() for by in product((-0.01, 0.01), repeat=2))


def test_a_robot_too_wide_for_the_door_does_not_measure_through_the_wall():
    fleet = [robot("small", radius=0.1), robot("big", radius=0.3)]
    mission = mission_at((1, 0.5), [(4.1, 0.5)], fleet)
    plan = mrta_ros.plan(
        mission, layers=MapLayers(yard((4, 0, 4.05, 3, 100), (4, 3.4, 4.05, 4, 100)))
    )
    assert [len(route.stops) for route in plan.routes] == [1, 0]
    assert plan.cost > 13
    (left,) = mrta_ros.plan(mission, layers=MapLayers(yard((4, 0, 4.05, 4, 100)))).unassigned
    assert left.cause == "unreachable"
    assert "an obstacle or unknown space lies between them" in left.reason


@pytest.mark.parametrize(
    ("right", "x", "reached"),
    [
        (4.05, 4.0, True),
        (4.05, 4.05, False),
        (4.1, 4.075, False),
        (4.2, 4.125, False),
        (4.2, 4.075, True),
    ],
)
def test_a_site_on_or_in_a_wall_belongs_to_the_nearer_face(right, x, reached):
    grid = yard((4, 0, right, 4, 100))
    for mission in (mission_at((1, 1), [(x, 1.01)]), looking_at([(x, 1.01)], 1.0)):
        assert math.isfinite(way_out(travel_on(grid, mission))[0]) == reached


def test_a_speck_of_free_space_in_a_wall_is_not_a_face_of_it():
    grid = yard((4, 0, 4.5, 4, 100), (4.15, 0.9, 4.2, 1.1, 0))
    for mission in (mission_at((1, 1), [(4.13, 1.01)]), looking_at([(4.13, 1.01)], 1.0)):
        assert travel_on(grid, mission).standing_point("r", 0).x < 4


def test_a_site_in_unknown_space_behind_a_wall_stays_there():
    grid = yard((4, 0, 4.05, 4, 100), (4.05, 0, 8, 4, -1))
    for mission in (mission_at((1, 1), [(4.12, 1)]), looking_at([(4.12, 1)], 2.0)):
        assert way_out(travel_on(grid, mission))[0] == math.inf


def test_nothing_slips_between_cells_that_touch_at_a_corner():
    grid = grid_of(np.eye(20, dtype=bool)[::-1], 0.1)
    mission = mission_at((0.15, 0.15), [(1.05, 1.05)], [robot(radius=0.15)])
    travel = TravelPlanner().travel(mission, MapLayers(grid), moved={"r": Point(1.05, 1.05)})
    assert travel.standing_point("r", 0) is None
    assert travel.standing_point("r", travel.mobility("r").start) is None


def test_a_depot_is_not_moved_through_a_wall_to_the_sites():
    mission = mission_at((3.95, 1), [(6, 1)], [robot(radius=0.2)])
    travel = travel_on(yard((4, 0, 4.05, 4, 100)), mission)
    assert travel.standing_point("r", travel.home_of("r")).x < 4


@given(seeds, st.floats(0, 0.3), st.sampled_from([None, 0.6, 2.0]))
def test_among_thin_walls_each_site_is_seen_from_where_the_robot_stands(seed, radius, reach):
    walls, random = thin_walls(seed), np.random.default_rng(seed)
    grid, rooms = grid_of(walls, 0.1, (3.0, -2.0, 0.7)), label(~walls)[0]
    places = [grid.centre_of(*cell) for cell in random.uniform(-0.5, 39.5, (9, 2))]
    mission = looking_at(places[1:], reach, places[0], [robot(radius=radius)])
    travel = travel_on(grid, mission)
    terrain, home = travel.terrain("r"), travel.standing_point("r", travel.home_of("r"))
    if home is None:
        return
    reachable = np.argwhere(terrain.regions == terrain.regions[grid.cell_at(*home[:2])])
    for node, site in enumerate(mission.sites):
        target, cell, (_, _, path) = (
            site.position,
            grid.cell_at(*site.position[:2]),
            way_out(travel, node),
        )
        if path:
            assert distance(path[-1], target) <= (reach or mission.snap_tolerance) + 1e-6
            assert not crosses(grid, target, path[-1])
            assert rooms[cell] in (0, rooms[grid.cell_at(*path[-1][:2])])
            assert reach is None or path[-1].heading == pytest.approx(bearing(path[-1], target))
        elif reach and rooms[cell]:
            for other in random.permutation(reachable)[:15]:
                place = grid.centre_of(*other)
                assert math.dist(place, target[:2]) > reach or grazes(grid, target, place)


@pytest.mark.parametrize("grid", [None, yard()])
def test_in_the_open_a_robot_goes_no_further_than_it_must_and_faces_the_target(grid):
    travel = travel_on(grid, looking_at([(7, 2)], 2.0, depot=(1, 2)))
    time, _, path = way_out(travel)
    assert time == pytest.approx(4.25, abs=0.15)
    assert distance(path[-1], Point(7, 2)) <= 1.75
    assert path[-1].heading == pytest.approx(bearing(path[-1], Point(7, 2)))
    assert travel.warnings == ()


def test_a_gauge_on_a_wall_is_seen_from_the_front_and_not_along_the_wall():
    travel = travel_on(yard((0, 3.5, 8, 4, 100)), looking_at([(6, 3.52)], 2.0, depot=(1, 3.2)))
    assert way_out(travel)[2][-1].heading == pytest.approx(math.pi / 2, abs=math.radians(46))


def test_a_robot_stands_where_a_small_error_does_not_hide_the_target():
    grid, target = yard((5, 0, 5.1, 2, 100)), Point(6, 1.5)
    x, y, _ = travel_on(grid, looking_at([target], 3.0)).standing_point("r", 0)
    for dx, dy in ((0.25, 0), (-0.25, 0), (0, 0.25), (0, -0.25)):
        assert not crosses(grid, target, (x + dx, y + dy))


@pytest.mark.parametrize("inside", [100, -1])
def test_a_target_inside_a_tank_is_seen_from_the_near_side(inside):
    grid = yard((4, 1, 6, 3, 100), (4.05, 1.05, 5.95, 2.95, inside))
    for depot, side in (((0.5, 2), -1), ((7.7, 2), 1)):
        stand = travel_on(grid, looking_at([(5, 2)], 2.0, depot)).standing_point("r", 0)
        assert 1.2 < side * (stand.x - 5) <= 2


def test_a_robot_looks_across_a_keep_out_zone_rather_than_drive_round_it():
    zone = Zone("pit", "keepout", box(3, 0, 4, 3.3))
    travel = travel_on(yard(), looking_at([(4.5, 0.5)], 1.9, zones=(zone,)))
    assert way_out(travel)[0] < 2.5


def test_each_kind_of_robot_has_its_own_viewpoint():
    fleet = [robot(radius=0.2), robot("drone", radius=0.2, flight=Flight(5.0))]
    mission = looking_at([(6, 2, 1)], 1.0, robots=fleet, obstacle_height=2.0)
    travel = travel_on(yard((5.5, 0, 5.55, 4, 100)), mission)
    assert "cannot be seen from anywhere" in travel.why_unreachable("r", 0)
    stand = travel.standing_point("drone", 0)
    assert stand.x > 5.55 and stand.z == 1 and distance(stand, Point(6, 2, 1)) <= 1


def test_a_flying_robot_sees_over_what_is_lower_than_its_line_of_sight():
    fleet = [robot(radius=0.2, flight=Flight(5.0))]
    mission = looking_at([(6, 2, 3)], 2.0, (0.5, 2), fleet, obstacle_height=2.0)
    assert travel_on(yard((5.5, 0, 5.55, 4, 100)), mission).standing_point("r", 0).x < 5


@pytest.mark.parametrize("grid", [None, yard()])
def test_a_target_above_the_ceiling_is_seen_from_below_if_it_is_in_range(grid):
    travel = travel_on(
        grid, looking_at([(6, 2, 4), (6, 2, 6)], 2.0, robots=[robot(flight=Flight(3.0))])
    )
    stand = travel.standing_point("r", 0)
    assert stand.z == 3 and distance(stand, Point(6, 2, 4)) <= 2
    assert "range of 2 m" in travel.why_unreachable("r", 1)


def test_a_replan_keeps_the_viewpoint():
    mission, layers = looking_at([(4, 2)], 1.5), MapLayers(yard())
    stands = [
        TravelPlanner().travel(mission, layers, moved=moved).standing_point("r", 0)
        for moved in ({}, {"r": Point(7, 3)})
    ]
    assert stands[0] == stands[1]


def test_a_cost_matrix_does_not_send_a_robot_to_a_target_that_it_cannot_see():
    costs = np.full((3, 3), 20.0)
    matrix = CostMatrix(("depot", "s0", "s1"), costs, costs)
    mission = looking_at([(3, 2), (6, 2)], 1.0, costs=(matrix,))
    travel = travel_on(yard((4, 0, 4.05, 4, 100)), mission)
    time, _, path = way_out(travel)
    assert (time, path[-1].heading) == pytest.approx((20, bearing(path[-1], Point(3, 2))))
    assert "cannot be seen" in travel.why_unreachable("r", 1)
