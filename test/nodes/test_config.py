"""config/mrta.yaml lists every parameter of the nodes that it is for, with its default."""

from importlib import import_module
from pathlib import Path

import pytest
import yaml

from mrta_ros.nodes.drivers import DRIVERS

CONFIG = Path(__file__).parents[2] / "config" / "mrta.yaml"
MODULES = {
    "allocator": ["allocator.parameters"],
    "monitor": ["monitor.node"],
    "executor": ["executor.parameters", "drivers.sensing", *(f"drivers.{d}" for d in DRIVERS)],
}


def flattened(values, prefix=""):
    for name, value in values.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


@pytest.mark.parametrize("node", MODULES)
def test_file_has_the_defaults(node):
    defaults = {
        parameter.name: parameter.default
        for module in MODULES[node]
        for parameter in import_module(f"mrta_ros.nodes.{module}").PARAMETERS
        if parameter.name != "driver"  # Each launch file chooses that.
    }
    listed = yaml.safe_load(CONFIG.read_text())[f"/**/{node}"]["ros__parameters"]
    assert dict(flattened(listed)) == defaults
