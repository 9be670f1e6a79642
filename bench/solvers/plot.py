"""Cost against time."""

from __future__ import annotations

import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .quality import Comparison

_COLOURS = {"ga": "#0072B2", "OR-Tools": "#E69F00", "PyVRP": "#009E73", "VROOM": "#CC79A7"}


def draw(results: list[Comparison], seconds: float, path: Path) -> None:
    columns = math.ceil(len(results) / 2)
    figure = Figure(figsize=(3 * columns, 6), layout="constrained")
    panels = figure.subplots(2, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, result in zip(panels, results, strict=False):
        for solver, trail in result.trails.items():
            if trail:
                times = [time for time, _ in trail]
                gaps = [100 * result.case.gap(cost) for _, cost in trail]
                end = max(seconds, times[-1])
                style = {"color": _COLOURS[solver], "zorder": 3 if solver == "ga" else 2}
                panel.step([*times, end], [*gaps, gaps[-1]], where="post", **style)
                panel.plot(end, gaps[-1], "o", markersize=4, **style)
        panel.set(title=result.title, xscale="log", xlim=(seconds / 200, seconds * 4))
        panel.set_yscale("symlog", linthresh=2)
        panel.set_ylim(-8, 300)
        panel.set_yticks([-2, 0, 2, 10, 100], ["-2", "0", "2", "10", "100"])
        panel.xaxis.set_major_formatter("{x:g}")
        panel.grid(alpha=0.3)
    figure.supxlabel("Seconds")
    figure.supylabel("Cost above the reference, %")
    handles = [Line2D([], [], color=_COLOURS[solver], label=solver) for solver in results[0].trails]
    figure.legend(handles=handles, loc="upper center", ncols=len(handles), frameon=False)
    figure.suptitle(" ")  # Room for the legend.
    figure.savefig(path, dpi=100)
