"""OR-Tools, PyVRP and VROOM on our missions.

None lets robots share a site's work, so each measurement is a job. Measurements of one site that
the same robots can take are one job, which loses nothing. Only OR-Tools has a MinMax objective, so
each also gets it as its users would: by solving again under a tighter limit on each route.
"""

from __future__ import annotations

import math
import multiprocessing
import time
import warnings
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from importlib import import_module, metadata
from multiprocessing.connection import Connection

import numpy as np

from mrta_ros import Mission

from .missions import Routes, checked_cost

Trail = list[tuple[float, float]]
"""Each better plan's seconds and checked cost."""
Tours = list[list[int]]
Report = Callable[[Tours], float]

_UNITS_A_METRE = 100
_OVERTIME = 3
"""A peer that passes its time limit is ended at this many times the limit."""
_MINMAX_ROUNDS = 5
_LARGE = 1000


class Jobs:
    """Place 0 is the depot, and job `j` is at place `places[j + 1]`."""

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        jobs: dict[tuple[int, tuple[bool, ...]], list[tuple[str, str]]] = {}
        for place, site in enumerate(mission.sites, 1):
            for name in site.measurements:
                takers = tuple(name in robot.sensors for robot in mission.robots)
                jobs.setdefault((place, takers), []).append((site.name, name))
        self.tasks = list(jobs.values())
        self.places = [0, *(place for place, _ in jobs)]
        self.able = np.array([takers for _, takers in jobs])
        self.points = np.array([mission.depot, *(site.position for site in mission.sites)])
        metres = np.linalg.norm(self.points[:, None] - self.points, axis=2)
        # Rounded up, so that what fits a battery here fits it in truth.
        self.costs = np.ceil(metres * _UNITS_A_METRE).astype(np.int64)
        self.batteries = [int(min(r.battery * _UNITS_A_METRE, 1e9)) for r in mission.robots]
        # Jobs that the same robots can take need the same skill.
        self.skill_takers, self.skills = np.unique(self.able, axis=0, return_inverse=True)

    def routes(self, tours: Tours) -> Routes:
        return [[task for job in tour for task in self.tasks[job]] for tour in tours]


def _or_tools(jobs: Jobs, seconds: float, limits: list[int], report: Report, *, first: str) -> None:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    fleet = len(jobs.batteries)
    manager = pywrapcp.RoutingIndexManager(len(jobs.places), fleet, 0)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(jobs.costs[np.ix_(jobs.places, jobs.places)].tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimensionWithVehicleCapacity(transit, 0, limits, True, "metres")
    if jobs.mission.objective == "minmax":
        model.GetDimensionOrDie("metres").SetGlobalSpanCostCoefficient(100)
    for job, takers in enumerate(jobs.able):
        index = manager.NodeToIndex(job + 1)
        model.VehicleVar(index).SetValues([-1, *np.flatnonzero(takers).tolist()])
        model.AddDisjunction([index], 10**11)  # So that there is always a first solution.

    def on_solution() -> None:
        if model.CostVar().Value() >= best[0]:
            return
        best[0], tours = model.CostVar().Value(), [[] for _ in range(fleet)]
        for k, tour in enumerate(tours):
            index = model.Start(k)
            while not model.IsEnd(index := model.NextVar(index).Value()):
                tour.append(manager.IndexToNode(index) - 1)
        report(tours)

    best = [math.inf]
    model.AddAtSolutionCallback(on_solution)
    search = pywrapcp.DefaultRoutingSearchParameters()
    strategies = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = getattr(strategies, first)
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(int(seconds * 1000))
    model.SolveWithParameters(search)


def _pyvrp(jobs: Jobs, seconds: float, limits: list[int], report: Report, *, loads: bool) -> None:
    """PyVRP has no skills. Its users get them from loads, or from a cost profile for each kit."""
    import pyvrp

    if loads:  # Only the robots with a skill have room for its load.
        points, matrices = jobs.points, [jobs.costs]
        demands = 1000 * np.eye(len(jobs.skill_takers), dtype=int)[jobs.skills.ravel()]
        clients = list(map(pyvrp.Client, jobs.places[1:], demands.tolist()))
        traits = [{"capacity": (10**9 * skills).tolist()} for skills in jobs.skill_takers.T]
    else:
        points, costs = jobs.points[jobs.places], jobs.costs[np.ix_(jobs.places, jobs.places)]
        kits, profiles = np.unique(np.insert(jobs.able.T, 0, True, 1), axis=0, return_inverse=True)
        barrier = 10**8 * (1 - np.eye(len(costs), dtype=int))
        matrices = [np.where(kit[:, None] & kit, costs, barrier) for kit in kits]
        clients = [pyvrp.Client(place) for place in range(1, len(points))]
        traits = [{"profile": profile} for profile in profiles.flat]
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y, _ in points],
        clients,
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(max_distance=m, **own) for m, own in zip(limits, traits, strict=True)],
        matrices,
        [np.zeros_like(matrices[0])] * len(matrices),
    )

    def send(solution: pyvrp.Solution) -> None:
        tours: Tours = [[] for _ in limits]
        for route in solution.routes():
            tours[route.vehicle_type()] = [stop.idx for stop in route if stop.is_client()]
        report(tours)

    class Reporter(pyvrp.IteratedLocalSearchCallbacks):
        """Sends the best plan ten times a second at most, as often as `ga` reports."""

        sent, unsent = 0.0, None

        def on_best(self, best: pyvrp.Solution) -> None:
            self.unsent = best

        def on_iteration(self, *_: object) -> None:
            if self.unsent is not None and time.perf_counter() > self.sent + 0.1:
                send(self.unsent)
                self.sent, self.unsent = time.perf_counter(), None

    params = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=Reporter()))
    send(pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False, params=params).best)


def _vroom(jobs: Jobs, seconds: float, limits: list[int], report: Report) -> None:
    import vroom

    problem = vroom.Input()
    problem.set_durations_matrix("car", jobs.costs.astype(np.uint32))
    for k, (skills, limit) in enumerate(zip(jobs.skill_takers.T, limits, strict=True)):
        own = set(np.flatnonzero(skills).tolist())
        problem.add_vehicle(vroom.Vehicle(k, start=0, end=0, skills=own, max_travel_time=limit))
    for job, (place, skill) in enumerate(zip(jobs.places[1:], jobs.skills.flat, strict=True)):
        problem.add_job(vroom.Job(job, location=place, skills={int(skill)}))
    # Its first solutions ignore the time limit, and a high level makes 32 of them.
    level = 5 if len(jobs.tasks) < _LARGE else 0
    steps = problem.solve(level, multiprocessing.cpu_count(), timedelta(seconds=seconds)).routes
    visits = steps[steps["type"] == "job"]
    report([visits["id"][visits["vehicle_id"] == k].tolist() for k in range(len(limits))])


def _under_limits(
    solve: Callable[[Jobs, float, list[int], Report], None],
) -> Callable[[Jobs, float, Report], None]:
    def run(jobs: Jobs, seconds: float, report: Report) -> None:
        if jobs.mission.objective == "minsum":
            return solve(jobs, seconds, jobs.batteries, report)
        low, high = 2 * int(jobs.costs[0].max()), max(jobs.batteries)
        found = [math.inf]
        for _ in range(_MINMAX_ROUNDS):
            limit = (low + high) // 2
            limits = [min(limit, battery) for battery in jobs.batteries]
            solve(jobs, seconds / _MINMAX_ROUNDS, limits, lambda t: found.append(report(t)))
            longest = min(found) * _UNITS_A_METRE
            low, high = (low, int(longest)) if longest <= limit else (limit, high)

    return run


_OR_TOOLS_MODELS = [
    lambda jobs, seconds, report: _or_tools(
        jobs, seconds, jobs.batteries, report, first="LOCAL_CHEAPEST_INSERTION"
    ),
    _under_limits(partial(_or_tools, first="PARALLEL_CHEAPEST_INSERTION")),
]
PEERS = {
    "OR-Tools": ("ortools", "ortools.constraint_solver.pywrapcp", _OR_TOOLS_MODELS),
    "PyVRP": ("pyvrp", "pyvrp", [_under_limits(partial(_pyvrp, loads=x)) for x in (True, False)]),
    "VROOM": ("pyvroom", "vroom", [_under_limits(_vroom)]),
}
"""Each peer's distribution, its module, and its models of the problem."""


def installed() -> dict[str, str]:
    """The version of each peer that is there."""
    versions = {}
    for peer, (distribution, _, _) in PEERS.items():
        try:
            versions[peer] = metadata.version(distribution)
        except metadata.PackageNotFoundError:
            print(f"{peer} is left out; `pip install {distribution}` adds it.")
    return versions


def run(peer: str, mission: Mission, seconds: float) -> Trail:
    """The trail of the peer's best model. Each has the full time."""
    # On a large mission the second models need gigabytes, or more time to set up than there is.
    models = len(PEERS[peer][2]) if len(mission.tasks) < _LARGE else 1
    trails = [_run_model(peer, model, mission, seconds) for model in range(models)]
    return min(trails, key=lambda trail: trail[-1][1] if trail else math.inf)


def _run_model(peer: str, model: int, mission: Mission, seconds: float) -> Trail:
    """In a process of its own, whose clock starts once it has the costs."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(
        target=_work, args=(peer, model, mission, seconds, sender), daemon=True
    )
    process.start()
    sender.close()
    trail: Trail = []
    try:
        receiver.recv()
        deadline = time.monotonic() + _OVERTIME * seconds
        while receiver.poll(max(0.0, deadline - time.monotonic())):
            trail.append(receiver.recv())
    except EOFError:
        process.join()
        if process.exitcode:
            raise RuntimeError(f"{peer} failed") from None
    finally:
        process.kill()
    return trail


def _work(peer: str, model: int, mission: Mission, seconds: float, sender: Connection) -> None:
    _, module, models = PEERS[peer]
    import_module(module)
    warnings.filterwarnings("ignore", module="pyvrp")  # It warns of limits that are too tight.
    jobs, best = Jobs(mission), math.inf
    sender.send("ready")
    began = time.perf_counter()

    def report(tours: Tours) -> float:
        nonlocal best
        cost = checked_cost(mission, jobs.routes(tours))
        if cost < best:
            best = cost
            sender.send((time.perf_counter() - began, cost))
        return cost

    models[model](jobs, seconds, report)
