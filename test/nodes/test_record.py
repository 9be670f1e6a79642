"""The bags that `mrta simulate --record` writes."""

import sys

import pytest
import yaml

pytest.importorskip("rosbags")

from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from mrta_ros import msg
from mrta_ros.model.errors import InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.commands import record_command
from support.bags import messages, mrta


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp("record") / "run"
    assert mrta("simulate", "le_havre", "--record", path).status == 0
    return path


def metadata(bag):
    return yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]


def offered(bag):
    entries = [entry["topic_metadata"] for entry in metadata(bag)["topics_with_message_count"]]
    return {entry["name"]: entry["offered_qos_profiles"] for entry in entries}


def test_it_has_the_fleets_topics_under_their_usual_names(bag):
    base = {"/map", "/mission", "/active_mission", "/plan", "/mission_status", "/mission_record"}
    base |= {"/allocator_trace", "/readings", "/alarms"}
    base |= {
        f"/{name}_ext" for name in ("active_mission", "plan", "mission_status", "mission_record")
    }
    own = ("route", "route_ext", "path", "status", "status_ext", "reply", "odom", "battery_state")
    assert offered(bag).keys() == base | {f"/r{n}/{name}" for n in (1, 2, 3) for name in own}
    assert metadata(bag)["storage_identifier"] == "mcap"


def test_no_message_is_lost(bag):
    for topic, kind, first in (
        ("/r2/status", msg.RobotStatus, 1),
        ("/allocator_trace", msg.Trace, 0),
    ):
        numbers = [message.sequence for message in messages(bag, topic, kind)]
        assert len(numbers) > 50
        assert numbers[0] == first
        assert numbers == sorted(set(numbers))
    assert numbers == list(range(len(numbers)))
    assert messages(bag, "/mission_status", msg.MissionStatus)[-1].state == "finished"
    record = messages(bag, "/mission_record", msg.MissionRecord)[-1]
    assert [task.state for task in record.tasks] == ["done"] * 33


def test_its_own_definitions_decode_every_topic_and_give_the_hashes_that_ros_made(bag):
    with Reader(bag) as reader:
        for connection in {c.msgtype: c for c in reader.connections}.values():
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(connection.msgdef.data, connection.msgtype))
            assert store.hash_rihs01(connection.msgtype) == connection.digest
            _, _, data = next(reader.messages([connection]))
            message = store.deserialize_cdr(data, connection.msgtype)
            if connection.topic.endswith("_ext"):
                message = next(iter(vars(message).values()))
            dated = message.result if connection.topic == "/readings" else message.header
            assert dated.stamp.sec >= 0


def test_a_map_offered_as_the_bag_says_reaches_a_late_latched_subscriber(bag, graph):
    """https://github.com/ros2/rviz/issues/916"""
    (profile,) = yaml.safe_load(offered(bag)["/map"])
    as_played = QoSProfile(
        depth=10, reliability=profile["reliability"], durability=profile["durability"]
    )
    graph.publish("map", messages(bag, "/map", OccupancyGrid)[0], as_played)
    heard = graph.listen(OccupancyGrid, "map", topics.LATCHED)
    assert graph.wait_for(lambda: heard, "map", timeout=10)[0].info.width == 45
    for topic in ("/mission", "/plan", "/mission_status", "/mission_record", "/r1/route"):
        assert offered(bag)[topic] == offered(bag)["/map"]


def test_humble_can_parse_the_metadata(bag):
    """https://github.com/ros2/rosbag2/issues/2013: it wants text, with numbers for the policies."""
    assert metadata(bag)["version"] == 8
    for text in offered(bag).values():
        (profile,) = yaml.safe_load(text)
        for policy in ("history", "depth", "reliability", "durability", "liveliness"):
            assert type(profile[policy]) is int
        for period in ("deadline", "lifespan", "liveliness_lease_duration"):
            assert profile[period] == {"sec": 0, "nsec": 0}
        assert profile["avoid_ros_namespace_conventions"] is False


def test_a_bag_is_never_overwritten(bag):
    before = {file: file.read_bytes() for file in bag.iterdir()}
    done = mrta("simulate", "le_havre", "--record", bag)
    assert (done.status, "exists already" in done.err) == (2, True)
    assert {file: file.read_bytes() for file in bag.iterdir()} == before
    with pytest.raises(InputError, match="exists already"):
        record_command(["r1"], str(bag))


def test_a_refused_run_leaves_no_bag(tmp_path):
    assert mrta("simulate", "le_havre", "--solver", "magic", "--record", tmp_path / "b").status == 2
    assert not list(tmp_path.iterdir())


def test_without_rosbags_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    for command in (("simulate", "le_havre", "--record"), ("replay",)):
        done = mrta(*command, tmp_path / "b")
        assert (done.status, "pip install 'rosbags" in done.err) == (2, True)
