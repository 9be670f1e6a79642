"""The places at which robots wait for one another."""

from __future__ import annotations

from typing import Any, Final

import numpy as np
from matplotlib.lines import Line2D

from mrta_ros.model.mission import Mission
from mrta_ros.model.plan import Plan
from mrta_ros.views.palette import robot_colour
from mrta_ros.views.planned_traffic import planned_waits
from mrta_ros.views.plot.canvas import Canvas, Key
from mrta_ros.views.plot.labels import SOLID, shortened, write_label
from mrta_ros.views.wording import figure

_FEW, _MOST_LABELS = 8, 25
_WORTH_SHOWING: Final = 0.5
_STYLE: Final[dict[str, Any]] = {
    "marker": "D",
    "markersize": 6,
    "markerfacecolor": "white",
    "markeredgewidth": 1.8,
    "linestyle": "",
}


def draw_waits(canvas: Canvas, mission: Mission, plan: Plan) -> list[Key]:
    by_robot, labels = planned_waits(mission, plan), []
    for index, robot in enumerate(mission.robots):
        for start, end, place, others in by_robot.get(robot.name, ()):
            if end - start < _WORTH_SHOWING:
                continue
            canvas.axes.plot(*place[:2], color=robot_colour(index), zorder=8, **_STYLE)
            canvas.patch(canvas.on_paper(np.array(place[:2])), 8, 8)[...] = SOLID
            text = f"{shortened(robot.name)} waits {figure(round(end - start, 1))} s"
            labels.append((end - start, place, " for ".join([text, *map(shortened, others)])))
    for _, place, text in sorted(labels, reverse=True)[:_MOST_LABELS]:
        write_label(canvas, place, [text], 5, 6.5, insist=len(labels) <= _FEW)
    return [(Line2D([], [], color="grey", **_STYLE), "a wait for another robot")] * bool(labels)
