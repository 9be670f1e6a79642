"""An SROS 2 policy for a mission's fleet, under which a robot can speak only for itself."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.drivers.cmd_vel_surroundings import INTENT
from mrta_ros.nodes.extended import SUFFIX
from mrta_ros.nodes.files.messages import REQUESTS
from mrta_ros.nodes.remote.client_node import NAME_PREFIX

Rights = Mapping[str, Iterable[str]]
"""Names by what may be done with them. A `*` matches anything, slashes too."""


def _with_wrappers(*names: str) -> list[str]:
    return [name + suffix for name in names for suffix in ("", SUFFIX)]


_MAPS: Final = tuple(topics.LAYERS.values())

# Nodes do not start without these. Nav2 opens /diagnostics.
_ANY_NODE: Final[Rights] = {
    "publish": ("/rosout", "/parameter_events", "/diagnostics"),
    "subscribe": ("/clock", "/parameter_events"),
}
_OWN_SERVICES: Final[Rights] = {"reply": ("~/*",)}
_OWN_NAMESPACE: Final[Rights] = dict.fromkeys(("publish", "subscribe", "request", "reply"), ("*",))
_HEARD_BY_ROBOTS: Final[Rights] = {
    "subscribe": (
        *_with_wrappers(topics.MISSION_STATUS, topics.ACTIVE_MISSION),
        *_MAPS,
        f"*/{INTENT}",
    )
}
_OPERATOR: Final[Rights] = {
    "publish": (*_with_wrappers(topics.MISSION), *_MAPS, "clicked_point"),
    "subscribe": ("*",),
    "request": (
        *("pause", "resume", "abort", "plan_mission", topics.COMMAND),
        *(f"*/{name}" for name in (topics.GONE, "set_fault", "recharged")),
    ),
}
_BASE_STATION: Final[Rights] = {
    "publish": (
        *_with_wrappers(
            topics.ACTIVE_MISSION, topics.PLAN, topics.MISSION_STATUS, topics.MISSION_RECORD
        ),
        *(topics.READINGS, topics.ALARMS, topics.TRACE, topics.SIMULATION, "markers"),
        *_with_wrappers(f"*/{topics.ROUTE}"),
        *(f"*/{name}" for name in (topics.PATH, topics.REPLY, REQUESTS)),
        "map_publisher/unused_map",
    ),
    "reply": ("pause", "resume", "abort", "plan_mission", topics.COMMAND, f"*/{topics.GONE}"),
}
_CLIENT_NODES: Final = (f"{NAME_PREFIX}*", "_ros2cli_*")
_BASE_NODES: Final = ("allocator", "monitor", "mission_publisher", "map_publisher", *_CLIENT_NODES)


def security_policy(mission: Mission, namespace: str = "/", map_topic: str = "") -> str:
    """The XML for `ros2 security generate_artifacts`. `namespace` is absolute.

    It has no DENY rule, as a DDS may take one against publishing for one against the whole topic.
    """
    prefix, policy = namespace.rstrip("/"), Element("policy", version="0.2.0")
    enclaves = SubElement(policy, "enclaves")

    def enclave(name: str) -> Element:
        return SubElement(SubElement(enclaves, "enclave", path=f"{prefix}/{name}"), "profiles")

    base, operator = enclave("base_station"), enclave("operator")
    other_map = {"subscribe": [map_topic] if map_topic else []}
    _add_profile(base, namespace, "allocator", _ANY_NODE, _BASE_STATION, _OPERATOR, other_map)
    _add_profile(operator, namespace, _CLIENT_NODES[0], _ANY_NODE, _OPERATOR, other_map)
    for profiles, nodes in ((base, _BASE_NODES), (operator, _CLIENT_NODES)):
        for node in nodes:
            _add_profile(profiles, namespace, node, _OWN_SERVICES)
    for robot in mission.robots:
        if any(fnmatchcase(robot.name, node) for node in _BASE_NODES):
            problem = "has the name of a base station's node, and could answer in its place"
            raise InputError(Fault(f"robot {robot.name}", problem, "rename the robot"))
        profiles = enclave(f"robots/{robot.name}")
        _add_profile(profiles, f"{prefix}/{robot.name}", "executor", _ANY_NODE, _OWN_NAMESPACE)
        _add_profile(profiles, namespace, "executor", _HEARD_BY_ROBOTS)
    indent(policy)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(policy, encoding="unicode")}\n'


def _add_profile(profiles: Element, namespace: str, node: str, *rights: Rights) -> None:
    """An action is services and topics under its name, so a wildcard covers it too."""
    profile = SubElement(profiles, "profile", ns=namespace, node=node)
    for right, names in (entry for each in rights for entry in each.items() if entry[1]):
        kind = "topic" if right in ("publish", "subscribe") else "service"
        group = SubElement(profile, f"{kind}s", {right: "ALLOW"})
        for name in names:
            SubElement(group, kind).text = name
