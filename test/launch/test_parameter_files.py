"""An argument wins over the user's parameter file, and that over config/, whatever its headings."""

import pytest
from launch import LaunchContext
from launch.utilities import perform_substitutions

from mrta_ros.model.mission import Robot
from mrta_ros.nodes.launching import fleet, gazebo
from support.launched import node_like

ARGUMENTS = {"mission": "le_havre", "solver": "", "use_sim_time": "false", "ros_namespace": ""}


def parameters_of(action, namespace):
    """As ROS itself reads them from the node's command line."""
    context = LaunchContext()
    action._perform_substitutions(context)
    words = [
        perform_substitutions(context, word)
        for word in action.cmd
        if type(word[0]).__name__ == "TextSubstitution"
    ]
    files = [word for word in words if word.endswith(".yaml")]
    arguments = ["--ros-args", *(word for file in files for word in ("--params-file", file))]
    with node_like(action.node_executable, namespace, arguments) as node:
        return {name: each.value for name, each in node.get_parameters_by_prefix("").items()}


@pytest.mark.parametrize("heading", ["/r1/executor", "/**/executor", "/*/executor"])
def test_the_executors_arguments_win_and_the_files_later_section_wins(tmp_path, heading):
    (file := tmp_path / "mine.yaml").write_text(
        "/**: {ros__parameters: {max_retries: 5, retry_delay: 7.0}}\n"
        f"{heading}: {{ros__parameters: "
        "{max_retries: 6, driver: nav2, use_sim_time: true, pose: {source: pose, topic: here}}}"
    )
    given = {"pose.source": "odometry", "pose.topic": ""}
    action = fleet.executor({**ARGUMENTS, "params_file": str(file)}, "r1", "sim", **given)
    expected = {"driver": "sim", "use_sim_time": False, "pose.source": "odometry"}
    expected |= {"pose.topic": "here", "max_retries": 6, "retry_delay": 7, "pose.timeout": 1}
    assert expected.items() <= parameters_of(action, "/r1").items()


def test_the_base_stations_arguments_win_and_stay_text(tmp_path):
    (file := tmp_path / "mine.yaml").write_text(
        "/**: {ros__parameters: {seed: 7}}\n"
        "/allocator: {ros__parameters: {solver: exact, journal: other.sqlite}}"
    )
    given = {"params_file": str(file), "solver": "ga", "journal": "none", "mission_id": "1e3"}
    allocator, publisher, *_ = fleet.base_station({**ARGUMENTS, **given})
    expected = {"solver": "ga", "journal": "", "seed": 7}
    assert expected.items() <= parameters_of(allocator, "/").items()
    assert parameters_of(publisher, "/")["mission_id"] == "1e3"


@pytest.mark.parametrize(("robot", "expected"), [("r1", "mine.json"), ("r2", "plant/r2.json")])
def test_a_real_robot_always_has_a_state_file(tmp_path, monkeypatch, robot, expected):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    (file := tmp_path / "mine.yaml").write_text(
        "/**/executor: {ros__parameters: {state_file: ''}}\n"
        "plant: {r1: {executor: {ros__parameters: {state_file: mine.json}}}}"
    )
    arguments = {**ARGUMENTS, "params_file": str(file), "ros_namespace": "/plant"}
    values = parameters_of(fleet.executor(arguments, robot, "nav2"), f"/plant/{robot}")
    assert values["state_file"].removeprefix(f"{tmp_path}/mrta_ros/") == expected
    assert not values["simulated"]


def test_a_simulation_is_marked_as_one_even_with_a_real_fleets_file(tmp_path, quiet_domain):
    (file := tmp_path / "real.yaml").write_text(
        "/**: {ros__parameters: {simulated: false, state_file: real.json}}"
    )
    for action in fleet.simulated_fleet({**ARGUMENTS, "params_file": str(file)}):
        values = parameters_of(action, "/r1")
        assert values["simulated"] or action.node_executable == "monitor"
        assert not values["state_file"] or action.node_executable != "executor"


@pytest.mark.parametrize(("distro", "plugin"), [("humble", "/BackUp"), ("jazzy", "::BackUp")])
def test_nav2s_behaviours_are_spelt_as_the_release_wants(monkeypatch, distro, plugin):
    monkeypatch.setenv("ROS_DISTRO", distro)
    servers = {node.node_executable: node for node in gazebo._nav2(Robot("r1", ("gas",)), "")}
    values = parameters_of(servers["behavior_server"], "/r1")
    assert values["backup.plugin"] == f"nav2_behaviors{plugin}"
