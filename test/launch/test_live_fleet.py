"""No simulation starts where a fleet is running."""

from contextlib import closing
from pathlib import Path

import pytest
from geometry_msgs.msg import Twist
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from mrta_ros import msg
from mrta_ros.model.errors import InputError
from mrta_ros.nodes.launching.live_fleet import refuse_if_in_use
from support.launched import refusal
from support.ros_graph import Graph

YARD = Path(__file__).parent / "data" / "yard.yaml"


@pytest.fixture
def graph(quiet_domain):
    with closing(Graph(log_folder=None)) as graph:
        yield graph


def test_a_simulation_starts_nothing_beside_a_running_fleet(graph, tmp_path):
    graph.node.create_publisher(msg.MissionStatus, "/mission_status", 1)
    graph.node.create_publisher(msg.RobotStatus, "/crawler/status", 1)
    output = refusal("mission.launch.py", f"mission:={YARD}", cwd=tmp_path)
    assert "an allocator publishes /mission_status" in output
    assert "an executor publishes /crawler/status" in output
    assert "set another ROS_DOMAIN_ID" in output
    assert "process started" not in output


def test_a_robots_base_a_clock_and_a_robot_of_the_namespaces_name_are_found(graph):
    graph.node.create_publisher(msg.RobotStatus, "/replay/status", 1)
    graph.node.create_publisher(Clock, "/clock", 1)
    graph.node.create_subscription(Twist, "/r1/cmd_vel", print, 1)
    with pytest.raises(InputError) as refused:
        refuse_if_in_use("/replay", clock="/clock", velocity_topics=["/r1/cmd_vel"])
    for part in ("publishes /replay/status", "publishes /clock", "probe listens to /r1/cmd_vel"):
        assert part in str(refused.value)


def test_another_namespaces_fleet_and_mere_onlookers_are_no_reason_to_refuse(graph):
    graph.node.create_publisher(msg.MissionStatus, "/plant/mission_status", 1)
    graph.node.create_publisher(msg.RobotStatus, "/plant/r1/status", 1)
    graph.node.create_publisher(String, "/pump/status", 1)
    graph.node.create_subscription(msg.MissionStatus, "/mission_status", print, 1)
    refuse_if_in_use("", clock="/clock", velocity_topics=["/r1/cmd_vel"])
    with pytest.raises(InputError, match="/plant/r1/status"):
        refuse_if_in_use("plant")
