"""Clearances when the allocator restarts, with a journal, with a failing one and with none."""

import sqlite3

import pytest

from mrta_ros.fleet.base.journal import Journal
from mrta_ros.fleet.base.journal_file import read_claims
from mrta_ros.model.geometry import distance
from support.traffic_plans import HALL, TWO_ROOMS, site
from support.traffic_world import (
    crossing_fleet,
    fleet,
    in_the_lane,
    robot,
    stands_still,
)


def disk_full(*_):
    raise sqlite3.OperationalError("database or disk is full")


def test_no_robot_hears_of_a_clearance_that_the_journal_lacks(tmp_path):
    world = crossing_fleet(journal=tmp_path / "journal")
    with sqlite3.connect(tmp_path / "journal") as database:
        while world.status.state != "finished":
            world.step()
            stored = read_claims(database)
            for name, member in world.robots.items():
                keeper = member.executor._route.keeper
                if keeper is not None:
                    end = keeper.path.at(keeper.cleared)
                    assert any(distance(path[-1], end) < 1e-6 for path in stored[name].paths)
    database.close()
    world.close()


def test_a_restarted_allocator_keeps_clear_of_a_silent_robot_by_its_journal(tmp_path):
    world = in_the_lane(journal=tmp_path / "journal")
    world.robots["a"].connected = False
    world.restart_allocator()
    status = world.finish()
    assert {entry.site for entry in status.not_done} == {"east", "yard"}
    assert status.errors == ()
    world.take_away("a")
    world.step()
    world.restart_allocator()
    assert [entry.site for entry in world.finish().not_done] == ["east"]
    world.close()


@pytest.mark.parametrize("journal", ["none", "failing"])
def test_a_robot_that_no_journal_accounts_for_needs_an_operator(journal, tmp_path, monkeypatch):
    sites = [site("east", (20, 7), "a"), site("yard", (20, 3), "b")]
    robots = [robot("a", (3, 7)), robot("b", (2, 2), speed=0.5)]
    world = fleet(TWO_ROOMS, robots, sites, journal=None if journal == "none" else tmp_path / "j")
    world.step()
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "_write", disk_full)
        world.run_until(lambda: world.place_of("a") and world.place_of("a").x > 11, limit=20)
    world.robots["a"].die()
    for _ in range(2):
        world.restart_allocator()
        world.run_for(10)
        assert stands_still(world, "b", 60)
        assert "mrta gone a" in world.status.errors[0]
    world.take_away("a")
    assert [entry.site for entry in world.finish().not_done] == ["east"]
    world.close()


def test_a_faulty_robot_that_first_reports_during_a_search_holds_nobody_up():
    world = fleet(HALL, [robot("a", (2, 2)), robot("b", (2, 12))], [site("s", (20, 2), "a")])
    world.run_for(2)
    faulty = world.robots["b"]
    faulty.connected, faulty.executor.reported_fault = False, "stuck"
    world.restart_allocator()
    world.planning_seconds = 1.5
    world.run_until(lambda: world.coordinator.dispatcher.links["b"].lost)
    world.run_for(0.5)
    faulty.connected = True
    assert world.finish().tasks_done == 1


def test_when_the_journal_fails_nobody_is_cleared_until_every_robot_knows(tmp_path, monkeypatch):
    world = in_the_lane(journal=tmp_path / "journal")
    monkeypatch.setattr(Journal, "_write", disk_full)
    with monkeypatch.context() as patch:
        patch.setattr(world.robots["b"].executor, "on_reply", lambda reply: None)
        world.run_for(4)
        assert stands_still(world, "a", 3)
    assert not stands_still(world, "a", 3)
    world.close()
