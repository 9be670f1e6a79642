"""Which gaps a robot can pass, and what is said of those that it cannot."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_edt, label

from support.grids import (
    cluttered,
    drawn,
    grid_of,
    mission_at,
    mission_on_cells,
    robot,
    scipy_lengths,
    thin_walls,
    touched_cells,
    travel_on,
    way_out,
)

seeds = st.integers(0, 10**6)
NARROWEST = re.compile(r"narrowest place on the way is at \((.*), (.*)\), where a radius of (.*) m")


def clearances(walls):
    return distance_transform_edt(~walls) if walls.any() else np.full(walls.shape, math.inf)


@given(seeds, st.sampled_from([0.4, 1, 1.5, 2, 2.3, 3, 3.7]))
def test_the_open_cells_are_those_of_nav2s_inflation_layer(seed, radius):
    walls, _ = cluttered(seed, 25)
    closed = clearances(walls) <= radius
    cells = np.random.default_rng(seed).permutation(np.argwhere(~closed))[:10]
    if len(cells):
        grid = grid_of(walls, 0.05)
        mission = mission_on_cells(grid, cells, [robot(radius=radius * 0.05)], connectivity=4)
        lengths = travel_on(grid, mission).mobility("r").table.time
        np.testing.assert_allclose(lengths, scipy_lengths(closed, cells, 4) * 0.05)


@given(seeds, st.floats(1.5, 4))
def test_whatever_an_8_connected_planner_joins_is_joined_and_paths_keep_off_walls(seed, radius):
    walls, random = thin_walls(seed), np.random.default_rng(seed)
    room = clearances(walls)
    parts = label(room > radius + 1e-6, np.ones((3, 3)))[0]
    cells = random.permutation(np.argwhere(parts))[:4]
    grid = grid_of(walls, 0.05)
    travel = travel_on(grid, mission_on_cells(grid, cells, [robot(radius=radius * 0.05)]))
    for site, cell in enumerate(cells[:-1]):
        time, _, path = way_out(travel, site)
        assert math.isfinite(time) == (parts[tuple(cell)] == parts[tuple(cells[-1])])
        assert all(room[under] >= radius - 1 for under in touched_cells(grid, path))


@pytest.mark.parametrize(("radius", "connectivity"), [(0.3, 4), (0.3, 8), (0.35, 8)])
def test_a_door_in_a_slanting_wall_is_open(radius, connectivity):
    rows, columns = np.indices((61, 61))
    walls = (abs(rows + columns - 60) <= 1) & (abs(rows - columns) >= 10)
    fleet = [robot(radius=radius)]
    mission = mission_at((0.525, 0.525), [(2.525, 2.525)], fleet, connectivity=connectivity)
    straight = 4 if connectivity == 4 else 2 * math.sqrt(2)
    assert way_out(travel_on(grid_of(walls, 0.05), mission))[0] == pytest.approx(straight)


@given(seeds, st.floats(0.1, 2))
def test_on_a_coarse_map_a_robot_also_keeps_its_body_out_of_the_walls(seed, radius):
    walls, _ = cluttered(seed, 25)
    gaps = (np.abs(np.argwhere(np.ones_like(walls))[:, None] - np.argwhere(walls)) - 0.5).clip(0)
    overlaps = (radius - 0.5 * np.linalg.norm(gaps, axis=2) > 0.075 + 1e-6).any(axis=1)
    closed = overlaps.reshape(walls.shape) | (0.5 * clearances(walls) <= radius + 1e-7)
    travel = travel_on(grid_of(walls, 0.5), mission_at((0, 0), [], [robot(radius=radius)]))
    np.testing.assert_array_equal(travel.terrain("r").floor, closed)


def test_each_robot_has_its_own_gaps():
    grid = drawn("...#... ....... ....... ....... ...#...", resolution=0.1)
    fleet = [robot("slim", radius=0.19), robot("wide", radius=0.2)]
    travel = travel_on(grid, mission_at((0.05, 0.25), [(0.65, 0.25)], fleet))
    assert way_out(travel, name="slim")[0] == pytest.approx(0.6)
    assert travel.why_unreachable("wide", 0).endswith(
        "the narrowest place on the way is at (0.35, 0.25), where a radius of 0.19 m would fit"
    )


def test_the_narrowest_place_is_the_worst_door_of_the_best_way():
    walls = np.zeros((40, 60), bool)
    walls[:, [20, 40]] = True
    walls[5:14, 20] = walls[3:6, 40] = walls[28:33, 40] = False
    mission = mission_at((0.55, 2.05), [(5.05, 0.45)], [robot(radius=0.6)])
    why = travel_on(grid_of(walls, 0.1), mission).why_unreachable("r", 0)
    assert NARROWEST.search(why).groups() == ("4.05", "3.05", "0.29")
    walls[:, 40] = True
    assert "narrowest" not in travel_on(grid_of(walls, 0.1), mission).why_unreachable("r", 0)


def test_on_a_coarse_map_the_radius_that_is_named_fits_too():
    def why(radius):
        mission = mission_at((0.5, 1.5), [(4.5, 1.5)], [robot(radius=radius)])
        return travel_on(drawn("..#.. ..... ..#.."), mission).why_unreachable("r", 0)

    assert NARROWEST.search(why(0.7)).groups() == ("2.5", "1.5", "0.57")
    assert (why(0.57), bool(why(0.58))) == ("", True)


@given(seeds, st.sampled_from([4, 8]))
def test_the_radius_that_is_named_fits_and_a_larger_one_does_not(seed, connectivity):
    walls, random = thin_walls(seed), np.random.default_rng(seed)
    grid, room = grid_of(walls, 0.1), clearances(walls)
    depot = grid.centre_of(*np.unravel_index(room.argmax(), room.shape))
    sites = random.uniform(0, 4, (3, 2))

    def why(radius, site):
        mission = mission_at(depot, [site], [robot(radius=radius)], connectivity=connectivity)
        return travel_on(grid, mission).why_unreachable("r", 0)

    for site in sites:
        if not (reason := why(0.45, site)) or room.max() <= 4.5:
            continue
        if found := NARROWEST.search(reason):
            x, y, radius = map(float, found.groups())
            assert why(radius, site) == ""
            assert radius < 0.1 * room[grid.cell_at(x, y)] <= radius + 0.0101
            if room[grid.cell_at(*site)] > 4.5:
                assert why(radius + 0.01, site)
        elif not walls[grid.cell_at(*site)]:
            assert why(0, site)
