"""Small random problems for the solvers' tests, and their optima by brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from mrta_ros.model.problem import CostTable, Mobility, Problem, Vehicle, Visit
from mrta_ros.solvers import measure


def random_table(rng, nodes, metric):
    """Asymmetric whole-number costs. A non-metric table also has legs with no way."""
    table = rng.integers(1, 20, (nodes, nodes)).astype(float)
    if metric:
        for via in range(nodes):
            table = np.minimum(table, table[:, via, None] + table[via])
    else:
        table[rng.random(table.shape) < 0.15] = math.inf
    np.fill_diagonal(table, 0)
    return table


def random_problem(
    seed,
    sites,
    robots,
    *,
    kinds=3,
    metric=True,
    recharging=False,
    tight=True,
    idling=False,
    durations=False,
    windows=False,
    soonest=False,
):
    """A problem in mid-mission, with mixed speeds, dwell, priorities and two kinds of robot."""
    rng = np.random.default_rng(seed)
    tables = []
    for _ in range(2):
        time = random_table(rng, sites + 3, metric)
        energy = time
        if rng.random() < 0.4:
            energy = np.where(np.isinf(time), math.inf, random_table(rng, sites + 3, True))
        for table in (time, energy):
            table[sites:, sites:] = np.minimum(table[sites:, sites:], 20)
        tables.append(CostTable(time, energy))
    vehicles = []
    for _ in range(robots):
        start, end = rng.integers(sites, sites + 3, 2).tolist()
        scales = rng.choice([0.5, 1.0, 2.0], 2).tolist()
        mobility = Mobility(start, end, tables[rng.integers(2)], *scales)
        spare = float(rng.integers(0, 40)) if tight and rng.random() < 0.7 else math.inf
        energy = mobility.energy(start, end) + spare * mobility.energy_scale
        recharge = float(rng.integers(0, 9)) if recharging else None
        vehicles.append(Vehicle(mobility, energy, float(rng.integers(0, 9)), recharge, energy + 9))
    needs = rng.integers(0, 2**kinds, sites, np.uint64)
    able = rng.integers(1, 2**kinds, (robots, 1), np.uint64) & needs
    able[rng.random(able.shape) < 0.1] = 0
    objective = "minmax" if rng.random() < 0.5 else "minsum"
    dwell, priority = rng.choice([0.0, 0.0, 3.0], sites), rng.choice([1.0, 1.0, 2.5], sites)
    if idling:
        vehicles = [replace(v, energy_per_second=rng.choice([0.0, 0.5, 2.0])) for v in vehicles]
    seconds = rng.choice([0.0, 2.0, 9.0], (sites, kinds * durations))
    problem = Problem(objective, tuple(vehicles), needs, able, dwell, priority, seconds)
    if windows:
        limits = np.cumsum([rng.choice([0, 0, 15, 40], sites), rng.choice([5, 30, 999], sites)], 0)
        vehicles = [replace(v, home_by=rng.choice([50, math.inf])) for v in vehicles]
        problem = replace(problem, vehicles=tuple(vehicles), windows=limits.T.astype(float))
    return replace(problem, objective="soonest") if soonest else problem


def problems(sites, robots, **traits):
    """A strategy for problems of up to this size. A trait may be a strategy itself."""
    drawn = {k: v if isinstance(v, st.SearchStrategy) else st.just(v) for k, v in traits.items()}
    sizes = (st.sampled_from([*range(most, -1, -1), most, most]) for most in (sites, robots))
    return st.builds(random_problem, st.integers(0, 2**32), *sizes, **drawn)


def plane_problem(seed, sites, robots, objective="minsum", *, kinds=4, **vehicle):
    """Sites in a square of side 100 around one depot, and robots that each lack one sensor."""
    rng = np.random.default_rng(seed)
    points = np.vstack([rng.uniform(0, 100, (sites, 2)), [50, 50]])
    metres = np.linalg.norm(points[:, None] - points, axis=2)
    mobility = Mobility(sites, sites, CostTable(metres, metres))
    every = 2**kinds - 1
    needs = rng.integers(1, every, sites, np.uint64, endpoint=True)
    kits = np.array([every ^ 1 << k % kinds or every for k in range(robots)], np.uint64)
    vehicles = (Vehicle(mobility, **vehicle),) * robots
    able = kits[:, None] & needs
    return Problem(objective, vehicles, needs, able, np.zeros(sites), np.ones(sites))


def every_way_to_recharge(vehicle, visits):
    """The visits in this order, with or without a recharge before each."""
    choices = [False] if vehicle.recharge_time is None else [False, True]
    for recharges in itertools.product(choices, repeat=len(visits)):
        cuts = [0, *(n for n, recharge in enumerate(recharges) if recharge), len(visits)]
        yield tuple(visits[a:b] for a, b in itertools.pairwise(cuts))


def all_scores(problem):
    """The score of every feasible solution."""
    fleet = range(len(problem.vehicles))
    tasks = [
        (site, 1 << bit)
        for site, mask in enumerate(problem.needs.tolist())
        for bit in range(mask.bit_length())
        if mask >> bit & 1
    ]
    takers = [[None, *(k for k in fleet if int(problem.able[k, s]) & bit)] for s, bit in tasks]
    for assignment in itertools.product(*takers):
        stops = [{} for _ in fleet]
        for (site, bit), k in zip(tasks, assignment, strict=True):
            if k is not None:
                stops[k][site] = stops[k].get(site, 0) | bit
        orders = [itertools.permutations([Visit(*stop) for stop in own.items()]) for own in stops]
        routes = [
            [trips for order in own for trips in every_way_to_recharge(vehicle, order)]
            for vehicle, own in zip(problem.vehicles, orders, strict=True)
        ]
        for solution in itertools.product(*routes):
            score = measure(problem, solution)
            if score.feasible:
                yield score
