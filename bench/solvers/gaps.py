"""How close the linear program's bound comes to the best known cost, against its CPU time."""

from __future__ import annotations

import time
from collections.abc import Sequence

from mrta_ros.model.grid import MapLayers
from mrta_ros.model.situation import Situation
from mrta_ros.model.validation import normalise
from mrta_ros.planning.planner import Planner
from mrta_ros.solvers.lp.process import applies_to
from mrta_ros.solvers.lp.rounds import rising_bounds

from .missions import Case
from .tables import table


def table_of(cases: Sequence[Case], seconds: float) -> str:
    marks = [seconds / 5, seconds / 2]
    header = ["Mission", *(f"Gap after {mark:g} s" for mark in marks)]
    return table(header, ([f"{c.name} {c.mission.objective}", *_gaps(c, marks)] for c in cases))


def _gaps(case: Case, marks: Sequence[float]) -> list[str]:
    problem = Planner().formulate(normalise(case.mission), MapLayers(), Situation()).problem
    if not applies_to(problem):
        return ["not run"] * len(marks)
    began, trail = time.process_time(), [(0.0, 0.0)]
    for bound in rising_bounds(problem, case.best_known):
        trail.append((time.process_time() - began, bound))
        if trail[-1][0] > marks[-1]:
            break
    bounds = (max(bound for spent, bound in trail if spent <= mark) for mark in marks)
    return [f"{1 - bound / case.best_known:.1%}" for bound in bounds]
