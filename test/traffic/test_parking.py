"""Places for robots that share a depot."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Charger, CostMatrix, Point
from mrta_ros.planning.api import parked
from support.traffic_plans import (
    HALL,
    TWO_ROOMS,
    all_done,
    floor_plan,
    mission_of,
    planned,
    site,
    ugv,
)


def fleet(count, sites, depot):
    names = [f"r{k}" for k in range(count)]
    sites = [site(f"s{k}", place, *names) for k, place in enumerate(sites)]
    return mission_of([ugv(name) for name in names], sites, depot)


def homes(mission):
    return [mission.home_of(robot) for robot in mission.robots]


@pytest.mark.parametrize("layers", [MapLayers(), HALL], ids=["open ground", "map"])
def test_each_robot_of_a_depot_gets_a_place_that_others_can_drive_round(layers):
    given = fleet(8, [(18, 7), (6, 7)], (5, 7))
    mission = parked(given, layers)
    assert homes(mission)[0] == given.depot
    assert all(robot.start is None for robot in mission.robots)
    assert min(math.dist(*pair) for pair in combinations(homes(mission), 2)) > 2
    assert max(math.dist(home, given.depot) for home in homes(mission)) < 5
    assert parked(mission, layers) == mission
    plan = planned(given, layers)
    assert all_done(plan, mission)
    assert not plan.warnings


def test_nobody_is_parked_in_a_lane_or_behind_a_wall():
    mission = parked(fleet(6, [(20, 5)], (6, 5)), TWO_ROOMS)
    assert all(home.x < 7 for home in homes(mission))
    sealed = floor_plan((1, 1, 4, 9), (4.2, 1, 12, 9))
    assert all(home.x < 4 for home in homes(parked(fleet(4, [(2, 8)], (3.5, 3)), sealed)))


def test_a_depot_in_a_lane_still_serves():
    given = fleet(3, [(20, 5), (3, 5)], (12, 5))
    assert all_done(planned(given, TWO_ROOMS), parked(given, TWO_ROOMS))


def test_a_home_that_is_too_near_to_another_moves_but_its_robot_starts_there():
    given = mission_of([ugv("a", (5, 5)), ugv("b", (5.7, 5))], [site("s", (9, 9), "a", "b")])
    mission = parked(given)
    assert mission.robots[0] == given.robots[0]
    assert mission.robots[1].start == Point(5.7, 5)
    plan = planned(given)
    assert all_done(plan, mission)
    assert "the home of b at (5.7, 5) is too near to another robot's" in plan.warnings[0]


def test_homes_are_compared_where_they_are_once_moved_off_the_wall():
    given = mission_of(
        [ugv("a", (5.05, 1.02)), ugv("b", (5.05, 2.15))], [site("s", (9, 9), "a", "b")]
    )
    mission = parked(given, HALL)
    assert mission.robots[1].home != given.robots[1].home
    assert not any("cannot get home" in text for text in planned(given, HALL).warnings)


def test_robots_that_would_start_on_one_another_get_starts_of_their_own():
    robots = [ugv(name, (x, 0), start=Point(9, 9)) for name, x in (("a", 0), ("b", 3))]
    mission = parked(mission_of(robots, []))
    assert math.dist(*(robot.start for robot in mission.robots)) > 1
    assert homes(mission) == [Point(0, 0), Point(3, 0)]


def test_points_and_missions_without_traffic_stay_at_the_depot():
    mission = fleet(3, [(9, 9)], (0, 0))
    points = replace(mission, robots=tuple(replace(r, radius=0) for r in mission.robots))
    assert parked(points) == points
    assert parked(replace(mission, traffic=False)).robots == mission.robots


def test_a_parking_place_has_the_costs_of_its_depot():
    time = np.array([[0, 90], [90, 0]], float)
    mission = replace(fleet(2, [(9, 9)], (0, 0)), costs=(CostMatrix(("depot", "s0"), time, time),))
    plan = planned(mission)
    assert not plan.unassigned
    assert min(route.stops[0].arrival for route in plan.routes) == pytest.approx(90, rel=0.02)


def test_a_depot_without_room_for_all_says_so():
    cupboard = floor_plan((1, 1, 2.4, 2))
    plan = planned(fleet(2, [], (1.5, 1.5)), cupboard)
    assert "no room to park r1 near (1.5, 1.5)" in plan.warnings[0]


def test_no_robot_is_parked_on_a_charger():
    given = fleet(2, [(18, 7)], (5, 7))
    place = homes(parked(given, HALL))[1]
    with_charger = replace(given, chargers=(Charger("dock", place),))
    assert math.dist(homes(parked(with_charger, HALL))[1], place) >= 1
