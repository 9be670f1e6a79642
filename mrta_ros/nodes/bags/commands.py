"""The `ros2 bag` commands that the launch files run. They need rosbag2, and not `rosbags`."""

from __future__ import annotations

import atexit
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import yaml

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.fleet_topics import (
    BASE_TOPICS,
    ROBOT_TOPICS,
    fleet_topics,
    type_name,
    with_wrappers,
)
from mrta_ros.nodes.extended import SUFFIX

REPLAY_NAMESPACE = "/replay"

REPLAY_REMAPPINGS = [
    (name, REPLAY_NAMESPACE + name)
    for name in ("/clock", "/diagnostics", "/rosout", "/parameter_events")
]
"""The topics that a node's namespace does not move."""

_MAP = topics.LAYERS["occupancy"]
_FLEET_TOPICS = with_wrappers(BASE_TOPICS)
_MISSIONS = (topics.MISSION, topics.MISSION + SUFFIX)
_INPUTS = (*_MISSIONS, *topics.LAYERS.values())
_ALLOCATOR_OUTPUTS = _FLEET_TOPICS.keys() - _INPUTS
_OUTPUTS_TO_ROBOTS = (topics.ROUTE, topics.ROUTE + SUFFIX, topics.PATH, topics.REPLY)
_MONITOR_OUTPUTS = ("markers", "diagnostics")
_DISCOVERY_SECONDS = 3


def record_command(
    robots: Iterable[str],
    bag: str = "",
    namespace: str = "/",
    use_sim_time: bool = False,
    map_topic: str = "",
) -> list[str]:
    """Records a fleet, and robots that join it later. Without `bag`, rosbag2 picks a name."""
    prefix = f"/{namespace.strip('/')}/".replace("//", "/")
    # Beside `map_topic`, a `map` is somebody else's, and a replay would take it for ours.
    base = [name for name in _FLEET_TOPICS if not (map_topic and name == _MAP)]
    pattern = f"^{prefix}({'|'.join(base)}|[^/]+/({'|'.join(with_wrappers(ROBOT_TOPICS))}))$"
    names = {prefix + name: topic for name, topic in fleet_topics(robots).items()}
    if map_topic:
        map_topic = map_topic if map_topic.startswith("/") else prefix + map_topic
        names[map_topic] = BASE_TOPICS[_MAP]
        pattern += f"|^{map_topic}$"
    # The topics of a robot whose name begins with an underscore are hidden ones.
    command = ["ros2", "bag", "record", "--include-hidden-topics", "--regex", pattern]
    if bag:
        command += ["--output", str(new_bag_path(bag))]
    if use_sim_time:
        command.append("--use-sim-time")
    # The recorder would keep only the last 10 of the messages that wait for it. The other topics
    # may be best-effort on a real robot, so it must adapt to those by itself.
    overrides = {
        name: {
            "history": "keep_last",
            "depth": topic.recorded.depth,
            "reliability": "reliable",
            "durability": "transient_local",
        }
        for name, topic in names.items()
        if topic.latched
    }
    with tempfile.NamedTemporaryFile("w", prefix="mrta_qos_", suffix=".yaml", delete=False) as file:
        yaml.safe_dump(overrides, file)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return [*command, "--qos-profile-overrides-path", file.name]


def new_bag_path(bag: str) -> Path:
    path = Path(os.path.abspath(os.path.expanduser(bag)))
    if os.path.lexists(path):
        raise InputError(Fault("", "exists already", "give the bag a new name", file=bag))
    return path


def play_command(bag: str, rate: float, names: Mapping[str, str]) -> list[str]:
    """Plays a bag inside REPLAY_NAMESPACE, each topic under the name that `names` has for it."""
    rules = [
        f"__ns:={REPLAY_NAMESPACE}",
        *(f"{source}:={REPLAY_NAMESPACE}/{name}" for source, name in names.items()),
        *(f"{source}:={name}" for source, name in REPLAY_REMAPPINGS),
    ]
    return [
        *("ros2", "bag", "play", str(Path(bag).expanduser()), "--disable-keyboard-controls"),
        *("--clock", "100", "--rate", f"{rate:g}", "--delay", str(_DISCOVERY_SECONDS)),
        *("--topics", *names, "--remap", *rules),
    ]


def replay_names(bag: str, replan: bool, map_topic: str = "") -> dict[str, str]:
    """For each topic of a bag, its name within REPLAY_NAMESPACE.

    The allocator's inputs get their usual names, whatever they were recorded as. What the replay's
    own nodes publish makes way for them, into `recorded`.
    """
    types = _topic_types(Path(bag).expanduser())
    kinds = [type_name(_FLEET_TOPICS[name].kind) for name in _MISSIONS]
    missions = [name for name, kind in types.items() if kind in kinds]
    missions.sort(key=lambda name: f"/{topics.ACTIVE_MISSION}" not in name)
    fleet = missions[0].rpartition("/")[0] if missions else ""
    names = _inputs(types, fleet, map_topic, replan)
    # The fleet's own topics have the first choice of names.
    for source in sorted(types.keys() - names, key=lambda s: (not s.startswith(f"{fleet}/"), s)):
        name = source.removeprefix(f"{fleet}/").lstrip("/")
        planned = name in _ALLOCATOR_OUTPUTS or name.partition("/")[2] in _OUTPUTS_TO_ROBOTS
        if name in _MONITOR_OUTPUTS or (replan and planned):
            name = f"recorded/{name}"
        while name in names.values():
            name = f"recorded/{name}"
        names[source] = name
    return names


def _inputs(types: Mapping[str, str], fleet: str, map_topic: str, replan: bool) -> dict[str, str]:
    """The allocator's name for each topic that it read."""
    found: dict[str, str] = {}

    def candidates(name: str) -> list[str]:
        kind, others = type_name(_FLEET_TOPICS[name].kind), _FLEET_TOPICS.keys() - {name}
        return [
            source
            for source in sorted(types.keys() - found)
            if types[source] == kind and source.rpartition("/")[2] not in others
        ]

    if map_topic:
        source = map_topic if map_topic.startswith("/") else f"{fleet}/{map_topic}"
        if source not in (maps := candidates(_MAP)):
            remedy = f"give one of {', '.join(maps)}" if maps else "leave the argument out"
            raise InputError(Fault("argument map_topic", f"the bag has no map on {source}", remedy))
        found[source] = _MAP
    for name in (name for name in _INPUTS if name not in found.values()):
        sources = candidates(name)
        fitting = (
            [source for source in sources if source == f"{fleet}/{name}"]
            or [source for source in sources if source.endswith(f"/{name}")]
            # Any grid could pass for a mask, and would then close or slow the wrong ground.
            or (sources if name in (*_MISSIONS, _MAP) else [])
        )
        if len(fitting) == 1:
            found[fitting[0]] = name
        elif fitting and replan and name == _MAP:
            problem = f"the bag has several maps: {', '.join(fitting)}"
            remedy = f"name the allocator's, as in map_topic:={fitting[0]}"
            raise InputError(Fault("argument map_topic", problem, remedy))
    return found


def _topic_types(folder: Path) -> dict[str, str]:
    """Of the topics that have messages."""
    try:
        metadata = yaml.safe_load((folder / "metadata.yaml").read_bytes())
        entries = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
        used = [entry["topic_metadata"] for entry in entries if entry.get("message_count") != 0]
        types = {topic["name"]: topic["type"] for topic in used}
    except (OSError, yaml.YAMLError, AttributeError, KeyError, TypeError):
        types = {}
    types.pop("/clock", None)  # A second clock beside the player's would make time jump.
    if not types:
        remedy = "give a bag's folder; 'ros2 bag reindex' mends one that was cut short"
        raise InputError(Fault("", "has no metadata.yaml with topics", remedy, file=str(folder)))
    return types
