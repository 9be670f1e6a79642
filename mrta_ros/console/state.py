"""The fleet's state as JSON. Each change is encoded once, however many pages show it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import is_
from typing import Any, Final, Literal

from mrta_ros.console import shapes
from mrta_ros.console.fleet import Fleet, FleetView
from mrta_ros.console.handlers import to_json
from mrta_ros.model.alarm import alarm_to_dict
from mrta_ros.model.record import TaskRecord
from mrta_ros.views.map_drawing.scene import mission_scene

LOST_SECONDS: Final = 5.0

Link = Literal["searching", "connected", "lost"]


def link_of(view: FleetView) -> Link:
    if view.silence is None:
        return "searching"
    return "lost" if view.silence > LOST_SECONDS else "connected"


def _link_json(view: FleetView) -> dict[str, Any]:
    link = link_of(view)
    return {"allocator": link, "silent_for": int(view.silence or 0) if link == "lost" else 0}


# Each part, with the fields of a view that it is made from.
_PARTS: Final[dict[str, tuple[tuple[str, ...], Callable[..., object]]]] = {
    "status": (("status", "stamp"), shapes.status_json),
    "robots": (("status",), shapes.robots_json),
    "not_done": (("status",), lambda status: list(map(vars, status.not_done))),
    "alarms": (("alarms",), lambda alarms: list(map(alarm_to_dict, alarms))),
    "mission": (("mission",), shapes.mission_json),
    "scene": (("mission", "layers"), mission_scene),
    "routes": (("routes",), shapes.routes_json),
}
PART_NAMES: Final = ("link", *_PARTS, "tasks")


@dataclass
class Sent:
    """What one client has been sent."""

    parts: dict[str, str] = field(default_factory=dict)
    tasks_version: int = -1


class FleetState:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.streams: list[str] = []
        """The user of each stream that is open."""
        self._parts: dict[str, str] = {}
        self._sources: dict[str, list[object]] = {}
        self._tasks = _Tasks()

    def whole(self, names: Iterable[str] = PART_NAMES) -> str:
        self._refresh()
        return _joined(
            {n: self._tasks.since(-1) if n == "tasks" else self._parts[n] for n in names}
        )

    def news(self, sent: Sent) -> str:
        """What the client lacks, which then counts as sent. It is `{}` if there is nothing."""
        self._refresh()
        news = {name: part for name, part in self._parts.items() if sent.parts.get(name) != part}
        sent.parts.update(news)
        tasks = self._tasks
        if sent.tasks_version < tasks.listed_at:
            news["tasks"] = tasks.since(-1)
        elif sent.tasks_version < tasks.version:
            news["task_changes"] = tasks.since(sent.tasks_version)
        sent.tasks_version = tasks.version
        return _joined(news)

    def _refresh(self) -> None:
        view = self.fleet.view()
        self._parts["link"] = to_json(_link_json(view))
        for name, (fields, make) in _PARTS.items():
            sources = [getattr(view, each) for each in fields]
            if name not in self._sources or not all(map(is_, sources, self._sources[name])):
                self._parts[name], self._sources[name] = to_json(make(*sources)), sources
        self._tasks.update(view.record)


class _Tasks:
    """A record is large and changes in few places, so each task has the version of its change.

    `listed_at` is the last version at which tasks came or went.
    """

    def __init__(self) -> None:
        self.version = self.listed_at = 0
        self._record: Sequence[TaskRecord] = ()
        self._encoded: list[tuple[int, str]] = []

    def update(self, record: Sequence[TaskRecord]) -> None:
        before, self._record = self._record, record
        if record is before:
            return
        version = self.version + 1
        if _names(record) != _names(before):
            self._encoded = [(version, to_json(shapes.task_json(task))) for task in record]
            self.version = self.listed_at = version
            return
        for index, (task, old) in enumerate(zip(record, before, strict=True)):
            if task != old:
                self._encoded[index] = (version, to_json(shapes.task_json(task)))
                self.version = version

    def since(self, version: int) -> str:
        return f"[{','.join(text for changed, text in self._encoded if changed > version)}]"


def _names(record: Iterable[TaskRecord]) -> list[tuple[str, str]]:
    return [(task.site, task.measurement) for task in record]


def _joined(parts: Mapping[str, str]) -> str:
    return "{" + ",".join(f'"{name}":{part}' for name, part in parts.items()) + "}"
