"""Nodes under a wall clock that steps, and under the signals that end a process."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from ament_index_python.packages import get_package_prefix
from geometry_msgs.msg import Twist, TwistStamped

import mrta_ros
from mrta_ros import msg
from mrta_ros.nodes import topics
from support.wall_clock import WallClock

HOUR = 3600
LANE = """
depot: [0, 0]
robots: [{name: r1, sensors: [gas]}]
sites: [{name: far, position: [2000, 0], measurements: [gas]}]
"""


@pytest.mark.parametrize(("before", "after"), [(0, -HOUR), (-HOUR, 0)], ids=["back", "forward"])
def test_a_fleet_does_not_notice_a_step_of_the_wall_clock(graph, tmp_path, before, after):
    (file := tmp_path / "lane.yaml").write_text(LANE)
    clock = WallClock(tmp_path, before)
    robot = graph.listen(msg.RobotStatus, "r1/status", 100)
    fleet = graph.heard[topics.MISSION_STATUS]
    graph.start("allocator", prefix=clock.prefix, heartbeat_timeout=600, status_period=0.1)
    graph.start("executor", "r1", prefix=clock.prefix, status_period=0.1)
    graph.send_mission(mrta_ros.load_mission(file))
    graph.wait_for(lambda: robot and robot[-1].state == "driving", "driving robot")

    clock.set_offset(after)
    del robot[:], fleet[:]
    graph.wait_for(lambda: len(robot) > 20 and len(fleet) > 20, "heartbeats", timeout=60)

    assert {status.state for status in robot} == {"driving"}
    assert {(status.state, status.replans) for status in fleet} == {("running", 0)}


def test_velocity_commands_are_stamped_by_the_wall_clock_as_it_is_now(graph, tmp_path):
    """A diff_drive_controller drops a command whose stamp is half a second old."""
    clock = WallClock(tmp_path, -HOUR)
    commands = graph.listen(TwistStamped, "r1/cmd_vel", 100)
    executor = start_driver(graph, commands, prefix=clock.prefix, cmd_vel__stamped=True)

    clock.set_offset(0)
    graph.interrupt(executor)

    graph.wait_for(lambda: time.time() - commands[-1].header.stamp.sec < HOUR / 2, "true stamp", 30)


def start_driver(graph, commands, **options):
    """Returns once the executor has sent the stop that it starts with, and has fallen quiet."""
    statuses = graph.listen(msg.RobotStatus, "r1/status", 100)
    options |= {"driver": "cmd_vel", "pose__source": "odometry", "status_period": 0.1}
    executor = graph.start("executor", "r1", **options)
    graph.wait_for(lambda: commands, "first stop")
    del statuses[:]
    graph.wait_for(lambda: len(statuses) > 10, "heartbeats")
    return executor


@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_that_ends_the_executor_sends_a_stop_first(graph, ending):
    commands = graph.listen(Twist, "r1/cmd_vel", 100)
    executor = start_driver(graph, commands, prefix=("env", "--default-signal"))
    del commands[:]

    executor.send_signal(ending)

    graph.wait_for(lambda: executor.poll() is not None, "exit", timeout=30)
    assert executor.returncode == 0
    assert graph.wait_for(lambda: commands, "stop", timeout=30)[-1] == Twist()


def test_a_steering_executor_outlives_ctrl_z_and_under_nohup_a_hang_up(graph):
    commands = graph.listen(Twist, "r1/cmd_vel", 100)
    executor = start_driver(graph, commands, prefix=("nohup",))

    executor.send_signal(signal.SIGTSTP)
    executor.send_signal(signal.SIGHUP)

    del (statuses := graph.heard["r1/status"])[:]
    graph.wait_for(lambda: len(statuses) > 10, "heartbeats", timeout=30)
    assert executor.poll() is None


@pytest.mark.parametrize(
    ("program", "library", "status"),
    [("lib/mrta_ros/executor", "rclpy", 0), ("bin/mrta", "argparse", 130)],
)
def test_ctrl_c_during_the_imports_prints_no_traceback(tmp_path, program, library, status):
    (tmp_path / f"{library}.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    env = {**os.environ, "PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"}
    command = Path(get_package_prefix("mrta_ros"), program)
    result = subprocess.run(command, env=env, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (status, "")
