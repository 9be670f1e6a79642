import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrta_ros
from mrta_ros.maps import TravelPlanner
from mrta_ros.model.geometry import duration, length
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Flight, Point, Zone
from support.grids import (
    box,
    drawn,
    grid_of,
    mission_at,
    moves_of,
    robot,
    shortest,
    touched_cells,
    travel_on,
    way_out,
)

WALL = drawn("....... ...#... ...#... ...#... ...#... ...#...")


def uav(ceiling=10.0, climb_speed=1.0, **fields):
    return robot(flight=Flight(ceiling, climb_speed), **fields)


def over_the_wall(*fleet, site=(6.5, 0.5), **fields):
    return mission_at((0.5, 0.5), [site], fleet, connectivity=4, **fields)


def scipy_times(heights, ceiling, climb_time, connectivity, places):
    """On a full 3D grid with a level for each metre."""
    width, size, edges = heights.shape[1], heights.size, []
    for z in range(ceiling + 1):
        for up, along, r, c in moves_of(heights > z, connectivity):
            tails = z * size + r * width + c
            edges.append(
                (tails, tails + up * width + along, np.full(len(r), math.hypot(up, along)))
            )
        if z < ceiling:
            below = z * size + np.flatnonzero(heights <= z)
            weights = np.full(len(below), climb_time)
            edges += [(below, below + size, weights), (below + size, below, weights)]
    return shortest(size * (ceiling + 1), edges, places @ [size, width, 1])


@given(st.integers(0, 10**6), st.sampled_from([4, 8]), st.sampled_from([0.25, 1.0, 4.0]))
def test_flights_are_the_quickest_on_the_3d_grid(seed, connectivity, climb_speed):
    random = np.random.default_rng(seed)
    heights, zones = np.zeros((14, 14), int), []
    for height in sorted(random.integers(1, 8, 8).tolist()):
        (row, column), (rows, columns) = random.integers(0, 13, 2), random.integers(1, 7, 2)
        heights[row : row + rows, column : column + columns] = height
        polygon = box(column, row, column + columns, row + rows)
        zones.append(Zone(f"z{len(zones)}", "height", polygon, height=float(height)))
    places = random.permutation(np.argwhere(heights <= np.arange(6)[:, None, None]))[:5]
    points = (places[:, ::-1] + (0.5, 0.5, 0)).tolist()
    fleet, grid = [uav(5.0, climb_speed)], grid_of(heights > 0)
    mission = mission_at(
        points[-1], points[:-1], fleet, zones=tuple(zones), connectivity=connectivity
    )
    travel = travel_on(grid, mission)
    mobility = travel.mobility("r")
    expected = scipy_times(heights, 5, 1 / climb_speed, connectivity, places)
    np.testing.assert_allclose(mobility.table.time, expected)

    legs = [leg for leg in product(range(5), repeat=2) if math.isfinite(expected[leg])]
    for leg, path in zip(legs, travel.paths("r", legs), strict=True):
        assert [list(path[0][:3]), list(path[-1][:3])] == [points[node] for node in leg]
        assert duration(path) == pytest.approx(mobility.time(*leg))
        assert length(path) == pytest.approx(mobility.energy(*leg))
        assert travel.is_clear("r", path)
        for a, b in pairwise(path):
            assert all(heights[cell] <= min(a.z, b.z) for cell in touched_cells(grid, (a, b)))


def test_a_uav_flies_over_what_a_ugv_goes_round():
    mission = over_the_wall(uav(climb_speed=2.0), robot("ugv"), obstacle_height=3.0)
    travel = travel_on(WALL, mission)
    time, energy, path = way_out(travel)
    assert (time, energy) == (9, 12)
    assert [(point.x, point.z, point.speed) for point in path[1:]] == [
        (0.5, 3, 2),
        (6.5, 3, 1),
        (6.5, 0, 2),
    ]
    assert way_out(travel, name="ugv")[:2] == (16, 16)
    assert not travel_on(WALL, replace(mission, obstacle_height=4.0)).is_clear("r", path)


@pytest.mark.parametrize(
    "mission",
    [
        over_the_wall(uav()),
        over_the_wall(uav(ceiling=2.0), obstacle_height=3.0),
        over_the_wall(uav(ceiling=3.2, radius=0.4), obstacle_height=3.0),
        over_the_wall(uav(climb_speed=0.1), obstacle_height=3.0),
        over_the_wall(uav(), obstacle_height=1.0, zones=(Zone("z", "keepout", box(3, 0, 4, 5)),)),
    ],
)
def test_a_uav_goes_round_what_is_too_high_too_slow_or_forbidden(mission):
    assert way_out(travel_on(WALL, mission))[:2] == (16, 16)


def test_a_height_zone_is_for_the_obstacles_in_it_or_else_is_one():
    zone = Zone("plant", "height", box(0, 0, 7, 6), height=2.0)
    assert way_out(travel_on(WALL, over_the_wall(uav(), zones=(zone,))))[0] == 10
    pipes = Zone("pipes", "height", box(3, 0, 4, 1), height=2.0)
    travel = travel_on(drawn("......."), over_the_wall(uav(), robot("ugv"), zones=(pipes,)))
    assert (way_out(travel)[0], way_out(travel, name="ugv")[0]) == (10, 6)


def test_unknown_space_has_no_height_unless_a_zone_gives_it_one():
    grid, mission = drawn("...?..."), over_the_wall(uav(), obstacle_height=1.0)
    assert way_out(travel_on(grid, mission))[0] == math.inf
    zone = Zone("tank", "height", box(2, 0, 5, 1), height=2.0)
    assert way_out(travel_on(grid, replace(mission, zones=(zone,))))[0] == 10


def test_many_heights_are_rounded_up_never_down():
    zones = tuple(Zone(f"z{i}", "height", box(i, 0, i + 1, 1), height=i / 5) for i in range(1, 41))
    sites = [(i + 0.5, 0.5, i / 5) for i in range(1, 41)]
    mission = mission_at((0.5, 0.5), sites, [uav()], zones=zones)
    travel = travel_on(grid_of(np.zeros((1, 41), int)), mission)
    for site, (_, _, height) in enumerate(sites):
        assert height <= way_out(travel, site)[2][-1].z <= height + 0.41


def test_a_site_on_a_roof_moves_up_by_the_radius():
    mission = over_the_wall(uav(radius=0.3), site=(3.5, 0.5, 3.0), obstacle_height=3.0)
    travel = travel_on(WALL, mission)
    assert way_out(travel)[2][-1][:3] == (3.5, 0.5, 3.3)
    assert "moved 0.3 m to (3.5, 0.5, 3.3)" in travel.warnings[0]


@pytest.mark.parametrize("grid", [WALL, None])
def test_a_site_above_the_ceiling(grid):
    mission = mission_at((0.5, 0.5), [(1.5, 0.5, 10.2), (1.5, 0.5, 12.0)], [uav(), robot("ugv")])
    travel = travel_on(grid, mission)
    assert way_out(travel)[2][-1].z == 10
    assert "moved 0.2 m" in travel.warnings[0]
    assert "above the ceiling of 10 m" in travel.why_unreachable("r", 1)
    assert way_out(travel, 1, "ugv")[0] == 1


def test_a_uav_is_replanned_from_the_air():
    mission = over_the_wall(uav(), obstacle_height=3.0)
    for z, time in ((3.0, 6), (2.9, 6.1), (11.0, 14)):
        travel = TravelPlanner().travel(mission, MapLayers(WALL), moved={"r": Point(3.5, 0.5, z)})
        found, _, path = way_out(travel)
        assert (found, duration(path), path[0].z) == pytest.approx((time, time, z))
        assert travel.is_clear("r", path)


def test_without_a_map_a_uav_flies_straight_at_the_pace_of_its_slower_axis():
    fleet = [uav(speed=3.0, climb_speed=0.5)]
    travel = travel_on(None, mission_at((0, 0), [(3, 0, 4), (30, 0, 1)], fleet))
    time, energy, path = way_out(travel)
    assert (time, energy, duration(path)) == pytest.approx((8, 5, 8))
    assert way_out(travel, 1)[0] == pytest.approx(10)


def test_the_mixed_example_needs_both_kinds_of_robot():
    mission = mrta_ros.load_mission("le_havre_mixed")
    plan = mrta_ros.plan(mission, iterations=200)
    assert plan.unassigned == plan.warnings == ()
    for each, route in zip(mission.robots, plan.routes, strict=True):
        assert route.stops
        assert (max(point.z for point in route.path) > 0) == (each.flight is not None)
