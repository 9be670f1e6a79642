"""What a fleet on patrol keeps, shows and forgets."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from mrta_ros import Mission, Point, Robot, Site
from mrta_ros.cli.main import main
from mrta_ros.fleet.base.commands import Command, obey
from mrta_ros.fleet.base.journal_file import read_events, read_record, read_results
from mrta_ros.fleet.base.questions import answer
from mrta_ros.model.errors import InputError
from support.world import World

PATROL = Mission(
    Point(0, 0),
    (Robot("r1", ("gas",), speed=2),),
    (Site("a", Point(4, 0), ("gas",), every=30), Site("b", Point(4, 4), ("gas",), every=30)),
    id="patrol",
)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.db"


@pytest.fixture
def world(journal):
    with closing(World(PATROL, journal=journal)) as world:
        yield world


def taken(world):
    return [answer.readings[0].values for answer in world.robots["r1"].sensors.answers]


def kinds(journal):
    return [event.kind for event in read_events(journal)]


def test_every_reading_is_kept_once_across_restarts(world, journal):
    for _ in range(6):
        status = world.run_for(47)
        assert (status.state, status.overdue, status.tasks_done) == ("running", (), 2)
        world.restart_allocator()
    world.run_for(3)
    assert len(taken(world)) >= 18
    assert [result.reading.values for result in read_results(journal)] == taken(world)
    latest = {entry.result.reading.values for entry in read_record(journal)[1]}
    assert latest == set(taken(world)[-2:])


def test_a_restart_does_not_start_the_round_again(world):
    world.run_until(lambda: len(taken(world)) == 2)
    world.run_for(2)
    world.restart_allocator()
    world.run_for(8)
    assert len(taken(world)) == 2


def test_overdue_tasks_show_until_they_are_read_and_do_not_pile_up(world, journal):
    world.run_for(15)
    world.robots["r1"].die()
    status = world.run_for(200)
    assert [(entry.site, entry.every) for entry in status.overdue] == [("a", 30), ("b", 30)]
    assert 200 < status.overdue[0].age < 215 and "silent" in status.overdue[0].reason
    assert status.tasks_done == 0
    assert {entry.state for entry in world.record.values()} == {"overdue"}
    assert {entry.state for entry in read_record(journal)[1]} == {"overdue"}
    assert kinds(journal) == ["robot_lost", "task_given_up", "task_overdue", "task_overdue"]

    world.robots["r1"].restart()
    status = world.run_for(20)
    assert (status.overdue, status.not_done, len(taken(world))) == ((), (), 4)


def test_a_reading_that_arrives_late_is_as_old_as_it_is(world):
    member = world.robots["r1"]
    world.run_until(lambda: member.body.under_way)
    member.connected = False
    world.run_for(100)
    member.connected = True
    status = world.run_for(1)
    assert world.coordinator.runs.results.total == 2 == len(status.overdue)


def test_a_task_that_failed_is_tried_again_a_period_later(world):
    member = world.robots["r1"]
    member.body.barred.add("b")
    (entry,) = world.run_until(lambda: world.status.not_done).not_done
    assert entry.site == "b"
    member.body.barred.clear()
    status = world.run_for(70)
    assert (status.not_done, status.overdue, status.tasks_done) == ((), (), 2)


def test_an_aborted_patrol_ends_and_can_be_resumed(world, journal):
    world.run_for(20)
    obey(world.coordinator, Command("abort", given_by="day shift"), world.now)
    world.finish()
    count = len(taken(world))
    assert world.run_for(60).state == "finished" and len(taken(world)) == count
    obey(world.coordinator, Command("resume"), world.now)
    assert world.run_for(20).overdue == ()
    first = next(read_events(journal))
    assert (first.data["command"], first.given_by) == ("abort", "day shift")


def test_an_added_site_goes_first_once_even_after_a_restart(world):
    world.run_for(12)
    added = obey(world.coordinator, Command("add_site", arguments={"position": [-9, 0]}), world.now)
    assert added.data == {"site": "urgent_1"}
    world.run_for(1)
    world.restart_allocator()
    world.run_for(100)
    sites = [stop.site for stop in world.robots["r1"].sensors.started]
    assert sites[2] == "urgent_1" and sites.count("urgent_1") == 1 and len(sites) > 6


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (Command("paws"), "is 'paws'"),
        (Command("take_out", "r2"), "no robot is named 'r2'"),
        (Command("add_site"), "position .urgent_1.: is missing"),
        (Command("add_site", "a", arguments={"position": [1, 1]}), "also the name"),
    ],
)
def test_a_bad_command_is_refused_and_changes_nothing(world, command, message):
    world.run_for(2)
    with pytest.raises(InputError, match=message):
        obey(world.coordinator, command, world.now)
    assert world.coordinator.events.total == 0 and world.coordinator.inputs.all_running


def test_an_edit_turns_a_finished_mission_into_a_patrol():
    world = World(replace(PATROL, sites=tuple(replace(s, every=None) for s in PATROL.sites)))
    world.finish()
    world.send_mission(PATROL)
    assert world.run_for(70).overdue == () and len(taken(world)) >= 6


def test_a_site_that_an_edit_adds_ages_from_then(world):
    world.run_for(100)
    world.edit(sites=(*PATROL.sites, Site("c", Point(0, 4), ("radiation",), every=30)))
    assert world.run_for(20).overdue == ()
    world.restart_allocator()
    assert world.run_for(5).overdue == ()
    (entry,) = world.run_for(10).overdue
    assert (entry.site, round(entry.age, -1)) == ("c", 30)


def test_the_journal_and_memory_give_the_same_pages(world):
    world.run_for(130)
    for query in ({}, {"limit": 2}, {"after": 2, "limit": 2}, {"before": 5}, {"since": 50}):
        stored, held = (
            answer(world.coordinator, source, "readings", "a", query)
            for source in (world.journal, None)
        )
        assert stored == held and {row["site"] for row in stored["readings"]} == {"a"}


def test_pruning_a_live_journal_keeps_the_record_and_repeats_nothing(world, journal, capsys):
    world.run_for(300)
    record, count = read_record(journal), len(taken(world))
    assert main(["prune", str(journal), "--keep", "90"]) == 2
    assert main(["prune", str(journal), "--keep", "90d"]) == 0
    assert f"Deleted {count - 8} readings" in capsys.readouterr().out
    assert read_record(journal) == record
    world.restart_allocator()
    world.run_for(60)
    world.run_until(lambda: not world.robots["r1"].executor.outbox.unstored)
    assert [result.reading.values for result in read_results(journal)] == taken(world)[count - 8 :]
    with closing(sqlite3.connect(journal)) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
