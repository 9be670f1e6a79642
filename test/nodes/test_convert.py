"""What goes through a message comes out as it went in."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

import mrta_ros
from mrta_ros import CostMatrix, Flight, InputError, Mission, Point, Robot, Site, SpeedMask, Zone
from mrta_ros.fleet.protocol import (
    MissionResult,
    MissionTime,
    Order,
    Reply,
    ResultPage,
    RobotStatus,
)
from mrta_ros.formats.plan_file import plan_from_dict, plan_to_dict
from mrta_ros.model.geometry import Pose
from mrta_ros.model.record import Reading, TaskResult
from mrta_ros.nodes.convert.common import header
from mrta_ros.nodes.convert.grid import grid_from_msg, grid_to_msg
from mrta_ros.nodes.convert.mission import mission_from_msg, mission_to_msg
from mrta_ros.nodes.convert.plan import extended_plan_from_msg, extended_plan_to_msg, plan_to_msg
from mrta_ros.nodes.convert.protocol import (
    order_from_msg,
    order_to_msg,
    reply_from_msg,
    reply_to_msg,
    status_from_msg,
    status_to_msg,
)

LE_HAVRE = mrta_ros.load_mission("le_havre")
STATUS = RobotStatus("r1", "e1", 7, "measuring", "m", 3, pose=Pose(1, 2), energy=4, battery=9)


def wired(message):
    return deserialize_message(serialize_message(message), type(message))


def test_a_mission_keeps_every_field():
    square = ((0.0, 0.0), (1.0, 0.0), (1.0, 1.0))
    table = np.array([[0.0, 2.0], [math.inf, 0.0]])
    mission = Mission(
        Point(1, 2),
        (
            Robot("r1", ("gas",), 2, 3, 40, 0.5, 4, 60, Point(3, 4), Point(5, 6), Flight(30, 2)),
            Robot("r2", ("gas",)),
        ),
        (Site("a", Point(7, 8, 9), ("gas",), dwell=1, priority=2, heading=0.0),),
        id="all",
        objective="minmax",
        frame="world",
        map="topic",
        connectivity=4,
        allow_unknown=True,
        snap_tolerance=2,
        obstacle_height=12,
        keepout_mask="topic",
        speed_mask=SpeedMask("topic", 1, 0.5, False),
        zones=(
            Zone("z", "slow", square, ("r1",), speed=0.2),
            Zone("h", "height", square, height=3),
        ),
        costs=(CostMatrix(("depot", "a"), table, 2 * table, ("r2",)),),
    )
    assert mission_from_msg(wired(mission_to_msg(mission, 0))) == mission


def test_a_grid_from_the_topic_is_the_grid_from_the_file():
    grid = replace(mrta_ros.load_map(LE_HAVRE.map), resolution=0.05, origin=(-7.14, -7.83, 0.0))
    assert grid_from_msg(wired(grid_to_msg(grid, 0, "map"))) == grid


def test_plans_and_routes_survive():
    plan = mrta_ros.plan(replace(LE_HAVRE, robots=LE_HAVRE.robots[:2]))
    assert plan.unassigned
    wrapper = extended_plan_to_msg(plan, plan_to_msg(plan, header(0, "map"), "m"))
    assert extended_plan_from_msg(wired(wrapper)) == plan
    order = Order("m", 4, "e", LE_HAVRE.robots[0], plan.routes[0].itinerary, 3, Pose(1, 2), 5, True)
    assert order_from_msg(wired(order_to_msg(order, 0, "map"))) == order


def test_windows_and_the_time_survive():
    robot, site = Robot("r1", ("gas",)), Site("a", Point(3, 0), ("gas",), window=(20, 30))
    plan = mrta_ros.plan(Mission(Point(0, 0), (robot,), (site,)))
    assert [stop.not_before for stop in plan.routes[0].itinerary] == [20, 0]
    wrapper = extended_plan_to_msg(plan, plan_to_msg(plan, header(0, "map"), "m"))
    assert extended_plan_from_msg(wired(wrapper)) == plan == plan_from_dict(plan_to_dict(plan))
    order = Order("m", 4, "e", robot, plan.routes[0].itinerary, 3, Pose(1, 2), 5, results_known=9)
    message = order_to_msg(order, 0, "map")
    assert order_from_msg(wired(message)) == order
    message.extension = '{"stops": [{"not_before": 20}]}'
    with pytest.raises(InputError, match="one for each stop"):
        order_from_msg(message)
    time = MissionTime("m", 12.5)
    assert reply_from_msg(wired(reply_to_msg(Reply("e", time=time), 0))).time == time
    assert status_from_msg(wired(status_to_msg(STATUS, 77.5, "map"))).stamp == 77.5


def test_a_status_survives():
    result = TaskResult(1.5, "r1", "a", Point(1, 2), Reading("gas", "measured", (0.5,), "ppm"))
    status = replace(
        STATUS,
        page=ResultPage((MissionResult("m", result),), 2, 3, 4),
        service="out",
        failed_sensors=frozenset({"air"}),
    )
    assert status_from_msg(wired(status_to_msg(status, 0, "map"))) == status


@pytest.mark.parametrize(
    "change",
    [{"state": "dancing"}, {"energy": math.nan}, {"pose": Pose(math.nan, 0)}, {"drain": 0}],
)
def test_a_status_that_cannot_be_planned_from_is_refused_by_field(change):
    with pytest.raises(InputError, match=next(iter(change))):
        status_from_msg(status_to_msg(replace(STATUS, **change), 0, "map"))
