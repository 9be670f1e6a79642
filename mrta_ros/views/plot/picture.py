"""Put the parts of the picture together, and write it."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path
from typing import Any, Final

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.text import Text

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.views.planned_traffic import with_parking_places
from mrta_ros.views.plot.backdrop import draw_backdrop
from mrta_ros.views.plot.canvas import Canvas, Key
from mrta_ros.views.plot.labels import shortened
from mrta_ros.views.plot.routes import draw_routes
from mrta_ros.views.plot.sites import draw_sites
from mrta_ros.views.plot.waits import draw_waits
from mrta_ros.views.plot.zones import draw_zones, label_zones
from mrta_ros.views.wording import cost_phrase, coverage_phrase

_STYLE: Final[dict[str, Any]] = {
    "svg.fonttype": "none",  # Names stay searchable, and the viewer's fonts cover every script.
    "svg.hashsalt": "mrta_ros",  # The same plan gives the same file.
}


def plot_plan(mission: Mission, layers: MapLayers, plan: Plan, path: str | Path) -> None:
    """Draw the map, the sites and the routes into a PNG or SVG file."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg"):
        raise InputError(Fault("", "is not a picture's name", "end it in .png or .svg", str(path)))
    content = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _draw(mission, layers, plan).savefig(
            content, format=kind, dpi=130, bbox_inches="tight", metadata={"Date": None}
        )
    try:
        Path(path).write_bytes(content.getvalue())
    except OSError as error:
        problem = f"cannot be written: {error.strerror}"
        raise InputError(Fault("", problem, "choose another place", str(path))) from None


def _draw(mission: Mission, layers: MapLayers, plan: Plan) -> Figure:
    mission = with_parking_places(mission, plan)
    canvas = Canvas(mission, layers.occupancy, plan)
    canvas.axes.set_autoscale_on(False)
    map_keys = draw_backdrop(canvas, layers) + draw_zones(canvas, mission)
    route_keys = draw_routes(canvas, mission, plan)
    site_keys = draw_sites(canvas, mission, plan) + draw_waits(canvas, mission, plan)
    label_zones(canvas, mission)
    title = f"{shortened(mission.id)}: {coverage_phrase(plan)}\n{cost_phrase(plan)}"
    canvas.axes.set_title(title, loc="left", fontsize=canvas.font_size * 1.25)
    _draw_legend(canvas, route_keys + site_keys + map_keys)
    for text in canvas.figure.findobj(Text):
        text.set_parse_math(False)  # A name with two dollar signs is not a formula.
    return canvas.figure


def _draw_legend(canvas: Canvas, keys: list[Key]) -> None:
    """Below a wide canvas, and beside a tall one."""
    if not keys:
        return
    handles = [handle for handle, _ in keys]
    # Matplotlib leaves out a label that starts with an underscore.
    labels = [f" {label}" for _, label in keys]
    width, height = canvas.size / canvas.font_size
    if width > height * 1.3:
        columns = max(1, int(width / (6 + 0.52 * max(map(len, labels)))))
        place: dict[str, Any] = {"bbox_to_anchor": (0, -3.8 / height), "ncol": columns}
    else:
        place = {"bbox_to_anchor": (1, 1), "ncol": math.ceil(len(keys) * 1.8 / height)}
    canvas.axes.legend(
        handles,
        labels,
        fontsize=canvas.font_size,
        loc="upper left",
        frameon=False,
        labelspacing=0.7,
        handlelength=3,
        **place,
    )
