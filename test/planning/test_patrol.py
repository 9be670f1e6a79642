"""Single plans of missions that recur, and forecasts of them."""

import json
import math
import random
from dataclasses import replace
from datetime import datetime

import pytest

from mrta_ros import Mission, Point, Robot, Site, plan
from mrta_ros.cli.main import main
from mrta_ros.model.errors import InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Hours, Task
from mrta_ros.model.situation import RobotSituation, Situation
from mrta_ros.planning.planner import Planner
from mrta_ros.solvers import SearchOptions

HOUR = 3600.0
GAS = ("gas",)
A, B = Task("a", "gas"), Task("b", "gas")
PAIR = Mission(
    Point(0, 0),
    (Robot("r1", GAS), Robot("r2", GAS)),
    (Site("a", Point(30, 0), GAS, every=HOUR), Site("b", Point(30, 40), GAS, every=HOUR)),
)
OFFICE = (Hours((0, 1, 2, 3, 4), 8 * HOUR, 17 * HOUR),)


def planned(mission, **situation):
    options = SearchOptions(iterations=2, threads=1)
    return Planner().plan(mission, MapLayers(), Situation(**situation), options)


def routed(made):
    return {r.robot: [stop.site for stop in r.stops] for r in made.plan.routes if r.stops}


def field(periods, robots=1, **robot):
    chance = random.Random(1)
    places = (Point(chance.uniform(0, 200), chance.uniform(0, 200)) for _ in periods)
    return Mission(
        Point(100, 100),
        tuple(Robot(f"r{n}", GAS, **robot) for n in range(robots)),
        tuple(
            Site(f"s{n}", place, GAS, dwell=5, every=every)
            for n, (place, every) in enumerate(zip(places, periods, strict=True))
        ),
    )


def test_what_was_never_read_is_read_at_once_on_the_cheapest_trip():
    made = planned(PAIR)
    assert [sorted(sites) for sites in routed(made).values()] == [["a", "b"]]
    assert (made.plan.cost, made.plan.unassigned) == (120, ())


def test_fresh_tasks_wait_and_are_not_reported():
    made = planned(PAIR, now=200.0, read_at={A: 30.0, B: 70.0})
    assert (routed(made), made.plan.unassigned) == ({}, ())
    assert 0.9 * HOUR < made.replan_at < 0.98 * HOUR
    then = planned(PAIR, now=made.replan_at, read_at={A: 30.0, B: 70.0}, memory=made.memory)
    assert len(*routed(then).values()) == 2


def test_idle_robots_share_a_pass_that_would_be_late_even_after_a_restart():
    sites = (Site("a", Point(99, 99), GAS, every=HOUR), Site("b", Point(-99, 99), GAS, every=HOUR))
    mission = replace(PAIR, sites=sites)
    assert len(routed(planned(mission, now=HOUR - 1000))) == 1
    assert len(routed(planned(mission, now=HOUR - 200))) == 2


def test_a_new_alarm_is_answered_before_new_passes_are_booked():
    mission = replace(PAIR, sites=(*PAIR.sites, Site("c", Point(-50, 0), GAS, every=HOUR)))
    urgent = {Task("c", "gas"): frozenset()}
    made = planned(mission, urgent=urgent)
    assert (list(routed(made).values()), made.plan.unassigned) == ([["c"]], ())
    then = planned(mission, urgent=urgent, now=made.replan_at, memory=made.memory)
    assert made.replan_at <= 5 and sorted(map(sorted, routed(then).values())) == [["a", "b"], ["c"]]


def test_the_same_request_gives_the_same_plan():
    mission = field([900, 3600] * 6, robots=2, battery=600, recharge_time=300)
    first, second = planned(mission), planned(mission)
    assert (first.plan.routes, first.replan_at) == (second.plan.routes, second.replan_at)


def test_a_working_robot_keeps_its_pass_though_another_is_nearer():
    first = planned(PAIR)
    ((worker, sites),) = routed(first).items()
    states = {robot.name: RobotSituation(math.inf, Point(30, 20)) for robot in PAIR.robots}
    states[worker] = RobotSituation(math.inf, Point(1, 0))
    assert routed(planned(PAIR, now=1.0, robots=states, memory=first.memory)) == {worker: sites}


@pytest.mark.parametrize("out", [("r1",), ("r1", "r2")])
def test_impossible_tasks_are_reported_with_their_reasons(out):
    mission = replace(PAIR, sites=(*PAIR.sites, Site("c", Point(1, 1), ("heat",), every=60)))
    states = {name: RobotSituation(math.inf, out="has fallen silent") for name in out}
    made = planned(mission, robots=states, memory=planned(mission).memory)
    reasons = {entry.site: entry.reason for entry in made.plan.unassigned}
    assert "no robot has the sensor 'heat'" in reasons.pop("c")
    assert sorted(reasons) == (["a", "b"] if len(out) == 2 else [])
    assert all("fallen silent" in reason for reason in reasons.values())


@pytest.mark.parametrize("every", [None, HOUR])
def test_windows_count_from_the_start_of_the_mission(every):
    sites = (
        Site("a", Point(30, 0), GAS, every=every),
        Site("soon", Point(10, 0), GAS, window=(1015, 1020)),
        Site("past", Point(10, 0), GAS, window=(0, 900)),
    )
    made = planned(replace(PAIR, sites=sites), now=1000.0)
    arrivals = {stop.site: stop.arrival for route in made.plan.routes for stop in route.stops}
    assert made.replan_at <= 1005 if "soon" not in arrivals else 15 <= arrivals["soon"] <= 20
    assert [(entry.site, entry.cause) for entry in made.plan.unassigned] == [("past", "late")]


def test_home_by_counts_from_the_start_of_the_mission():
    mission = replace(PAIR, robots=(Robot("r1", GAS, home_by=1070),))
    made = planned(mission, now=1000.0)
    assert routed(made) == {"r1": ["a"]}
    assert [(entry.site, entry.cause) for entry in made.plan.unassigned] == [("b", "late")]


@pytest.mark.parametrize(
    ("start", "arrival"),
    [
        ("2026-03-27 12:00", 100),
        ("2026-03-27 07:00", HOUR),
        # It is too late for Friday, and the weekend is an hour short.
        ("2026-03-27 16:59", 62 * HOUR + 60),
    ],
)
def test_a_site_that_is_read_once_is_read_within_its_hours(start, arrival):
    site = Site("a", Point(100, 0), GAS, hours=OFFICE)
    mission = replace(PAIR, sites=(site,), timezone="Europe/Paris")
    made = plan(mission, start=datetime.fromisoformat(start), iterations=2)
    assert [stop.arrival for route in made.routes for stop in route.stops] == [arrival]


def test_a_start_that_is_no_date_is_refused():
    with pytest.raises(InputError, match="give a datetime"):
        plan(PAIR, start="monday")


def test_a_recurring_site_is_read_before_it_closes_and_when_it_opens():
    site = Site("a", Point(100, 0), GAS, every=5 * HOUR, hours=OFFICE)
    mission = replace(PAIR, sites=(site,), timezone="Europe/Paris")
    forecast = plan(mission, start=datetime(2026, 10, 23, 8)).forecast  # a Friday
    hours = [each.start / HOUR for each in forecast.rounds]
    assert hours[:3] == pytest.approx([0.03, 4.88, 8.85], abs=0.05)
    assert not forecast.overdue
    weekend = plan(mission, start=datetime(2026, 10, 23, 18)).forecast
    assert weekend.rounds[0].start == pytest.approx(63 * HOUR)


def test_a_forecast_shows_a_first_reading_that_comes_after_many_other_rounds():
    sites = (replace(PAIR.sites[0], every=1200), replace(PAIR.sites[1], hours=OFFICE))
    mission = replace(PAIR, sites=sites, timezone="UTC")
    forecast = plan(mission, start=datetime(2026, 3, 28)).forecast  # a Saturday
    stops = [stop for route in forecast.routes for stop in route.stops]
    (on_monday,) = (stop.arrival for stop in stops if stop.site == "b")
    assert 0 <= on_monday - 56 * HOUR < 120 and len(stops) < 20


def test_slower_tasks_are_read_less_often_and_save_energy():
    mixed = plan(field([1200] * 3 + [4800] * 12)).forecast
    alike = plan(field([1200] * 15)).forecast
    assert not mixed.overdue and not alike.overdue
    assert all(0.7 * task.every < task.oldest <= task.every for task in mixed.freshness)
    once = [task for route in mixed.first_round() for stop in route.stops for task in stop.tasks]
    assert len(set(once)) == len(once) == 15 < len(mixed.routes[0].stops)
    assert mixed.energy_per_hour < 0.75 * alike.energy_per_hour


def test_a_long_slow_round_is_driven_in_pieces_between_the_quick_ones():
    forecast = plan(field([650] * 3 + [14_400] * 40)).forecast
    assert not forecast.overdue
    assert max(len(each.sites) for each in forecast.rounds) < 20


def test_robots_stay_in_areas_that_are_far_apart():
    mission = field([700] * 8, robots=2)
    sites = tuple(
        replace(site, position=Point(site.position.x + (-1) ** n * 3000, site.position.y))
        for n, site in enumerate(mission.sites)
    )
    forecast = plan(replace(mission, sites=sites)).forecast
    assert not forecast.overdue
    assert len({(each.robot, frozenset(each.sites)) for each in forecast.rounds}) == 2


def test_a_first_charge_does_not_hide_that_charging_takes_too_long():
    assert not plan(field([700] * 6, battery=6000, recharge_time=600)).forecast.overdue
    assert plan(field([700] * 6, battery=6000, recharge_time=6000)).forecast.overdue


PLANT = """
depot: [0, 0]
robots:
  - {name: r1, sensors: [gas, camera]}
  - {name: r2, sensors: [camera], battery: 500, recharge_time: 100}
sites:
  - {name: a, position: [50, 0], measurements: [gas, camera], every: {gas: GAS, camera: 600}}
  - {name: b, position: [-50, 0], measurements: [gas, camera], every: {gas: GAS, camera: 600}}
"""


def plant(folder, gas):
    (path := folder / "plant.yaml").write_text(PLANT.replace("GAS", str(gas)))
    return str(path)


def test_check_names_the_sensor_that_is_short(tmp_path, capsys):
    assert main(["check", plant(tmp_path, 240)]) == 0
    assert main(["check", plant(tmp_path, 150)]) == 1
    error = capsys.readouterr().err
    assert "the sensor 'gas' is short: with r1 doing nothing else" in error
    assert "camera" not in error


def test_plan_shows_the_first_rounds_and_the_ages(tmp_path, capsys):
    mission, report = plant(tmp_path, 400), tmp_path / "report.html"
    assert main(["plan", mission, "--report", str(report)]) == 0
    table = capsys.readouterr().out
    assert "First rounds" in table and "4 of 4 recurring tasks kept fresh" in table
    assert "lower bound" not in table + report.read_text()

    assert main(["plan", mission, "--json", "--start", "2026-03-30 08:00"]) == 0
    patrol = json.loads(capsys.readouterr().out)["patrol"]
    assert sum("a" in each["sites"] for each in patrol["rounds"]) >= 3
    assert all(task["every"] / 2 < task["oldest"] <= task["every"] for task in patrol["freshness"])

    assert main(["plan", plant(tmp_path, 150)]) == 1
    assert "overdue at times" in capsys.readouterr().out
