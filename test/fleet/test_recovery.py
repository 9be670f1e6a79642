"""Robots that are stranded, refuse goals, do not stop or are moved, and clocks that step."""

from dataclasses import replace

import numpy as np
import pytest

from mrta_ros import Grid, Mission, Point, Robot, Site
from mrta_ros.fleet.protocol import TAKEN_OUT_OF_SERVICE
from mrta_ros.fleet.robot.hardware import DriveStatus
from mrta_ros.model.geometry import Pose, distance
from support.world import World

HOME = Point(0.5, 0.5)
TANK = Site("tank", Point(15.5, 0.5), ("gas",))
ALONE = Mission(HOME, (Robot("r1", ("gas",)),), (TANK,))
DWELLING = replace(ALONE, sites=(replace(TANK, dwell=20),))


def start(mission=ALONE, flaws=(), **options):
    world = World(mission, flaws=lambda name: flaws, **options)
    world.run_for(4)
    return world, world.robots["r1"]


def is_home(robot):
    return distance(robot.body.pose, HOME) < 0.1


def run_until_state(world, state):
    world.run_until(lambda: world.status.robots[0].state == state)


def stranded(mission=ALONE):
    world, robot = start(mission)
    robot.body.barred.add("")
    world.finish()
    return world, robot


def floor(*walls):
    cells = np.zeros((9, 20), np.int8)
    for wall in walls:
        cells[wall] = 100
    return Grid(cells, 1.0)


@pytest.mark.parametrize("connected", [True, False])
def test_a_robot_that_cannot_get_home_is_an_error_and_keeps_trying(connected):
    world, robot = stranded()
    (error,) = world.status.errors
    assert error.startswith("robot r1 cannot get home: could not reach home in 3 attempts")
    assert world.status.robots[0].state == "fault"
    robot.connected, attempts = connected, len(robot.body.legs)
    for _ in range(400):
        assert world.run_for(0.5).errors
    assert 3 < len(robot.body.legs) - attempts < 20

    robot.body.barred.clear()
    world.run_until(lambda: is_home(robot), limit=320)
    robot.connected = True
    assert world.run_for(3).errors == ()


def test_resume_sends_a_stranded_robot_home_at_once():
    world, robot = stranded()
    world.run_for(100)
    robot.body.barred.clear()
    assert "r1 is sent home" in world.coordinator.resume(world.now)
    assert world.run_for(18).errors == ()
    assert is_home(robot)


def test_taking_a_stranded_robot_out_of_service_ends_the_error():
    world, robot = stranded()
    robot.executor.reported_fault = TAKEN_OUT_OF_SERVICE
    assert world.run_for(2).errors == ()


def test_work_behind_a_charger_that_cannot_be_reached_is_reported_and_done_later():
    robots = (Robot("r1", ("gas",), battery=32, recharge_time=2),)
    west = replace(TANK, name="west", position=Point(-14.5, 0.5))
    world, robot = stranded(Mission(HOME, robots, (TANK, west)))
    (entry,) = world.status.not_done
    assert "cannot get home to recharge" in entry.reason
    robot.body.barred.clear()
    world.run_until(lambda: world.status.tasks_done == 2)


def test_a_robot_that_the_map_cuts_off_from_home_is_an_error_until_it_opens():
    world, robot = start(replace(ALONE, map="topic"), grid=floor())
    world.run_for(8)
    world.send_map(floor(np.s_[:, 4]))
    assert "robot r1 cannot get home" in world.finish().errors[0]
    world.send_map(floor())
    assert (world.finish().errors, is_home(robot)) == ((), True)


def test_a_robot_without_the_energy_to_get_home_is_an_error_until_it_is_charged():
    world, robot = start(replace(ALONE, robots=(Robot("r1", ("gas",), battery=31),)))
    world.run_for(9)
    robot.body.drain = 3.0
    assert "robot r1 cannot get home: needs" in world.finish().errors[0]
    assert not robot.body.ran_flat
    robot.body.drain = 1.0
    world.edit(robots=(Robot("r1", ("gas",), battery=90),))
    assert (world.finish().errors, is_home(robot)) == ((), True)


def refuse_goals(robot):
    robot.driver.refusals.forced = True
    robot.driver.drive(robot.body.legs[-1], 0.0)


def test_a_minute_of_the_robots_own_trouble_costs_no_task():
    world, robot = start()
    refuse_goals(robot)
    status = world.run_for(60)
    assert (status.state, status.not_done, status.robots[0].state) == ("running", (), "waiting")
    robot.driver.refusals.forced = False
    assert (world.finish().tasks_done, world.status.replans) == (1, 0)


@pytest.mark.parametrize("resumes", [False, True])
def test_lasting_trouble_is_a_fault_of_the_robot_from_which_it_comes_back(resumes):
    world, robot = start(trouble_timeout=5)
    refuse_goals(robot)
    world.run_for(100)
    status = world.finish()
    assert "refused the goal" in status.errors[0]
    assert world.coordinator.runs.results.total == 0
    robot.driver.refusals.forced = False
    if resumes:
        world.coordinator.resume(world.now)
    world.run_until(lambda: world.status.tasks_done == 1, limit=20 if resumes else 320)


def test_progress_resets_the_count_of_attempts():
    world, robot = start(max_retries=1)
    for _ in range(4):
        robot.driver.stalls.forced = True
        run_until_state(world, "waiting")
        robot.driver.stalls.forced = False
        world.run_for(3)
    assert (world.finish().tasks_done, world.status.replans) == (1, 0)


def test_circling_a_site_is_no_progress():
    world, robot = start()
    world.run_for(10)
    laps = []

    def circle(now):
        laps.append(now)
        dx, dy = [(-1.5, 0), (0, 1.5), (1.5, 0), (0, -1.5)][len(laps) % 4]
        robot.body.carry_to(Pose(TANK.position.x + dx, TANK.position.y + dy))
        return DriveStatus("driving" if len(laps) % 5 else "failed", "a crate is on it")

    robot.driver.progress = circle
    world.run_until(lambda: world.status.not_done, limit=30)
    assert "could not reach tank in 3 attempts" in world.status.not_done[0].reason


def test_a_robot_that_is_carried_off_its_path_gets_a_route_from_there():
    wall = np.s_[2, :17]
    world, robot = start(replace(ALONE, map="topic"), grid=floor(wall), max_retries=0)
    robot.body.carry_to(Pose(3.5, 4.5))
    while world.status.state != "finished":
        world.step()
        assert world.grid.cells[world.grid.cell_at(*robot.body.pose[:2])] == 0
    assert (world.status.tasks_done, is_home(robot)) == (1, True)


@pytest.mark.parametrize("speed", [0.2, 1.0])
def test_a_robot_that_drives_on_is_never_called_paused_and_is_an_error(speed):
    world, robot = start(replace(ALONE, robots=(Robot("r1", ("gas",), speed),)), ["noisy_pose"])
    world.step_seconds = 0.1
    robot.body.brakes = False
    world.coordinator.pause(world.now)
    for _ in range(70):
        status = world.run_for(0.1)
        assert "paused" not in (status.state, status.robots[0].state)
    assert "it does not stop" in status.errors[0]

    robot.body.brakes = True
    robot.body.halt()
    status = world.run_for(8)
    assert (status.state, status.robots[0].state, status.errors) == ("paused", "paused", ())


def test_a_paused_robot_that_starts_to_move_is_an_error():
    world, robot = start()
    world.coordinator.pause(world.now)
    assert world.run_for(5).state == "paused"
    robot.body.follow(replace(robot.body.legs[-1], path=robot.executor.status(world.now).ahead))
    robot.body.brakes = False
    assert "it does not stop" in world.run_for(6).errors[0]


def test_noise_and_jumps_in_a_paused_robots_pose_are_no_motion():
    world, _ = start(flaws=["noisy_pose", "jumping_pose"])
    world.coordinator.pause(world.now)
    world.run_for(6)
    assert all(world.run_for(0.5).errors == () for _ in range(600))
    assert world.status.state == "paused"


@pytest.mark.parametrize("metres", [0.55, 8.0])
def test_a_reading_is_taken_again_if_the_robot_leaves_during_the_dwell(metres):
    world, robot = start(DWELLING)
    run_until_state(world, "measuring")
    world.run_for(10)
    robot.body.carry_to(Pose(TANK.position.x, TANK.position.y + metres))
    assert world.finish().tasks_done == 1
    assert (len(robot.sensors.started), robot.sensors.cancelled) == (2, 1)
    (answer,) = robot.sensors.answers
    assert all(distance(pose, TANK.position) < 0.01 for pose in answer.poses)


def test_a_site_at_which_the_robot_cannot_stay_is_reported():
    world, robot = start(DWELLING)
    while world.status.state != "finished":
        if world.run_for(1).robots[0].state == "measuring":
            robot.body.carry_to(Pose(TANK.position.x, 2.0))
    assert "it moved 1.50 m from tank while measuring" in world.status.not_done[0].reason
    assert (len(robot.sensors.started), is_home(robot)) == (3, True)


def test_no_reading_counts_while_the_robot_does_not_know_where_it_is():
    world, robot = start(DWELLING)
    run_until_state(world, "measuring")
    world.run_for(15)
    robot.driver.localiser.silences.forced = True
    assert world.run_for(10).tasks_done == 0
    robot.driver.localiser.silences.forced = False
    assert world.finish().tasks_done == 1


def test_jitter_during_a_long_dwell_is_not_driven_back_along():
    world, robot = start(replace(ALONE, sites=(replace(TANK, dwell=600),)), ["noisy_pose"])
    run_until_state(world, "measuring")
    robot.body.pose = robot.body.pose._replace(y=0.88)
    assert (world.finish().tasks_done, world.status.replans) == (1, 0)
    assert len(robot.body.legs[-1].path) < 10


@pytest.mark.parametrize("step", [-3600, -15, 15, 3600])
@pytest.mark.parametrize("whose", ["robot", "allocator"])
@pytest.mark.parametrize("when", [4, 25])
def test_a_clock_that_steps_changes_nothing(step, whose, when):
    world, robot = start(DWELLING, on_allocator_lost="return_home")
    world.run_for(when - 3)
    (robot.clock if whose == "robot" else world.clock).offset += step
    status = world.finish()
    assert (status.tasks_done, status.replans) == (1, 0)
    assert world.now == pytest.approx(52, abs=1.5)
