"""The `ros2 bag` commands that the launch files run. They need rosbag2, and not `rosbags`."""

from __future__ import annotations

import atexit
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import yaml

from mrta_ros import msg
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.fleet_topics import BASE_TOPICS, ROBOT_TOPICS, fleet_topics, type_name

REPLAY_NAMESPACE = "/replay"

_OUTPUTS = BASE_TOPICS.keys() - {topics.MISSION, *topics.LAYERS.values()}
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
    pattern = f"^{prefix}({'|'.join(BASE_TOPICS)}|[^/]+/({'|'.join(ROBOT_TOPICS)}))$"
    names = {prefix + name: topic for name, topic in fleet_topics(robots).items()}
    if map_topic:
        map_topic = map_topic if map_topic.startswith("/") else prefix + map_topic
        names[map_topic] = BASE_TOPICS[topics.LAYERS["occupancy"]]
        pattern += f"|^{map_topic}$"
    command = ["ros2", "bag", "record", "--regex", pattern]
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


def play_command(bag: str, rate: float, replan: bool) -> list[str]:
    """Plays a bag inside REPLAY_NAMESPACE, where no real robot or allocator listens.

    With `replan`, the recorded allocator's topics move on into `recorded`, to make way for another.
    """
    folder = Path(bag).expanduser()
    types = _topic_types(folder)
    types.pop("/clock", None)  # A second clock beside the player's would make time jump.
    missions = [name for name, kind in types.items() if kind == type_name(msg.Mission)]
    missions.sort(key=lambda name: name.endswith(f"/{topics.ACTIVE_MISSION}"), reverse=True)
    fleet = missions[0].rpartition("/")[0] if missions else ""
    rules = [f"/clock:={REPLAY_NAMESPACE}/clock"]
    for name in types:
        relative = name.removeprefix(f"{fleet}/").lstrip("/")
        is_output = relative in _OUTPUTS or relative.endswith((f"/{topics.ROUTE}", "/path"))
        rules.append(f"{name}:={REPLAY_NAMESPACE}/{'recorded/' * (replan and is_output)}{relative}")
    return [
        *("ros2", "bag", "play", str(folder), "--disable-keyboard-controls"),
        *("--clock", "100", "--rate", f"{rate:g}", "--delay", str(_DISCOVERY_SECONDS)),
        *("--topics", *types, "--remap", *rules),
    ]


def _topic_types(folder: Path) -> dict[str, str]:
    try:
        metadata = yaml.safe_load((folder / "metadata.yaml").read_bytes())
        entries = metadata["rosbag2_bagfile_information"]["topics_with_message_count"]
        types = {e["topic_metadata"]["name"]: e["topic_metadata"]["type"] for e in entries}
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        types = {}
    if not types.keys() - {"/clock"}:
        remedy = "give a bag's folder; 'ros2 bag reindex' mends one that was cut short"
        raise InputError(Fault("", "has no metadata.yaml with topics", remedy, file=str(folder)))
    return types
