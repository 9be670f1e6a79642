"""replay.launch.py keeps to /replay, and refuses what it cannot play before anything starts."""

from contextlib import closing
from pathlib import Path

import pytest
from ament_index_python.packages import get_packages_with_prefixes

pytest.importorskip("rosbags")

from mrta_ros import msg
from support.bags import copy_bag, mrta, without
from support.launched import refusal, running
from support.ros_graph import Graph

HAS_ROSBAG2 = "ros2bag" in get_packages_with_prefixes()
MAP = Path(__file__).parents[2] / "mrta_ros" / "examples" / "maps" / "le_havre.yaml"
MISSION = f"""
map: {MAP}
depot: [675, 585]
robots: [{{name: r1, sensors: [gas], speed: 30}}]
sites: [{{name: valve, position: [615, 585], measurements: [gas]}}]
"""


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    (folder / "mission.yaml").write_text(MISSION)
    assert mrta("simulate", folder / "mission.yaml", "--record", folder / "run").status == 0
    return folder / "run"


def refused(bag, *arguments):
    output = refusal("replay.launch.py", f"bag:={bag}", *arguments, cwd=bag)
    assert "process started" not in output
    return output


def test_a_folder_that_is_no_bag_and_a_bad_rate_are_refused(tmp_path):
    assert "has no metadata.yaml with topics" in refused(tmp_path)
    assert "argument rate: '0' is not allowed" in refused(tmp_path, "rate:=0")


def test_a_replan_without_the_missions_map_is_refused(bag, tmp_path):
    mapless = copy_bag(bag, tmp_path / "mapless", without("/map"))
    assert "has no map to plan from" in refused(mapless, "replan:=true")


@pytest.mark.skipif(HAS_ROSBAG2, reason="rosbag2 is installed")
def test_without_rosbag2_it_says_what_to_install(bag):
    assert "ros2bag: is not installed" in refused(bag)


@pytest.mark.skipif(not HAS_ROSBAG2, reason="needs rosbag2")
def test_it_replans_on_a_renamed_map_and_publishes_only_in_its_namespace(
    bag, tmp_path, quiet_domain
):
    moved = copy_bag(
        bag, tmp_path / "moved", lambda t: ["/r1/map" if t == "/map" else t], keep_qos=True
    )
    launch = running("replay.launch.py", f"bag:={moved}", "replan:=true", "rate:=0.2", cwd=tmp_path)
    with closing(Graph(log_folder=None)) as graph, launch:
        plans = graph.listen(msg.Plan, "/replay/plan")
        # Its cost depends on how far the recorded robot has come by then.
        assert not graph.wait_for(lambda: plans, "plan")[0].unassigned
        graph.wait_for(lambda: graph.node.count_publishers("/replay/diagnostics"), "monitor")
        outside = {
            topic
            for topic, _ in graph.node.get_topic_names_and_types()
            for publisher in graph.node.get_publishers_info_by_topic(topic)
            if publisher.node_name != "probe" and not topic.startswith("/replay/")
        }
        assert not outside
