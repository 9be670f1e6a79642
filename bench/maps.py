"""Time the travel costs against SciPy's Dijkstra, and check them against the Moving AI optima.

    python bench/maps.py DATA

DATA/nav2_maps/warehouse.yaml and its image are in nav2_bringup/maps of
github.com/ros-navigation/navigation2. DATA/movingai/ holds .map and .scen files from Sturtevant's
Moving AI benchmarks, movingai.com/benchmarks. The exit status is 1 if a cost is wrong.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import rotate
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mrta_ros.formats.map_files import load_map
from mrta_ros.maps import TravelPlanner
from mrta_ros.maps.terrain.costmap import Terrain
from mrta_ros.maps.terrain.rules import rules_for
from mrta_ros.model.grid import Grid, MapLayers
from mrta_ros.model.grid_validation import make_grid
from mrta_ros.model.mission import Mission, Point, Robot, Site, Zone

TOLERANCE = 1e-6
# SciPy gets this many cells times sources; beyond that its time is scaled up from fewer sources.
SCIPY_BUDGET = 10**8
STEPS = [(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)]

ZONES = (
    Zone("spill", "keepout", ((-6, -4), (0, -6), (2, -1), (-4, 1))),
    Zone("packing", "slow", ((-14, 8), (2, 8), (2, 16), (-14, 16)), speed=0.4),
    Zone("aisle", "one_way", ((4, -22), (9, -22), (9, -6), (4, -6)), direction=math.pi / 2),
)


@dataclass(frozen=True)
class Case:
    name: str
    sites: int = 50
    radius: float = 0.0
    zones: tuple[Zone, ...] = ()
    connectivity: int = 8
    degrees: float = 0.0
    specks: float = 0.0
    tiles: tuple[int, int] = (1, 1)


CASES = (
    Case("warehouse"),
    Case("radius 0.3 m", radius=0.3),
    Case("three zones", zones=ZONES),
    Case("turned by 17 degrees", degrees=17),
    Case("3% specks", specks=0.03),
    Case("4-connected", connectivity=4),
    Case("1,000 sites", sites=1000),
    Case("ten copies", tiles=(2, 5)),
)


def grid_of(case: Case, data: Path) -> Grid:
    grid = load_map(data / "nav2_maps" / "warehouse.yaml")
    cells = grid.cells.copy()
    if case.degrees:
        cells = rotate(cells, case.degrees, order=0, cval=-1)
    if case.specks:
        cells[np.random.default_rng(0).random(cells.shape) < case.specks] = 100
    if case.tiles != (1, 1):  # without their outer walls, so that they join up
        cells = np.tile(np.pad(cells[30:-30, 30:-30], 30), case.tiles)
    return make_grid(cells, cells.shape[1], cells.shape[0], grid.resolution, grid.origin)


def mission_of(places: list[Point], case: Case) -> Mission:
    """Its nodes are the places, in order."""
    sites = tuple(Site(f"s{i}", place, ("gas",)) for i, place in enumerate(places[:-1]))
    robots = (Robot("r", ("gas",), radius=case.radius),)
    return Mission(places[-1], robots, sites, zones=case.zones, connectivity=case.connectivity)


def measure_ours(case: Case, data: Path, places: list[Point]) -> dict[str, Any]:
    """The best of three runs from nothing but the loaded grid, and then one more site."""
    layers, seconds = MapLayers(grid_of(case, data)), []
    for _ in range(3):
        planner, began = TravelPlanner(), time.perf_counter()
        table = planner.travel(mission_of(places[1:], case), layers).mobility("r").table.time
        seconds.append(time.perf_counter() - began)
    began = time.perf_counter()
    planner.travel(mission_of(places, case), layers)
    new_site = time.perf_counter() - began
    # Unlike getrusage, this does not count what the parent held when it started this process.
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return {"table": table, "seconds": min(seconds), "new_site": new_site, "mb": int(peak) / 1000}


def scipy_graph(terrain: Terrain) -> csr_matrix:
    """The same open cells, speeds and bans, with each move spelt out."""
    filters, shape = terrain.filters, terrain.floor.shape
    free = np.pad(terrain.floor == 0, 1)
    slowness = np.ones(shape) if filters.pace is None else filters.slowness[filters.pace]
    banned = np.zeros(shape, np.uint8) if filters.banned is None else filters.banned
    tails, heads, weights = [], [], []
    for bit, (up, along) in enumerate(STEPS):
        if up and along and not terrain.rules.diagonals:
            continue
        legal = free & np.roll(free, -up, 0) & np.roll(free, -along, 1)
        legal &= np.roll(free, (-up, -along), (0, 1))
        tail = np.flatnonzero(legal[1:-1, 1:-1]).astype(np.int32)
        tail = tail[(banned.flat[tail] | banned.flat[tail + up * shape[1] + along]) >> bit & 1 == 0]
        tails.append(tail)
        heads.append(tail + up * shape[1] + along)
        step = math.hypot(up, along) * terrain.grid.resolution
        weights.append(step * (slowness.flat[tail] + slowness.flat[heads[-1]]) / 2)
    edges = np.concatenate(weights), (np.concatenate(tails), np.concatenate(heads))
    return csr_matrix(edges, shape=(terrain.floor.size,) * 2)


def in_own_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare(case: Case, data: Path) -> bool:
    grid, empty = grid_of(case, data), mission_of([Point(0, 0)], case)
    terrain = Terrain(rules_for(empty.robots[0], empty, grid, MapLayers(grid)))
    largest = np.bincount(terrain.regions.ravel())[1:].argmax() + 1
    open_cells = np.flatnonzero(terrain.regions == largest)
    cells = np.random.default_rng(1).choice(open_cells, case.sites + 2, replace=False)
    places = [Point(*grid.centre_of(*divmod(cell, grid.cells.shape[1]))) for cell in cells.tolist()]
    ours = in_own_process(measure_ours, case, data, places)

    graph, nodes = scipy_graph(terrain), cells[1:]
    sources = nodes[: max(1, SCIPY_BUDGET // grid.cells.size)]
    began = time.perf_counter()
    expected = dijkstra(graph, indices=sources)[:, nodes]
    scipy_seconds = (time.perf_counter() - began) * len(nodes) / len(sources)
    right = np.allclose(ours["table"][: len(sources)], expected, rtol=TOLERANCE, atol=0)
    scaled = "*" if len(sources) < len(nodes) else ""
    print(
        f"| {case.name} | {grid.cells.size / 1e6:.1f} M | {ours['seconds']:.3f} s "
        f"| {scipy_seconds:.1f} s{scaled} | {scipy_seconds / ours['seconds']:.0f} "
        f"| {ours['mb']:.0f} MB | {1000 * ours['new_site']:.0f} ms | {'yes' if right else 'NO'} |",
        flush=True,
    )
    return right


def check_scenario(path: Path) -> bool:
    problems = [line.split() for line in path.read_text().splitlines()[1:] if line.strip()]
    rows = (path.parent / Path(problems[0][1]).name).read_text().split("map\n", 1)[1].split()
    cells = np.array([[0 if symbol in ".G" else 100 for symbol in row] for row in rows])
    layers = MapLayers(make_grid(cells, cells.shape[1], cells.shape[0], 1.0, (-0.5, -0.5, 0.0)))
    planner, errors = TravelPlanner(), []
    for problem in problems:
        start_x, start_y, goal_x, goal_y, optimum = map(float, problem[4:])
        mission = mission_of([Point(goal_x, goal_y), Point(start_x, start_y)], Case(path.name))
        length = planner.travel(mission, layers).mobility("r").energy(1, 0)
        errors.append(abs(length - optimum) / (optimum or 1))
    print(f"| {path.name} | {len(problems):,} | {max(errors):.1e} |", flush=True)
    return max(errors) <= TOLERANCE


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, help="the folder with nav2_maps/ and movingai/")
    parser.add_argument("--only", choices=("speed", "movingai"), help="run one of the two parts")
    arguments = parser.parse_args()
    scenarios = sorted((arguments.data / "movingai").glob("*.scen"))
    if arguments.only != "speed" and not scenarios:
        parser.error(f"{arguments.data / 'movingai'} has no .scen file")
    if arguments.only != "movingai" and not (arguments.data / "nav2_maps/warehouse.yaml").exists():
        parser.error(f"{arguments.data} has no nav2_maps/warehouse.yaml")

    results = []
    if arguments.only != "movingai":
        print(f"{len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}\n")
        print("| Map | Cells | Ours | SciPy | Ratio | Peak memory | One more site | Equal |")
        print("|---|--:|--:|--:|--:|--:|--:|---|")
        results += [compare(case, arguments.data) for case in CASES]
        print("\n\\* Scaled up from fewer sources.\n")
    if arguments.only != "speed":
        print("| Scenario | Paths | Largest relative error |\n|---|--:|--:|")
        results += [check_scenario(path) for path in scenarios]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
