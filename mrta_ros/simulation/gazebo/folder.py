"""Writing a world and its companions into a folder."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final

import yaml

from mrta_ros.formats.mission_file import mission_to_dict
from mrta_ros.formats.text_files import Warn
from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.simulation.gazebo.bridge import bridge_entries
from mrta_ros.simulation.gazebo.map_files import map_files, nav2_grid
from mrta_ros.simulation.gazebo.staging import staged
from mrta_ros.simulation.gazebo.world import world_sdf

_SIGNATURE: Final = "Written by mrta world, which will overwrite it."


@dataclass(frozen=True)
class WorldFolder:
    """The files that were written. The nodes must run `mission`, which `mission_file` holds."""

    mission: Mission
    world: Path
    bridge: Path
    mission_file: Path
    nav2_map: Path


def write_world(
    mission: Mission,
    layers: MapLayers,
    folder: Path,
    scale: float,
    warn: Warn,
    *,
    lidar: bool = True,
) -> WorldFolder:
    """Raises `InputError`, before it writes anything, if no world can be made there."""
    mission, layers = staged(mission, layers, scale, warn)
    mission = _with_local_maps(mission)
    world = world_sdf(mission, layers.occupancy, warn, lidar=lidar)
    robots = [robot.name for robot in mission.robots if robot.flight is None]
    texts = {
        "world.sdf": f'<?xml version="1.0"?>\n<!-- {_SIGNATURE} -->\n{world}',
        "bridge.yaml": _yaml(bridge_entries(robots, lidar=lidar), flow=False),
        "mission.yaml": _yaml(mission_to_dict(mission)),
    }
    grids = {
        "map": layers.occupancy,
        "keepout_mask": layers.keepout,
        "speed_mask": layers.speed,
        "nav2_map": nav2_grid(mission, layers.occupancy),
    }
    images = {}
    for name, grid in grids.items():
        if grid is not None:
            described, images[f"{name}.png"] = map_files(grid, f"{name}.png")
            texts[f"{name}.yaml"] = _yaml(described)

    _refuse_to_overwrite([folder / name for name in (*texts, *images)])
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    for name, image in images.items():
        (folder / name).write_bytes(image)
    names = ("world.sdf", "bridge.yaml", "mission.yaml", "nav2_map.yaml")
    return WorldFolder(mission, *(folder / name for name in names))


def _with_local_maps(mission: Mission) -> Mission:
    mask = mission.speed_mask
    return replace(
        mission,
        map=mission.map and Path("map.yaml"),
        keepout_mask=mission.keepout_mask and Path("keepout_mask.yaml"),
        speed_mask=mask and replace(mask, source=Path("speed_mask.yaml")),
    )


def _yaml(content: Any, flow: bool | None = None) -> str:
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=flow, allow_unicode=True)
    return f"# {_SIGNATURE}\n{text}"


def _refuse_to_overwrite(files: list[Path]) -> None:
    """The user's own mission and map may well have these names."""
    foreign = [file for file in files if file.exists() and not _is_ours(file)]
    if foreign:
        problem = f"has {', '.join(file.name for file in foreign)}, which would be overwritten"
        raise InputError(Fault("", problem, "choose another folder", str(foreign[0].parent)))


def _is_ours(file: Path) -> bool:
    signed = file.with_suffix(".yaml") if file.suffix == ".png" else file
    if not signed.is_file():
        return False
    with signed.open("rb") as content:
        return _SIGNATURE.encode() in content.read(200)
