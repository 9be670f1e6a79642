"""Plan inspection missions for a fleet of robots with different sensors.

    mission = mrta_ros.load_mission("le_havre")
    plan = mrta_ros.plan(mission, objective="minmax")
    print(plan.cost, [stop.site for stop in plan.routes[0].stops])

The names in `__all__` are the public interface. The modules below may change.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# In a checkout the source folder comes first, and must not hide the kernels and the messages.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from mrta_ros._api import *  # noqa: F403

__all__ = [  # noqa: F405
    "AlarmRule",
    "Cancelled",
    "Charger",
    "CostMatrix",
    "Datum",
    "Flight",
    "Grid",
    "InputError",
    "MapLayers",
    "Mission",
    "Plan",
    "Point",
    "Robot",
    "Site",
    "SpeedMask",
    "Zone",
    "load_map",
    "load_mission",
    "load_plan",
    "plan",
    "plan_to_dict",
]


def __getattr__(name: str) -> Any:
    # On first use, so that a node that only imports mrta_ros.msg does not load the planner.
    if name in __all__:
        return getattr(import_module("mrta_ros._api"), name)
    raise AttributeError(f"module 'mrta_ros' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
