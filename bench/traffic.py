"""What it costs to keep robots apart: `python -m bench.traffic MAP.yaml [MAP.yaml ...]`.

Each mission has its sites along the walls of a building, and its robots' homes close together on
open floor. Every column starts from the same allocation, so only the paths and waits differ.
Planning is timed in CPU seconds of this process.
"""

from __future__ import annotations

import argparse
import math
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from mrta_ros import Grid, Mission, Plan, Point, Robot, Site, load_map
from mrta_ros.model.grid import MapLayers
from mrta_ros.model.plan import Waypoint
from mrta_ros.model.situation import Obstacle, RobotSituation, Situation
from mrta_ros.planning.formulation import Formulation
from mrta_ros.planning.planner import Planner, WarmStart, search
from mrta_ros.planning.traffic import Traffic
from mrta_ros.solvers import SearchOptions
from mrta_ros.traffic.roadmaps import Roadmaps

SENSORS = ("gas", "thermal", "air", "temperature", "camera")
RADIUS, SPEED, DWELL, BETWEEN_HOMES = 0.3, 0.5, 10.0, 1.6
NO_SEARCH = SearchOptions(solver="ga", iterations=0, threads=1)


class Figures(NamedTuple):
    """The first three are makespans, as shares of that with `traffic: false`."""

    traffic: float
    only_waiting: float
    each_alone: float
    first_plan: float
    replan: float


def building(grid: Grid, robots: int, sites: int, seed: int) -> Mission:
    rng = np.random.default_rng(seed)
    room = ndimage.distance_transform_edt(np.pad(grid.cells == 0, 1))[1:-1, 1:-1] * grid.resolution
    regions = ndimage.label(room > RADIUS + 0.25)[0]
    floor = regions == 1 + np.argmax(np.bincount(regions[regions > 0] - 1))
    roomy, by_a_wall = (np.argwhere(floor & where) for where in (room > 1.5, room < RADIUS + 0.7))
    left = roomy[np.argsort(np.hypot(*(roomy - rng.choice(roomy)).T), kind="stable")]
    homes = []
    for _ in range(robots):
        homes.append(home := left[0])
        left = left[np.hypot(*(left - home).T) * grid.resolution > BETWEEN_HOMES]
        by_a_wall = by_a_wall[np.hypot(*(by_a_wall - home).T) * grid.resolution > 1.5]

    def point(cell: np.ndarray) -> Point:
        return Point(*grid.centre_of(*cell.tolist()))

    kits = [tuple(SENSORS[(n + k) % len(SENSORS)] for k in range(3)) for n in range(robots)]
    known = sorted({sensor for kit in kits for sensor in kit})
    return Mission(
        point(homes[0]),
        tuple(
            Robot(f"r{n}", kits[n], SPEED, radius=RADIUS, home=point(home))
            for n, home in enumerate(homes)
        ),
        tuple(
            Site(
                f"s{n}",
                point(cell),
                tuple(rng.permutation(known)[: rng.integers(1, 4)].tolist()),
                DWELL,
            )
            for n, cell in enumerate(rng.choice(by_a_wall, sites, replace=False))
        ),
        objective="minmax",
    )


def with_traffic(formulation: Formulation, plan: Plan, roadmaps: Roadmaps, detours: bool) -> Plan:
    traffic = Traffic(formulation, roadmaps, detours=detours)
    return traffic.applied(plan, lambda narrower, old: search(narrower, NO_SEARCH, WarmStart(old)))


def each_alone(formulation: Formulation, plan: Plan, roadmaps: Roadmaps) -> float:
    """The makespan on the same paths at any angle, if the robots could drive through each other."""
    mission, times = formulation.mission, []
    for index, robot in enumerate(mission.robots):
        gone = {r.name: RobotSituation(math.inf, out="gone") for r in mission.robots if r != robot}
        only = Formulation(mission, Situation(gone), formulation.travel)
        times.append(with_traffic(only, plan, roadmaps, True).routes[index].time)
    return max(times)


def after_a_fault(mission: Mission, plan: Plan) -> Situation:
    """A fifth of the way through the plan, the first robot has died."""
    now, states = plan.cost / 5, {}
    for robot, route in zip(mission.robots, plan.routes, strict=True):
        times, xs, ys, _ = np.transpose(route.trajectory)
        here = Point(float(np.interp(now, times, xs)), float(np.interp(now, times, ys)))
        states[robot.name] = RobotSituation(math.inf, here, claim=(Waypoint(*here),))
    dead = mission.robots[0].name
    states[dead] = replace(states[dead], out="has died")
    done = (stop for route in plan.routes for stop in route.stops if stop.arrival < now)
    settled = frozenset(task for stop in done for task in stop.tasks)
    return Situation(states, settled, obstacles=(Obstacle(dead, states[dead].claim, RADIUS),))


def measure(mission: Mission, layers: MapLayers, iterations: int) -> Figures:
    planner = Planner()
    formulation = planner.formulate(mission, layers, Situation())
    independent = search(formulation, replace(NO_SEARCH, iterations=iterations))

    def timed(mission: Mission, situation: Situation, earlier: Plan) -> tuple[Plan, float]:
        began = time.process_time()
        plan = planner.plan(mission, layers, situation, NO_SEARCH, WarmStart(earlier)).plan
        return plan, time.process_time() - began

    _, without = timed(replace(mission, traffic=False), Situation(), independent)
    plan, first = timed(mission, Situation(), independent)
    if len(plan.unassigned) > len(independent.unassigned):
        raise SystemExit(f"traffic left work undone: {plan.unassigned[0].reason}")
    _, again = timed(mission, after_a_fault(mission, plan), plan)
    roadmaps = Roadmaps()
    makespans = (
        plan.cost,
        with_traffic(formulation, independent, roadmaps, False).cost,
        each_alone(formulation, independent, roadmaps),
    )
    traffic, waiting, alone = (makespan / independent.cost for makespan in makespans)
    return Figures(traffic, waiting, alone, first - without, again)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+", type=Path, metavar="MAP.yaml")
    parser.add_argument(
        "--sizes", nargs="+", default=["3x30", "6x60", "20x200"], metavar="ROBOTSxSITES"
    )
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--iterations", type=int, default=20, help="of the solver")
    args = parser.parse_args()
    print(
        "| Map | Robots | Sites | With traffic | Worst | Only waiting | Each alone "
        "| Added to a first plan | Replan |\n|---|" + "--:|" * 8
    )
    for path in args.maps:
        grid = load_map(path)
        for size in args.sizes:
            robots, sites = map(int, size.split("x"))
            missions = (building(grid, robots, sites, seed) for seed in range(args.seeds))
            runs = [measure(mission, MapLayers(grid), args.iterations) for mission in missions]
            traffic, waiting, alone, first, again = zip(*runs, strict=True)
            shares = (mean(traffic), max(traffic), mean(waiting), mean(alone))
            cells = [
                *(path.stem, robots, sites),
                *(f"{share - 1:+.1%}" for share in shares),
                *(f"{mean(seconds):.2f} s ({max(seconds):.2f})" for seconds in (first, again)),
            ]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
