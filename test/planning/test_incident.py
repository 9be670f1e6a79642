"""Plans with urgent tasks and closed areas."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from mrta_ros import Grid, MapLayers, Mission, Point, Robot, Site
from mrta_ros.model.checker import charger_faults
from mrta_ros.model.mission import Charger, Hours, Task
from mrta_ros.model.situation import ClosedArea, RobotSituation, Situation
from mrta_ros.planning.planner import Planner
from mrta_ros.solvers import SearchOptions

ROBOTS = (Robot("near", ("gas", "heat")), Robot("far", ("gas",), start=Point(40, 0)))
SITES = (
    Site("leak", Point(0, 10), ("gas",)),
    Site("hot", Point(0, 2), ("heat",)),
    Site("other", Point(1, 1), ("gas",)),
)
MISSION = Mission(Point(0, 0), ROBOTS, SITES)
LEAK, ANYBODY = Task("leak", "gas"), frozenset()


def planned(mission, situation, layers=None):
    options = SearchOptions(iterations=2, threads=1)
    return Planner().plan(mission, layers or MapLayers(), situation, options).plan


def work(plan):
    return {r.robot: [task for stop in r.stops for task in stop.tasks] for r in plan.routes}


def test_the_soonest_robot_responds_and_work_that_only_it_can_do_is_not_given_up():
    plan = planned(MISSION, Situation(settled=frozenset([LEAK]), urgent={LEAK: ANYBODY}))
    assert work(plan) == {"near": [LEAK], "far": [("other", "gas")]}
    assert plan.unassigned == ()


def test_the_robot_that_raised_the_alarm_goes_on_with_the_rest():
    plan = planned(MISSION, Situation(urgent={LEAK: frozenset(["near"])}))
    assert (work(plan)["far"], len(work(plan)["near"])) == ([LEAK], 2)


def test_a_window_does_not_hold_for_a_response_but_hours_do():
    situation = Situation(now=100.0, urgent={LEAK: ANYBODY}, settled=frozenset([LEAK]))
    past = replace(MISSION, sites=(replace(SITES[0], window=(0, 20)), *SITES[1:]))
    assert work(planned(past, situation))["near"] == [LEAK]
    by_day = replace(SITES[0], hours=(Hours(tuple(range(7)), 3600, 7200),))
    plan = planned(replace(MISSION, sites=(by_day, *SITES[1:]), timezone="UTC"), situation)
    assert [(e.task, e.reason[-15:]) for e in plan.unassigned] == [(LEAK, "opens in 3500 s")]
    assert len(work(plan)["near"] + work(plan)["far"]) == 2


def test_an_aborted_fleet_does_not_respond_and_says_so():
    plan = planned(MISSION, Situation(aborted=True, urgent={Task("leak", "heat"): ANYBODY}))
    assert work(plan) == {"near": [], "far": []}
    assert ("leak", "heat", "aborted") in [(*e.task, e.cause) for e in plan.unassigned]


@pytest.mark.parametrize("seed", range(12))
def test_at_random_with_traffic_chargers_and_a_closed_area_no_urgent_task_is_lost(seed):
    rng = random.Random(seed)
    cells = np.zeros((30, 30), np.int8)
    cells[10:20, 14:16] = 100
    free = rng.sample([(x, y) for x in range(2, 29, 3) for y in range(2, 29, 3) if x != 14], 14)
    places = [Point(x + 0.5, y + 0.5) for x, y in free]
    every = rng.choice([None, 400.0])
    sites = tuple(
        Site(f"s{n}", at, ("gas", "heat"), every=every) for n, at in enumerate(places[:8])
    )
    robots = tuple(
        Robot(f"r{n}", ("gas", "heat")[: 1 + n % 2], battery=90, recharge_time=20, radius=0.3)
        for n in range(4)
    )
    chargers = (Charger("dock", places[8]),) * (seed % 2)
    mission = Mission(places[9], robots, sites, map="topic", chargers=chargers)
    states = {
        robot.name: RobotSituation(rng.uniform(45, 90), start=at)
        for robot, at in zip(robots, places[10:], strict=True)
    }
    urgent = {task: frozenset(["r1"] * rng.randrange(2)) for task in rng.sample(mission.tasks, 4)}
    area = ClosedArea("closed", places[0], 4.0, frozenset(["r0", "r1"]))
    situation = Situation(states, urgent=urgent, closed=(area,), now=50.0)
    plan = planned(mission, situation, MapLayers(Grid(cells, 1.0)))

    listed = [task for tasks in work(plan).values() for task in tasks]
    listed += [entry.task for entry in plan.unassigned]
    assert len(listed) == len(set(listed)) and urgent.keys() <= set(listed)
    assert not list(charger_faults(plan, mission, situation))
    for route in plan.routes[2:]:
        metres = [math.dist(point[1:3], area.centre[:2]) for point in route.trajectory]
        outside = [each > area.radius for each in metres]
        assert outside == sorted(outside) and outside[-1]
