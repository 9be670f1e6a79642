import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

from mrta_ros.maps import TravelPlanner, placement_faults
from mrta_ros.maps.cells import cells_of_polygon
from mrta_ros.model.errors import InputError
from mrta_ros.model.geometry import duration, length
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import FROM_TOPIC, Point, SpeedMask, Zone
from mrta_ros.model.via_points import VIA_POINT_MARGIN, outside_bend
from support.grids import (
    box,
    cluttered,
    drawn,
    grid_of,
    mission_at,
    mission_on_cells,
    robot,
    travel_on,
    way_out,
)

FIELD = grid_of(np.zeros((9, 20), int))
ACROSS = mission_at((0.5, 4.5), [(19.5, 4.5)], connectivity=4)
RING = drawn("......... .#######. .#######. .#######. .........")


def zoned(mission, *zones):
    return replace(mission, zones=zones)


def required(path):
    return [point[:2] for point in path if point.required]


@given(st.integers(0, 10**6))
def test_a_polygon_takes_the_cells_that_it_overlaps(seed):
    random = np.random.default_rng(seed)
    grid = grid_of(np.zeros((12, 15), int), 0.5, (1.0, -1.0, random.uniform(-1, 1)))
    polygon = random.uniform(-2, 10, (random.integers(3, 7), 2))
    window, inside = cells_of_polygon(grid, polygon.tolist())
    taken = np.zeros((12, 15), bool)
    taken[window] = inside
    outline = Outline([*polygon, polygon[0]])
    for row, column in product(range(12), range(15)):
        corners = [(-1, -1), (-1, 1), (1, 1), (1, -1), (-1, -1)]
        square = Outline([grid.centre_of(row + r / 2, column + c / 2) for r, c in corners])
        holds_a_corner = square.contains_points(polygon).any()
        crossed = outline.intersects_path(square, filled=False) or holds_a_corner
        assert taken[row, column] == (
            crossed or outline.contains_point(grid.centre_of(row, column))
        )


def test_a_polygon_on_cell_edges_takes_no_neighbours():
    grid = grid_of(np.zeros((20, 20), int), 0.05, (-0.3, 0.1, 0.0))
    assert cells_of_polygon(grid, box(0.1, 0.2, 0.35, 0.7))[1].sum() == 5 * 10


def test_a_keep_out_zone_binds_the_robots_that_it_names():
    fence = Zone("fence", "keepout", box(10.2, 2, 10.3, 9), robots=("r",))
    mission = replace(zoned(ACROSS, fence), robots=(robot(), robot("free")))
    travel = travel_on(FIELD, mission)
    (time, _, path), (free_time, _, straight) = way_out(travel), way_out(travel, name="free")
    assert (time, free_time) == (25, 19)
    assert required(path) and not required(straight)
    assert not travel.is_clear("r", straight)


def test_a_site_deep_in_a_keep_out_zone_is_reported_with_its_name():
    travel = travel_on(FIELD, zoned(ACROSS, Zone("flare", "keepout", box(15, -5, 25, 15))))
    assert "in the keep-out zone 'flare'" in travel.why_unreachable("r", 0)


def test_a_robot_caught_by_a_new_zone_leaves_it():
    mission = zoned(ACROSS, Zone("spill", "keepout", box(5, 0, 15, 9)))
    travel = TravelPlanner().travel(mission, MapLayers(FIELD), moved={"r": Point(12.5, 4.5)})
    mobility = travel.mobility("r")
    assert mobility.time(mobility.start, mobility.end) == 12


def test_a_robot_in_the_margin_of_a_zone_does_not_cut_through_it_to_get_home():
    mission = zoned(ACROSS, Zone("spill", "keepout", box(9, 0, 10, 9)))
    mission = replace(mission, robots=(robot(radius=1.0),))
    travel = TravelPlanner().travel(mission, MapLayers(FIELD), moved={"r": Point(10.5, 4.5)})
    mobility = travel.mobility("r")
    assert "no straight way out" in travel.why_unreachable("r", mobility.end)


def test_time_and_energy_belong_to_the_quickest_path():
    fleet = (robot("fast", speed=4.0), robot("steady", speed=1.25), robot("slow", speed=0.5))
    mud = Zone("mud", "slow", box(5, 2, 15, 9), speed=1.0)
    travel = travel_on(FIELD, replace(zoned(ACROSS, mud), robots=fleet))
    assert way_out(travel, name="fast")[:2] == (25 / 4, 25)
    assert way_out(travel, name="slow")[:2] == (38, 19)
    time, energy, path = way_out(travel, name="steady")
    assert (time, energy) == pytest.approx((9 / 1.25 + 10, 19))
    assert [(point.x, point.speed, point.required) for point in path[1:]] == [
        (5, 1.25, True),
        (15, 1.0, True),
        (19.5, 1.25, False),
    ]


@pytest.mark.parametrize("connectivity", [4, 8])
def test_a_one_way_zone_sends_the_way_back_round(connectivity):
    lane = Zone("lane", "one_way", box(3, 0, 6, 1), direction=0.0)
    mission = mission_at((0.5, 0.5), [(8.5, 0.5)], zones=(lane,), connectivity=connectivity)
    travel = travel_on(RING, mission)
    there, back = travel.paths("r", [(1, 0), (0, 1)])
    assert travel.mobility("r").table.time.tolist() == [[0, 16], [8, 0]]
    assert required(there) == [(3, 0.5), (6, 0.5)]
    # This way touches no zone, but a planner that knows none would take the lane.
    assert len(required(back)) >= 1
    assert travel.is_clear("r", there) and travel.is_clear("r", back)
    assert not travel.is_clear("r", there[::-1])


def test_a_one_way_zone_may_be_crossed_and_turns_with_the_map():
    lane = Zone("lane", "one_way", box(8, 0, 12, 9), direction=1.57)
    assert travel_on(FIELD, zoned(ACROSS, lane)).mobility("r").table.time.max() == 19
    northward = drawn(".....", origin=(0.0, 0.0, math.pi / 2))
    lane = Zone("lane", "one_way", box(-1, 2, 0, 3), direction=1.57)
    travel = travel_on(northward, mission_at((-0.5, 0.5), [(-0.5, 4.5)], zones=(lane,)))
    assert travel.mobility("r").table.time.tolist() == [[0, math.inf], [4, 0]]
    assert "against a one-way zone ('lane')" in travel.why_unreachable("r", 0)


def test_bends_far_from_any_zone_are_not_required():
    far = Zone("far", "keepout", box(8, 4, 9, 5))
    _, _, path = way_out(travel_on(RING, mission_at((0.5, 2.5), [(2.5, 0.5)], zones=(far,))))
    assert (len(path), required(path)) == (3, [])


def aims(path):
    """Where a driver that finds its own way is sent."""
    bends = zip(path, path[1:], path[2:], strict=False)
    return [outside_bend(a[:2], b[:2], c[:2]) for a, b, c in bends if b.required]


def test_a_slanting_edge_takes_few_via_points_and_all_are_clear_of_it():
    edge = Zone("edge", "keepout", ((2, -1), (10, -1), (10, 5), (2, 2)))
    field = grid_of(np.zeros((160, 240), int), 0.05)
    mission = mission_at((1.9, 1.9), [(11, 4)], [robot(radius=0.2)], zones=(edge,))
    points = aims(way_out(travel_on(field, mission))[2])
    assert 1 <= len(points) <= 4
    assert not Outline(edge.polygon).contains_points(points, radius=2 * VIA_POINT_MARGIN).any()


@pytest.mark.parametrize("beyond", ["wall", "zone", "zone between the bends", "edge of the map"])
def test_a_via_point_stays_on_the_path_where_there_is_no_room_beside_it(beyond):
    cells = np.zeros((63 if beyond == "edge of the map" else 100, 200), bool)
    cells[63:] = beyond == "wall"
    zones = [Zone("spill", "keepout", box(3, -1, 7, 3))]
    zones += [Zone("flare", "keepout", box(0, 3.15, 10, 5))] * (beyond == "zone")
    zones += [Zone("pit", "keepout", box(4.5, 3.3, 5.5, 5))] * (beyond == "zone between the bends")
    mission = mission_at((1, 1), [(9, 1)], zones=tuple(zones))
    path = way_out(travel_on(grid_of(cells, 0.05), mission))[2]
    assert len(required(path)) == 2
    assert aims(path) == required(path)


@given(st.integers(0, 10**6), st.sampled_from([4, 8]))
def test_paths_through_zones_match_their_costs_and_are_clear(seed, connectivity):
    random = np.random.default_rng(seed)
    blocked, cells = cluttered(seed, 30)
    grid = grid_of(blocked, 0.5, (0.0, 0.0, 0.2))
    polygons = [tuple(map(tuple, corners)) for corners in random.uniform(-2, 12, (4, 3, 2))]
    zones = (
        Zone("a", "slow", polygons[0], speed=0.7),
        Zone("b", "slow", polygons[1], speed=0.2),
        Zone("c", "one_way", polygons[2], direction=random.uniform(-3, 3)),
        Zone("d", "keepout", polygons[3]),
    )
    fleet = [robot(speed=1.5, start=Point(*grid.centre_of(*random.uniform(0, blocked.shape))))]
    mission = mission_on_cells(grid, cells[:4], fleet, zones=zones, connectivity=connectivity)
    travel = travel_on(grid, mission)
    mobility = travel.mobility("r")
    legs = list(product(range(mobility.start + 1), range(mobility.start)))
    for leg, path in zip(legs, travel.paths("r", legs), strict=True):
        if path:
            assert duration(path) == pytest.approx(mobility.time(*leg))
            assert length(path) == pytest.approx(mobility.energy(*leg))
            assert all(b.speed == pytest.approx(1.5) or b.speed < 0.71 for _, b in pairwise(path))
            for aim in set(aims(path)) - set(required(path)):
                assert not blocked[grid.cell_at(*aim)]
                assert not any(Outline(polygon).contains_point(aim) for polygon in polygons)
            assert leg[0] == mobility.start or travel.is_clear("r", path)
    for node in range(mobility.start):
        has_way = math.isfinite(
            mobility.time(mobility.start, node) + mobility.time(node, mobility.end)
        )
        assert has_way != bool(travel.why_unreachable("r", node))


@pytest.mark.parametrize(
    ("resolution", "origin"), [(1.0, (0, 0, 0)), (0.25, (9, 1, 0)), (0.5, (14, 0, math.pi / 2))]
)
def test_a_keep_out_mask_may_have_its_own_geometry(resolution, origin):
    mask = grid_of(np.zeros((9, 20) if resolution == 1 else (40, 40), int), resolution, origin)
    cells = np.full(mask.cells.shape, 99)
    for y in np.arange(2.1, 9, 0.2):
        cells[mask.cell_at(10.1, y)] = 100
    travel = travel_on(FIELD, ACROSS, keepout=grid_of(cells, resolution, origin))
    time, _, path = way_out(travel)
    assert (time, required(path)) == (25, [])


@pytest.mark.parametrize(
    ("mask", "value", "speed"),
    [
        (SpeedMask(FROM_TOPIC), 75, 0.5),
        (SpeedMask(FROM_TOPIC), 0, 2.0),
        (SpeedMask(FROM_TOPIC), 100, 2.0),
        (SpeedMask(FROM_TOPIC), -1, 2.0),
        (SpeedMask(FROM_TOPIC, 0.0, 0.1, percent=False), 4, 0.4),
        (SpeedMask(FROM_TOPIC, 0.0, 0.1, percent=False), 30, 2.0),
        (SpeedMask(FROM_TOPIC, 0.7, -0.1, percent=False), 7, 2.0),
    ],
)
def test_a_speed_mask_means_what_it_does_to_nav2(mask, value, speed):
    mission = replace(ACROSS, speed_mask=mask, robots=(robot(speed=2.0),))
    time, energy, path = way_out(travel_on(FIELD, mission, speed=grid_of([[value]], 100.0)))
    assert (time, energy, path[-1].speed) == pytest.approx((19 / speed, 19, speed))


def test_a_limit_that_is_all_but_zero_closes_the_cells():
    crawl = Zone("crawl", "slow", box(5, 2, 15, 9), speed=1e-9)
    assert way_out(travel_on(FIELD, zoned(ACROSS, crawl)))[:2] == (25, 25)


def test_what_has_no_effect_is_warned_of():
    mission = zoned(ACROSS, Zone("elsewhere", "keepout", box(50, 50, 1e12, 60)))
    travel = travel_on(FIELD, mission, keepout=grid_of([[100]], origin=(-5, -5, 0)))
    assert [text.partition(" covers no cell")[0] for text in travel.warnings] == [
        "the keep-out mask",
        "zone 'elsewhere'",
    ]


def test_zones_and_masks_are_never_ignored():
    mission = zoned(ACROSS, Zone("fence", "keepout", box(1, 1, 2, 2)))
    (fault,) = placement_faults(mission, MapLayers())
    assert fault.field == "zones" and "add a map" in fault.remedy
    assert placement_faults(replace(mission, map=FROM_TOPIC), MapLayers()) == []
    with pytest.raises(InputError, match="add a map"):
        travel_on(None, mission)
    with pytest.raises(InputError, match="keepout_mask"):
        travel_on(FIELD, replace(ACROSS, keepout_mask=FROM_TOPIC))
