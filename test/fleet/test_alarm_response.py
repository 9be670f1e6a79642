"""The fleet's response to alarms, judged by where the robots truly went and what they read."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mrta_ros import Grid, Mission, Point, Robot, Site, load_mission
from mrta_ros.fleet.base.commands import Command, obey
from mrta_ros.formats.map_files import load_layers
from mrta_ros.model.mission import AlarmRule, Task
from mrta_ros.simulation.plant import Leak
from support.alarmed_world import AlarmedWorld

RULE = AlarmRule("gas", above=50, confirm=True, survey=7, survey_with=("heat",))
ROBOTS = (
    Robot("r1", ("gas", "camera"), speed=2),
    Robot("r2", ("gas", "heat"), speed=2),
    Robot("r3", ("camera",), speed=2),
)
SITES = tuple(Site(f"s{n}", Point(6 * n, 6), ("gas", "camera")) for n in range(8))
ONCE = Mission(Point(21, 0), ROBOTS, SITES, objective="minmax", alarms=(RULE,))
PATROL = replace(ONCE, sites=tuple(replace(site, every=120.0) for site in SITES))
FLOOR = Grid(np.zeros((24, 56), np.int8), 1.0, (-6.5, -6.5, 0.0))


def leaking(mission, site="s2", grid=None, **options):
    world = AlarmedWorld(replace(mission, map="topic") if grid else mission, grid, **options)
    world.inject(site, 80)
    world.run_until(lambda: world.alarms)
    return world


def with_rule(mission, **changes):
    return replace(mission, alarms=(replace(RULE, **changes),))


def respond(world):
    world.run_until(lambda: not world.coordinator.alarms.busy)
    return world.alarms[0]


@pytest.mark.parametrize("radius", [0.0, 0.3])
@pytest.mark.parametrize("mission", [ONCE, PATROL], ids=["once", "patrol"])
def test_another_robot_confirms_and_the_area_is_surveyed_before_other_work(mission, radius):
    robots = tuple(replace(robot, radius=radius) for robot in ROBOTS)
    world = leaking(replace(mission, robots=robots), grid=FLOOR)
    raised, alarm = world.now, respond(world)
    assert alarm.confirmed
    assert world.readers("s2")[:2] == [alarm.robot, alarm.confirmed_by]
    assert alarm.robot != alarm.confirmed_by
    for site in ("s1", "s2", "s3"):
        assert world.readers(site, "gas", raised)
        assert world.readers(site, "heat", raised) == ["r2"]
    assert not world.readers("s4", "heat")
    assert {site for time, r, site, _ in world.log if r == "r2" and time > raised} <= {
        *alarm.survey
    }
    assert all(not outcome.plan.unassigned for _, outcome in world.plans)

    ended = world.now
    if mission.recurs:
        world.run_for(250)
        assert all(world.readers(*task, ended) for task in mission.tasks)
        assert not world.status.overdue
    else:
        assert world.finish().tasks_done == len(mission.tasks)
        assert all(world.readers(*task) for task in mission.tasks)


def test_a_mission_does_not_finish_before_its_last_reading_is_confirmed():
    world = AlarmedWorld(replace(ONCE, sites=(replace(SITES[3], measurements=("gas",)),)))
    world.inject("s3", 80)
    world.finish()
    assert sorted(world.readers("s3")) == ["r1", "r2"]
    assert world.readers("s3", "heat") == ["r2"]


@pytest.mark.parametrize("other", [{"sensors": ("heat",)}, {"battery": 1.0}])
def test_the_same_robot_confirms_if_no_other_can(other):
    robots = (ROBOTS[0], replace(ROBOTS[1], **other))
    world = leaking(with_rule(replace(ONCE, robots=robots), survey=None, survey_with=()))
    assert respond(world).confirmed
    assert world.readers("s2") == ["r1", "r1"]


def test_a_responder_that_dies_is_replaced_and_what_only_it_could_do_is_reported():
    world = leaking(replace(ONCE, robots=(*ROBOTS, Robot("r4", ("gas",), speed=0.5))))
    world.robots["r2"].die()
    alarm = respond(world)
    assert alarm.confirmed
    assert {entry.task for entry in alarm.not_done} == {(s, "heat") for s in ("s1", "s2", "s3")}
    assert "r2 has fallen silent" in alarm.not_done[0].reason
    assert world.finish().tasks_done == len(ONCE.tasks)

    world.robots["r2"].restart()
    world.run_until(lambda: not world.alarms[0].not_done)
    world.finish()
    assert all(world.readers(site, "heat") == ["r2"] for site in ("s1", "s2", "s3"))


def test_a_response_that_nobody_can_carry_out_does_not_hold_up_the_patrol():
    robots = (ROBOTS[0], replace(ROBOTS[1], battery=1.0))
    world = leaking(replace(PATROL, robots=robots))
    assert len(respond(world).not_done) == 3
    ended, plans = world.now, len(world.plans)
    world.run_for(250)
    assert all(world.readers(*task, ended) for task in PATROL.tasks)
    assert len(world.plans) - plans < 15


def test_a_leak_at_every_site_and_robots_that_disagree_come_to_an_end():
    rules = (replace(RULE, survey=100.0), replace(RULE, above=None, below=5))
    world = AlarmedWorld(replace(ONCE, alarms=rules))
    for name, value in (("r1", 80.0), ("r2", 0.0)):
        world.sensors[name] = lambda task, value=value: ("measured", (value,))
    assert world.finish().tasks_done == len(ONCE.tasks)
    assert len(world.log) < 8 * len(ONCE.tasks)


def test_a_restart_keeps_the_alarm_who_acknowledged_it_and_its_open_response(tmp_path):
    world = leaking(ONCE, journal=tmp_path / "journal.sqlite")
    world.coordinator.alarms.acknowledge("1", "day shift", world.now)
    world.step()
    before = world.alarms
    world.restart_allocator()
    assert world.alarms == before
    world.finish()
    (alarm,) = world.alarms
    assert (alarm.id, alarm.acknowledged_by, alarm.confirmed) == ("1", "day shift", True)
    assert world.readers("s1", "heat") == ["r2"]
    world.close()


def test_an_alarm_that_a_survey_found_off_the_rounds_is_read_until_it_clears():
    rules = (RULE, AlarmRule("heat", above=60))
    world = AlarmedWorld(replace(PATROL, alarms=rules))
    world.inject("s2", 80), world.inject("s1", 90, "heat")
    world.run_until(lambda: len(world.alarms) == 2)
    world.inject("s1", 20, "heat")
    world.run_until(lambda: not world.alarms[1].active, limit=200)


def test_an_edit_that_drops_the_rule_clears_the_alarm_and_ends_the_confirmation():
    world = leaking(with_rule(ONCE, survey=None, survey_with=()))
    world.edit(alarms=())
    world.finish()
    assert [(a.state, a.confirmation) for a in world.alarms] == [("returned", "inconclusive")]


def walled_in():
    """A room round s2, within the closed area, with a screen before its door."""
    cells = FLOOR.cells.copy()
    cells[9:16, 15:22] = 100
    cells[10:15, 16:21] = cells[10, 15] = 0
    cells[8:13, 13] = cells[8, 14] = 100
    return replace(FLOOR, cells=cells)


@pytest.mark.parametrize(
    ("grid", "home", "radius"),
    [(FLOOR, None, 0.0), (FLOOR, None, 0.3), (FLOOR, Point(13, 4), 0.0), (walled_in(), None, 0.0)],
    ids=["open ground", "traffic", "its home inside", "no straight way out"],
)
def test_an_unfit_robot_leaves_a_closed_area_and_its_tasks_there_wait(grid, home, radius):
    robots = (
        Robot("fit", ("gas",), speed=2, radius=radius),
        Robot("unfit", ("gas", "camera"), 2, radius=radius, start=Point(12, 6), home=home),
    )
    sites = (
        Site("s2", Point(12, 6), ("gas",), every=60.0),
        Site("near", Point(13, 7), ("camera",), every=600.0, dwell=5.0),
        Site("west", Point(0, 6), ("camera",), every=60.0),
        Site("east", Point(24, 6), ("camera",), every=60.0),
    )
    rule = AlarmRule("gas", above=50, close=5.0, fit=("fit",))
    mission = Mission(Point(21, 0), robots, sites, alarms=(rule,))
    world = leaking(mission, grid=grid)
    body = world.robots["unfit"].body

    def metres_from_the_leak():
        return math.dist(body.pose[:2], (12, 6))

    assert metres_from_the_leak() < 5
    world.run_until(lambda: metres_from_the_leak() > 5, limit=20)
    left = world.now
    world.run_until(lambda: world.now > left + 150 or metres_from_the_leak() <= 5)
    assert metres_from_the_leak() > 5
    if home is None:
        assert world.readers("west", "camera", left) and world.readers("east", "camera", left)
    else:
        assert any("closed by alarm 1" in error for error in world.status.errors)
    assert any("closed by alarm 1" in e.reason for e in world.status.not_done if e.site == "near")

    world.inject("s2", 0)
    world.run_until(lambda: world.readers("near", "camera", left), limit=800)
    assert not world.alarms[0].active


def test_a_site_that_an_operator_adds_goes_first_and_its_robot_then_works_on():
    world = AlarmedWorld(replace(ONCE, robots=ROBOTS[:1], alarms=()))
    world.run_for(1)
    site = {"position": [21, -20], "measurements": ["gas"]}
    obey(world.coordinator, Command("add_site", "drain", "day shift", site), world.now)
    assert world.finish().tasks_done == len(ONCE.tasks) + 1
    assert world.log[0][2] == "drain"
    assert len(world.plans) == 3


def test_a_rise_is_counted_from_a_reading_before_a_restart(tmp_path):
    mission = replace(PATROL, sites=PATROL.sites[3:4], alarms=(AlarmRule("gas", rise=0.1),))
    world = AlarmedWorld(mission, journal=tmp_path / "journal.sqlite")
    world.run_until(lambda: world.readers("s3"))
    world.run_for(1)
    world.restart_allocator()
    world.inject("s3", 80)
    world.run_until(lambda: world.alarms, limit=130)
    world.close()


def test_the_bundled_example_tells_its_story():
    mission = load_mission("le_havre_patrol")
    world = AlarmedWorld(mission, load_layers(mission).occupancy)
    world.step_seconds = 3.0
    world.plant.leaks.append(Leak(Task("a4", "gas"), 100.0, 600.0, 3600.0))
    status = world.run_until(lambda: world.now >= 4800, limit=5000)
    (alarm,) = world.alarms
    assert {alarm.robot, alarm.confirmed_by} == {"r2", "r3"}
    assert alarm.raised < alarm.confirmed_at < alarm.cleared_at
    assert alarm.confirmed and alarm.surveyed_at < alarm.cleared_at and len(alarm.survey) == 5
    assert world.readers("a9", since=alarm.surveyed_at)
    assert not (status.overdue or status.not_done or alarm.not_done)
