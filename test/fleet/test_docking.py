"""What an executor makes of each way in which docking and undocking can end."""

import math
from collections import deque
from dataclasses import replace

import pytest

from mrta_ros import Point, Robot
from mrta_ros.fleet.robot.nav2.goal import Goal
from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Charger
from mrta_ros.model.plan import Waypoint
from support.lone_robot import LoneRobot, stops_along

DOCK = Charger("dock", Point(10, 0), heading=math.pi / 2)
ROBOT = Robot("r1", ("gas",), battery=100, recharge_time=50)
NEEDLESS = Goal("aborted")


def to_the_dock(charge_to=95, start=0):
    charge = {"kind": "recharge", "charger": "dock", "charge_to": charge_to}
    return stops_along(("", 10, charge), ("a", 15, {}), start=start)


class DockDouble:
    """Each goal ends as the next of `endings` says, after two seconds. The dock is 0.7 m north."""

    idle = True

    def __init__(self, endings):
        self.endings, self.log = deque(endings), []
        self.body = self.running = self.trouble = None
        self.now = 0.0

    def serves(self, berth):
        return berth.charger is not None

    def obstacle(self, now):
        self.now = now
        if self.running and now >= self.running[0]:
            (_, goal, berth, y), self.running = self.running, None
            vars(goal).update(vars(self.endings.popleft() if self.endings else Goal("succeeded")))
            if goal.ending == "succeeded" or goal.error_code == 906:
                self.body.pose = Pose(10, y)
                self.body.plugged_in = berth.stop if y and not goal.error_code else None
        return self.trouble or ""

    def dock(self, berth):
        return self._start("dock", berth, 0.7)

    def undock(self, berth):
        return self._start("undock", berth, 0.0)

    def cancel(self):
        self.log.append("cancel")
        self.running = None

    def _start(self, action, berth, y):
        self.log.append(action)
        self.running = self.now + 2, Goal(), berth, y
        return self.running[1]


def sent(*endings, stops=None, **options):
    dock = DockDouble(endings)
    robot = LoneRobot(ROBOT, dock=dock, **options)
    dock.body = robot.body
    robot.send(stops or to_the_dock(), chargers=(DOCK,))
    return robot, dock


def finish(robot):
    robot.run_until(lambda: robot.status.state == "idle")
    assert list(robot.read_at) == ["a"]
    assert robot.status.ticket.charger == ""


@pytest.mark.parametrize("cleared", [False, True])
def test_it_charges_once_docked_and_undocks_before_it_drives(cleared):
    robot, dock = sent(cleared=cleared)
    robot.run_until(lambda: robot.status.state == "recharging")
    assert (robot.body.pose.y, robot.status.pose.y) == (0.7, 0)
    assert robot.status.resting_for == pytest.approx(2.5)
    robot.run_until(lambda: robot.status.detail == "it undocks")
    assert not robot.body.under_way
    finish(robot)
    assert dock.log == ["dock", "undock"]


@pytest.mark.parametrize("cleared", [False, True])
def test_a_new_route_that_begins_with_the_same_charger_leaves_it_docked(cleared):
    robot, dock = sent(cleared=cleared)
    robot.run_until(lambda: robot.status.state == "recharging")
    robot.send(to_the_dock(100, start=10), chargers=(DOCK,))
    robot.run_until(lambda: robot.body.charge == 1)
    finish(robot)
    assert dock.log == ["dock", "undock"]


def test_it_drives_off_if_the_server_finds_it_off_the_charger():
    robot, dock = sent(Goal("succeeded"), NEEDLESS)
    robot.run_until(lambda: robot.status.state == "recharging")
    robot.body.pose = Pose(10, 0.2)
    finish(robot)
    assert dock.log == ["dock", "undock"]


def test_it_does_not_drive_while_undocking_fails():
    robot, _ = sent(Goal("succeeded"), *[Goal("aborted", error_code=905)] * 40)
    robot.run_until(lambda: robot.status.state == "fault")
    assert "could not undock: its controller failed (error 905)" in robot.status.detail
    assert (robot.body.pose.y, robot.status.ticket.holds) == (0.7, True)


@pytest.mark.parametrize(
    ("ending", "reason"),
    [
        (NEEDLESS, "the goal was aborted"),
        (Goal("aborted", error_code=901), "check its dock_id (error 901)"),
        (Goal("aborted", error_code=906), "did not start to charge"),
        (Goal("aborted", error_code=907), "the time ran out"),
        (Goal("aborted", error_code=999, error_text="no frame"), "no frame (error 999)"),
        (Goal("rejected"), "the goal was rejected"),
    ],
)
def test_a_charger_that_it_cannot_dock_at_is_given_up_for_a_while(ending, reason):
    robot, _ = sent(ending)
    robot.run_until(lambda: robot.status.needs_route)
    assert robot.status.needs_route.startswith("it cannot dock at dock")
    assert reason in robot.status.needs_route
    assert robot.status.failed_chargers == {"dock"}
    robot.step()
    assert robot.status.pose == robot.body.pose
    robot.run_until(lambda: not robot.status.failed_chargers, limit=15)


def test_a_full_battery_that_takes_no_current_is_no_failure():
    robot, _ = sent(Goal("aborted", error_code=906), stops=to_the_dock(100, start=8))
    robot.run_until(lambda: robot.read_at or robot.status.state == "recharging")
    assert (robot.status.needs_route, robot.status.failed_chargers) == ("", set())


def test_an_old_server_that_aborts_as_the_robot_is_docked_already_is_believed():
    robot, dock = sent()
    robot.run_until(lambda: dock.log == ["dock"])
    robot.resend(paused=True)
    robot.run_until(lambda: robot.status.state == "paused")
    dock.endings.append(NEEDLESS)
    robot.resend(paused=False)
    robot.run_until(lambda: robot.status.state == "recharging")
    assert dock.log == ["dock", "cancel", "dock"]


@pytest.mark.parametrize("ending", [Goal("succeeded"), NEEDLESS, Goal("aborted", error_code=902)])
def test_an_executor_that_starts_at_a_charger_first_tries_to_undock(ending):
    robot, dock = sent(ending, stops=stops_along(("a", 15, {}), start=10))
    finish(robot)
    assert dock.log == ["undock"]


def test_it_does_not_wait_for_ever_for_a_server_that_is_not_there():
    robot, dock = sent()
    dock.trouble = "nothing serves dock_robot"
    robot.run_until(lambda: robot.status.needs_route, limit=220)
    assert "nothing serves dock_robot" in robot.status.needs_route


def test_the_simulated_robot_charges_only_where_the_charger_truly_is():
    robot = LoneRobot(ROBOT)
    robot.send(to_the_dock(100), chargers=(DOCK,))
    robot.run_until(lambda: robot.status.state == "recharging")
    robot.body.carry_to(Pose(10, 4))
    charge = robot.body.charge
    robot.run_until(lambda: robot.status.needs_route)
    assert (robot.body.charge, robot.status.needs_route) == (charge, "it was moved off dock")
    assert not robot.body.plug_in(to_the_dock()[0])


def test_it_passes_a_charger_at_which_it_needs_nothing():
    robot, dock = sent(stops=to_the_dock(50))
    finish(robot)
    assert dock.log == []


def test_a_robot_on_a_track_frees_the_charger_when_it_steps_aside_to_come_back():
    robot = LoneRobot(ROBOT, cleared=True)
    robot.send(to_the_dock(100), chargers=(DOCK,))
    robot.run_until(lambda: robot.status.state == "recharging")
    first, *later = to_the_dock(100, start=10)
    aside = (Waypoint(10, 0), Waypoint(10, 1), Waypoint(10, 0))
    robot.send((replace(first, path=aside), *later), chargers=(DOCK,))
    robot.run_until(lambda: robot.body.pose.y > 0)
    assert not robot.status.ticket.charger
    robot.run_until(lambda: robot.status.state == "recharging")
