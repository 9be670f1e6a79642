"""The SROS 2 policy, held against what the real nodes open."""

from contextlib import closing
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest

from mrta_ros.cli.main import main
from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import InputError
from mrta_ros.nodes.allocator.node import AllocatorNode
from mrta_ros.nodes.executor.node import ExecutorNode
from mrta_ros.nodes.map_publisher import MapPublisherNode
from mrta_ros.nodes.measure_server.node import MeasureServerNode
from mrta_ros.nodes.mission_publisher import MissionPublisherNode
from mrta_ros.nodes.monitor.node import MonitorNode
from mrta_ros.nodes.remote.console_fleet import ConsoleFleet
from mrta_ros.nodes.remote.fleet_client import FleetClient
from mrta_ros.nodes.remote.mission_sender import MissionSender
from mrta_ros.nodes.security_policy import security_policy
from support.local_fleet import ALLOCATOR, LocalFleet, gas_mission

SENDING = ("publish", "request", "reply")


def grants(policy, enclave):
    """Each right with its pattern, which is made absolute as SROS 2 does it."""
    profiles = ElementTree.fromstring(policy).findall(f".//enclave[@path='{enclave}']//profile")
    for profile in profiles:
        namespace = profile.get("ns").rstrip("/")
        for group in profile:
            ((right, verdict),) = group.items()
            assert verdict == "ALLOW"
            for name in (entry.text.replace("~", profile.get("node")) for entry in group):
                yield right, name if name.startswith("/") else f"{namespace}/{name}"


def allowed(policy, enclave, uses):
    granted = list(grants(policy, enclave))
    return {
        (right, name)
        for right, name in uses
        if any(right == given and fnmatchcase(name, pattern) for given, pattern in granted)
    }


def opened(node):
    """As the ROS graph has it, so that the parts of actions are there too."""
    who = node.get_name(), node.get_namespace()
    lists = {
        "publish": node.get_publisher_names_and_types_by_node(*who),
        "subscribe": node.get_subscriber_names_and_types_by_node(*who),
        "reply": node.get_service_names_and_types_by_node(*who),
        "request": node.get_client_names_and_types_by_node(*who),
    }
    return {(right, name) for right, found in lists.items() for name, _ in found}


def test_each_node_may_open_what_it_needs_and_a_robot_nothing_of_anothers(graph, tmp_path):
    namespace, mission = graph.namespace, {"mission": "le_havre"}
    policy = security_policy(load_mission("le_havre"), namespace)
    sensor = {"measurements": "gas", "gas.topic": "gas", "attachment_folder": str(tmp_path)}
    with closing(LocalFleet(graph)) as fleet, closing(FleetClient(namespace, 1.0)) as client:
        ConsoleFleet(client.node)
        MissionSender(client, print)
        nodes = {
            "base_station": [
                fleet.add(AllocatorNode, "", {**ALLOCATOR, "startup_timeout": 1.0}),
                fleet.add(MonitorNode, "", {"click_adds_site": True}),
                fleet.add(MissionPublisherNode, "", mission),
                fleet.add(MapPublisherNode, "", mission),
                client.node,
            ],
            "operator": [client.node],
            "robots/r1": [
                fleet.add(ExecutorNode, "r1", {"driver": "sim"}),
                fleet.add(MeasureServerNode, "r1", sensor),
            ],
            "robots/r2": [
                fleet.add(ExecutorNode, "r2", {"driver": "cmd_vel", "pose.source": "pose"})
            ],
        }
        steering = nodes["robots/r2"][0]
        graph.wait_for(
            lambda: ("subscribe", f"{namespace}/r1/intent") in opened(steering), "intent"
        )
        uses = {name: set().union(*map(opened, members)) for name, members in nodes.items()}

    assert ("reply", f"{namespace}/command") in uses["base_station"]
    assert ("publish", f"{namespace}/r1/status_ext") in uses["robots/r1"]
    for enclave, own in uses.items():
        assert own - allowed(policy, f"{namespace}/{enclave}", own) == set(), enclave

    def sent_by(*enclaves):
        sent = (use for enclave in enclaves for use in uses[enclave] if use[0] in SENDING)
        return {(right, name) for right, name in sent if name.startswith(namespace)}

    others = sent_by("base_station", "operator", "robots/r2")
    taken_over = allowed(policy, f"{namespace}/robots/r1", others)
    assert [name for _, name in taken_over if not name.startswith(f"{namespace}/r1/")] == []
    for enclave in ("base_station", "operator"):
        assert allowed(policy, f"{namespace}/{enclave}", sent_by("robots/r1")) == set()
    forged = {("publish", f"{namespace}/{name}") for name in ("readings", "alarms", "r1/route_ext")}
    assert allowed(policy, f"{namespace}/operator", forged) == set()


def test_the_command_prints_a_policy_in_which_a_robot_sends_only_under_its_name(capsys):
    assert main(["policy", "le_havre", "--map-topic", "/site/map"]) == 0
    policy = capsys.readouterr().out
    sent = {pattern for right, pattern in grants(policy, "/robots/r3") if right in SENDING}
    assert sent == {"/r3/*", "/rosout", "/parameter_events", "/diagnostics"}
    assert ("subscribe", "/site/map") in grants(policy, "/base_station")


@pytest.mark.parametrize("name", ["allocator", "_mrta_12"])
def test_a_robot_may_not_have_the_name_of_a_node(name):
    with pytest.raises(InputError, match=f"robot {name}: has the name of a base station's node"):
        security_policy(gas_mission((1, 1), robots=(name,)))
