"""Publishes a mission's map and masks from their files, or one Nav2 map."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from nav_msgs.msg import OccupancyGrid

from mrta_ros.formats.map_files import load_layers, load_map
from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import FROM_TOPIC, Mission
from mrta_ros.nodes import topics
from mrta_ros.nodes.convert.grid import grid_to_msg
from mrta_ros.nodes.file_publisher import publish_once_readable
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode, run_node
from mrta_ros.nodes.simulation_guard import SIMULATED, announce_simulation

PARAMETERS = (
    Parameter("mission", "", "A mission file, whose map and masks are published."),
    Parameter("map", "", "A Nav2 map file, published in place of the mission's map."),
    SIMULATED,
)


class MapPublisherNode(FleetNode):
    def __init__(self, **node_options: Any) -> None:
        super().__init__("map_publisher", **node_options)
        self._values = declare(self, PARAMETERS)
        if not (self._values["mission"] or self._values["map"]):
            raise InputError(Fault("parameter mission", "is not set", "give a mission or a map"))
        if self._values["simulated"]:
            announce_simulation(self)
        publish_once_readable(self, self._publish)

    def _publish(self) -> None:
        warn, layers = self.get_logger().warning, MapLayers()
        if self._values["mission"]:
            mission = load_mission(self._values["mission"])
            self.frame = mission.frame
            layers = load_layers(_files_only(mission, has_map=bool(self._values["map"])), warn)
        if self._values["map"]:
            layers = replace(layers, occupancy=load_map(Path(self._values["map"]), warn))
        for layer, topic in topics.LAYERS.items():
            if (grid := getattr(layers, layer)) is not None:
                publisher = self.create_publisher(OccupancyGrid, topic, topics.LATCHED)
                publisher.publish(grid_to_msg(grid, self.seconds(), self.frame))


def _files_only(mission: Mission, *, has_map: bool) -> Mission:
    """Without the grids that others publish."""
    speed_mask = mission.speed_mask
    return replace(
        mission,
        map=None if has_map or mission.map == FROM_TOPIC else mission.map,
        keepout_mask=None if mission.keepout_mask == FROM_TOPIC else mission.keepout_mask,
        speed_mask=None if speed_mask and speed_mask.source == FROM_TOPIC else speed_mask,
    )


def main() -> int:
    return run_node(MapPublisherNode)


if __name__ == "__main__":
    sys.exit(main())
