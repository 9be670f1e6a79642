"""Plans with chargers, judged by driving their trajectories with a battery."""

import math
import random
from dataclasses import replace
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest

import mrta_ros
from mrta_ros import CostMatrix, InputError, Mission, Point, Robot, Site
from mrta_ros.formats.plan_file import plan_from_dict, plan_to_dict
from mrta_ros.model.checker import plan_faults
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Charger
from mrta_ros.model.situation import RobotSituation, Situation
from mrta_ros.planning.planner import Planner, WarmStart
from mrta_ros.solvers import SearchOptions
from support.charging_missions import robot, scattered, site

QUICK = SearchOptions(iterations=2, threads=1)
DOCK = Charger("dock", Point(20, 0))


def mission_of(robots, sites, chargers=(DOCK,), **keys):
    return Mission(Point(0, 0), tuple(robots), tuple(sites), chargers=tuple(chargers), **keys)


def planned(mission, situation=None, options=QUICK, warm_start=None):
    situation = situation or Situation()
    return Planner().plan(mission, MapLayers(), situation, options, warm_start).plan


def charges(route):
    return [(s.charger, pytest.approx(s.dwell)) for s in route.itinerary if s.kind == "recharge"]


def least_energy(robot, route, mission):
    """What the battery holds at its lowest, by the trajectory and the times of the charges."""
    places = [mission.home_of(robot), *(charger.position for charger in mission.chargers)]
    turns = [(s.arrival, s.arrival + s.dwell) for s in route.itinerary if s.kind == "recharge"]
    energy = least = robot.battery
    for a, b in pairwise(route.trajectory):
        metres = math.dist(a[1:], b[1:])
        if metres or min(math.dist(a[1:], place) for place in places) > 1e-6:
            energy -= metres * robot.energy_per_meter + (b.t - a.t) * robot.energy_per_second
        elif seconds := sum(max(0, min(b.t, end) - max(a.t, start)) for start, end in turns):
            energy = min(robot.battery, energy + seconds * robot.battery / robot.recharge_time)
        least = min(least, energy)
    return least


@pytest.mark.parametrize("objective", ["minsum", "minmax", "soonest"])
def test_a_robot_charges_only_as_long_as_it_needs_to(objective):
    plan = planned(mission_of([robot("r1", 30)], [site("a", 22)], objective=objective))
    assert charges(plan.routes[0]) == [("dock", 28)]  # It lacks 14 of 44, at 2 s each.
    assert (plan.routes[0].energy, plan.routes[0].time) == (44, 72)
    assert plan_from_dict(plan_to_dict(plan)) == plan


def test_a_site_far_away_is_reached_through_several_chargers():
    chain = [Charger(f"c{x}", Point(x, 0)) for x in (75, 25, 50)]
    plan = planned(mission_of([robot("r1", 30, reserve=2)], [site("a", 85), site("b", 90)], chain))
    stops = [stop.site or stop.charger for stop in plan.routes[0].itinerary]
    assert stops == ["c25", "c50", "c75", "a", "c75", "c50", "c25", ""]
    (left,) = plan.unassigned
    assert (left.site, left.cause) == ("b", "battery")
    assert "needs 30 energy to get there from the nearest place to charge" in left.reason


def test_robots_take_turns_and_a_wait_for_the_charger_costs_no_energy():
    robots = [robot(name, 40, sensors=(name,), energy_per_second=0.25) for name in "ab"]
    plan = planned(mission_of(robots, [site("s", 22, measurements=("a", "b"))], objective="minmax"))
    first, second = sorted(route.time for route in plan.routes)
    assert (first, second) == pytest.approx((44 + 22.5, 20 + 2 * 22.5 + 20))
    assert [route.energy for route in plan.routes] == [55, 55]


def test_a_charger_serves_only_its_robots_and_none_that_it_is_barred_to():
    mission = mission_of([robot("r1", 30), robot("r2", 30)], [site("a", 22)])
    for_r2 = replace(mission, chargers=(replace(DOCK, robots=("r2",)),))
    assert [len(route.stops) for route in planned(for_r2).routes] == [0, 1]
    barred = Situation({"r2": RobotSituation(30, barred_chargers={"dock": "is taken"})})
    assert "dock is taken" in planned(for_r2, barred).unassigned[0].reason


def test_a_robot_that_cannot_get_home_uses_its_reserve_to_get_to_a_charger():
    mission = mission_of([robot("r1", 30, reserve=5)], [site("a", 10)])
    plan = planned(mission, Situation({"r1": RobotSituation(3, Point(22, 0))}, charge_margin=0.1))
    assert plan.routes[0].itinerary[0].charge_to == pytest.approx(20 + 5 + 3)
    assert (plan.unassigned, plan.warnings) == ((), ())


def test_a_task_that_charging_makes_late_is_reported_with_its_earliest_time():
    plan = planned(mission_of([robot("r1", 30)], [site("a", 30, window=(0, 40))]))
    assert plan.unassigned[0].cause == "late"
    assert "must charge on the way, could start there at 50 s" in plan.unassigned[0].reason


def test_the_wait_for_one_window_is_used_to_charge_for_the_next():
    sites = [site("a", 22, window=(100, 101)), site("b", 18, 12, window=(100, 114))]
    chargers = [DOCK, Charger("next", Point(18, 10))]
    mission = mission_of([robot("r1", 22.5), robot("r2", 1)], sites, chargers)
    assert planned(mission).unassigned == ()


def test_a_robot_that_hovers_waits_at_the_charger_and_not_at_the_site():
    hovering = robot("r1", 50, energy_per_second=1)
    plan = planned(mission_of([hovering], [site("a", 22, window=(500, 600))]))
    assert plan.routes[0].stops[0].arrival == pytest.approx(500)
    assert plan.routes[0].energy == pytest.approx(88)


def test_the_bound_holds_where_the_way_by_a_charger_is_the_shorter():
    costs = np.array([[0, 50, 5], [50, 0, 5], [5, 5, 0]], float)
    matrix = CostMatrix(("depot", "a", "dock"), costs, costs)
    plan = planned(mission_of([robot("r1", 12)], [site("a", 22)], costs=(matrix,)))
    assert (plan.cost, plan.lower_bound, plan.unassigned) == (20, 20, ())


@pytest.mark.parametrize("solver", ["exact", "milp", "paper-ga", "beam"])
def test_other_solvers_refuse_chargers(solver):
    with pytest.raises(InputError, match=f"{solver} knows no chargers.*use ga or auto"):
        mrta_ros.plan(mission_of([robot("r1", 30)], [site("a", 22)]), solver=solver)


def test_the_checker_finds_each_fault_of_a_charge():
    robots = [robot(name, 30, sensors=(name,)) for name in "ab"]
    mission = mission_of(robots, [site("s", 22, measurements=("a", "b"))])
    plan, travel = planned(mission), Planner().formulate(mission, MapLayers(), Situation()).travel

    def faults(mission=mission, **changes):
        routes = [
            replace(r, itinerary=[replace(s, **changes) if s.charger else s for s in r.itinerary])
            for r in plan.routes
        ]
        faulty = replace(plan, routes=routes)
        found = plan_faults(faulty, mission, Situation(), travel.mobility, travel.charger_node)
        return "; ".join(found)

    assert faults() == ""
    assert "both charge at dock" in faults(arrival=20)
    assert "energy for a trip" in faults(dwell=1)
    assert "and not with 29" in faults(charge_to=29)
    assert "b may not use" in faults(replace(mission, chargers=(replace(DOCK, robots=("a",)),)))


def best_by_trying_all(mission):
    """For one robot: every order of the sites, with up to one charge between two of them."""
    (only,) = mission.robots
    stations, best = [None, mission.depot, *(c.position for c in mission.chargers)], math.inf
    for order in permutations(each.position for each in mission.sites):
        for choice in product(stations, repeat=len(order) + 1):
            here, trip, total = mission.depot, 0.0, 0.0
            for station, goal in zip(choice, (*order, mission.depot), strict=True):
                for place in filter(None, (station, goal)):
                    trip, total = trip + math.dist(here, place), total + math.dist(here, place)
                    total += math.inf if trip > only.battery else 0
                    here, trip = place, 0.0 if place is station else trip
            best = min(best, total)
    return best


@pytest.mark.parametrize("seed", range(3))
def test_a_small_mission_gets_its_best_plan(seed):
    chance = random.Random(seed)
    sites = [site(f"s{n}", chance.uniform(10, 32), chance.uniform(-9, 9)) for n in range(4)]
    mission = mission_of([robot("r1", 32)], sites)
    plan, best = planned(mission, options=replace(QUICK, iterations=6)), best_by_trying_all(mission)
    assert plan.unassigned == ()
    assert plan.lower_bound <= best + 1e-9
    assert plan.cost <= best + 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_random_missions_keep_every_rule(seed):
    mission = scattered(random.Random(seed), radius=0.3 * (seed % 3 == 0))
    plan = planned(mission)
    for each, route in zip(mission.robots, plan.routes, strict=True):
        assert least_energy(each, route, mission) >= each.reserve - 1e-6
    turns = [stop for route in plan.routes for stop in route.itinerary if stop.charger]
    for a, b in combinations(turns, 2):
        overlap = min(a.arrival + a.dwell, b.arrival + b.dwell) - max(a.arrival, b.arrival)
        assert a.charger != b.charger or overlap < 1e-5
    windows = {each.name: each.window or (0, math.inf) for each in mission.sites}
    for stop in (stop for route in plan.routes for stop in route.stops):
        assert windows[stop.site][0] - 1e-6 <= stop.arrival <= windows[stop.site][1] + 1e-6


def test_a_search_repeats_from_its_record():
    mission = scattered(random.Random(5), sites=25)
    plan = planned(mission, options=SearchOptions(time_limit=0.1, threads=1))
    again = planned(mission, options=SearchOptions("ga", None, plan.search.iterations, threads=1))
    assert again.routes == plan.routes


def test_a_replan_keeps_the_order_of_visits_unless_another_gains_enough():
    sites = [site("a", 22, 2), site("b", 24), site("c", 22, -2)]
    mission = mission_of([robot("r1", 30)], sites)
    (route,) = (plan := planned(mission)).routes
    zigzag = sorted(route.stops, key=lambda stop: "acb".index(stop.site))
    earlier = replace(plan, routes=(replace(route, itinerary=tuple(zigzag)),))
    kept, mended = (planned(mission, warm_start=WarmStart(earlier, gain)) for gain in (0.2, 0.01))
    assert [stop.site for stop in kept.routes[0].stops] == ["a", "c", "b"]
    assert mended.cost == pytest.approx(plan.cost) != kept.cost


def test_a_mission_without_chargers_recharges_in_full():
    only = Robot("r1", ("gas",), battery=30, recharge_time=60)
    sites = (Site("a", Point(10, 0), ("gas",)), Site("b", Point(-10, 0), ("gas",)))
    assert charges(planned(Mission(Point(0, 0), (only,), sites)).routes[0]) == [("", 60)]


def test_a_running_fleet_charges_rather_than_come_home_on_its_last_energy():
    mission = mission_of([robot("r1", 44.5)], [site("a", 22)])
    assert charges(planned(mission).routes[0]) == []
    (charge,) = charges(planned(mission, Situation(charge_margin=0.1)).routes[0])
    assert charge == ("dock", (4.45 - 0.5) * 60 / 44.5)


def test_a_robot_does_not_set_out_for_a_charger_on_its_reserve():
    plan = planned(mission_of([robot("r1", 22, reserve=3)], [site("a", 21)]))
    assert [entry.cause for entry in plan.unassigned] == ["battery"]
