"""Traffic through the real nodes and their messages."""

import json
import math

import pytest
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from mrta_ros import Point, Robot, msg
from mrta_ros.fleet.protocol import Clearance, Order, Progress, Reply, RobotStatus, Track
from mrta_ros.fleet.status import MissionStatus, RobotSummary
from mrta_ros.model.errors import InputError
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.nodes import topics
from mrta_ros.nodes.allocator.tracer import stamp_of
from mrta_ros.nodes.convert import protocol, record
from mrta_ros.nodes.convert.common import header, point_from_msg
from support.bags import copy_bag, editing, messages, mrta, without
from support.local_fleet import gas_mission

# The robots meet head-on, and share a site.
MEETING = """
depot: [0, 0]
objective: minmax
robots:
  - {name: r1, sensors: [gas], radius: 0.3}
  - {name: r2, sensors: [camera], radius: 0.3, home: [12, 0]}
sites:
  - {name: pump, position: [6, 0], measurements: [gas, camera], dwell: 3}
  - {name: east, position: [10, 0], measurements: [gas]}
  - {name: west, position: [2, 0], measurements: [camera]}
"""


def simulate(folder, *arguments, mission=MEETING):
    (folder / "meeting.yaml").write_text(mission)
    done = mrta("simulate", folder / "meeting.yaml", "--iterations", 2, "--json", *arguments)
    return json.loads(done.out)


def least_distance(bag):
    """The simulated robots' odometry is exact, and all of them report at each step."""
    trails = [
        {stamp_of(m): point_from_msg(m.pose.pose.position) for m in messages(bag, topic, Odometry)}
        for topic in ("/r1/odom", "/r2/odom")
    ]
    return min(distance(trails[0][t], trails[1][t]) for t in trails[0].keys() & trails[1].keys())


def test_a_simulation_takes_about_the_time_that_was_planned(tmp_path):
    result = simulate(tmp_path)
    assert (result["tasks_done"], result["replans"], result["errors"]) == (4, 0, [])
    assert result["seconds"] == pytest.approx(result["plan"]["cost"], rel=0.1)
    assert all(route["trajectory"] for route in result["plan"]["routes"])


def test_late_robots_keep_apart_and_their_bag_replays_exactly(tmp_path):
    bag = tmp_path / "bag"
    result = simulate(tmp_path, "--delays", 3, "--fail", "r2:25", "--record", bag)
    assert result["seconds"] > 1.2 * result["plan"]["cost"]
    assert result["replans"] > 0
    assert least_distance(bag) > 0.9
    replayed = mrta("replay", bag)
    assert (replayed.status, replayed.err) == (0, "")
    untraced = mrta("replay", copy_bag(bag, tmp_path / "untraced", without("/allocator_trace")))
    assert "to know the clearances" in untraced.out


def test_a_bag_of_the_first_release_replays_without_traffic(tmp_path):
    def as_first_release(trace):
        trace.parameters = [text for text in trace.parameters if not text.startswith("traffic")]

    simulate(tmp_path, "--record", tmp_path / "new", mission=MEETING + "traffic: false\n")
    (mission,) = messages(tmp_path / "new", "/mission_ext", msg.ExtendedMission)
    mission.extension = ""
    trace = editing("/allocator_trace", msg.Trace, as_first_release)

    def change(topic, time, data):
        return serialize_message(mission) if topic == "/mission_ext" else trace(topic, time, data)

    old = copy_bag(tmp_path / "new", tmp_path / "old", change=change)
    assert mrta("replay", old).status == 0
    assert mrta("replay", old, "--param", "traffic:=true").status == 1


def test_the_operator_says_that_a_robot_is_gone(graph):
    def command(*words):
        return mrta(*words, "--namespace", graph.namespace, "--timeout", 60)

    graph.start("allocator", heartbeat_timeout=30, startup_timeout=1)
    graph.start("executor", "r1", sim__speedup=10)
    off = Robot("off", ("air",), radius=0.3, home=Point(3.0, 0.0))
    graph.send_mission(gas_mission((3, 0), robots=(Robot("r1", ("gas",), radius=0.3), off)))
    graph.wait_for(lambda: any("off" in e.reason for e in graph.status.not_done), "a cut-off task")
    assert "warning: the others keep clear of off at (3, 0)" in command("status").out
    assert "is not lost" in command("gone", "r1").err
    assert "no robot 'r9'" in command("gone", "r9").err
    assert "not a robot's name" in command("gone", "a b").err
    assert command("gone", "off")[:2] == (
        0,
        "off is gone, and the others may drive where it was.\n",
    )
    graph.wait_for(lambda: graph.status.tasks_done == 1, "the task")


def test_an_executor_of_the_first_release_gets_no_stops_among_robots_with_a_radius(fleet):
    routes = fleet.graph.listen(msg.Route, "old/route")
    fleet.start(
        gas_mission((3, 0), robots=[Robot(n, ("gas",), radius=0.3) for n in ("old", "new")])
    )
    status = msg.RobotStatus(robot="old", executor_id="first", state="starting")

    def is_reported():
        status.sequence += 1
        fleet.graph.publish("old/status", status, topics.HEARTBEAT)
        is_served = any(route.executor_id == "first" for route in routes)
        return is_served and any("knows no clearances" in e for e in fleet.graph.status.errors)

    fleet.wait_for(is_reported, "an error that names the old executor")
    assert not any(route.stops for route in routes if route.executor_id)


def test_the_new_parts_of_each_message_come_through():
    robot = Robot("r", ("gas",), energy_per_second=0.25, return_home=False)
    order = Order("m", 7, "e", robot, (), 7, Pose(0.0, 0.0), 1.0, track=Track(2**41, 1 / 3, 0.15))
    assert protocol.order_from_msg(protocol.order_to_msg(order, 0, "map")) == order
    status = RobotStatus("r", "e", 1, "idle", progress=Progress(5, 7, 0.1, 2.0, still=True))
    assert protocol.status_from_msg(protocol.status_to_msg(status, 0, "map")) == status
    reply = Reply("e", clearance=Clearance(7, 2.5, journalled=False))
    assert protocol.reply_from_msg(protocol.reply_to_msg(reply, 0)) == reply
    row = RobotSummary("r", "waiting", "", None, 1.0, 1.0, "", 1, 0, waits_for=("q",))
    shown = MissionStatus("m", "running", robots=(row,), warnings=("mind",))
    assert (
        record.mission_status_from_msg(record.mission_status_to_msg(shown, header(0, ""))) == shown
    )


@pytest.mark.parametrize(
    "change", [{"metres": math.nan}, {"metres": "far"}, {"stops_revision": 1.5}, {"revoked": None}]
)
def test_a_malformed_clearance_is_refused(change):
    extension = json.dumps({"clearance": vars(Clearance()) | change})
    with pytest.raises(InputError, match=f"extension.clearance.{min(change)}"):
        protocol.reply_from_msg(msg.AllocatorReply(extension=extension))
