"""The journal: carrying on after a restart, and what a bad file or a full disk does."""

import math
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mrta_ros import Grid, InputError, Mission, Point, Robot, Site
from mrta_ros.fleet.base.coordinator import Coordinator
from mrta_ros.fleet.base.journal import Journal
from mrta_ros.fleet.base.journal_file import read_record
from mrta_ros.fleet.base.settings import FleetSettings
from support.world import World

SITES = tuple(Site(f"s{n}", Point(4 * n, 3), ("gas",)) for n in range(-3, 4))
ROBOTS = (Robot("r1", ("gas",), battery=90), Robot("r2", ("gas",)))
MISSION = Mission(Point(0, 0), ROBOTS, SITES, id="patrol", objective="minmax")
ON_A_MAP = replace(MISSION, map="topic")
FLOOR = Grid(np.zeros((5, 30), np.int8), 1.0, (-14.5, -0.5, 0.0))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "journal.sqlite"


def half_done(path):
    world = World(MISSION, journal=path)
    world.run_until(lambda: world.status.tasks_done >= 3)
    return world


def visits(world):
    return Counter(stop.site for robot in world.robots.values() for stop in robot.sensors.started)


@pytest.mark.parametrize("seconds", range(1, 26, 2))
def test_killed_at_any_moment_with_every_executor_it_repeats_nothing(path, seconds):
    world = World(MISSION, journal=path)
    world.run_for(seconds)
    world.restart_allocator()
    for robot in world.robots.values():
        robot.restart()
    assert world.finish().tasks_done == len(SITES)
    assert set(visits(world).values()) == {1}
    revisions = [order.revision for order in world.orders]
    assert revisions == sorted(set(revisions))
    assert read_record(path)[1] == list(world.record.values())


def test_without_a_journal_the_robots_statuses_still_save_their_work():
    world = half_done(None)
    world.restart_allocator()
    assert world.finish().tasks_done == len(SITES)
    assert set(visits(world).values()) == {1}


@pytest.mark.parametrize("journalled", [True, False])
def test_a_finished_mission_that_is_started_again_says_that_nothing_was_measured(path, journalled):
    world = World(MISSION, journal=path if journalled else None)
    assert world.finish().detail == ""
    world.restart_allocator()
    assert "7 tasks of 'patrol' were done before this start" in world.finish().detail
    world.edit(id="patrol_2")
    assert (world.finish().detail, set(visits(world).values())) == ("", {2})


def test_a_pause_and_an_edit_outlive_the_restart_and_the_old_latched_mission(path):
    world = half_done(path)
    first_stamp = world.coordinator.run.mission_stamp
    world.edit(sites=(*SITES, Site("added", Point(0, -5), ("gas",))))
    world.coordinator.pause(world.now)
    world.run_for(3)
    world.restart_allocator()
    world.coordinator.on_mission(MISSION, first_stamp, world.now)
    assert (world.run_for(5).state, world.status.tasks_total) == ("paused", len(SITES) + 1)
    world.coordinator.resume(world.now)
    assert world.finish().tasks_done == len(SITES) + 1


def test_the_newest_map_outlives_its_publisher_and_an_older_latched_one(path):
    world = World(ON_A_MAP, journal=path)
    walled = Grid(np.where(np.arange(30) == 24, 100, FLOOR.cells).astype(np.int8), 1, FLOOR.origin)
    for stamp, grid in enumerate((FLOOR, walled), 1):
        world.coordinator.on_layer("occupancy", grid, "map", world.now, stamp)
        world.run_for(2)
    world.restart_allocator()
    world.coordinator.on_layer("occupancy", FLOOR, "map", world.now, 1)
    assert [entry.site for entry in world.finish().not_done] == ["s3"]
    world.coordinator.on_layer("occupancy", FLOOR, "map", world.now, 3)
    assert world.finish().tasks_done == len(SITES)


def test_an_earlier_mission_keeps_its_record_and_is_taken_up_again_by_its_id(path):
    world = half_done(path)
    world.edit(id="incident", sites=(Site("leak", Point(0, 9), ("gas",)),))
    world.finish()
    assert {record.state for record in read_record(path, "patrol")[1]} == {"done", "removed"}
    with pytest.raises(InputError, match="no mission 'other'; name one of incident, patrol"):
        read_record(path, "other")
    world.send_mission(MISSION)
    assert world.finish().tasks_done == len(SITES)
    assert set(visits(world).values()) == {1}


def garbage(path):
    path.write_bytes(b"not a database, but somebody's notes" * 100)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:9000])


def by_sql(statement):
    def damage(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return damage


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (garbage, "damaged"),
        (cut_short, "damaged"),
        (by_sql("UPDATE missions SET mission = '{\"depot\": 3}'"), "damaged"),
        (by_sql("DROP TABLE results"), "damaged"),
        (by_sql("PRAGMA application_id = 7"), "not a journal"),
        (by_sql("PRAGMA user_version = 99"), "has format 99"),
    ],
)
def test_a_bad_journal_is_named_and_left_alone_and_the_mission_runs(path, damage, words):
    half_done(path).journal.close()
    damage(path)
    before = path.read_bytes()
    status = World(MISSION, journal=path).finish()
    assert status.tasks_done == len(SITES)
    (error,) = status.errors
    assert words in error
    assert str(path) in error
    assert path.read_bytes() == before


def test_two_allocators_cannot_share_a_journal(path):
    world = half_done(path)
    second = Coordinator(FleetSettings())
    Journal(path, second, 0.0)
    assert "another allocator has the journal" in second.errors["journal"]
    assert world.finish().errors == ()


def test_a_full_disk_is_told_and_the_journal_catches_up(path):
    world = half_done(path)
    database = world.journal._database
    database.execute("PRAGMA max_page_count = 1")  # SQLite's own way to have no more room.
    many = tuple(Site(f"added_{n}", Point(0, -n / 10), ("gas",)) for n in range(80))
    world.edit(sites=SITES + many)
    (error,) = world.finish().errors
    assert "disk is full" in error
    assert len(read_record(path)[0].sites) == len(SITES)

    database.execute("PRAGMA max_page_count = 100000")
    assert world.run_for(3).errors == ()
    assert [record.state for record in read_record(path)[1]] == ["done"] * (len(SITES) + 80)


def test_a_journal_of_format_1_opens_whole(tmp_path):
    path = tmp_path / "journal.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.executescript((Path(__file__).parent / "data" / "journal_1.sql").read_text())
    before = path.read_bytes()
    mission, records = read_record(path)
    assert path.read_bytes() == before, "an export migrates only its own copy"
    assert mission == replace(ON_A_MAP, sites=SITES[1:])
    assert Counter(record.state for record in records) == {"done": 3, "waiting": 3, "removed": 1}
    assert all(math.isfinite(r.result.position.x) for r in records if r.result)

    world = World(mission, journal=path)
    assert world.finish().tasks_done == 6
    assert sum(visits(world).values()) == 3
