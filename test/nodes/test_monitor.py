"""The monitor beside a real allocator, and the RViz configuration."""

import math
from dataclasses import replace
from pathlib import Path

import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PointStamped
from visualization_msgs.msg import Marker, MarkerArray

from mrta_ros import msg
from mrta_ros.fleet.status import MissionStatus
from mrta_ros.model.mission import Point, Site
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.common import header, point_to_msg
from mrta_ros.nodes.convert.mission import mission_to_msg
from mrta_ros.nodes.monitor.diagnostics import diagnose
from mrta_ros.nodes.monitor.markers import MarkerBuilder
from mrta_ros.views.rviz_config import fitted_config
from support import crossing
from support.grids import mission_at

CONFIG = Path(__file__).parents[2] / "config" / "mrta.rviz"
MISSION = mission_at((0, 0), [(3, 0)])


def test_markers_diagnostics_and_a_click_on_top_of_an_edit_whose_sender_has_gone(graph):
    allocator = graph.start("allocator", heartbeat_timeout=30)
    graph.start("executor", "r", sim__speedup=10)
    graph.send_mission(MISSION)
    active = graph.listen(msg.Mission, topics.ACTIVE_MISSION)
    graph.wait_for(lambda: active, "mission")
    leak = Site("leak", Point(0, 4), ("radiation",))
    sender = graph.node.create_publisher(msg.Mission, topics.MISSION, topics.LATCHED)
    stamp = active[0].header.stamp.sec + 5
    sender.publish(mission_to_msg(replace(MISSION, sites=(*MISSION.sites, leak)), stamp))
    graph.wait_for(lambda: graph.status.not_done, "edit")
    graph.node.destroy_publisher(sender)

    graph.start("monitor", click_measurements="Gas", click_dwell=1, allocator_timeout=2)
    pictures = graph.listen(MarkerArray, "markers")
    diagnoses = graph.listen(DiagnosticArray, "/diagnostics", 10)

    def shown(namespace):
        markers = pictures[-1].markers if pictures else []
        return [(p.x, p.y) for marker in markers if marker.ns == namespace for p in marker.points]

    def levels():
        reports = diagnoses[-1].status if diagnoses else []
        return {report.name.split(": ")[1]: report.level for report in reports}

    graph.wait_for(lambda: shown("sites/failed") == [(0, 4)], "marker for the undone site")
    mouse = graph.node.create_publisher(PointStamped, "clicked_point", 1)
    graph.wait_for(mouse.get_subscription_count, "listener for clicks")
    for place in (Point(math.nan, 0), Point(-2, 1, 0.3)):
        mouse.publish(PointStamped(header=header(0, "map"), point=point_to_msg(place)))
    graph.wait_for(lambda: shown("sites/no_reading") == [(3, 0), (-2, 1)], "visit to the click")
    assert [site.name for site in active[-1].sites][:2] == ["s0", "leak"]
    clicked = active[-1].sites[2]
    assert (clicked.measurements, clicked.dwell, clicked.position.z) == (["gas"], 1, 0)

    markers = pictures[-1].markers
    assert markers[0].action == Marker.DELETEALL
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    assert {"robots", "routes", "site_names", "ground"} <= {marker.ns for marker in markers}
    healthy = {"mission": DiagnosticStatus.ERROR, "robot r": DiagnosticStatus.OK}
    graph.wait_for(lambda: levels() == healthy, "diagnostics")

    allocator.kill()
    graph.wait_for(lambda: set(levels().values()) == {DiagnosticStatus.STALE}, "stale diagnostics")
    graph.wait_for(lambda: "alarm" in {m.ns for m in pictures[-1].markers}, "alarm in RViz")


def test_giving_way_is_shown_and_is_a_warning_only_behind_a_robot_that_is_out_of_service():
    robots = (
        crossing.summary("a", x=1.0, waits_for=("b",)),
        crossing.summary("b", x=2.0, waits_for=("c",)),
        crossing.summary("c", "lost", x=3.0),
    )
    status = MissionStatus("m", "running", robots=robots, warnings=("a plans its own paths",))

    markers = MarkerBuilder(crossing.MISSION).robots(status, "")
    assert [[p.x for p in m.points] for m in markers if m.ns == "waits"] == [[1, 2], [2, 3]]
    assert [m.scale.x for m in markers if m.ns == "bodies"] == [0.6] * 3
    assert [m.text for m in markers if m.text] == ["a waits for b", "b waits for c", "c lost"]

    mission, a, b, _ = diagnose("mrta", status, "", "")
    assert (a.level, b.level) == (DiagnosticStatus.OK, DiagnosticStatus.WARN)
    assert {pair.key: pair.value for pair in a.values}["waits for"] == "b"
    assert mission.level == DiagnosticStatus.WARN and "own paths" in mission.message


def test_rviz_looks_at_the_mission_and_hears_the_latched_topics():
    mission = replace(mission_at((1000, 500), [(2000, 700)]), frame="plant")
    manager = yaml.safe_load(fitted_config(CONFIG, mission).read_text())["Visualization Manager"]
    view = manager["Views"]["Current"]
    assert (view["X"], view["Y"], view["Scale"]) == (1500, 600, 0.7)
    assert manager["Global Options"]["Fixed Frame"] == "plant"
    heard = {d["Topic"]["Value"]: d["Topic"]["Durability Policy"] for d in manager["Displays"]}
    assert heard == {"map": "Transient Local", "markers": "Transient Local"}
