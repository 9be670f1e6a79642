"""record, rviz and console. The tools are not run: the tests look at their command lines."""

import re
from pathlib import Path

import pytest
from launch import LaunchContext
from launch.actions import ExecuteProcess
from launch.utilities import perform_substitutions

from mrta_ros.cli.main import build_parser
from mrta_ros.model.errors import InputError
from mrta_ros.nodes.launching import fleet

ARGUMENTS = {"mission": "le_havre", "solver": "", "params_file": "", "use_sim_time": "true"}


def commands(monkeypatch, installed, **arguments):
    """The words of each process's command, as far as they are known before it starts."""
    monkeypatch.setattr(fleet, "get_packages_with_prefixes", lambda: installed)
    return [
        ([] if type(action) is ExecuteProcess else [action.node_executable])
        + [
            perform_substitutions(LaunchContext(), word)
            for word in action.cmd
            if type(word[0]).__name__ == "TextSubstitution"
        ]
        for action in fleet.base_station({**ARGUMENTS, **arguments})
    ]


def test_recorder_starts_first_and_rviz_opens_the_config(monkeypatch, tmp_path):
    bag = str(tmp_path / "round")
    extras = {"record": "true", "bag": bag, "rviz": "true", "ros_namespace": "/plant"}
    recorder, *others = commands(monkeypatch, ["ros2bag", "rviz2"], map_topic="/r1/map", **extras)

    assert recorder[:3] == ["ros2", "bag", "record"]
    assert {bag, "--use-sim-time"} <= set(recorder)
    pattern = recorder[recorder.index("--regex") + 1]
    assert all(re.match(pattern, topic) for topic in ("/plant/r2/status", "/r1/map"))
    (rviz,) = (command for command in others if command[0] == "rviz2")
    assert "Fixed Frame: map" in Path(rviz[rviz.index("-d") + 1]).read_text()


def test_console_gets_the_fleets_namespace_its_map_and_the_users_flags(monkeypatch):
    assert not any("console" in command for command in commands(monkeypatch, []))
    extras = {"ros_namespace": "/plant", "map_topic": "/r1/map"}
    started = commands(monkeypatch, [], console="true", console_options="--users 'a b'", **extras)
    ((program, *words),) = (command for command in started if "console" in command)
    args = build_parser().parse_args(words)
    assert Path(program).is_file()
    assert (args.namespace, args.map_topic, args.users) == ("/plant", "/r1/map", Path("a b"))


@pytest.mark.parametrize(("argument", "package"), [("record", "ros2bag"), ("rviz", "rviz2")])
def test_missing_tool_is_named(monkeypatch, argument, package):
    with pytest.raises(InputError, match=f"argument {argument}: needs the ROS package {package}"):
        commands(monkeypatch, [], **{argument: "true"})
