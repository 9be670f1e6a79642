"""The drivers that an executor can move its robot with.

Each is a module here with `PARAMETERS` and `create(node) -> Driver`. Only the chosen one is
imported, so none needs the packages of another. Those of real robots share `sensing`.
"""

from __future__ import annotations

from importlib import import_module

from mrta_ros.fleet.robot.hardware import Dock, Driver
from mrta_ros.nodes.running import FleetNode

DRIVERS = ("sim", "nav2", "cmd_vel")


def create_driver(name: str, node: FleetNode) -> Driver:
    driver: Driver = import_module(f"{__name__}.{name}").create(node)
    return driver


def create_dock(name: str, node: FleetNode) -> Dock | None:
    """What docks a robot whose driver does not do that itself. Call it after `create_driver`."""
    if name != "nav2":
        return None
    dock: Dock | None = import_module(f"{__name__}.nav2.docking_server").docking_server(node)
    return dock
