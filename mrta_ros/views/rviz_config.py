"""The RViz configuration, with its camera on a mission. RViz cannot fit a view by itself."""

from __future__ import annotations

import atexit
import tempfile
from pathlib import Path

import yaml

from mrta_ros.model.mission import Mission

# What the panels leave of the configuration's window, less a margin.
_WIDTH_PIXELS, _HEIGHT_PIXELS = 700, 550
_LEAST_METRES = 10.0


def fitted_config(template: Path, mission: Mission) -> Path:
    """A copy of `template` that lasts until this process ends."""
    places = [mission.depot, *map(mission.start_of, mission.robots)]
    xs, ys, _ = zip(*places, *(site.position for site in mission.sites), strict=True)
    width, height = (max(max(values) - min(values), _LEAST_METRES) for values in (xs, ys))
    config = yaml.safe_load(template.read_text(encoding="utf-8"))
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = mission.frame
    manager["Views"]["Current"] |= {
        "X": (min(xs) + max(xs)) / 2,
        "Y": (min(ys) + max(ys)) / 2,
        "Scale": min(_WIDTH_PIXELS / width, _HEIGHT_PIXELS / height),
    }
    with tempfile.NamedTemporaryFile("w", prefix="mrta_", suffix=".rviz", delete=False) as file:
        yaml.safe_dump(config, file, sort_keys=False)
    path = Path(file.name)
    atexit.register(path.unlink, missing_ok=True)
    return path
