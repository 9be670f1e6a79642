"""The order of passage and the test between claims."""

import random
from graphlib import CycleError, TopologicalSorter
from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mrta_ros.model.plan import TimedPoint, Waypoint
from mrta_ros.traffic.measured_path import MeasuredPath
from mrta_ros.traffic.passage import Passage
from mrta_ros.traffic.spacing import PIECE
from mrta_ros.traffic.swept_area import SweptArea
from support.traffic_plans import RADIUS, TWO_ROOMS, mission_of, planned, site, ugv

REACH = 2 * (RADIUS + 0.15) + PIECE


def passage(*timed):
    path = MeasuredPath(tuple(Waypoint(*point[1:]) for point in timed))
    return Passage(path, tuple(TimedPoint(*point) for point in timed))


def check_order(passages):
    """Builds the whole graph of who must have left where before whom. Raises `CycleError`."""
    ends = [each.ends(0, each.last) for each in passages]
    graph = TopologicalSorter()
    for robot, (places, _) in enumerate(ends):
        for number in range(1, len(places)):
            graph.add((robot, number), (robot, number - 1))
    for (a, (places, times)), (b, (others, other_times)) in permutations(enumerate(ends), 2):
        earlier = (cdist(places, others) < REACH) & (other_times <= times[:, None])
        for number in np.flatnonzero(earlier.any(axis=1)):
            last = np.flatnonzero(earlier[number])[-1]
            assert last + 1 < len(others), "a robot waits for one that has parked"
            graph.add((a, number), (b, last + 1))
    graph.prepare()


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_a_plan_has_no_cycle(seed):
    rng = random.Random(seed)
    robots = [ugv(f"r{n}", home) for n, home in enumerate([(3, 3), (21, 3), (6, 5), (18, 5)])]
    places = [(rng.choice([2, 5, 10, 14, 19, 22]), 5) for _ in range(5)]
    sites = [
        site(f"s{n}", p, *rng.sample([r.name for r in robots], 2)) for n, p in enumerate(places)
    ]
    plan = planned(mission_of(robots, sites, map="topic"), TWO_ROOMS)
    assert not plan.unassigned
    check_order([Passage(MeasuredPath(route.path), route.trajectory) for route in plan.routes])


def test_the_check_finds_the_cycle_of_two_robots_that_meet_head_on():
    with pytest.raises(CycleError):
        check_order(
            [passage((0, 0, 0), (9, 9, 0), (11, 9, 2)), passage((0, 8, 0), (9, -1, 0), (11, -1, 2))]
        )


def test_a_robot_waits_for_the_one_that_is_planned_over_the_crossing_first():
    first, second = passage((0, -3, 0), (6, 3, 0)), passage((0, 0, -3), (4, 0, -3), (10, 0, 3))
    places, times = second.ends(1, second.last)
    waits_at = places[first.first_to_wait(0, places, times, 0.9)]
    assert waits_at[1] == pytest.approx(-0.92, abs=0.04)
    assert first.first_to_wait(first.number_at(4.0), places, times, 0.9) == len(places)
    assert second.first_to_wait(0, *first.ends(1, first.last), 0.9) == first.last


@pytest.mark.parametrize(
    ("start", "end", "metres"),
    [
        ((2, 3), (2, 0), 1.95),  # Up to the area.
        ((-2, 1.1), (6, 1.1), 8),  # Past it.
        ((2, 0.5), (2, 3), 2.5),  # Out of it.
        ((2, 0.5), (2, 0), 0),  # No deeper into it.
        ((0.5, 0), (0, 0), 0),  # Nor along it, at the robot.
    ],
)
def test_a_disc_may_only_stay_clear_of_an_area_or_move_away(start, end, metres):
    area, way = SweptArea((Waypoint(0, 0), Waypoint(4, 0)), 0.5), passage((0, *start), (1, *end))
    steps = area.first_to_enter(way.ends(0, way.last)[0], 0.5)
    assert way.mark_of(steps) == pytest.approx(metres, abs=1e-6)
