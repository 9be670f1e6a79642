"""Replans from random places, with random claims and dead robots."""

import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest

from mrta_ros.traffic.spacing import PIECE
from support.traffic_plans import (
    CROSSING,
    DEAD_END,
    TWO_ROOMS,
    all_done,
    floor_plan,
    mission_of,
    planned,
    site,
    ugv,
    under_way,
    wreck,
)

COMB = floor_plan((1, 1, 15, 2), (1, 1, 6, 6), *((x, 1, x + 1, 7) for x in (8, 11, 14)))
MAPS = [TWO_ROOMS, DEAD_END, COMB, CROSSING]


def scattered(rng, layers, count, apart):
    """Places with room for a robot, anywhere in their cells."""
    grid, places = layers.occupancy, []
    while len(places) < count:
        row, column = (rng.randrange(4, size - 4) for size in grid.cells.shape)
        place = grid.centre_of(row + rng.uniform(-0.5, 0.5), column + rng.uniform(-0.5, 0.5))
        roomy = not grid.cells[row - 4 : row + 5, column - 4 : column + 5].any()
        if roomy and all(math.dist(place, other) >= apart for other in places):
            places.append(place)
    return places


def random_case(seed, nearest=0.65):
    rng = random.Random(seed)
    layers = MAPS[seed % len(MAPS)]
    count = rng.randint(2, 3 if layers is CROSSING else 6)
    robots = [
        ugv(f"r{k}", home, speed=rng.choice([0.3, 0.5, 1.0]))
        for k, home in enumerate(scattered(rng, layers, count, 1.2))
    ]
    names = [robot.name for robot in robots]
    sites = [
        site(f"s{k}", place, *rng.sample(names, rng.randint(1, 2)), dwell=rng.choice([0, 10]))
        for k, place in enumerate(scattered(rng, layers, 6, 0))
    ]
    starts = scattered(rng, layers, count, nearest)
    states = {
        robot.name: under_way(robot, start, busy=rng.choice([0, 0, 20]))
        for robot, start in zip(robots, starts, strict=True)
    }
    objective = rng.choice(["minsum", "minmax"])
    return mission_of(robots, sites, robots[0].home, objective), layers, states


@pytest.mark.parametrize("seed", range(24))
def test_all_work_is_done_from_any_places(seed):
    mission, layers, states = random_case(seed)
    assert all_done(planned(mission, layers, states), mission)


@pytest.mark.parametrize("seed", range(12))
def test_there_is_a_plan_from_claims_on_an_earlier_one_and_with_a_dead_robot(seed):
    mission, layers, states = random_case(seed)
    rng, first = random.Random(seed), planned(mission, layers, states)
    now = rng.uniform(0, first.cost / 2 if mission.objective == "minmax" else 60)
    for robot, route in zip(mission.robots, first.routes, strict=True):
        points = np.array(route.trajectory)
        times = [now, *(t for t in points[:, 0] if now < t < now + 0.1), now + 0.1]
        claim = zip(
            *(np.interp(times, points[:, 0], points[:, k]).tolist() for k in (1, 2)), strict=True
        )
        states[robot.name] = under_way(robot, *dict.fromkeys(claim))
    plan = planned(mission, layers, states, [wreck(*scattered(rng, layers, 1, 0))])
    assert all(task.cause == "unreachable" for task in plan.unassigned)


def pieces_of(route):
    """Rows of the two times and the middle of each piece. The last is the stand at the end."""
    rows = []
    for a, b in pairwise(np.array(route.trajectory)):
        cuts = np.linspace(a, b, max(1, math.ceil(math.dist(a[1:], b[1:]) / PIECE)) + 1)
        rows += [(p[0], q[0], *(p[1:3] + q[1:3]) / 2) for p, q in pairwise(cuts)]
    return np.array([*rows, (route.trajectory[-1].t, math.inf, *route.trajectory[-1][1:3])])


@pytest.mark.parametrize("seed", range(4))
def test_pieces_that_share_ground_follow_one_another_so_their_order_has_no_cycle(seed):
    mission, layers, states = random_case(seed, nearest=1.1)
    plan = planned(mission, layers, states)
    for one, other in combinations(map(pieces_of, plan.routes), 2):
        i, j = np.nonzero((one[:, :1] < other[:, 1]) & (other[:, 0] < one[:, 1:2]))
        middles = np.linalg.norm(one[i, 2:] - other[j, 2:], axis=1)
        # Each piece reaches at most half its length from its middle, and the robots are on them.
        assert middles.min() >= 2 * (0.3 + mission.traffic_margin) + PIECE - 1e-6
