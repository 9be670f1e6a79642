"""Robots that use energy whether or not they move, and robots that do not come home."""

import pytest

from mrta_ros import Mission, Point, Robot, Site
from mrta_ros.model.geometry import distance
from mrta_ros.views.status import robot_errors
from support.world import World

FAR = Point(10, 0)


def world_with(dwell=4, measured=True, **keys):
    robot = Robot("r1", ("gas",), **{"battery": 100, "energy_per_second": 0.5, **keys})
    world = World(Mission(Point(0, 0), (robot,), (Site("a", FAR, ("gas",), dwell),)))
    world.robots["r1"].driver.battery.silences.forced = not measured
    return world


def used(world):
    return (1 - world.robots["r1"].body.charge) * world.mission.robots[0].battery


@pytest.mark.parametrize("measured", [True, False])
def test_a_robot_uses_energy_while_it_drives_and_dwells_but_not_at_home(measured):
    world = world_with(measured=measured)
    world.finish()
    status = world.run_for(50)
    assert used(world) == pytest.approx(20 + 0.5 * 24, abs=0.3)
    assert status.robots[0].energy == pytest.approx(100 - used(world), abs=0.3)
    assert world.coordinator.dispatcher.links["r1"].status.drain == 1
    assert status.replans == 0


def test_a_pause_that_uses_up_the_energy_for_a_site_sends_the_robot_home_instead():
    world = world_with(battery=40)
    world.run_for(4)
    world.coordinator.pause(world.now)
    world.run_for(30)
    assert [entry.cause for entry in world.status.not_done] == ["battery"]
    world.coordinator.resume(world.now)
    world.finish()
    body = world.robots["r1"].body
    assert not body.ran_flat
    assert distance(body.pose, Point(0, 0)) < 0.01


def test_a_robot_that_is_paused_until_it_cannot_get_home_is_reported_before_it_is_flat():
    world = world_with(battery=40)
    world.run_for(17)
    world.coordinator.pause(world.now)
    world.run_until(lambda: robot_errors(world.status), limit=30)
    assert "cannot get home" in world.status.errors[0]
    assert not world.robots["r1"].body.flat


def test_a_robot_does_not_wait_for_a_sensor_beyond_the_energy_for_its_way_home():
    world = world_with(battery=38, reserve=1)
    member = world.robots["r1"]
    member.sensors.outcomes["gas"] = None
    status = world.finish()
    assert [entry.cause for entry in status.not_done] == ["battery"]
    assert not member.body.ran_flat
    assert distance(member.body.pose, Point(0, 0)) < 0.01


def test_a_replan_during_a_dwell_counts_the_energy_of_its_rest():
    world = world_with(dwell=40, battery=60)
    world.run_for(12)
    world.edit(sites=(*world.mission.sites, Site("b", Point(15, 0), ("gas",))))
    world.run_for(2)
    assert [(entry.site, entry.cause) for entry in world.status.not_done] == [("b", "battery")]


def test_a_robot_that_need_not_return_ends_at_its_last_site_and_uses_nothing_more():
    world = world_with(battery=18, return_home=False)
    assert world.finish().tasks_done == 1
    world.edit(objective="minmax")
    status = world.run_for(50)
    assert (status.state, status.errors, status.robots[0].state) == ("finished", (), "idle")
    assert distance(world.robots["r1"].body.pose, FAR) < 0.01
    assert used(world) == pytest.approx(10 + 0.5 * 14, abs=0.3)
