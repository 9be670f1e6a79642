"""The mission and the maps as last offered, beside those that the fleet is running on.

An input counts only once a plan has been made from it. So whatever is wrong with it, and however
late that shows, the running mission goes on.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Literal, NamedTuple

from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.mission import Mission

Layer = Literal["occupancy", "keepout", "speed"]

LAYER_NAMES: dict[Layer, str] = {
    "occupancy": "map",
    "keepout": "keep-out mask",
    "speed": "speed mask",
}

_MESSAGE_IDS_KEPT = 100


class PlanningInput(NamedTuple):
    mission: Mission
    stamp: float
    layers: MapLayers


class MessageId(NamedTuple):
    """Names a message: a mission by its id, or a grid by its digest."""

    kind: str
    name: str
    stamp: float


def missing_layers(mission: Mission, layers: MapLayers) -> list[Layer]:
    """Those that the mission names and `layers` lacks."""
    wanted = zip(LAYER_NAMES, (mission.map, mission.keepout_mask, mission.speed_mask), strict=True)
    return [layer for layer, source in wanted if source and getattr(layers, layer) is None]


class Inputs:
    """`message_ids` are those of the latest messages of each kind, for the journal."""

    def __init__(self) -> None:
        self.message_ids: dict[str, deque[MessageId]] = defaultdict(
            lambda: deque(maxlen=_MESSAGE_IDS_KEPT)
        )
        self._before_restart: frozenset[MessageId] = frozenset()
        self.running: PlanningInput | None = None
        self.mission: Mission | None = None
        self.stamp = 0.0
        self._layers = MapLayers()
        self._frames: dict[Layer, str] = {}

    def restore(self, given: PlanningInput, message_ids: Iterable[MessageId]) -> None:
        self.mission, self.stamp, self._layers = given
        for message_id in message_ids:
            self.message_ids[message_id.kind].append(message_id)
        self._before_restart = frozenset(r for kind in self.message_ids.values() for r in kind)

    def is_news(self, message_id: MessageId) -> bool:
        """Each publisher's last message comes again after a restart, and must undo no later one."""
        if message_id in self._before_restart:
            return False
        if message_id.stamp:
            self.message_ids[message_id.kind].append(message_id)
        return True

    @property
    def all_running(self) -> bool:
        """Whether the fleet runs on the newest inputs."""
        return (
            self.running is not None
            and self.mission is self.running.mission
            and (self.layers_for(self.mission) == self.running.layers)
        )

    def set_mission(self, mission: Mission, stamp: float) -> bool:
        """Returns whether it differs from the last one."""
        if mission == self.mission:
            return False
        self.mission, self.stamp = mission, stamp
        return True

    def outdates(self, mission: Mission, stamp: float) -> str:
        """Why an edit comes too late, if it does: two publishers' messages arrive in any order."""
        if self.mission is None or mission.id != self.mission.id or mission == self.mission:
            return ""
        if not 0 < stamp < self.stamp:
            return ""
        return (
            f"this edit of '{mission.id}' is stamped {self.stamp - stamp:.3f} s before the one in "
            "use; stamp it with the wall clock, or leave its stamp at 0"
        )

    def set_layer(self, layer: Layer, grid: Grid, frame: str) -> bool:
        """Returns whether it differs from the last one."""
        known = grid == getattr(self._layers, layer) and frame == self._frames.get(layer)
        self._layers, self._frames[layer] = replace(self._layers, **{layer: grid}), frame
        return not known

    def waiting_for(self) -> str:
        """What keeps the offered mission from being planned; empty if nothing does."""
        if self.mission is None:
            return "waiting for a mission"
        return self._lacks(self.mission)

    def wrong_frame(self) -> str:
        mission = self.mission
        for layer, frame in self._frames.items():
            if mission is not None and mission.map and frame not in ("", mission.frame):
                return (
                    f"the {LAYER_NAMES[layer]} is in frame '{frame}' and mission '{mission.id}' in "
                    f"'{mission.frame}'; publish both in the same frame"
                )
        return ""

    def best(self) -> PlanningInput | None:
        """The newest inputs that are complete."""
        if self.mission is not None and not self._lacks(self.mission):
            return PlanningInput(self.mission, self.stamp, self.layers_for(self.mission))
        if self.running is not None and not self._lacks(self.running.mission):
            return self.running._replace(layers=self.layers_for(self.running.mission))
        return self.running

    def layers_for(self, mission: Mission) -> MapLayers:
        return self._layers if mission.map else MapLayers()

    def withdraw(self, failed: PlanningInput) -> Literal["mission", "map"] | None:
        """Go back one step towards the running inputs. Returns which input was dropped."""
        running = self.running
        if running is None:
            return None
        if failed.mission is not running.mission:
            if self.mission is failed.mission:
                self.mission, self.stamp = running.mission, running.stamp
            return "mission"
        if failed.layers == running.layers:
            return None
        for layer in (field.name for field in fields(MapLayers)):
            if getattr(self._layers, layer) is getattr(failed.layers, layer):
                self._layers = replace(self._layers, **{layer: getattr(running.layers, layer)})
        return "map"

    def _lacks(self, mission: Mission) -> str:
        missing = missing_layers(mission, self._layers)
        for layer, name in LAYER_NAMES.items():
            if layer in missing:
                return f"mission '{mission.id}' is waiting for the {name}"
            if mission.map and self._frames.get(layer, "") not in ("", mission.frame):
                return f"mission '{mission.id}' is waiting for a {name} in '{mission.frame}'"
        return ""
