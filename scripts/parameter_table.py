#!/usr/bin/env python3
"""Print docs/parameters.md from the nodes' own declarations."""

import json
from importlib import import_module

from mrta_ros.nodes.drivers import DRIVERS
from mrta_ros.nodes.parameters import Parameter

INTRODUCTION = """\
# Parameters

<!-- Written by scripts/parameter_table.py. -->

Each is read once, when its node starts. A value that is not allowed ends the node with exit status
2 and a message. `config/mrta.yaml` has the defaults: copy it, and give it to a launch file as
`params_file:=FILE`. A launch argument wins over that file.
"""

SECTIONS = {
    "allocator": "allocator.parameters",
    "executor": "executor.parameters",
    **{f"executor, with the {name} driver": f"drivers.{name}" for name in DRIVERS},
    "executor, with the nav2 or the cmd_vel driver": "drivers.sensing",
    "monitor": "monitor.node",
    "measure_server": "measure_server.node",
    "measure_server, for each of its `measurements`, as in `gas.topic`": (
        "measure_server.node:SENSOR_PARAMETERS"
    ),
    "mission_publisher": "mission_publisher",
    "map_publisher": "map_publisher",
}


def row(parameter: Parameter) -> str:
    allowed = parameter.expected.removeprefix("a number ").removeprefix("one of ")
    default = json.dumps(parameter.default)
    return f"| `{parameter.name}` | `{default}` | {allowed} | {parameter.description} |"


def main() -> None:
    print(INTRODUCTION, end="")
    for title, source in SECTIONS.items():
        module, _, name = source.partition(":")
        print(f"\n## {title}\n\n| Parameter | Default | Allowed | Meaning |\n|---|---|---|---|")
        for parameter in getattr(import_module(f"mrta_ros.nodes.{module}"), name or "PARAMETERS"):
            print(row(parameter))


if __name__ == "__main__":
    main()
