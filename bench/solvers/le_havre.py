"""The paper's scenario: how surely and how quickly the solvers reach its optima."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from statistics import median

import mrta_ros
from mrta_ros import Mission, Plan

from .tables import milliseconds, table

SEEDS = 50
SECONDS = 0.05


def without_batteries(mission: Mission) -> Mission:
    return replace(mission, robots=tuple(replace(r, battery=math.inf) for r in mission.robots))


def with_fleet(mission: Mission, *kits: tuple[str, ...]) -> Mission:
    """Robots like the paper's, with these sensors and no battery limit."""
    robots = (
        replace(mission.robots[0], name=f"r{number}", sensors=kit, battery=math.inf)
        for number, kit in enumerate(kits, 1)
    )
    return replace(mission, robots=tuple(robots))


def every_sensor(mission: Mission) -> tuple[str, ...]:
    return tuple(sorted({task.measurement for task in mission.tasks}))


def optima() -> str:
    mission = mrta_ros.load_mission("le_havre")
    cases = [
        ("MinSum", mission, 232),
        ("MinMax", replace(mission, objective="minmax"), 84),
        ("MinSum, no battery limit", without_batteries(mission), 214),
        ("One robot with every sensor", with_fleet(mission, every_sensor(mission)), 130),
    ]
    rows = []
    for name, case, optimum in cases:
        searched = [
            mrta_ros.plan(case, solver="ga", time_limit=SECONDS, seed=seed) for seed in range(SEEDS)
        ]
        hits = sum(math.isclose(p.cost, optimum) and not p.unassigned for p in searched)
        proofs, whole_calls = [], []
        for _ in range(11):
            began = time.perf_counter()
            proofs.append(mrta_ros.plan(case, solver="exact"))
            whole_calls.append(time.perf_counter() - began)
        assert all(p.optimal and math.isclose(p.cost, optimum) for p in proofs)
        rows.append(
            (
                name,
                optimum,
                f"{hits} of {SEEDS}",
                milliseconds(max(p.search.seconds for p in searched)),
                milliseconds(median(p.search.seconds for p in proofs)),
                milliseconds(median(whole_calls)),
            )
        )
    header = ("Case", "Optimum", "`ga` seeds at the optimum in 50 ms", "Its longest search")
    return table((*header, "`exact` proves it in", "With map and paths"), rows)


def comparison(milp_seconds: float) -> str:
    """The paper's comparison. It defines the fleets of one and of three; the others are ours."""
    mission = mrta_ros.load_mission("le_havre")
    r1, r2, r3 = (robot.sensors for robot in mission.robots)
    r4 = ("thermal", "air", "temperature")
    cases = [
        ("1, every sensor", with_fleet(mission, every_sensor(mission))),
        ("2 (ours): r2, r3", with_fleet(mission, r2, r3)),
        ("3: r1, r2, r3", without_batteries(mission)),
        ("4 (ours): r1 to r4", with_fleet(mission, r1, r2, r3, r4)),
        ("3, batteries", mission),
        ("3, batteries, MinMax", replace(mission, objective="minmax")),
    ]
    limits = {"paper-ga": None, "beam": None, "milp": milp_seconds, "ga": SECONDS, "exact": None}
    rows = []
    for name, case in cases:
        plans = [mrta_ros.plan(case, solver=s, time_limit=limit) for s, limit in limits.items()]
        rows.append([name, *map(_cell, plans)])
    return (
        table(["Robots", *(f"`{solver}`" for solver in limits)], rows) + "\n\n\\* Proven optimal."
    )


def _cell(plan: Plan) -> str:
    undone = f", {len(plan.unassigned)} undone" if plan.unassigned else ""
    return f"{plan.cost:g}{'*' * plan.optimal}{undone} in {milliseconds(plan.search.seconds)}"
