"""The traffic checker finds each kind of fault in a plan that was sound."""

from dataclasses import replace

import pytest

from mrta_ros.model.mission import Zone
from mrta_ros.model.situation import Situation
from mrta_ros.model.traffic_checker import traffic_faults
from mrta_ros.planning.planner import Planner
from support.grids import box
from support.traffic_plans import HALL, QUICK, mission_of, site, ugv, wreck

MISSION = mission_of(
    [ugv("a", (2, 7)), ugv("b", (20, 7))], [site("valve", (11, 7), "a", "b", dwell=20)]
)


def plan_of(mission):
    return Planner().plan(mission, HALL, Situation(), QUICK).plan


@pytest.fixture(scope="module")
def plan():
    return plan_of(MISSION)


def faults(plan, mission=MISSION, obstacles=()):
    situation = Situation(obstacles=obstacles)
    travel = Planner().formulate(mission, HALL, situation).travel
    return "; ".join(traffic_faults(plan, mission, situation, travel))


def with_first_route(plan, **changes):
    return replace(plan, routes=(replace(plan.routes[0], **changes), plan.routes[1]))


def with_robots(**changes):
    return replace(MISSION, robots=tuple(replace(robot, **changes) for robot in MISSION.robots))


def test_a_sound_plan_has_no_fault(plan):
    assert faults(plan) == ""


def test_independent_routes_collide():
    assert "a and b come within 0.000 m" in faults(plan_of(replace(MISSION, traffic=False)))


@pytest.mark.parametrize(
    ("mission", "fault"),
    [
        (replace(MISSION, traffic_margin=0.19), "must keep 1.080 m apart"),
        (with_robots(speed=0.49), "a is too fast"),
        (with_robots(home_by=60), "and not by 60"),
        (replace(MISSION, sites=(replace(MISSION.sites[0], window=(0, 30)),)), "its window"),
        (with_robots(battery=17), "energy for a trip, but has 17"),
        (with_robots(energy_per_second=0.1), "uses more energy to valve than it states"),
        (replace(MISSION, zones=(Zone("z", "keepout", box(5, 6, 6, 8)),)), "a zone forbids it"),
    ],
)
def test_a_plan_is_held_to_its_mission(plan, mission, fault):
    assert fault in faults(plan, mission)


def test_an_obstacle_is_crossed_between_its_corners(plan):
    assert "a comes too near to the wreck" in faults(plan, obstacles=(wreck((6, 2), (6, 12)),))


def test_a_trajectory_must_follow_its_route(plan):
    points = plan.routes[0].trajectory
    shifted = (*points[:-1], points[-1]._replace(y=7.3))
    assert "leaves its path" in faults(with_first_route(plan, trajectory=shifted))
    assert "has no trajectory" in faults(with_first_route(plan, trajectory=()))
    valve, home = plan.routes[0].itinerary
    longer = with_first_route(plan, itinerary=(replace(valve, dwell=40), home))
    assert "does not stay at valve" in faults(longer)


def test_the_cost_must_count_the_waits(plan):
    assert "states a cost of 56" in faults(replace(plan, cost=56))
