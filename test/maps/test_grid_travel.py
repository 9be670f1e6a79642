import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_ros.model.geometry import bearing, duration, length
from support.grids import (
    cluttered,
    drawn,
    grid_of,
    mission_at,
    mission_on_cells,
    robot,
    scipy_lengths,
    touched_cells,
    travel_on,
    way_out,
)

seeds = st.integers(0, 10**6)
connectivities = st.sampled_from([4, 8])


@settings(max_examples=150)
@given(seeds, connectivities, st.sampled_from([8, 40, 150]))
def test_lengths_equal_scipys(seed, connectivity, largest):
    blocked, cells = cluttered(seed, largest)
    grid = grid_of(blocked, 0.05, (-3.0, 2.0, 0.4))
    travel = travel_on(grid, mission_on_cells(grid, cells, connectivity=connectivity))
    table = travel.mobility("r").table
    expected = 0.05 * scipy_lengths(blocked, cells, connectivity)
    np.testing.assert_allclose(table.time, expected, rtol=1e-12)
    assert table.time is table.energy
    assert table.time.flags.c_contiguous


@given(seeds, connectivities)
def test_paths_have_their_cost_and_only_corners_and_touch_nothing(seed, connectivity):
    blocked, cells = cluttered(seed)
    cells = cells[:5]
    grid = grid_of(blocked, 0.5, (1.0, -2.0, -1.0))
    fleet = [robot(speed=2.0, energy_per_meter=3.0)]
    travel = travel_on(grid, mission_on_cells(grid, cells, fleet, connectivity=connectivity))
    mobility, legs = travel.mobility("r"), list(product(range(len(cells)), repeat=2))
    for leg, path in zip(legs, travel.paths("r", legs), strict=True):
        if math.isinf(mobility.time(*leg)):
            assert path == ()
            continue
        assert (path[0][:2], path[-1][:2]) == tuple(grid.centre_of(*cells[node]) for node in leg)
        assert duration(path) == pytest.approx(mobility.time(*leg))
        assert 3 * length(path) == pytest.approx(mobility.energy(*leg))
        assert not any(blocked[cell] for cell in touched_cells(grid, path))
        assert all(b.heading == pytest.approx(bearing(a, b)) for a, b in pairwise(path))
        assert all(abs(a.heading - b.heading) > 0.1 for a, b in pairwise(path[1:]))
        assert travel.is_clear("r", path)


def test_a_diagonal_cuts_no_corner():
    mission = mission_at((0.5, 0.5), [(1.5, 1.5)])
    assert way_out(travel_on(drawn(".. .."), mission))[0] == pytest.approx(math.sqrt(2), rel=1e-14)
    assert way_out(travel_on(drawn("#. .."), mission))[0] == 2
    assert way_out(travel_on(drawn("#. .#"), mission))[0] == math.inf


def test_a_slanting_wall_gives_no_staircase():
    rows, columns = np.indices((40, 120))
    for blocked in (rows > columns / 3 + 1, rows < columns / 3 - 1):
        _, _, path = way_out(travel_on(grid_of(blocked), mission_at((0.5, 0.5), [(117.5, 39.5)])))
        assert len(path) == 3


def test_a_site_gives_the_last_heading():
    mission = mission_at((0.5, 0.5), [(2.5, 0.5)])
    mission = replace(mission, sites=(replace(mission.sites[0], heading=2.0),))
    for grid in (drawn("..."), None):
        there, back, stay = travel_on(grid, mission).paths("r", [(1, 0), (0, 1), (0, 0)])
        assert [point.heading for point in there] == [0.0, 2.0]
        assert [point.heading for point in back] == [math.pi, math.pi]
        assert [point.heading for point in stay] == [2.0]


def test_robots_that_differ_only_in_speed_and_appetite_share_a_table():
    fleet = [robot("a", radius=0.1), robot("b", speed=4.0, energy_per_meter=2.0, radius=0.2)]
    travel = travel_on(drawn("..."), mission_at((0.5, 0.5), [(2.5, 0.5)], fleet))
    assert travel.mobility("a").table is travel.mobility("b").table
    assert way_out(travel, name="b")[:2] == (0.5, 4.0)


def test_an_unreachable_site_has_a_reason_and_harms_no_other():
    mission = mission_at((0.5, 0.5), [(1.5, 0.5), (3.5, 0.5), (9.0, 0.5)])
    travel = travel_on(drawn("..#."), mission)
    assert [way_out(travel, site)[0] for site in range(3)] == [1, math.inf, math.inf]
    assert travel.why_unreachable("r", 0) == ""
    assert "site 's1' at (3.5, 0.5)" in travel.why_unreachable("r", 1)
    assert "off the map, which covers x from 0 to 4" in travel.why_unreachable("r", 2)


def test_a_path_is_not_clear_once_it_is_blocked_cuts_a_corner_or_leaves_the_map():
    mission = mission_at((0.5, 0.5), [(2.5, 2.5)])
    _, _, path = way_out(travel_on(drawn("... ... ..."), mission))
    assert travel_on(drawn("#.. ... ..#"), mission).is_clear("r", path)
    for picture in ("... .#. ...", "... ... .#.", "... ..."):
        assert not travel_on(drawn(picture), mission).is_clear("r", path)


def test_without_a_map_costs_are_straight_lines_on_the_ground():
    places = np.random.default_rng(1).uniform(-50, 50, (400, 3))
    travel = travel_on(None, mission_at(places[-1], places[:-1]))
    table = travel.mobility("r").table
    expected = np.linalg.norm(places[:, None, :2] - places[:, :2], axis=2)
    np.testing.assert_allclose(table.time, expected, rtol=1e-14)
    assert table.time is table.energy
    assert [point[:3] for point in way_out(travel)[2]] == [(*places[i, :2], 0) for i in (-1, 0)]
