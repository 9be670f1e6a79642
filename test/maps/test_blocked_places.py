"""Unknown space, robots' radii, and places that lie on blocked cells."""

import math

import pytest

from mrta_ros.maps import TravelPlanner
from mrta_ros.model.geometry import duration, length
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Point
from support.grids import (
    drawn,
    mission_at,
    robot,
    travel_on,
    way_out,
)

ROOMS = drawn(
    """
    ......#...
    ......#...
    ......#...
    ......#...
    ......#...
    """,
    resolution=0.1,
)


def test_unknown_space_is_blocked_unless_allowed():
    grid, places = drawn(".??."), [(3.5, 0.5), (2.5, 0.5)]
    travel = travel_on(grid, mission_at((0.5, 0.5), places))
    assert "unknown space" in travel.why_unreachable("r", 0)
    assert "allow_unknown" in travel.why_unreachable("r", 1)
    assert way_out(travel_on(grid, mission_at((0.5, 0.5), places, allow_unknown=True)))[0] == 3


def test_a_costmaps_margin_is_blocked_but_not_grown_again():
    grid = drawn("..+#+.. ..+++.. ..~~~..")
    mission = mission_at((0.5, 0.5), [(6.5, 0.5), (6.5, 1.5)], [robot(radius=1.2)])
    travel = travel_on(grid, mission)
    assert way_out(travel)[0] == 6
    assert way_out(travel, 1)[0] == pytest.approx(5 + math.sqrt(2))


def test_a_site_in_a_wall_moves_to_the_side_that_each_robot_can_reach():
    fleet = [robot("west"), robot("east", home=Point(0.95, 0.25))]
    travel = travel_on(ROOMS, mission_at((0.05, 0.25), [(0.68, 0.25)], fleet))
    assert way_out(travel, name="west")[2][-1][:2] == pytest.approx((0.55, 0.25))
    assert way_out(travel, name="east")[2][-1][:2] == pytest.approx((0.75, 0.25))
    assert travel.warnings[0] == (
        "site 's0' at (0.68, 0.25) is in an obstacle, so it moved 0.13 m to (0.55, 0.25) (for west)"
    )
    assert len(travel.warnings) == 2


def test_beyond_the_tolerance_a_site_is_reported_with_figures():
    mission = mission_at((0.05, 0.25), [(0.68, 0.25), (0.75, 0.25)], snap_tolerance=0.1)
    travel = travel_on(ROOMS, mission)
    assert way_out(travel) == (math.inf, math.inf, ())
    assert (
        "0.13 m away at (0.55, 0.25), beyond the snap_tolerance of 0.1"
        in travel.why_unreachable("r", 0)
    )
    assert travel.warnings == ()


def test_a_site_in_a_closed_room_is_not_moved_through_the_wall():
    travel = travel_on(ROOMS, mission_at((0.05, 0.25), [(0.75, 0.25)]))
    assert "cut site 's0' at (0.75, 0.25) off from the depot" in travel.why_unreachable("r", 0)
    assert "0.2 m away" in travel.why_unreachable("r", 0)


@pytest.mark.parametrize(("site", "side"), [((0.05, 0.25), 0.55), ((0.95, 0.25), 0.75)])
def test_a_depot_in_a_wall_moves_to_the_side_of_the_sites(site, side):
    travel = travel_on(ROOMS, mission_at((0.66, 0.25), [site]))
    assert way_out(travel)[2][0][:2] == pytest.approx((side, 0.25))
    assert travel.warnings[0].startswith("the depot at (0.66, 0.25) is in an obstacle")


def test_a_depot_that_cannot_be_used_strands_only_its_robots():
    fleet = [robot(), robot("other", home=Point(0.15, 0.25))]
    travel = travel_on(ROOMS, mission_at((0.65, 0.25), [(0.05, 0.25)], fleet, snap_tolerance=0))
    mobility = travel.mobility("r")
    assert mobility.time(mobility.start, mobility.end) == math.inf
    assert travel.why_unreachable("r", 0).startswith("the depot at (0.65, 0.25) is in an obstacle")
    assert way_out(travel, name="other")[0] == pytest.approx(0.1)


def test_a_robot_has_its_own_start_and_home():
    own = robot(start=Point(0.05, 0.05), home=Point(0.55, 0.45))
    travel = travel_on(ROOMS, mission_at((0.95, 0.25), [(0.55, 0.05)], [own]))
    assert way_out(travel)[0] == pytest.approx(0.5)
    assert travel.mobility("r").time(0, travel.mobility("r").end) == pytest.approx(0.4)


def test_a_robot_in_a_margin_drives_out_of_it_but_not_through_the_wall():
    mission = mission_at((0.05, 0.25), [(0.15, 0.25)], [robot(radius=0.2)], snap_tolerance=0)
    planner = TravelPlanner()
    travel = planner.travel(mission, MapLayers(ROOMS), moved={"r": Point(0.58, 0.25)})
    time, energy, path = way_out(travel)
    assert path[0][:2] == (0.58, 0.25)
    assert (time, energy, duration(path), length(path)) == pytest.approx([0.43] * 4)
    assert travel.is_clear("r", path)
    assert travel.warnings == ()

    travel = planner.travel(mission, MapLayers(ROOMS), moved={"r": Point(0.72, 0.25)})
    assert way_out(travel)[0] == math.inf
    assert "no straight way out" in travel.why_unreachable("r", 0)


def test_positions_are_given_to_the_centimetre_on_a_map_in_utm():
    grid = drawn("#....", 0.1, (448251.2, 5411932.6, 0.0))
    places = [(448251.27, 5411932.65), (448260.0, 5411932.65)]
    travel = travel_on(grid, mission_at((448251.65, 5411932.65), places))
    assert travel.warnings == (
        "site 's0' at (448251.27, 5411932.65) is in an obstacle, so it moved 0.08 m to "
        "(448251.35, 5411932.65)",
    )
    assert "x from 448251.2 to 448251.7 and y from 5411932.6 to" in travel.why_unreachable("r", 1)
