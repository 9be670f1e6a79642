"""The benchmark's missions, and a check of routes that owes nothing to the product's code.

All of them are on an open plane, with robots of speed 1 that use one unit of energy a metre.
"""

from __future__ import annotations

import csv
import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple

import mrta_ros
from mrta_ros import Mission, Plan, Point, Robot, Site

Routes = list[list[tuple[str, str]]]
"""For each robot, the (site, measurement) that it takes, in order."""


class Case(NamedTuple):
    name: str
    mission: Mission
    best_known: float

    def gap(self, cost: float) -> float:
        return cost / self.best_known - 1


def sensing_cases(folder: Path) -> list[Case]:
    """Reads reference.csv (mission, objective, best_known) and the missions that it names."""
    cases = []
    for row in csv_rows(folder / "reference.csv"):
        mission = mrta_ros.load_mission(folder / f"{row['mission']}.yaml")
        plain = all((r.speed, r.energy_per_meter) == (1, 1) for r in mission.robots)
        if mission.map or not plain or any(site.dwell for site in mission.sites):
            raise SystemExit(f"{row['mission']}: maps, speeds and dwell are not benchmarked")
        mission = replace(mission, objective=row["objective"])
        cases.append(Case(row["mission"], mission, float(row["best_known"])))
    return cases


def mtsp_cases(folder: Path) -> list[Case]:
    """Reads best_known_minmax.csv (instance, robots, best_known) and the TSPLIB files."""
    cases = []
    for row in csv_rows(folder / "best_known_minmax.csv"):
        text = (folder / f"{row['instance']}.tsp").read_text()
        lines = text.partition("NODE_COORD_SECTION")[2].replace("EOF", "").split("\n")
        depot, *points = (Point(*map(float, line.split()[1:3])) for line in lines if line.strip())
        robots = tuple(Robot(f"r{k}", ("camera",)) for k in range(int(row["robots"])))
        sites = tuple(Site(f"n{i}", point, ("camera",)) for i, point in enumerate(points))
        mission = Mission(depot, robots, sites, objective="minmax")
        cases.append(Case(row["instance"], mission, float(row["best_known"])))
    return cases


def random_mission(sites: int, robots: int, kinds: int) -> Mission:
    """Sites in a square kilometre that need up to five measurements; robots with 60% of them."""
    random = Random(sites)
    names = [f"m{kind}" for kind in range(kinds)]
    battery = 2000 + 4000 * math.sqrt(sites) / robots
    return Mission(
        Point(500, 100),
        tuple(
            Robot(f"r{k}", tuple(random.sample(names, round(0.6 * kinds))), battery=battery)
            for k in range(robots)
        ),
        tuple(
            Site(
                f"s{i}",
                Point(random.uniform(0, 1000), random.uniform(0, 1000)),
                tuple(random.sample(names, random.randint(1, 5))),
            )
            for i in range(sites)
        ),
    )


def checked_cost(mission: Mission, routes: Routes) -> float:
    """Infinite unless every task is done once, by a robot with the sensor, within its battery."""
    if Counter(task for route in routes for task in route) != Counter(mission.tasks):
        return math.inf
    place = {site.name: site.position for site in mission.sites}
    lengths = []
    for robot, route in zip(mission.robots, routes, strict=True):
        points = [mission.depot, *(place[site] for site, _ in route), mission.depot]
        lengths.append(sum(math.dist(*leg) for leg in pairwise(points)))
        has_sensors = all(measurement in robot.sensors for _, measurement in route)
        if not has_sensors or lengths[-1] > robot.battery * (1 + 1e-9):
            return math.inf
    return sum(lengths) if mission.objective == "minsum" else max(lengths)


def plan_cost(mission: Mission, plan: Plan) -> float:
    routes = [[task for stop in route.stops for task in stop.tasks] for route in plan.routes]
    cost = checked_cost(mission, routes)
    if not plan.unassigned and not math.isclose(cost, plan.cost):
        raise AssertionError(f"a plan states a cost of {plan.cost}, and the check gives {cost}")
    return cost


def csv_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))
