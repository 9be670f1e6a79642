"""Windows, deadlines, home_by and `soonest`, on missions small enough to work out by hand."""

from dataclasses import replace

import pytest

from mrta_ros import InputError, Mission, Robot, Site, load_mission, plan
from mrta_ros.model.checker import plan_faults
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.situation import Situation
from mrta_ros.model.validation import normalise
from mrta_ros.planning.planner import Planner

R1 = Robot("r1", ["gas"])


def site(name, x, y=0, **keys):
    return Site(name, (x, y), ["gas"], **keys)


def arrivals(result):
    return {stop.site: stop.arrival for route in result.routes for stop in route.stops}


def test_the_urgent_site_comes_first():
    sites = [site(f"s{n}", *at, dwell=200) for n, at in enumerate([(40, 0), (40, 40), (0, 40)])]
    result = plan(
        Mission((0, 0), [R1], [*sites, site("leak", 0, 3, priority=50)], objective="soonest")
    )
    assert arrivals(result)["leak"] == 3
    assert result.cost == 50 * 3 + 240 + 480 + 720


def test_no_robot_idles_while_near_sites_wait():
    near = [site(f"s{n}", *at, dwell=90) for n, at in enumerate([(7, 0), (0, 7), (-7, 0)])]
    robots = [replace(R1, name=f"r{n}") for n in range(4)]
    result = plan(Mission((0, 0), robots, [site("far", 300), *near]), objective="soonest")
    assert arrivals(result) == {"far": 300, "s0": 7, "s1": 7, "s2": 7}
    assert result.optimal


def test_windows_set_the_order_and_a_wait_takes_energy():
    sites = [site("near", 5, window=(100, 200)), site("far", 10, window=(0, 12))]
    result = plan(Mission((0, 0), [replace(R1, energy_per_second=1)], sites))
    (route,) = result.routes
    assert arrivals(result) == {"far": 10, "near": 100}
    assert (route.time, route.energy) == (105, 20 + 105)
    assert [point[:2] for point in route.trajectory] == [
        (0, 0),
        (10, 10),
        (15, 5),
        (100, 5),
        (105, 0),
    ]


@pytest.mark.parametrize(
    ("robot", "keys", "words"),
    [
        (R1, {"window": (0, 20)}, "at 30 s at the earliest, and the window closes at 20 s"),
        (replace(R1, home_by=50), {}, "be home at 60 s, after its home_by of 50 s"),
    ],
)
def test_a_task_that_cannot_be_on_time_has_its_earliest_time(robot, keys, words):
    (task,) = plan(Mission((0, 0), [robot], [site("a", 30, **keys), site("b", 1)])).unassigned
    assert (task.site, task.cause, task.impossible) == ("a", "late", True)
    assert words in task.reason


def test_of_two_tasks_that_exclude_each_other_the_more_important_is_done():
    sites = [site("a", 10, window=(0, 10)), site("b", -10, window=(0, 10), priority=2)]
    (task,) = plan(Mission((0, 0), [R1], sites)).unassigned
    assert (task.site, task.impossible) == ("a", False)
    assert "from 10 s on" in task.reason


def test_the_checker_sees_a_missed_window_and_a_late_return():
    mission = Mission((0, 0), [R1], [site("a", 10)])
    result = plan(mission)
    strict = normalise(
        replace(mission, robots=[replace(R1, home_by=15)], sites=[site("a", 10, window=(0, 5))])
    )
    travel = Planner().formulate(strict, MapLayers(), Situation()).travel
    assert plan_faults(result, strict, Situation(), travel.mobility) == [
        "r1 reaches a at 10.0, after its window",
        "r1 is home at 20.0, and not by 15.0",
    ]


def test_times_may_have_units(tmp_path):
    (path := tmp_path / "m.yaml").write_text(
        "depot: [0, 0]\nrobots: [{name: r1, sensors: gas, home_by: 2 h}]\nsites:\n"
        "  - {name: a, position: [1, 0], measurements: gas, deadline: 30 min}\n"
        "  - {name: b, position: [1, 0], measurements: gas, window: [90 s, 600]}\n"
    )
    mission = load_mission(path)
    assert mission.robots[0].home_by == 7200
    assert [each.window for each in mission.sites] == [(0, 1800), (90, 600)]
    path.write_text(path.read_text().replace("90 s", "1 h"))
    with pytest.raises(InputError, match="ends at 600, before it begins at 3600"):
        load_mission(path)
