"""Team orienteering: not everything fits, and a plan is worth the priorities that it visits."""

from __future__ import annotations

import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

import mrta_ros
from mrta_ros import CostMatrix, Mission, Point, Robot, Site

from .missions import csv_rows
from .peers import Tours
from .tables import table

_TOLERANCE = 1e-9
_UNITS_A_SECOND = 1000
"""PyVRP counts in whole numbers."""
_PRIZE = 30_000
"""PyVRP's prize for a unit of worth: far above a unit of travel, and below its highest penalty."""


@dataclass(frozen=True)
class Instance:
    """Tours run from place 0 to the last place within `limit`. All other places are sites."""

    name: str
    robots: int
    published: float
    limit: float
    points: NDArray[np.float64]
    seconds: NDArray[np.float64]
    worth: NDArray[np.float64]
    dwell: NDArray[np.float64]
    windows: NDArray[np.float64] | None

    def mission(self) -> Mission:
        start, *points, end = (Point(*point) for point in self.points.tolist())
        windows = [None] * len(self.points) if self.windows is None else self.windows.tolist()
        rows = list(zip(self.dwell.tolist(), self.worth.tolist(), windows, strict=True))[1:-1]
        sites = tuple(
            Site(str(n), point, ("camera",), dwell, worth, window=window and tuple(window))
            for n, (point, (dwell, worth, window)) in enumerate(zip(points, rows, strict=True), 1)
        )
        if self.windows is None:
            limits, costs = {"start": start, "battery": self.limit}, ()
        else:
            places, seconds = ("depot", *(site.name for site in sites)), self.seconds[:-1, :-1]
            limits, costs = {"home_by": self.limit}, (CostMatrix(places, seconds, seconds),)
        robots = tuple(Robot(f"r{k}", ("camera",), **limits) for k in range(self.robots))
        return Mission(end, robots, sites, costs=costs)

    def checked_worth(self, tours: Tours) -> float:
        visits = [place for tour in tours for place in tour]
        if len(set(visits)) < len(visits) or not all(map(self._on_time, tours)):
            raise AssertionError(f"{self.name}: these tours are late or repeat a site: {tours}")
        return float(self.worth[visits].sum())

    def _on_time(self, tour: list[int]) -> bool:
        time = 0.0
        for here, there in pairwise([0, *tour, -1]):
            opens, closes = (0, math.inf) if self.windows is None else self.windows[there]
            time = max(opens, time + self.dwell[here] + self.seconds[here, there])
            if time > min(closes, self.limit) * (1 + _TOLERANCE):
                return False
        return True


def instances(folder: Path) -> list[Instance]:
    """Reads reference.csv (instance, robots, published) and the files that it names."""
    return [
        _read(folder / f"{row['instance']}.txt", int(row["robots"]), float(row["published"]))
        for row in csv_rows(folder / "reference.csv")
    ]


def _read(path: Path, robots: int, published: float) -> Instance:
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    if lines[0][0] == "n":  # Chao, Golden and Wasil's format.
        rows = np.array(lines[3:], float)
        points, worth, dwell, windows = rows[:, :2], rows[:, 2], np.zeros(len(rows)), None
        limit = float(lines[2][1])
    else:
        rows = np.array([line[1:5] + line[-2:] for line in (*lines[2:], lines[2])], float)
        points, worth, dwell, windows = rows[:, :2], rows[:, 3], rows[:, 2], rows[:, 4:]
        limit = windows.item(0, 1)
    seconds = np.linalg.norm(points[:, None] - points, axis=2)
    if windows is not None:
        # The literature rounds down: Cordeau's distances to two decimals, and Solomon's to one.
        scale = 100 if path.stem.startswith("pr") else 10
        seconds = np.floor(seconds * scale + _TOLERANCE) / scale
    return Instance(path.stem, robots, published, limit, points, seconds, worth, dwell, windows)


def run_ga(instance: Instance, seconds: float, seed: int) -> float:
    plan = mrta_ros.plan(instance.mission(), solver="ga", time_limit=seconds, seed=seed)
    tours = [[int(site) for stop in route.stops for site, _ in stop.tasks] for route in plan.routes]
    return instance.checked_worth(tours)


def run_pyvrp(instance: Instance, seconds: float) -> float:
    import pyvrp

    def units(values: NDArray[np.float64] | float) -> NDArray[np.int64]:
        """Rounded up, so that what is on time here is on time in truth."""
        return np.ceil(np.multiply(values, _UNITS_A_SECOND) - 1e-6).astype(np.int64)

    warnings.filterwarnings("ignore", module="pyvrp")
    count, limit, travel = len(instance.points), int(units(instance.limit)), units(instance.seconds)
    windows = [(0, limit)] * count if instance.windows is None else units(instance.windows).tolist()
    clients = [
        pyvrp.Client(
            place,
            service_duration=int(units(instance.dwell[place])),
            tw_early=windows[place][0],
            tw_late=windows[place][1],
            prize=round(instance.worth[place] * _PRIZE),
            required=False,
        )
        for place in range(1, count - 1)
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in instance.points],
        clients,
        [pyvrp.Depot(0), pyvrp.Depot(count - 1)],
        [pyvrp.VehicleType(instance.robots, start_depot=0, end_depot=1, tw_late=limit)],
        [travel],
        [travel],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).best
    tours = [[stop.idx + 1 for stop in route if stop.is_client()] for route in best.routes()]
    return instance.checked_worth(tours) if best.is_feasible() else 0.0


def table_of(folder: Path, seconds: float, seeds: int, *, with_pyvrp: bool) -> str:
    """`ga` has a tenth of PyVRP's time. PyVRP uses one core, so it runs once on each at a time."""
    cases = instances(folder)
    runs = [[run_ga(case, seconds / 10, seed) for seed in range(seeds)] for case in cases]
    columns = {
        "Published": [case.published for case in cases],
        f"`ga` {seconds / 10:g} s, mean": list(map(fmean, runs)),
        "Its worst seed": list(map(min, runs)),
    }
    if with_pyvrp:
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            worths = pool.map(partial(run_pyvrp, seconds=seconds), cases)
            columns[f"PyVRP {seconds:g} s"] = list(worths)
    rows = [
        [case.name, case.robots, *(f"{worth:,.5g}" for worth in worths)]
        for case, *worths in zip(cases, *columns.values(), strict=True)
    ]
    rows.append(["Mean", "", *(f"{fmean(worths):,.1f}" for worths in columns.values())])
    return table(["Instance", "Robots", *columns], rows)
