"""Every reading reaches the record, in messages of bounded size, and set_fault is not forgotten."""

import sqlite3
from dataclasses import replace

import pytest

from mrta_ros.fleet.base.journal_file import read_record
from mrta_ros.fleet.base.overview import task_records
from mrta_ros.fleet.protocol import MissionResult, Reply
from mrta_ros.fleet.robot.outbox import PAGE_BYTES, Outbox
from mrta_ros.fleet.robot.state_file import SavedState, read_state, write_state
from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import Mission, Point, Robot, Site
from mrta_ros.model.record import Reading, TaskResult
from support.world import World

SPECTRUM = tuple(map(float, range(2048)))


def line(count, name="monday"):
    sites = tuple(Site(f"s{n}", Point(2.0 * n + 2, 0.0), ("gas",)) for n in range(count))
    return Mission(Point(0.0, 0.0), (Robot("r1", ("gas",)),), sites, id=name)


def result(site, values=(1.0,)):
    return TaskResult(1.0, "r1", site, Point(1.0, 2.0), Reading("gas", "measured", values))


def cut_off_until_done(world, count):
    robot = world.robots["r1"]
    world.run_until(lambda: world.status.robots and world.status.robots[0].state == "driving")
    robot.connected = False
    world.run_until(lambda: robot.executor.outbox.total == count)
    return robot


@pytest.mark.parametrize("restarts", [False, True])
def test_readings_that_a_new_mission_overtakes_are_journalled(tmp_path, restarts):
    world = World(line(4), journal=tmp_path / "journal.db")
    robot = cut_off_until_done(world, 4)
    world.send_mission(line(1, "tuesday"))
    world.run_for(5)
    if restarts:
        world.restart_allocator()
    robot.connected = True
    world.run_until(lambda: world.status.tasks_done == 1)
    world.close()
    _, record = read_record(tmp_path / "journal.db", "monday")
    assert [entry.state for entry in record] == ["done"] * 4


def test_without_a_journal_they_are_in_the_earlier_missions_record():
    world = World(line(4))
    robot = cut_off_until_done(world, 4)
    world.send_mission(line(1, "tuesday"))
    world.run_for(5)
    world.coordinator.runs.ended.clear()
    robot.connected = True
    world.run_until(lambda: world.coordinator.runs.ended)
    (monday,) = world.coordinator.runs.ended
    assert [entry.state for entry in task_records(monday)] == ["done"] * 4


def test_large_readings_come_a_page_at_a_time_and_again_after_a_restart():
    world = World(line(12))
    robot = world.robots["r1"]
    robot.sensors.readings = lambda: [Reading("gas", "measured", SPECTRUM)]
    cut_off_until_done(world, 12).connected = True
    for _ in range(2):
        while world.status.tasks_done < 12:
            assert len(robot.executor.outbox.page().results) <= 1
            world.run_for(world.step_seconds)
        world.finish()
        assert {entry.result.reading.values for entry in world.record.values()} == {SPECTRUM}
        assert robot.executor.outbox.page().results == ()
        assert robot.executor.outbox.total == 12, "nothing was measured twice"
        world.restart_allocator()


def test_a_robot_keeps_what_the_journal_could_not_take(tmp_path):
    world = World(line(3), journal=tmp_path / "journal.db")
    world.run_for(1)
    blocker = sqlite3.connect(tmp_path / "journal.db")
    blocker.execute("BEGIN EXCLUSIVE")
    world.finish()
    outbox = world.robots["r1"].executor.outbox
    assert (world.status.tasks_done, len(outbox.unstored)) == (3, 3)
    blocker.close()
    world.run_until(lambda: not outbox.unstored)
    world.close()


def test_a_listener_that_acknowledges_nothing_gets_all_in_turn():
    outbox = Outbox()
    outbox.begin_mission("monday")
    for n in range(400):
        outbox.add("monday", result(f"s{n}", SPECTRUM[:50]))
    turns = [outbox.next_in_turn() for _ in range(15)]
    assert all(turn[-1].site == "s399" for turn in turns)
    assert max(map(len, turns)) * 50 * 8 <= 2 * PAGE_BYTES
    assert len({each.site for turn in turns for each in turn}) == 400


def test_stored_results_of_earlier_missions_are_dropped():
    outbox = Outbox()
    for day in range(50):
        outbox.begin_mission(f"day {day}")
        outbox.add(f"day {day}", result("pump"))
        outbox.on_reply(Reply("", day + 1, day + 1))
    assert len(outbox.since(0)) == 1


@pytest.mark.parametrize("allocator_too", [False, True])
def test_a_robot_that_was_taken_out_stays_so_after_a_restart(tmp_path, allocator_too):
    world = World(line(3), journal=tmp_path / "journal.db")
    robot = world.robots["r1"]
    world.run_for(3)
    robot.executor.set_out_of_service(True)
    world.run_for(3)
    place = robot.body.pose
    robot.restart()
    if allocator_too:
        world.restart_allocator()
    world.run_for(60)
    assert robot.body.pose == place
    assert (world.status.robots[0].state, robot.executor.service) == ("fault", "out")
    robot.executor.set_out_of_service(False)
    world.run_until(lambda: world.status.tasks_done == 3)
    world.close()


def test_the_state_file_gives_back_what_it_took(tmp_path):
    path = tmp_path / "new folder" / "r1.json"
    assert read_state(path) == SavedState()
    taken = replace(result("pump", (float("inf"), 2.5)), simulated=True)
    write_state(path, state := SavedState("out", (MissionResult("monday", taken),)))
    assert read_state(path) == state
    path.write_text(path.read_text()[:40])
    with pytest.raises(InputError, match=r"r1\.json.*cannot be read"):
        read_state(path)
