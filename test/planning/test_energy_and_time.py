"""Recharges, ties, and what stays at sites cost, on missions small enough to work out by hand."""

import random
from dataclasses import replace

import numpy as np
import pytest

from mrta_ros import CostMatrix, Flight, InputError, Mission, Robot, Site, plan

CHARGER = Robot("r1", ["gas"], battery=5000, recharge_time=1800)
UAV = Robot("uav", ["gas"], speed=5, battery=6000, flight=Flight(40))
HOVERS = [Site(f"s{n}", (20 * n, 0, 20), ["gas"], dwell=600) for n in (1, 2, 3)]


def sites_at(*places):
    return [Site(f"s{n}", place, ["gas"]) for n, place in enumerate(places)]


def kinds(route):
    return [stop.kind for stop in route.itinerary]


@pytest.mark.parametrize("seed", range(20))
def test_a_full_battery_is_not_recharged(seed):
    rng = random.Random(seed)
    sites = sites_at(*((rng.randint(-20, 20), rng.randint(-20, 20)) for _ in range(8)))
    (route,) = plan(Mission((0, 0), [CHARGER], sites), iterations=3, threads=1).routes
    assert "recharge" not in kinds(route)
    assert route.time == pytest.approx(route.energy)


def test_a_site_at_the_depot_causes_no_recharge():
    (route,) = plan(Mission((0, 0), [CHARGER], sites_at((1, 0), (2, 0), (0, 0)))).routes
    assert (route.time, "recharge" in kinds(route)) == (4, False)


@pytest.mark.parametrize("solver", ["ga", "exact", "milp"])
def test_under_minsum_time_breaks_ties(solver):
    robots = [Robot("slow", ["gas"], speed=0.1), Robot("a", ["gas"]), Robot("b", ["gas"])]
    result = plan(Mission((0, 0), robots, sites_at((10, 0), (-10, 0))), solver=solver)
    assert (result.cost, [route.time for route in result.routes]) == (40, [0, 20, 20])


@pytest.mark.parametrize("solver", ["ga", "exact"])
def test_of_two_tours_with_equal_energy_the_quicker_is_taken(solver):
    time = np.array([[0, 1, 9], [9, 0, 1], [1, 9, 0]], float)
    for table in (time, time.T.copy()):
        costs = [CostMatrix(("depot", "s0", "s1"), table, 1 - np.eye(3))]
        mission = Mission(
            (0, 0), [Robot("r1", ["gas"], speed=9)], sites_at((1, 0), (0, 1)), costs=costs
        )
        assert plan(mission, solver=solver).routes[0].time == 3


@pytest.mark.parametrize("solver", ["ga", "exact", "milp", "beam", "paper-ga"])
def test_hovering_drains_the_battery(solver):
    uav = replace(UAV, energy_per_meter=0, energy_per_second=5)
    result = plan(Mission((0, 0), [uav], HOVERS), solver=solver, iterations=50)
    (route,) = result.routes
    assert (len(route.stops), len(result.unassigned), result.warnings) == (1, 2, ())
    assert route.energy == pytest.approx(5 * route.time)


def test_hovering_for_free_gets_a_warning():
    (warning,) = plan(Mission((0, 0), [UAV], HOVERS)).warnings
    assert "uav hovers at its sites for 1800 s" in warning
    assert "energy_per_second" in warning


def test_a_recharge_takes_time_and_no_energy():
    robot = replace(CHARGER, battery=30, energy_per_second=0.1)
    sites = [replace(site, dwell=50) for site in sites_at((10, 0), (0, 10))]
    (route,) = plan(Mission((0, 0), [robot], sites)).routes
    assert kinds(route) == ["site", "recharge", "site", "home"]
    assert (route.time, route.energy) == (1940, 54)


SAMPLES = Site("pump", (10, 0), ["gas", "air", "camera"], 1, durations={"gas": 100, "air": 80})
TWINS = [Robot(name, ["gas", "air", "camera"]) for name in ("a", "b")]


def test_two_robots_share_long_measurements_to_end_sooner():
    mission = Mission((0, 0), TWINS, [SAMPLES])
    assert sorted(r.time for r in plan(mission, objective="minmax").routes) == [101, 121]
    assert sorted(r.time for r in plan(mission, objective="minsum").routes) == [0, 201]


def test_a_measurement_that_outlasts_the_battery_is_the_only_one_left_out():
    robot = replace(TWINS[0], battery=125, energy_per_second=1)
    (task,) = plan(Mission((0, 0), [robot], [SAMPLES])).unassigned
    assert (task.measurement, task.cause) == ("gas", "battery")
    assert "needs 141 energy to get there and home with 101 s at the site" in task.reason


def test_a_solver_without_durations_says_so():
    with pytest.raises(InputError, match=r"durations.*use ga or auto"):
        plan(Mission((0, 0), TWINS, [SAMPLES]), objective="minmax", solver="exact")


def test_a_robot_that_recharges_must_return_home():
    with pytest.raises(InputError, match=r"return_home.*recharge_time"):
        plan(Mission((0, 0), [replace(CHARGER, return_home=False)], sites_at((1, 0))))
