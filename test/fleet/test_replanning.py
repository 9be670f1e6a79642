"""Each reason for a replan, one at a time, on the state machines alone."""

from dataclasses import replace

import numpy as np
import pytest

from mrta_ros import Grid, Mission, Point, Robot, Site
from mrta_ros.model.geometry import distance
from support.world import SETTINGS, World

DEPOT = Point(0.5, 0.5)
EAST = tuple(Site(f"e{n}", Point(0.5 + 5 * n, 0.5), ("gas",)) for n in (1, 2, 3))
WEST = tuple(Site(f"w{n}", Point(0.5 - 5 * n, 0.5), ("gas",)) for n in (1, 2, 3))
PAIR = (Robot("r1", ("gas",)), Robot("r2", ("gas",)))
TWO_WAYS = Mission(DEPOT, PAIR, EAST + WEST, objective="minmax")
ONE_WAY = Mission(DEPOT, PAIR[:1], EAST)


def under_way(mission=TWO_WAYS, **options):
    world = World(mission, **options)
    world.run_for(3)
    return world


def at_home(world, *names):
    return all(distance(world.robots[name].body.pose, DEPOT) < 1e-6 for name in names)


def robot_for(world, site):
    return world.robots[world.record[site, "gas"].robot]


def floor(*walls):
    cells = np.zeros((9, 20), np.int8)
    for rows, columns in walls:
        cells[rows, columns] = 100
    return Grid(cells, 1.0)


def test_an_undisturbed_mission_is_planned_once():
    world = World(TWO_WAYS)
    status = world.finish()
    assert (status.tasks_done, status.replans, status.not_done) == (6, 0, ())
    assert at_home(world, "r1", "r2")


def test_a_silent_robots_work_goes_to_another():
    world = under_way()
    world.robots["r2"].die()
    assert world.finish().tasks_done == 6
    assert "r2 has fallen silent" in world.causes
    assert [robot.state for robot in world.status.robots] == ["idle", "lost"]


def test_a_robot_that_never_reports_is_given_up_and_welcomed_when_it_does():
    world = World(replace(TWO_WAYS, robots=(PAIR[0], Robot("r2", ("gas", "air")))))
    world.edit(sites=(*EAST, Site("vent", Point(0.5, 4), ("air",))))
    world.robots["r2"].die()
    (entry,) = world.finish().not_done
    assert "r2 has never reported" in entry.reason
    world.robots["r2"].restart()
    world.run_until(lambda: world.status.tasks_done == 4)
    assert world.finish().not_done == ()


def test_a_fault_takes_a_robot_out_until_it_is_cleared():
    world = under_way(ONE_WAY)
    world.robots["r1"].executor.reported_fault = "a wheel is stuck"
    status = world.finish()
    assert len(status.not_done) == 3
    assert "r1 reports a fault: a wheel is stuck" in status.not_done[0].reason
    world.robots["r1"].executor.reported_fault = ""
    assert world.finish().tasks_done == 3


def test_a_stop_that_one_robot_cannot_reach_goes_to_another_after_bounded_retries():
    world = under_way()
    first = robot_for(world, "e3")
    first.body.barred.add("e3")
    assert world.finish().tasks_done == 6
    assert sum(leg.site == "e3" for leg in first.body.legs) in (3, 4)
    assert robot_for(world, "e3") is not first


def test_a_stop_that_nobody_can_reach_is_reported_and_resume_tries_again():
    world = World(TWO_WAYS)
    for robot in world.robots.values():
        robot.body.barred.add("e2")
    (entry,) = world.finish().not_done
    assert (entry.site, entry.cause) == ("e2", "failed")
    assert "could not reach e2 in 3 attempts: the way is barred" in entry.reason
    assert at_home(world, "r1", "r2")

    for robot in world.robots.values():
        robot.body.barred.clear()
    assert "retried" in world.coordinator.resume(world.now)
    assert world.finish().tasks_done == 6


@pytest.mark.parametrize(
    ("outcome", "words", "tries"),
    [
        ("sensor_lost", "has lost that sensor", 1),
        ("failed", "failed to measure it", 3),
        (None, "no answer 2 s after the dwell time", 3),
    ],
)
def test_measurements_that_fail_are_never_counted(outcome, words, tries):
    world = World(ONE_WAY, measure_timeout=2)
    world.robots["r1"].sensors.outcomes["gas"] = outcome
    status = world.finish()
    assert (status.tasks_done, len(status.not_done)) == (0, 3)
    assert all(words in entry.reason for entry in status.not_done)
    assert len(world.robots["r1"].sensors.started) == tries
    assert at_home(world, "r1")


def test_a_lost_sensors_work_goes_to_another_robot():
    world = World(TWO_WAYS)
    world.robots["r1"].sensors.outcomes["gas"] = "sensor_lost"
    world.finish()
    assert {record.robot for record in world.record.values()} == {"r2"}


@pytest.mark.parametrize("allocator_answers", [True, False])
def test_a_battery_that_drains_fast_still_brings_the_reserve_home(allocator_answers):
    world = World(replace(ONE_WAY, robots=(Robot("r1", ("gas",), battery=40, reserve=4),)))
    robot = world.robots["r1"]
    robot.body.drain = 1.5
    world.run_for(1.5)
    robot.connected = allocator_answers
    world.run_for(60)
    assert at_home(world, "r1")
    assert robot.body.charge * 40 >= 4
    robot.connected = True
    status = world.run_for(3)
    assert 1 <= status.tasks_done <= 2
    assert status.tasks_done + len(status.not_done) == 3
    assert {entry.cause for entry in status.not_done} == {"battery"}


def test_a_blocked_route_is_driven_round():
    world = under_way(replace(ONE_WAY, map="topic"), grid=floor())
    wall = floor((slice(0, 6), 8))
    world.send_map(wall)
    while world.status.state != "finished":
        world.step()
        pose = world.robots["r1"].body.pose
        assert wall.cells[wall.cell_at(pose.x, pose.y)] == 0
    assert (world.status.tasks_done, world.causes[-1]) == (3, "the map changed")


def test_a_site_that_opens_up_is_visited_even_after_the_end():
    world = World(replace(ONE_WAY, map="topic"), grid=floor((slice(None), 13)))
    (entry,) = world.finish().not_done
    assert (entry.site, entry.cause) == ("e3", "unreachable")
    world.send_map(floor())
    assert world.finish().tasks_done == 3


def test_a_change_that_touches_no_route_disturbs_no_robot():
    world = under_way(replace(ONE_WAY, map="topic"), grid=floor())
    orders = len(world.orders)
    world.send_map(floor())
    assert world.run_for(2).replans == 0
    world.send_map(floor((8, 19)))
    assert world.finish().replans == 1
    assert len(world.orders) == orders


def test_a_replan_keeps_a_route_that_uses_the_last_drop_of_the_battery():
    mission = replace(ONE_WAY, map="topic", robots=(Robot("r1", ("gas",), 0.7, battery=30),))
    world = World(mission, grid=floor())
    for column in range(20):
        world.run_for(2)
        world.send_map(floor((8, column)))
        assert world.status.not_done == ()
    assert world.finish().tasks_done == 3
    assert at_home(world, "r1")


def test_edits_add_and_remove_sites_and_keep_finished_work():
    world = World(ONE_WAY)
    world.run_until(lambda: world.status.tasks_done == 1)
    (done,) = (site for site in EAST if world.record[site.name, "gas"].state == "done")
    world.edit(sites=(done, WEST[0]))
    assert world.finish().tasks_done == 2
    assert sorted(r.state for r in world.record.values()) == ["done", "done", "removed", "removed"]
    assert len(world.robots["r1"].sensors.started) == 2


def test_a_removed_robot_goes_home_and_an_added_one_gets_work():
    world = under_way()
    world.edit(robots=(PAIR[0], Robot("r3", ("gas",))))
    world.finish()
    assert {record.robot for record in world.record.values()} == {"r1", "r3"}
    assert at_home(world, "r1", "r2", "r3")


def test_a_patrol_turned_into_an_incident_sends_the_idle_robot():
    sites = (*EAST, Site("north", Point(15.5, 14), ("gas",)), Site("top", Point(0.5, 14), ("gas",)))
    world = under_way(Mission(DEPOT, PAIR, sites))
    assert len({record.robot for record in world.record.values()}) == 1
    world.edit(objective="minmax")
    world.finish()
    assert len({record.robot for record in world.record.values()}) == 2


def test_a_lost_robots_finished_work_counts_when_it_returns_and_it_gets_more():
    world = under_way()
    away = robot_for(world, "e3")
    away.connected = False
    world.run_until(lambda: len(away.sensors.started) == 3)
    away.connected = True
    world.edit(sites=(*EAST, *WEST, Site("late", Point(16, 2), ("gas",))))
    assert world.finish().tasks_done == 7
    assert {robot_for(world, site) for site in ("e1", "e2", "e3", "late")} == {away}
    assert sum(len(robot.sensors.started) for robot in world.robots.values()) == 7


def test_a_replan_does_not_interrupt_a_measurement():
    world = World(replace(TWO_WAYS, sites=tuple(replace(s, dwell=8) for s in EAST + WEST)))
    world.run_until(lambda: any(robot.state == "measuring" for robot in world.status.robots))
    world.edit(objective="minsum")
    assert world.finish().tasks_done == 6
    assert sum(len(robot.sensors.started) for robot in world.robots.values()) == 6
    assert not any(robot.sensors.cancelled for robot in world.robots.values())


def test_a_burst_of_events_makes_one_replan_and_starts_warm():
    world = under_way(settings=replace(SETTINGS, replan_delay=1.0))
    world.robots["r1"].executor.reported_fault = "stuck"
    world.edit(objective="minsum")
    world.edit(sites=EAST)
    assert world.finish().replans == 1
    assert len(world.plans[1][0].causes) == 2
    assert world.plans[1][0].warm_start.plan is world.plans[0][1].plan


@pytest.mark.parametrize(("min_gain", "robot"), [(0.2, "r1"), (0.0, "r2")])
def test_a_trivial_gain_moves_no_work(min_gain, robot):
    world = World(ONE_WAY, settings=replace(SETTINGS, min_gain=min_gain))
    world.coordinator.pause(world.now)
    world.run_for(2)
    world.edit(robots=(PAIR[0], Robot("r2", ("gas",), energy_per_meter=0.9)))
    world.run_for(2)
    assert {record.robot for record in world.record.values()} == {robot}


def test_inputs_that_never_rest_do_not_starve_the_plan():
    world = World(ONE_WAY)
    world.planning_seconds = 1.0
    for turn in range(20):
        world.edit(snap_tolerance=turn)
        world.step()
    assert world.plans


def test_pause_stops_the_robots_and_resume_sends_them_on():
    world = under_way()
    world.coordinator.pause(world.now)
    world.run_for(1)
    poses = [robot.body.pose for robot in world.robots.values()]
    assert world.run_for(20).state == "paused"
    assert [robot.body.pose for robot in world.robots.values()] == poses
    world.coordinator.resume(world.now)
    assert (world.finish().tasks_done, world.status.replans) == (6, 0)


@pytest.mark.parametrize("pause_first", [True, False])
def test_a_new_mission_does_not_end_a_pause(pause_first):
    world = under_way()
    steps = [lambda: world.coordinator.pause(world.now), lambda: world.edit(id="incident")]
    for step in steps if pause_first else reversed(steps):
        step()
    status = world.run_for(30)
    assert (status.mission_id, status.state, status.tasks_done) == ("incident", "paused", 0)
    world.coordinator.resume(world.now)
    assert world.finish().tasks_done == 6


def test_a_second_abort_ends_a_pause_on_the_way_home():
    world = under_way()
    for command in (world.coordinator.abort, world.coordinator.pause, world.coordinator.abort):
        command(world.now)
        world.run_for(1)
    assert world.finish().aborted
    assert at_home(world, "r1", "r2")


def test_a_robot_that_was_told_to_carry_on_is_still_heard_when_it_turns_back():
    world = under_way(ONE_WAY, on_allocator_lost="return_home", allocator_timeout=1)
    orders = len(world.orders)
    world.coordinator.dispatcher.links["r1"].unplanned = True
    world.run_for(1)
    assert (world.causes[-1], len(world.orders)) == ("r1: it has joined", orders)
    world.robots["r1"].connected = False
    world.run_for(2)
    world.robots["r1"].connected = True
    assert world.finish().tasks_done == 3


def test_abort_brings_the_robots_home_and_reports_what_is_left():
    world = under_way()
    world.coordinator.abort(world.now)
    status = world.finish()
    assert (status.aborted, status.tasks_done) == (True, 0)
    assert [entry.cause for entry in status.not_done] == ["aborted"] * 6
    assert at_home(world, "r1", "r2")


@pytest.mark.parametrize(
    ("policy", "measured", "home"),
    [("continue", 3, True), ("hold", 0, False), ("return_home", 0, True)],
)
def test_a_robot_without_its_allocator_follows_its_policy(policy, measured, home):
    world = World(ONE_WAY, on_allocator_lost=policy, allocator_timeout=1)
    world.run_for(2)
    robot = world.robots["r1"]
    robot.connected = False
    world.run_for(60)
    assert (len(robot.sensors.started), at_home(world, "r1")) == (measured, home)
    robot.connected = True
    world.run_for(2)
    assert world.finish().tasks_done == 3


def test_work_beyond_one_battery_takes_several_trips_only_with_a_recharge_time():
    robot = Robot("r1", ("gas",), battery=32, reserve=2)
    single = World(Mission(DEPOT, (robot,), EAST + WEST)).finish()
    assert single.tasks_done + len(single.not_done) == 6 > single.tasks_done

    world = World(Mission(DEPOT, (replace(robot, recharge_time=20),), EAST + WEST))
    status = world.finish()
    assert (status.tasks_done, status.replans) == (6, 0)
    assert [leg.kind for leg in world.robots["r1"].body.legs].count("recharge") == 1
    assert world.now == pytest.approx(80, abs=4)


def test_a_battery_that_does_not_charge_is_a_fault():
    world = World(
        Mission(DEPOT, (Robot("r1", ("gas",), battery=30, recharge_time=5),), EAST + WEST)
    )
    world.robots["r1"].body.recharged = lambda: None
    status = world.finish()
    assert status.tasks_done == 3
    assert "does not charge" in status.not_done[0].reason


def test_a_battery_changed_by_hand_lets_the_rest_be_done():
    world = World(Mission(DEPOT, (Robot("r1", ("gas",), battery=30),), (EAST[2], WEST[2])))
    assert world.finish().tasks_done == 1
    world.robots["r1"].executor.on_recharged()
    assert world.finish().tasks_done == 2


def test_a_clock_that_leaps_loses_no_robot():
    world = World(TWO_WAYS)
    world.coordinator.tick(0.0)
    world.now = 1.7e9
    assert (world.finish().tasks_done, world.status.replans) == (6, 0)


def test_a_map_in_another_frame_is_not_planned_on():
    world = under_way(replace(ONE_WAY, map="topic"), grid=floor())
    world.coordinator.on_layer("occupancy", floor((slice(None), 8)), "odom", world.now)
    status = world.finish()
    assert status.tasks_done == 3
    assert "frame 'odom'" in status.errors[0]
