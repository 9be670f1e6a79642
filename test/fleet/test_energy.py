"""A battery as real ones report: slowly, in whole percent, and sometimes not at all."""

from dataclasses import replace

import pytest

from mrta_ros import Mission, Point, Robot, Site
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Telemetry
from mrta_ros.model.geometry import distance
from support.world import World

HOME = Point(0, 0)
REAL = ("coarse_battery", "noisy_pose")


def row(*places, **robot):
    sites = tuple(Site(f"s{x}", Point(x, 0), ("gas",)) for x in places)
    return Mission(HOME, (Robot("r1", ("gas",), **robot),), sites)


def real_world(mission, seed=0):
    world = World(mission, flaws=lambda name: REAL, seed=seed)
    world.step_seconds = 0.1
    return world, world.robots["r1"]


@pytest.mark.parametrize("seed", range(3))
def test_twice_the_planned_drain_is_learnt_in_time_to_get_home(seed):
    world, robot = real_world(row(10, 20, 30, 40, battery=100), seed)
    robot.body.drain = 2.0
    status = world.finish()
    assert robot.executor.status(world.now).drain == pytest.approx(2, abs=0.15)
    assert not robot.body.ran_flat
    assert distance(robot.body.pose, HOME) < 0.5
    assert status.tasks_done >= 1
    assert {entry.cause for entry in status.not_done} == {"battery"}


def test_coarse_readings_alone_do_not_pass_for_a_higher_drain():
    world, robot = real_world(row(10, 20, 30, 45, battery=100, reserve=5))
    status = world.finish()
    assert (status.tasks_done, status.replans) == (4, 0)
    assert robot.executor.status(world.now).drain <= 1.02


def test_energy_falls_with_the_distance_while_the_battery_is_silent():
    world, robot = real_world(row(40, battery=100))
    world.run_for(5)
    robot.driver.battery.silences.forced = True
    status = world.run_for(20)
    assert status.robots[0].energy == pytest.approx(robot.body.charge * 100, abs=1.5)


@pytest.mark.parametrize("remedy", ["it reports again", "the operator vouches for it"])
def test_a_battery_that_falls_silent_while_charging_is_not_taken_for_full(remedy):
    world, robot = real_world(row(8, -8, battery=20, recharge_time=30))
    world.run_until(lambda: world.status.robots and world.status.robots[0].state == "recharging")
    robot.driver.battery.silences.forced = True
    status = world.finish()
    assert status.tasks_done == 1
    assert "fell silent while charging" in status.errors[0]
    assert distance(robot.body.pose, HOME) < 0.5

    if remedy == "it reports again":
        robot.driver.battery.silences.forced = False
    else:
        robot.executor.on_recharged()
    world.run_for(2)
    assert (world.finish().tasks_done, world.status.errors) == (2, ())


def test_a_battery_that_never_reports_is_full_after_its_recharge_time():
    world, robot = real_world(row(8, -8, battery=20, recharge_time=3))
    robot.driver.battery.silences.forced = True
    assert world.finish().tasks_done == 2


def drain_after(samples):
    """Each sample is a time, the metres driven and the charge of a battery that is good for 100."""
    gauge, telemetry = EnergyGauge(), Telemetry(None)
    gauge.configure(100, 100)
    for time, metres, charge in samples:
        gauge.update(replace(telemetry, odometer=metres, charge=charge), 1.0, time)
    return gauge.drain


DRIVE = [(second, second, 1 - second / 100) for second in range(11)]


def test_a_night_of_standing_by_is_not_learnt_as_drain():
    assert drain_after([*DRIVE, *((600 * n, 10, 0.9 - n / 100) for n in range(1, 30))]) == 1


def test_one_misread_charge_is_not_learnt_as_drain():
    assert drain_after([*DRIVE, (11, 11, 0.0)]) == 1


def test_metres_that_come_late_take_back_a_drain_that_seemed_high():
    gauge = EnergyGauge()
    gauge.configure(50, 50)
    reports = [(x, 1 - x / 50) for x in range(10)] + [(9, 0.78), (9, 0.74)]
    for time, (metres, charge) in enumerate(reports):
        gauge.update(Telemetry(None, metres, charge, charge_stamp=time), 1.0, time)
    assert gauge.drain > 1.5
    gauge.update(Telemetry(None, 13, 0.74, charge_stamp=12), 1.0, 12)
    assert gauge.drain < 1.1
