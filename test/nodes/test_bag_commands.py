"""The `ros2 bag` commands that the launch files run."""

import re
from pathlib import Path

import pytest
import yaml

from mrta_ros.model.errors import InputError
from mrta_ros.nodes.bags.commands import play_command, record_command, replay_names
from mrta_ros.nodes.bags.fleet_topics import fleet_topics, type_name

GRID = "nav_msgs/msg/OccupancyGrid"
FLEET = {f"/yard/{name}": type_name(topic.kind) for name, topic in fleet_topics(["r1"]).items()}
MAPLESS = {name: kind for name, kind in FLEET.items() if name != "/yard/map"}


def option(command, name):
    return command[command.index(name) + 1]


def bag_with(folder, types, empty=()):
    entries = [
        {"topic_metadata": {"name": name, "type": kind}, "message_count": int(name not in empty)}
        for name, kind in types.items()
    ]
    metadata = {"rosbag2_bagfile_information": {"topics_with_message_count": entries}}
    (folder / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    return str(folder)


def test_the_recorder_takes_the_fleets_topics_with_deep_latched_queues():
    command = record_command(["r1", "r2", "r3"], "", "/yard", True)
    pattern = option(command, "--regex")
    for topic in (*FLEET, "/yard/newcomer/status"):
        assert re.search(pattern, topic)
        assert not re.search(pattern, topic.replace("/yard", "/dock"))
    assert not re.search(pattern, "/yard/r1/scan")
    overrides = yaml.safe_load(Path(option(command, "--qos-profile-overrides-path")).read_text())
    for topic in ("/yard/map", "/yard/plan", "/yard/allocator_trace", "/yard/r3/status"):
        qos = overrides[topic]
        assert (qos["durability"], qos["depth"]) == ("transient_local", 1000)
    assert "/yard/r1/odom" not in overrides
    assert {"--use-sim-time", "--include-hidden-topics"} <= set(command)


def test_the_recorder_takes_only_the_map_that_the_allocator_reads():
    command = record_command(["r1"], map_topic="/survey")
    assert re.search(option(command, "--regex"), "/survey")
    assert not re.search(option(command, "--regex"), "/map")
    assert "/survey" in Path(option(command, "--qos-profile-overrides-path")).read_text()


@pytest.mark.parametrize(
    ("replan", "route"), [(False, "/replay/r1/route"), (True, "/replay/recorded/r1/route")]
)
def test_the_player_publishes_nothing_where_a_fleet_listens(tmp_path, replan, route):
    others = {"/clock": "Clock", "/diagnostics": "DiagnosticArray", "/map": GRID}
    bag = bag_with(tmp_path, FLEET | others)
    command = play_command(bag, 2.0, names := replay_names(bag, replan))
    # The first rule for a name is the one that counts.
    rules = dict(rule.split(":=") for rule in reversed(command[command.index("--remap") + 1 :]))

    assert rules.pop("__ns") == "/replay"
    assert rules.keys() == {*FLEET, *others, "/rosout", "/parameter_events"}
    assert all(name.startswith("/replay/") for name in rules.values())
    assert len(set(rules.values())) == len(rules)
    assert (rules["/yard/map"], rules["/yard/r1/route"]) == ("/replay/map", route)
    assert rules["/diagnostics"] == "/replay/recorded/diagnostics"
    assert "/clock" not in names


def test_a_new_allocator_gets_the_wrapped_inputs_and_none_of_the_old_ones_outputs(tmp_path):
    unused = ["/yard/mission", "/yard/active_mission"]
    names = replay_names(bag_with(tmp_path, FLEET, empty=unused), True)
    assert {name for name in names.values() if not name.startswith("recorded/")} == {
        *("mission_ext", "map", "keepout_filter_mask", "speed_filter_mask"),
        *("r1/status", "r1/status_ext", "r1/odom", "r1/battery_state"),
    }


@pytest.mark.parametrize("source", ["/r1/map", "/yard/r1/map", "/r1/global_costmap/costmap"])
def test_a_map_that_was_recorded_under_another_name_reaches_the_allocator(tmp_path, source):
    names = replay_names(bag_with(tmp_path, FLEET | {source: GRID}, empty=["/yard/map"]), True)
    assert names[source] == "map"
    assert names["/yard/keepout_filter_mask"] == "keepout_filter_mask"


def test_of_several_maps_the_user_names_one(tmp_path):
    bag = bag_with(tmp_path, MAPLESS | {"/r1/map": GRID, "/r2/map": GRID})
    assert replay_names(bag, True, "/r2/map")["/r2/map"] == "map"
    with pytest.raises(InputError, match=r"several maps: /r1/map, /r2/map; .* map_topic:=/r1/map"):
        replay_names(bag, True)
    with pytest.raises(InputError, match="no map on /r3/map; give one of /r1/map, /r2/map"):
        replay_names(bag, True, "/r3/map")
