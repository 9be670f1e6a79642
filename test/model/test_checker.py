"""The checker refuses each way in which a plan can be wrong."""

from dataclasses import replace

import pytest

from mrta_ros import MapLayers, Mission, Point, Robot, Site
from mrta_ros.model.checker import InvalidPlan, plan_faults
from mrta_ros.model.situation import Situation
from mrta_ros.planning import planner
from mrta_ros.solvers import SearchOptions

MISSION = Mission(
    Point(0, 0),
    (Robot("r1", ("gas",), battery=20), Robot("r2", ("air",))),
    (Site("a", Point(3, 4), ("gas", "air")), Site("b", Point(6, 8), ("gas",))),
)
FORMULATION = planner.Planner().formulate(MISSION, MapLayers(), Situation())
PLAN = planner.search(FORMULATION, SearchOptions())


def faults(plan=PLAN, mission=MISSION):
    return "; ".join(plan_faults(plan, mission, Situation(), FORMULATION.travel.mobility))


def with_stops(*itinerary):
    return replace(PLAN, routes=(replace(PLAN.routes[0], itinerary=itinerary), PLAN.routes[1]))


def with_r1(**change):
    return replace(MISSION, robots=(replace(MISSION.robots[0], **change), MISSION.robots[1]))


def test_a_sound_plan_passes():
    assert faults() == ""


def test_each_fault_is_found():
    first, second, home = PLAN.routes[0].itinerary
    assert "neither planned nor reported" in faults(with_stops(first, home))
    assert "repeated" in faults(with_stops(first, second, second, home))
    assert "does not end its route at home" in faults(with_stops(first, second))
    assert "not as stated" in faults(with_stops(replace(first, energy=1), second, home))
    assert "gap in its path" in faults(with_stops(first, replace(second, path=home.path), home))
    assert "cannot recharge" in faults(
        with_stops(first, replace(home, kind="recharge"), second, home)
    )
    assert "cannot measure gas" in faults(mission=with_r1(sensors=("air",)))
    assert "needs 20.0 energy" in faults(mission=with_r1(battery=19.999))
    assert "needs 21.0 energy" in faults(mission=with_r1(reserve=1))
    assert "states a cost" in faults(replace(PLAN, cost=PLAN.cost + 1))
    assert "lower bound" in faults(replace(PLAN, lower_bound=PLAN.cost + 1))
    assert "one route for each robot" in faults(replace(PLAN, routes=PLAN.routes[:1]))


def test_a_plan_that_fails_the_check_is_never_returned(monkeypatch):
    solve = planner.solve

    def swap_the_robots(*arguments, **options):
        result = solve(*arguments, **options)
        return replace(result, solution=result.solution[::-1])

    monkeypatch.setattr(planner, "solve", swap_the_robots)
    with pytest.raises(InvalidPlan, match="cannot measure"):
        planner.search(FORMULATION, SearchOptions())
