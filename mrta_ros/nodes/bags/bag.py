"""A fleet's messages in a bag, under the names that its allocator has for them."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rclpy.serialization import deserialize_message

from mrta_ros import msg
from mrta_ros.formats.bag_storage import read_storage
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.nodes import topics
from mrta_ros.nodes.bags.definitions import upgrade
from mrta_ros.nodes.bags.fleet_topics import BASE_TOPICS, type_name
from mrta_ros.nodes.extended import SUFFIX, WRAPPERS, unwrapped, wrapped

_RELEASED = (*(topic.kind for topic in BASE_TOPICS.values()), msg.RobotStatus)
_WRAPPED = {WRAPPERS[kind]: kind for kind in _RELEASED if kind in WRAPPERS}
_KINDS = {type_name(kind): kind for kind in (*_RELEASED, *_WRAPPED)}


@dataclass(frozen=True, eq=False)
class Entry:
    """A message as it was stored, since decoded ones would take many times the memory."""

    source: str
    stored_kind: Any
    place: int
    time: int
    data: bytes

    @property
    def kind(self) -> Any:
        """The released type, also of a message that is stored in its wrapper."""
        return _WRAPPED.get(self.stored_kind, self.stored_kind)

    @property
    def stamp(self) -> int:
        """Nanoseconds. Each of our types begins with a stamp, after four bytes of CDR's own."""
        seconds, nanoseconds = struct.unpack_from("<iI" if self.data[1] else ">iI", self.data, 4)
        return int(seconds * 10**9 + nanoseconds)

    def decode(self) -> Any:
        """As a message of `kind`."""
        return unwrapped(self.decode_whole())

    def decode_whole(self) -> Any:
        """As a wrapper, where its kind has one."""
        try:
            return wrapped(deserialize_message(self.data, self.stored_kind))
        except Exception:  # rclpy has no public type for this.
            problem = f"has a message at {self.time / 1e9:.3f} s that is no {type_name(self.kind)}"
            remedy = "the bag is damaged, or is of another version and has no definitions"
            raise InputError(Fault(self.source, problem, remedy)) from None


class Bag:
    """`topics` has the messages by relative name. `remap` gives that name for names in the bag."""

    def __init__(self, path: Path, remap: Mapping[str, str], warn: Callable[[str], None]) -> None:
        self.path = path
        self._stored: dict[str, list[Entry]] = defaultdict(list)
        for place, (channel, time, data) in enumerate(read_storage(path, _KINDS, warn)):
            source, name, definition = channel
            try:
                data = upgrade(_KINDS[name], definition)(data)
            except Exception as error:  # Whatever a foreign definition makes the parsers raise.
                problem = f"cannot be read as today's {name} ({error})"
                raise InputError(Fault(source, problem, file=str(path))) from None
            entry = Entry(source, _KINDS[name], place, time, data)
            released = source.removesuffix(SUFFIX) if entry.stored_kind in _WRAPPED else source
            self._stored[f"/{released.lstrip('/')}"].append(entry)
        for source, entries in self._stored.items():
            if not source.endswith(f"/{topics.MISSION}"):  # A mission is sent only once.
                entries[:] = _without_copies(entries)
        self._sources = self._checked(remap)
        self._namespace = ""
        self._find_topics()
        self.topics = {name: self._stored[source] for name, source in self._sources.items()}

    @property
    def has_wrappers(self) -> bool:
        return any(e.stored_kind in _WRAPPED for found in self.topics.values() for e in found)

    def entries(self, topic: str) -> list[Entry]:
        return self.topics.get(topic, [])

    def lacking(self, topic: str) -> Fault:
        """The fault of a bag without that topic."""
        remedy = "record with record:=true, which takes all that a replay needs"
        if others := self._unclaimed(_kind_of(topic)):
            remedy = f"if it is one of {', '.join(others)}, give --remap {others[0]}:={topic}"
        problem = f"has no topic '{topic}' ({type_name(_kind_of(topic))})"
        return Fault("", problem, remedy, file=str(self.path))

    def _checked(self, remap: Mapping[str, str]) -> dict[str, str]:
        sources = {}
        for source, topic in remap.items():
            source, topic = f"/{source.strip('/')}", topic.strip("/")
            if topic not in BASE_TOPICS and not topic.endswith(f"/{topics.STATUS}"):
                remedy = f"give one of {', '.join(BASE_TOPICS)} or ROBOT/{topics.STATUS}"
                raise InputError(Fault("--remap", f"the allocator has no topic '{topic}'", remedy))
            if source not in (fitting := self._of_kind(_kind_of(topic))):
                problem = f"the bag has no {type_name(_kind_of(topic))} on '{source}'"
                remedy = f"give one of {', '.join(fitting)}" if fitting else ""
                raise InputError(Fault("--remap", problem, remedy))
            sources[topic] = source
        return sources

    def _find_topics(self) -> None:
        self._claim(topics.MISSION, self._unclaimed(msg.Mission))
        if topics.MISSION not in self._sources:
            raise InputError(self.lacking(topics.MISSION))
        self._namespace = self._sources[topics.MISSION].rpartition("/")[0]
        layers = topics.LAYERS.values()
        for topic, (kind, _) in BASE_TOPICS.items():
            if topic != topics.ACTIVE_MISSION:
                self._claim(topic, self._unclaimed(kind), by_type=topic not in layers)
        if len(unnamed := self._wanted_layers() - self._sources.keys()) == 1:
            self._claim(layer := unnamed.pop(), self._unclaimed(_kind_of(layer)))
        by_robot = defaultdict(list)
        for source in self._unclaimed(msg.RobotStatus):
            by_robot[self._stored[source][0].decode().robot].append(source)
        for robot, sources in by_robot.items():
            self._claim(f"{robot}/{topics.STATUS}", sources)

    def _claim(self, topic: str, sources: Collection[str], by_type: bool = True) -> None:
        """Take the one of that name beside the mission, or elsewhere, or else the only one."""
        for fitting in (
            [source for source in sources if source == f"{self._namespace}/{topic}"],
            [source for source in sources if source.endswith(f"/{topic}")],
            list(sources) if by_type else [],
        ):
            if len(fitting) == 1:
                self._sources.setdefault(topic, fitting[0])

    def _wanted_layers(self) -> set[str]:
        wanted = set()
        for entry in self._stored[self._sources[topics.MISSION]]:
            mission = entry.decode()
            uses = (mission.use_map, mission.use_keepout_mask, mission.speed_mask)
            wanted |= {
                name for name, used in zip(topics.LAYERS.values(), uses, strict=True) if used
            }
        return wanted

    def _of_kind(self, kind: Any) -> list[str]:
        return sorted(name for name, entries in self._stored.items() if entries[0].kind is kind)

    def _unclaimed(self, kind: Any) -> list[str]:
        """The allocator's copy of the mission is of the same type, and is never an input."""
        return [
            source
            for source in self._of_kind(kind)
            if source not in self._sources.values()
            and not source.endswith(f"/{topics.ACTIVE_MISSION}")
        ]


def _without_copies(entries: list[Entry]) -> list[Entry]:
    """Leaves out each released message that is also there in its wrapper."""
    stamps = {entry.stamp for entry in entries if entry.stored_kind in _WRAPPED}
    if not stamps:
        return entries
    return [e for e in entries if e.stored_kind in _WRAPPED or e.stamp not in stamps]


def _kind_of(topic: str) -> Any:
    return BASE_TOPICS[topic].kind if topic in BASE_TOPICS else msg.RobotStatus
