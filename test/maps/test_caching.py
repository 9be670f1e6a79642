import threading
from dataclasses import replace
from itertools import count, product

import numpy as np
import pytest

from mrta_ros.maps import TravelPlanner
from mrta_ros.model.errors import Cancelled
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Point, Zone
from support.grids import box, grid_of, mission_at, robot, travel_on

RANDOM = np.random.default_rng(5)
BLOCKED = RANDOM.random((60, 60)) < 0.05
GRID = grid_of(BLOCKED)
PLACES = (RANDOM.permutation(np.argwhere(~BLOCKED))[:, ::-1] + 0.5).tolist()


def mission_with(sites, first=1, **fields):
    return mission_at(PLACES[0], PLACES[first : first + sites], **fields)


def searches_for(planner, mission, grid=GRID):
    before = planner.searches
    planner.travel(mission, MapLayers(grid))
    return planner.searches - before


def everything(travel, legs):
    table = travel.mobility("r").table
    return table.time.tolist(), table.energy.tolist(), travel.paths("r", legs)


def test_only_what_is_new_is_searched_for():
    planner, mission = TravelPlanner(), mission_with(10)
    assert searches_for(planner, mission) == 10
    assert searches_for(planner, mission, grid_of(BLOCKED.copy())) == 0
    assert searches_for(planner, mission_with(11)) == 1
    assert searches_for(planner, replace(mission, sites=mission.sites[::-1])) == 0
    assert searches_for(planner, mission_with(10, robots=[robot(), robot("fast", speed=3)])) == 0
    assert searches_for(planner, mission, grid_of(BLOCKED, origin=(0.0, 1e-3, 0.0))) == 10


@pytest.mark.parametrize("connectivity", [4, 8])
def test_results_do_not_depend_on_what_came_before(connectivity):
    planner, legs = TravelPlanner(), list(product(range(9), repeat=2))
    mission = mission_with(8, connectivity=connectivity)
    first = planner.travel(mission, MapLayers(GRID))
    expected = everything(travel_on(GRID, mission), legs)
    # Enough other places to push the first ones out of the cache, and to reuse their slots.
    for start in (5, 100, 200, 300, 400, 500, 3):
        other = mission_with(100, start, connectivity=connectivity)
        travel = planner.travel(other, MapLayers(GRID))
        assert everything(travel, legs[::7]) == everything(travel_on(GRID, other), legs[::7])
    again = planner.travel(mission, MapLayers(GRID))
    assert [again.paths("r", [leg])[0] for leg in legs[::-1]] == expected[2][::-1]
    assert everything(again, legs) == everything(first, legs) == expected


@pytest.mark.parametrize(
    ("zone", "searches"),
    [
        (Zone("mud", "slow", box(9, 9, 30, 30), speed=0.5), 1),
        (Zone("lane", "one_way", box(9, 9, 30, 30), direction=0.0), 2),
    ],
)
def test_a_new_site_or_a_moved_robot_costs_one_search_or_two_with_one_way_zones(zone, searches):
    planner, mission = TravelPlanner(), mission_with(21, zones=(zone,))
    assert searches_for(planner, mission_with(20, zones=(zone,))) <= 21
    assert searches_for(planner, mission) == searches
    before, moved = planner.searches, {"r": Point(*PLACES[50])}
    travel = planner.travel(mission, MapLayers(GRID), moved=moved)
    assert planner.searches - before == searches
    fresh = TravelPlanner().travel(mission, MapLayers(GRID), moved=moved)
    legs = [(22, 20), (20, 21), (3, 20)]
    assert everything(travel, legs) == everything(fresh, legs)


def test_progress_rises_to_the_end_on_the_callers_thread():
    reports = []
    fleet = [robot(), robot("wide", radius=0.6)]
    TravelPlanner().travel(
        mission_with(40, robots=fleet),
        MapLayers(GRID),
        on_progress=lambda progress: reports.append((*progress[:2], threading.current_thread())),
    )
    stages, fractions, threads = zip(*reports, strict=True)
    assert (set(stages), set(threads)) == ({"costs"}, {threading.current_thread()})
    assert list(fractions) == sorted(fractions)
    assert fractions[0] < fractions[-1] == 1


def test_cancelling_keeps_the_finished_searches():
    planner, mission, polls = TravelPlanner(), mission_with(400), count()

    class SetInMidWork(threading.Event):
        def is_set(self):
            return next(polls) > 50

    with pytest.raises(Cancelled):
        planner.travel(mission, MapLayers(GRID), cancel=SetInMidWork())
    assert 0 < planner.searches < 400
    resumed = planner.travel(mission, MapLayers(GRID))
    assert planner.searches == 400
    assert everything(resumed, []) == everything(travel_on(GRID, mission), [])
