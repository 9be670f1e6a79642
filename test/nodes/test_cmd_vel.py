"""The cmd_vel driver in closed loop over DDS, with drive models in Gazebo's place."""

import math
import signal

import pytest
from geometry_msgs.msg import Twist, TwistStamped

import mrta_ros
from mrta_ros import msg
from mrta_ros.cli.main import main
from mrta_ros.nodes import topics
from support.driven_world import DrivenWorld
from support.gaps import gap_to_obstacles

LANE = """
depot: [0, 0]
robots: [{name: r1, sensors: [gas]}]
sites: [{name: far, position: [200, 0], measurements: [gas]}]
"""


def start_fleet(graph, folder, mission, *options, kind=Twist, **parameters):
    """Returns the world, the mission that runs in it, and the executors' processes."""
    assert main(["world", str(mission), "--output", str(folder / "world"), *options]) == 0
    file = folder / "world" / "mission.yaml"
    staged = mrta_ros.load_mission(file)
    world = DrivenWorld(graph.node, graph.executor, folder / "world" / "world.sdf", kind)
    graph.start("allocator", use_sim_time=True, solver="ga", iterations=3, heartbeat_timeout=30)
    graph.send_mission(staged)
    if staged.map:
        graph.start("map_publisher", mission=file)
    parameters |= {"driver": "cmd_vel", "pose__source": "odometry", "use_sim_time": True}
    executors = [graph.start("executor", name, **parameters) for name in world.bodies]
    awaited = [topics.MISSION_STATUS, *(f"{name}/{topics.STATUS}" for name in world.bodies)]
    graph.wait_for(lambda: all(map(graph.node.count_publishers, awaited)), "nodes")
    return world, staged, executors


@pytest.fixture
def lane(tmp_path):
    (file := tmp_path / "lane.yaml").write_text(LANE)
    return file


@pytest.mark.timeout(300)
def test_le_havre_is_finished_without_touching_a_tank_or_a_robot(graph, tmp_path):
    world, mission, _ = start_fleet(graph, tmp_path, "le_havre", "--scale", "1/30")

    world.run_until(lambda: graph.status.state == "finished")
    world.run_for(1)

    tasks = graph.wait_until_finished()
    assert [task.state for task in tasks] == ["done"] * 33
    assert graph.status.replans == 0
    sites = {site.name: site.position[:2] for site in mission.sites}
    robots = {robot.name: robot for robot in mission.robots}
    for task in tasks:
        (result,) = task.result
        assert task.measurement in robots[result.robot].sensors
        assert min(math.dist(p[:2], sites[task.site]) for p in world.trails[result.robot]) < 0.15
    grid = mrta_ros.load_map(mission.map)
    for name, body in world.bodies.items():
        assert gap_to_obstacles(grid, world.trails[name]) > 0
        assert math.dist(body.pose[:2], robots[name].home[:2]) < 0.15
        assert body.speed == 0
        assert body.metres * robots[name].energy_per_meter < robots[name].battery
    assert world.closest > 0.05


def test_it_commands_a_stop_while_its_pose_is_stale_and_when_it_shuts_down(graph, tmp_path, lane):
    statuses = graph.listen(msg.RobotStatus, "r1/status", 100)
    world, _, (executor,) = start_fleet(
        graph, tmp_path, lane, kind=TwistStamped, cmd_vel__stamped=True
    )
    body = world.bodies["r1"]
    world.run_until(lambda: body.speed > 0.9)

    world.blind = True
    world.run_until(lambda: body.command == (0, 0), seconds=0.8)
    world.run_until(lambda: statuses[-1].state == "waiting", seconds=5)
    assert "pose" in statuses[-1].detail

    world.blind = False
    world.run_until(lambda: body.speed > 0.9, seconds=5)
    executor.send_signal(signal.SIGTERM)
    graph.wait_for(lambda: body.command == (0, 0), "stop command", timeout=30)
    graph.wait_for(lambda: executor.poll() == 0, "clean exit", timeout=30)


def test_a_robot_that_is_carried_off_its_path_gets_a_route_from_there(graph, tmp_path, lane):
    world, _, _ = start_fleet(graph, tmp_path, lane)
    body = world.bodies["r1"]
    world.run_until(lambda: body.pose.x > 3)

    body.pose = body.pose._replace(y=2.0)
    del world.trails["r1"][:]
    world.run_until(lambda: body.pose.x > 8)

    # The straight line from there to the site stays far from the old path, at y = 0.
    assert min(pose.y for pose in world.trails["r1"]) > 1.5
    assert graph.status.replans == 1


def test_a_base_that_takes_the_other_type_is_reported(graph, tmp_path, lane):
    """ROBOTIS-GIT/turtlebot3#1135: Twist was sent to a TwistStamped bridge, and nothing said so."""
    statuses = graph.listen(msg.RobotStatus, "r1/status", 100)
    world, _, _ = start_fleet(graph, tmp_path, lane, kind=TwistStamped)

    world.run_until(lambda: statuses and statuses[-1].state == "fault", seconds=60)

    assert "takes geometry_msgs/msg/TwistStamped" in statuses[-1].detail
    assert "set cmd_vel.stamped to true" in statuses[-1].detail
