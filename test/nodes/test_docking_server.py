"""Missions over DDS in which a robot docks through the double of Nav2's docking server."""

import math
import sys
from types import SimpleNamespace

import pytest
from std_srvs.srv import Trigger

from mrta_ros.model.geometry import Pose
from mrta_ros.model.mission import Charger, Point, Robot
from mrta_ros.nodes.drivers.nav2 import docking_server
from support.local_fleet import gas_mission
from support.nav2_double.docking_server import DockingServerDouble, DockRobot, UndockRobot
from support.nav2_double.robot import Nav2Double

NAV2 = {
    "driver": "nav2",
    "pose__source": "odometry",
    "pose__timeout": 5.0,
    "nav2__docking": "always",
}
ROBOT = Robot("r1", ("gas",), speed=10.0, battery=13, reserve=1, recharge_time=0.5)


def started(fleet, charger, docks=(), **parameters):
    nav2 = fleet.add(Nav2Double, "r1", tolerance=0.05)
    server = fleet.add(DockingServerDouble, "r1", nav2=nav2, docks=docks)
    fleet.executor(**NAV2, **parameters)
    fleet.start(
        gas_mission((9, 0), robots=(ROBOT,), chargers=(charger,)), solver="ga", iterations=1
    )
    return server


def test_it_docks_by_pose_and_tells_a_restarted_server_the_type(fleet):
    server = started(fleet, Charger("c", Point(8, 0), math.pi / 2, dock_type="inductive"))
    fleet.wait_for(lambda: server.is_docked, "docking")
    server.dock_type = ""
    assert fleet.finish()["a"].state == "done"
    assert server.log == ["dock succeed", "undock succeed"]
    position = server.requests[0].dock_pose.pose.position
    assert (position.x, position.y) == pytest.approx((8, 0.7))


def test_it_docks_by_id_and_at_home_and_a_pause_cancels_that(fleet):
    docks = {"bay": Pose(8.7, 0), "own": Pose(-0.7, 0, 0, math.pi)}
    charger = Charger("c", Point(8, 0), dock_id="bay")
    server = started(fleet, charger, docks, nav2__home_dock_id="own", nav2__dock_type="contacts")
    server.slow = True
    fleet.wait_for(lambda: server.is_docking, "docking")
    fleet.graph.call(Trigger, "pause")
    fleet.wait_for(lambda: "dock canceled" in server.log, "the cancel")
    server.slow = False
    fleet.graph.call(Trigger, "resume")
    assert fleet.finish()["a"].state == "done"
    fleet.wait_for(lambda: server.nav2.pose == docks["own"], "docking at home")
    # It could have been in its dock at the start. That abort says `success`.
    assert server.log[:4] == ["undock abort", "dock canceled", "dock succeed", "undock succeed"]


def test_a_dock_that_the_server_does_not_know_is_reported(fleet):
    started(fleet, Charger("c", Point(8, 0), dock_id="nowhere"))
    heard = fleet.statuses()
    fleet.wait_for(lambda: any("check its dock_id" in s.needs_route for s in heard), "the reason")


def test_humble_has_the_actions_in_another_package(fleet, monkeypatch):
    node = fleet.executor(**NAV2)
    actions = SimpleNamespace(DockRobot=DockRobot, UndockRobot=UndockRobot)
    monkeypatch.delattr("nav2_msgs.action.DockRobot")
    monkeypatch.setitem(sys.modules, "opennav_docking_msgs.action", actions)
    assert docking_server.docking_server(node) is not None
