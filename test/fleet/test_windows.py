"""Windows, deadlines and hours in a running fleet, judged by when the robots truly measured."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from mrta_ros import Mission, Point, Robot, Site
from support.traffic_world import CROSSING, fleet, robot, site
from support.world import World


def yard(*sites, robots=("r1",), **fields):
    fleet = [Robot(r, ("gas",)) if isinstance(r, str) else r for r in robots]
    return Mission(Point(0, 0), tuple(fleet), sites, **fields)


def gas(name, x, **fields):
    return Site(name, Point(x, 0), ("gas",), **fields)


def measured(world, site):
    """Runs until a robot starts to measure there, and returns the true time and the robot."""

    def who():
        members = world.robots.values()
        return [m.name for m in members if any(stop.site == site for stop in m.sensors.started)]

    world.run_until(who)
    return world.now, who()[0]


@pytest.mark.parametrize("restarts", ["nobody", "allocator", "executor"])
def test_a_window_counts_from_the_start_whoever_restarts(tmp_path, restarts):
    world = World(yard(gas("a", 10, window=(60, 65))), journal=tmp_path / "journal.db")
    world.run_for(30)
    if restarts == "allocator":
        world.restart_allocator()
    elif restarts == "executor":
        world.robots["r1"].restart()
    assert 60 <= measured(world, "a")[0] <= 65
    assert world.finish().tasks_done == 1 and not world.record["a", "gas"].reason


def test_another_robot_steps_in_for_one_that_stalls():
    world = World(yard(gas("a", 20, window=(0, 50)), robots=("r1", Robot("r2", ("gas",), 2, 9))))
    world.run_for(5)
    world.robots["r1"].driver.delays.stalls.forced = True
    time, who = measured(world, "a")
    assert (time <= 50, who) == (True, "r2")
    assert "r1 would be late at a" in world.causes


def test_a_deadline_that_passes_is_given_up_aloud():
    world = World(yard(gas("a", 20, window=(0, 30)), gas("b", -5)))
    world.run_for(1)
    world.coordinator.pause(world.now)
    world.run_for(40)
    world.coordinator.resume(world.now)
    (entry,) = world.finish().not_done
    assert (entry.site, entry.cause) == ("a", "late")
    events = world.coordinator.events.after(0)
    assert [
        event.data["tasks"][0]["site"] for event in events if event.kind == "task_given_up"
    ] == ["a"]


def test_a_reading_that_came_too_late_says_so():
    world = World(yard(gas("a", 20, window=(0, 30))))
    world.run_for(5)
    member = world.robots["r1"]
    member.connected, member.driver.delays.stalls.forced = False, True
    world.run_for(30)
    member.driver.delays.stalls.forced = False
    time, _ = measured(world, "a")
    world.run_for(100)
    member.connected = True
    world.run_until(lambda: world.status.tasks_done)
    late = int(world.record["a", "gas"].reason.split()[3])
    assert late == pytest.approx(time - 30, abs=2)


def test_a_robot_that_is_held_up_turns_back_to_be_home_in_time():
    world = World(yard(gas("a", 20), robots=[Robot("r1", ("gas",), home_by=50)]))
    world.run_for(5)
    stalls = world.robots["r1"].driver.delays.stalls
    stalls.forced = True
    world.run_for(20)
    stalls.forced = False
    (entry,) = world.finish().not_done
    assert entry.cause == "late" and world.now <= 50


def test_windows_hold_in_traffic():
    sites = [site("east", (14, 8), "a"), site("north", (8, 12), "b")]
    sites = [
        replace(each, window=(opens, opens + 5))
        for each, opens in zip(sites, (50, 30), strict=True)
    ]
    world = fleet(CROSSING, [robot("a", (2, 8)), robot("b", (8, 2))], sites)
    assert 30 <= measured(world, "north")[0] <= 35
    assert 50 <= measured(world, "east")[0] <= 55
    world.complete()


def test_hours_follow_a_date_that_is_set_after_the_start():
    world = World(yard(gas("a", 10, hours=["03:00-04:00"]), timezone="Europe/Paris"))
    world.run_for(20)
    # The clocks go from 02:00 to 03:00 a hundred seconds after this.
    date = datetime(2026, 3, 29, 1, 58, 20, tzinfo=ZoneInfo("Europe/Paris")).timestamp()
    world.coordinator.on_date(date - world.now, world.now)
    assert 120 <= measured(world, "a")[0] <= 135


def test_an_older_executor_is_reported_and_gets_no_work():
    world = World(yard(gas("a", 10, window=(60, 90)), robots=("r1", Robot("r2", ("gas",), 1, 9))))
    executor = world.robots["r1"].executor
    status = executor.status
    executor.status = lambda now: replace(status(now), protocol=2)
    assert measured(world, "a")[1] == "r2"
    assert "r1 runs an executor that knows no windows" in world.status.errors[0]
    assert not world.robots["r1"].body.legs
