"""The planner through the public interface."""

import math
from dataclasses import replace

import numpy as np
import pytest

import mrta_ros
from mrta_ros import Grid, MapLayers, Mission, Point, Robot, Site

LE_HAVRE = mrta_ros.load_mission("le_havre")
UNLIMITED = tuple(replace(robot, battery=math.inf) for robot in LE_HAVRE.robots)
EVERY_SENSOR = tuple({task.measurement for task in LE_HAVRE.tasks})


def gas_site(name, x, y=0, **more):
    return Site(name, Point(x, y), ("gas",), **more)


def line(robots, *sites):
    return Mission(Point(0, 0), tuple(robots), sites)


@pytest.mark.parametrize("solver", ["ga", "exact"])
@pytest.mark.parametrize(
    ("robots", "objective", "optimum"),
    [
        (LE_HAVRE.robots, "minsum", 232),
        (LE_HAVRE.robots, "minmax", 84),
        (UNLIMITED, "minsum", 214),
        ((replace(UNLIMITED[0], sensors=EVERY_SENSOR),), "minsum", 130),
    ],
)
def test_le_havre_has_the_known_optima(solver, robots, objective, optimum):
    plan = mrta_ros.plan(replace(LE_HAVRE, robots=robots), objective=objective, solver=solver)
    assert (plan.cost, plan.unassigned, plan.search.solver) == (optimum, (), solver)
    assert plan.lower_bound <= optimum
    assert plan.optimal or solver == "ga"


def test_each_impossible_task_has_its_reason_and_the_rest_is_planned():
    cells = np.zeros((5, 40), np.int8)
    cells[1:4, 4:7] = 100
    cells[2, 5] = 0
    sites = (
        Site("near", Point(2.5, 0.5), ("gas", "sound")),
        gas_site("walled", 5.5, 2.5),
        gas_site("far", 30.5, 0.5),
    )
    mission = Mission(Point(0.5, 0.5), (Robot("r1", ("gas",), battery=50),), sites, map="topic")
    plan = mrta_ros.plan(mission, layers=MapLayers(Grid(cells, 1.0)))

    assert [stop.site for stop in plan.routes[0].stops] == ["near"]
    found = {entry.site: entry for entry in plan.unassigned}
    assert {site: entry.cause for site, entry in found.items()} == {
        "near": "no_sensor",
        "walled": "unreachable",
        "far": "battery",
    }
    assert all(entry.impossible for entry in plan.unassigned)
    assert "r1 needs 60 energy to get there and home, has 50" in found["far"].reason


def test_a_task_that_only_lacks_room_is_not_called_impossible():
    mission = line([Robot("r1", ("gas",), battery=25)], gas_site("a", 10), gas_site("b", -11))
    (proven,) = mrta_ros.plan(mission, solver="exact").unassigned
    (unproven,) = mrta_ros.plan(mission, solver="ga", iterations=5).unassigned
    assert (proven.cause, proven.impossible) == ("crowded_out", False)
    assert (unproven.cause, unproven.impossible) == ("not_found", False)
    assert "r1 uses 20 of 25" in proven.reason
    assert "in the time given" in unproven.reason


def test_the_reserve_comes_home():
    robot = Robot("r1", ("gas",), battery=25, reserve=6)
    (entry,) = mrta_ros.plan(line([robot], gas_site("a", 10))).unassigned
    assert (
        "needs 20 energy to get there and home, has 25, of which 6 is its reserve" in entry.reason
    )


def test_dwell_and_speed_count_towards_the_time():
    robot = Robot("r1", ("gas",), speed=2, energy_per_meter=3)
    plan = mrta_ros.plan(line([robot], gas_site("a", 10, dwell=7)), objective="minmax")
    assert (plan.cost, plan.routes[0].energy, plan.routes[0].stops[0].arrival) == (17, 60, 5)


@pytest.mark.parametrize("solver", ["auto", "ga"])
def test_no_robots_or_no_sites_is_still_a_plan(solver):
    assert mrta_ros.plan(line([Robot("r1", ("gas",))]), solver=solver).cost == 0
    assert len(mrta_ros.plan(line([], gas_site("a", 1)), solver=solver).unassigned) == 1
