"""Quick checks that a mission fits its map."""

from __future__ import annotations

from collections.abc import Iterator

from mrta_ros.maps.cells import cell_under, extent
from mrta_ros.model.errors import Fault
from mrta_ros.model.geometry import coordinates
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission, Point


def placement_faults(mission: Mission, layers: MapLayers) -> list[Fault]:
    """What is wrong with where a mission puts things. It makes no search."""
    grid = layers.occupancy
    if grid is None:
        return [] if mission.map is not None else mapless_faults(mission, layers)
    remedy = f"the map covers {extent(grid)}, in metres"
    return [
        Fault(field, f"{what} at {coordinates(point)} is off the map", remedy)
        for field, what, point in _positions(mission)
        if cell_under(grid, point.x, point.y) is None
    ]


def mapless_faults(mission: Mission, layers: MapLayers) -> list[Fault]:
    """What a mission asks for that straight lines would ignore."""
    used = {
        "zones": mission.zones,
        "keepout_mask": mission.keepout_mask or layers.keepout,
        "speed_mask": mission.speed_mask or layers.speed,
    }
    problem = "can only apply on a map, and the mission has none"
    remedy = "add a map (for open ground, an all-white image will do), or remove this"
    return [Fault(field, problem, remedy) for field, value in used.items() if value]


def _positions(mission: Mission) -> Iterator[tuple[str, str, Point]]:
    yield "depot", "the depot", mission.depot
    for index, robot in enumerate(mission.robots):
        for key, point in (("start", robot.start), ("home", robot.home)):
            if point is not None:
                yield f"robots[{index}].{key}", f"the {key} of {robot.name}", point
    for index, site in enumerate(mission.sites):
        yield f"sites[{index}].position", f"site '{site.name}'", site.position
    for index, charger in enumerate(mission.chargers):
        yield f"chargers[{index}].position", f"charger '{charger.name}'", charger.position
