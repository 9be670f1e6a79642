"""A fleet keeps its readings fresh, as its simulated sensors tell it."""

import math
from dataclasses import replace

import pytest

from mrta_ros import Charger, Mission, Point, Robot, Site
from mrta_ros.model.mission import Hours, Task
from support.patrol_world import PatrolWorld

GAS = ("gas",)
SIDE = 10.0
TOUR = 12 * SIDE


def ring(robots, every, **robot):
    """Twelve sites on a circle, with the depot at the first."""
    radius = SIDE / 2 / math.sin(math.pi / 12)
    angles = (n * math.pi / 6 for n in range(12))
    places = [Point(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
    return Mission(
        places[0],
        tuple(Robot(f"r{n}", GAS, **robot) for n in range(robots)),
        tuple(Site(f"s{n}", place, GAS, every=every) for n, place in enumerate(places)),
    )


def count(world):
    return sum(map(len, world.readings.values()))


def test_a_convoy_keeps_a_period_near_the_tour_divided_by_the_robots(tmp_path):
    every = 1.15 * TOUR / 4
    world = PatrolWorld(ring(4, every), journal=tmp_path / "journal.db")
    world.run_for(7 * every)
    world.restart_allocator()
    world.run_for(5 * every)
    world.close()
    assert world.worst_age(after=3 * every) <= 1
    assert len(world.plans) < 2 * 12


def test_robots_follow_each_other_along_a_leg_that_is_longer_than_the_period():
    sites = tuple(Site(f"s{x}", Point(x, 0), GAS, every=24) for x in (0, 40))
    world = PatrolWorld(replace(ring(4, None), depot=Point(20, 30), sites=sites))
    world.run_for(300)
    assert world.worst_age(after=100) <= 1


def test_a_spare_robot_takes_the_place_of_one_that_dies():
    world = PatrolWorld(ring(4, 50), step=1)
    world.run_for(200)
    busy = next(each.robot for each in world.status.robots if each.state == "driving")
    world.robots[busy].die()
    world.run_for(400)
    assert world.worst_age(after=320) <= 1


def test_a_robot_that_stalls_without_a_fault_loses_its_pass_to_an_idle_one():
    world = PatrolWorld(ring(2, 1000), step=4, trouble_timeout=1e5)
    world.run_until(lambda: count(world) == 15)
    busy = next(each.robot for each in world.status.robots if each.state == "driving")
    world.robots[busy].driver.delays.stalls.forced = True
    world.run_for(600)
    assert count(world) == 24 and world.worst_age() < 1.2


def test_a_fleet_with_time_to_spare_rests():
    world = PatrolWorld(ring(2, 1000), step=4)
    world.run_for(3700)
    assert (world.worst_age() <= 1, count(world)) == (True, 4 * 12)


def test_robots_that_are_slower_than_planned_set_out_earlier():
    world = PatrolWorld(ring(3, 100), step=1)
    for member in world.robots.values():
        member.body.speedup = 0.55
    world.run_for(1100)
    assert world.worst_age(after=600) <= 1


def test_robots_take_turns_to_charge():
    world = PatrolWorld(ring(3, 100, battery=300, reserve=10, recharge_time=250), step=1)
    world.run_for(1200)
    assert world.worst_age(after=200) <= 1
    assert world.lowest > 0.03 and world.energy > 3 * 300


def test_a_charger_keeps_sites_fresh_that_are_out_of_range_from_home():
    mission = ring(2, 600, battery=160, recharge_time=60)
    mission = replace(mission, depot=Point(130, 0), chargers=(Charger("c", Point(22, 0)),))
    world = PatrolWorld(mission, step=2)
    world.run_for(2000)
    assert world.worst_age() <= 1 and world.lowest > 0


def test_an_urgent_site_takes_a_robot_off_a_convoy_which_then_forms_again():
    world = PatrolWorld(ring(2, 70), step=1)
    world.run_for(215)
    leak = Site("leak", Point(0, 0), GAS, window=(0, 245))
    world.edit(sites=(*world.mission.sites, leak))
    world.run_for(350)
    (read_at,) = world.readings[Task("leak", "gas")]
    assert read_at <= 246 and world.worst_age(after=420) <= 1


@pytest.mark.parametrize("far", [False, True])
def test_in_overload_the_important_sites_stay_freshest_and_none_starves(far):
    mission = ring(1, 110)
    sites = tuple(
        replace(site, priority=5.0 if n < 2 else 1.0) for n, site in enumerate(mission.sites)
    )
    outlier = (Site("outlier", Point(-60, 0), GAS, every=110),) * far
    world = PatrolWorld(replace(mission, sites=sites + outlier), step=1)
    world.run_for(1400)
    important = {Task(site.name, "gas"): 110 for site in sites[:2]}
    assert world.worst_age(periods=important) <= (3 if far else 1)
    assert 1 < world.worst_age() < 15
    assert count(world) < 1400 / SIDE + 20


def test_a_site_is_read_only_within_its_hours():
    open_from_600_to_1200 = (Hours(tuple(range(7)), 600, 1200),)
    mission = ring(1, 250)
    sites = tuple(replace(site, hours=open_from_600_to_1200) for site in mission.sites[5:8])
    world = PatrolWorld(replace(mission, sites=sites, timezone="UTC"), step=2)
    world.run_for(1500)
    for times in world.readings.values():
        assert 600 <= times[0] < 630 and 1050 < times[-1] <= 1200
    assert len(world.readings) == 3 and world.worst_age() <= 1
