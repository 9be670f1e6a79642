"""A bad argument ends `ros2 launch` with a message that says what to give instead."""

from pathlib import Path

import pytest

from support.launched import refusal


def test_all_bad_arguments_are_named_before_any_node_starts(tmp_path):
    bad = ("objective:=fastest", "params_file:=absent.yaml", "solvr:=exact", "mission:=mine.yaml")
    output = refusal("le_havre.launch.py", *bad, cwd=tmp_path)
    assert "argument objective: 'fastest' is not allowed; give one of minsum, minmax" in output
    assert "argument params_file: there is no file 'absent.yaml'" in output
    assert "Did you mean 'solver'?" in output
    assert "does not use the argument 'mission'" in output
    assert "process started" not in output


@pytest.mark.parametrize(
    ("file", "complaint"), [("absent.yaml", "no such file"), ("bad.yaml", "bad.yaml:2")]
)
def test_bad_mission_is_refused_before_any_node_starts(tmp_path, file, complaint):
    (tmp_path / "bad.yaml").write_text("robots: []\ndepot: here\n")
    output = refusal("mission.launch.py", f"mission:={file}", cwd=tmp_path)
    assert complaint in output
    assert "process started" not in output


def test_malformed_parameter_file_is_refused_before_any_node_starts(tmp_path):
    (tmp_path / "mine.yaml").write_text("seed: 3")
    output = refusal("le_havre.launch.py", "params_file:=mine.yaml", cwd=tmp_path)
    assert "ROS cannot read 'mine.yaml': Cannot have a value before ros__parameters" in output
    assert "process started" not in output


def test_parameter_that_a_node_refuses_stops_the_launch(tmp_path):
    (tmp_path / "mine.yaml").write_text("/allocator: {ros__parameters: {seed: soon}}")
    mission = Path(__file__).parent / "data" / "yard.yaml"
    arguments = (f"mission:={mission}", "params_file:=mine.yaml")
    output = refusal("mission.launch.py", *arguments, cwd=tmp_path)
    assert "parameter seed" in output
    assert "allocator: refused its parameters" in output


def test_robots_bad_name_driver_and_misspelt_parameter_are_named(tmp_path):
    (tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {pose: {sorce: pose}}}")
    arguments = ("robot:=r-1", "driver:=move_base", "params_file:=mine.yaml")
    output = refusal("robot.launch.py", *arguments, cwd=tmp_path)
    assert "has the parameter 'pose.sorce'. Did you mean 'pose.source'?" in output
    assert "argument robot: 'r-1' is not a ROS name" in output
    assert "argument driver: 'move_base' is not allowed; give one of sim, nav2" in output


def test_map_topic_is_refused_for_a_mission_that_would_ignore_it(tmp_path):
    mission = Path(__file__).parent / "data" / "yard.yaml"
    arguments = (f"mission:={mission}", "map_topic:=/r1/map", "journal:=none")
    output = refusal("base_station.launch.py", *arguments, cwd=tmp_path)
    assert "add `map: topic` to the mission" in output


def test_robot_whose_name_ros_cannot_parse_is_refused_and_a_lost_driver_is_named(tmp_path):
    (tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {driver: cmd_vel}}")
    output = refusal("robot.launch.py", "robot:=r__1", "params_file:=mine.yaml", cwd=tmp_path)
    assert "robot r__1: ROS cannot start a node in a namespace with two underscores" in output
    assert "sets driver to cmd_vel, but the launch argument (nav2) wins" in output
