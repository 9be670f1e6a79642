"""Time and memory as missions grow."""

from __future__ import annotations

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from mrta_ros import MapLayers
from mrta_ros.model.situation import Situation
from mrta_ros.planning.planner import Planner, search
from mrta_ros.solvers import SearchOptions

from .missions import plan_cost, random_mission
from .quality import OBJECTIVES
from .tables import figure, milliseconds, table

_SIZES = ((100, 8, 5), (1000, 30, 5), (5000, 100, 32))


def scale_table(seconds: float) -> str:
    rows = []
    for size in _SIZES:
        for objective in OBJECTIVES:
            # A fresh process, so that its peak memory is this mission's.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                rows.append(pool.submit(_row, *size, objective, seconds).result())
    header = ("Sites, robots, measurement types", "Objective", "Costs", "First checked plan")
    return table((*header, "Its cost", f"Cost after {seconds:g} s", "Search", "Peak memory"), rows)


def _row(sites: int, robots: int, kinds: int, objective: str, seconds: float) -> tuple[str, ...]:
    mission = replace(random_mission(sites, robots, kinds), objective=objective)
    began = time.perf_counter()
    formulation = Planner().formulate(mission, MapLayers(), Situation())
    costs_known = time.perf_counter()
    first = search(formulation, SearchOptions("ga", iterations=0))
    first_known = time.perf_counter()
    later = search(formulation, SearchOptions("ga", time_limit=seconds))
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return (
        f"{sites:,}, {robots}, {kinds}",
        OBJECTIVES[objective],
        milliseconds(costs_known - began),
        milliseconds(first_known - costs_known),
        figure(plan_cost(mission, first)),
        figure(plan_cost(mission, later)),
        f"{later.search.seconds:.2f} s",
        f"{int(kilobytes) * 1024 / 1e6:.0f} MB",
    )
