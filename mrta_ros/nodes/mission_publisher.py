"""Publishes a mission from its file."""

from __future__ import annotations

import sys
import time
from dataclasses import replace
from typing import Any, get_args

from mrta_ros.formats.mission_file import load_mission
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.mission import Objective
from mrta_ros.nodes.convert.mission import extended_mission_to_msg
from mrta_ros.nodes.extended import MissionInput
from mrta_ros.nodes.file_publisher import publish_once_readable
from mrta_ros.nodes.parameters import Parameter, declare
from mrta_ros.nodes.running import FleetNode, run_node
from mrta_ros.nodes.simulation_guard import SIMULATED, announce_simulation

PARAMETERS = (
    Parameter("mission", "", "The mission file, or the name of a bundled example."),
    Parameter(
        "objective",
        "",
        "In place of the file's objective.",
        choices=("", *get_args(Objective)),
    ),
    Parameter("mission_id", "", "In place of the file's id. A new id starts the work afresh."),
    SIMULATED,
)


class MissionPublisherNode(FleetNode):
    def __init__(self, **node_options: Any) -> None:
        super().__init__("mission_publisher", **node_options)
        self._values = declare(self, PARAMETERS)
        if not self._values["mission"]:
            raise InputError(Fault("parameter mission", "is not set", "give a mission file"))
        if self._values["simulated"]:
            announce_simulation(self)
        self._missions = MissionInput(self)
        publish_once_readable(self, self._publish)

    def _publish(self) -> None:
        values = self._values
        mission = load_mission(values["mission"], self.get_logger().warning)
        mission = replace(
            mission,
            objective=values["objective"] or mission.objective,
            id=values["mission_id"] or mission.id,
        )
        # The stamp tells one edit from another, so it is not from a clock that starts again at 0.
        self._missions.publish(extended_mission_to_msg(mission, time.time()))


def main() -> int:
    return run_node(MissionPublisherNode)


if __name__ == "__main__":
    sys.exit(main())
