"""Plan quality: against the peers, against published records, and against the local search."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from os import cpu_count
from statistics import fmean

import mrta_ros
from mrta_ros import MapLayers, Mission
from mrta_ros._solvers_kernel import StopFlag
from mrta_ros.model.progress import Progress
from mrta_ros.model.situation import Situation
from mrta_ros.planning.planner import Planner
from mrta_ros.planning.routes import routes_of
from mrta_ros.solvers.genome import compile_problem, decode, encode
from mrta_ros.solvers.local_search import Annealing

from . import peers
from .missions import Case, checked_cost, plan_cost
from .tables import figure, percent, table

OBJECTIVES = {"minsum": "MinSum", "minmax": "MinMax"}


@dataclass
class Comparison:
    """`ga` after a hundredth, a tenth and all of the time, and the others after all of it."""

    case: Case
    brief: float = math.inf
    short: float = math.inf
    long: float = math.inf
    lower_bound: float = 0.0
    trails: dict[str, peers.Trail] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.case.name} {OBJECTIVES[self.case.mission.objective]}"

    def cost_of(self, solver: str) -> float:
        return min((cost for _, cost in self.trails[solver]), default=math.inf)


def run_ga(case: Case, seconds: float, *, short_too: bool) -> Comparison:
    result = Comparison(case, trails={"ga": []})

    def note(progress: Progress) -> None:
        if progress.stage == "search" and progress.cost and progress.fraction is not None:
            result.trails["ga"].append((progress.fraction * seconds, progress.cost))

    plan = mrta_ros.plan(case.mission, solver="ga", time_limit=seconds, on_progress=note)
    result.long, result.lower_bound = plan_cost(case.mission, plan), plan.lower_bound
    result.trails["ga"].append((plan.search.seconds, result.long))
    if short_too:
        result.brief, result.short = (_ga_cost(case, seconds / part) for part in (100, 10))
    return result


def _ga_cost(case: Case, seconds: float, seed: int = 0) -> float:
    plan = mrta_ros.plan(case.mission, solver="ga", time_limit=seconds, seed=seed)
    return plan_cost(case.mission, plan)


def seeds_table(results: list[Comparison], seconds: float, seeds: int) -> str:
    """The results are those of seed 0."""
    rows = []
    for r in results:
        costs = [r.long, *(_ga_cost(r.case, seconds, seed) for seed in range(1, seeds))]
        gaps = (percent(r.case.gap(summary(costs))) for summary in (min, fmean, max))
        rows.append([r.title, len(r.case.mission.robots), *gaps])
    return table(["Mission", "Robots", "Least gap", "Mean gap", "Greatest gap"], rows)


def add_peers(results: list[Comparison], names: list[str], seconds: float) -> None:
    """VROOM uses every core. The others use one, so as many run at once as there are cores."""

    def run(job: tuple[Comparison, str]) -> None:
        result, peer = job
        result.trails[peer] = peers.run(peer, result.case.mission, seconds)

    for threaded, workers in ((False, cpu_count()), (True, 1)):
        jobs = [(r, peer) for r in results for peer in names if (peer == "VROOM") == threaded]
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(run, jobs))


def sensing_table(results: list[Comparison], names: list[str], seconds: float) -> str:
    def peer_cell(result: Comparison, peer: str) -> str:
        trail = result.trails[peer]
        late = f" (at {trail[-1][0]:.0f} s)" if trail and trail[-1][0] > 1.15 * seconds else ""
        return figure(result.cost_of(peer)) + late

    header = ["Mission", *(f"`ga` {seconds / part:g} s" for part in (100, 10))]
    header += [f"{peer} {seconds:g} s" for peer in names]
    header += [f"`ga` {seconds:g} s", "Reference", "Gap to it"]
    rows = [
        [
            r.title,
            figure(r.brief),
            figure(r.short),
            *(peer_cell(r, peer) for peer in names),
            figure(r.long),
            figure(r.case.best_known),
            percent(r.case.gap(r.long)),
        ]
        for r in results
    ]

    def winners(cost_of_ga: Callable[[Comparison], float]) -> str:
        wins = ((r, p) for r in results for p in names if r.cost_of(p) < cost_of_ga(r) * (1 - 1e-9))
        return ", ".join(f"{peer} on {r.title}" for r, peer in wins) or "none"

    gaps = [r.case.gap(r.long) for r in results]
    return (
        f"{table(header, rows)}\n\n"
        f"Peers that beat `ga` at a tenth of their time: {winners(lambda r: r.short)}. "
        f"At a hundredth: {winners(lambda r: r.brief)}. "
        f"Gap to the reference: mean {percent(fmean(gaps))}, worst {percent(max(gaps))}."
    )


def mtsp_table(results: list[Comparison]) -> str:
    fleets = sorted({len(r.case.mission.robots) for r in results})
    cells: dict[str, dict[int, str]] = {}
    for r in results:
        proven = "*" if math.isclose(r.long, r.lower_bound) else ""
        cell = f"{figure(r.long)}{proven} ({percent(r.case.gap(r.long))})"
        cells.setdefault(r.case.name, {})[len(r.case.mission.robots)] = cell
    rows = [[name, *(row.get(robots, "") for robots in fleets)] for name, row in cells.items()]
    means = []
    for label, small in (("up to 200 nodes", True), ("above 200 nodes", False)):
        group = [r for r in results if (len(r.case.mission.sites) < 200) == small]
        if group:
            means.append(f"{percent(fmean(r.case.gap(r.long) for r in group))} {label}")
    header = ["Instance", *(f"{robots} robots" for robots in fleets)]
    return f"{table(header, rows)}\n\n\\* Proven optimal. Mean gap: {', '.join(means)}."


def anneal_alone(mission: Mission, seconds: float) -> float:
    """The best of one annealing on each core, with as many steps as are measured to fit."""
    formulation = Planner().formulate(mission, MapLayers(), Situation())
    problem, cores = formulation.problem, cpu_count() or 1
    instance, nothing = compile_problem(problem), encode(problem, ())

    def on_every_core(steps: int) -> tuple[list, float]:
        began = time.perf_counter()
        runs = [Annealing(seed, steps, hot=4.0) for seed in range(cores)]
        with ThreadPoolExecutor(cores) as pool:
            found = list(pool.map(lambda run: run.run(instance, nothing, StopFlag()), runs))
        return found, time.perf_counter() - began

    trial = int(3000 * seconds)
    found, _ = on_every_core(int(trial * seconds / on_every_core(trial)[1]))
    best = min(found, key=lambda individual: individual.score)
    routes = routes_of(formulation, decode(problem, best.genome))
    return checked_cost(mission, [[t for stop in r.stops for t in stop.tasks] for r in routes])


def ablation_table(results: list[Comparison], seconds: float) -> str:
    alone = [anneal_alone(r.case.mission, seconds) for r in results]
    changes = [r.long / cost - 1 for r, cost in zip(results, alone, strict=True)]
    rows = [
        (r.title, len(r.case.mission.robots), figure(cost), figure(r.long), percent(change))
        for r, cost, change in zip(results, alone, changes, strict=True)
    ]
    header = ("Mission", "Robots", "Local search alone", "`ga`", "Change")
    better, worse = (sum(sign * change > 1e-9 for change in changes) for sign in (-1, 1))
    return (
        f"{table(header, rows)}\n\nThe population is better on {better} and worse on {worse} of "
        f"{len(rows)}; the mean change is {percent(fmean(changes))}."
    )
