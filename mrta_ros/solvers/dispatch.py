"""Prepare a problem, run the solver that was asked for, and say what is known of its result."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.errors import InputError
from mrta_ros.model.plan import Search
from mrta_ros.model.problem import Problem, Solution
from mrta_ros.model.progress import OnProgress
from mrta_ros.solvers import exact
from mrta_ros.solvers.bounds import Bounds
from mrta_ros.solvers.ga import search as ga
from mrta_ros.solvers.genome import Individual, compile_problem, decode, encode
from mrta_ros.solvers.job import Job, Outcome, workers
from mrta_ros.solvers.least_costs import LeastCosts, within_reach
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.options import MAX_THREADS, SearchOptions
from mrta_ros.solvers.paper import beam, milp
from mrta_ros.solvers.paper import ga as paper_ga
from mrta_ros.solvers.recharges import with_best_recharges
from mrta_ros.solvers.score import ROUNDING, measure

_SOLVERS: Final[dict[str, tuple[Callable[[Job], Outcome], Limits]]] = {
    "ga": (ga.search, ga.LIMITS),
    "exact": (exact.search, exact.LIMITS),
    "milp": (milp.search, milp.LIMITS),
    "paper-ga": (paper_ga.search, paper_ga.LIMITS),
    "beam": (beam.search, beam.LIMITS),
}


@dataclass(frozen=True)
class Result:
    """A valid solution, and what is proven about it.

    No solution that loses as little priority costs less than `lower_bound`. With
    `complete_impossible`, none loses less (which also holds if this one loses nothing). `optimal`
    says both: that none loses less, and that the cost meets the bound.
    """

    solution: Solution
    cost: float
    lower_bound: float
    optimal: bool
    complete_impossible: bool
    search: Search


def solve(
    problem: Problem,
    options: SearchOptions,
    *,
    initial: Solution | None = None,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Search until the options or `cancel` say stop, and return the best solution found.

    `initial` is repaired first, and the result is never worse than a valid one. The solver, seed,
    iterations and threads of `Result.search` repeat the result from the same `initial`.

    Raises InputError if the problem is beyond the solver's limits.
    """
    began = time.monotonic()
    name = "ga" if options.solver == "auto" else options.solver
    search, limits = _SOLVERS[name]
    if faults := limits.faults(name, problem):
        raise InputError(faults)

    narrowed, instance, least_costs = _prepare(problem)
    start = Individual.of(instance.repair(encode(problem, initial or ())))
    threads = int(options.threads or _cores())
    bounds = Bounds(narrowed, instance, least_costs)
    warm = initial is not None
    job = Job(narrowed, instance, bounds, start, warm, options, threads, began, cancel, on_progress)
    job.report(start, 0)
    if not bounds.groups:
        outcome = Outcome(start.genome, 0, proven=True)
    elif options.solver == "auto" and (proof := exact.try_quickly(job)):
        name, outcome = "exact", proof
    elif name == "ga":  # It fits the trees in between its children.
        outcome = search(job)
    else:
        outcome = _search_with_trees(job, search)

    solution = with_best_recharges(problem, decode(problem, outcome.genome))
    score = measure(problem, solution)
    if initial is not None and not score.beats(measure(problem, initial)):
        solution = with_best_recharges(problem, initial)
        score = measure(problem, solution)
    avoidable = score._replace(lost=measure(narrowed, solution).lost if score.lost else 0.0)
    bound = score.cost if outcome.proven else bounds.of(avoidable)
    if score.cost <= bound * (1 + ROUNDING):
        bound = score.cost
    does_most = outcome.proven or avoidable.lost == 0
    record = Search(name, options.seed, outcome.iterations, threads, time.monotonic() - began)
    return Result(solution, score.cost, bound, does_most and bound == score.cost, does_most, record)


def repair(problem: Problem, solution: Solution) -> Solution:
    """Keep a solution's assignment and order as far as they are valid, and insert what it lacks."""
    genes, score = compile_problem(problem, neighbours=False).repair(encode(problem, solution))
    return with_best_recharges(problem, decode(problem, Individual.of((genes, score)).genome))


def _prepare(problem: Problem) -> tuple[Problem, kernel.Instance, LeastCosts]:
    """Rule out the visits that no battery allows, so that no solver chases them."""
    instance = compile_problem(problem)
    least_costs = LeastCosts(problem, instance)
    able = within_reach(problem, least_costs)
    narrowed = replace(problem, able=able, needs=np.bitwise_or.reduce(able, axis=0))
    if not np.array_equal(narrowed.able, problem.able & problem.needs):
        instance = compile_problem(narrowed)
    return narrowed, instance, least_costs


def _search_with_trees(job: Job, search: Callable[[Job], Outcome]) -> Outcome:
    """The trees count as part of the first iteration, so that a repeat has the same bound."""
    trees = []
    with workers(1) as (pool, stop):
        for group in job.bounds.groups:
            future = pool.submit(job.bounds.tree, group, stop)
            if not job.wait_for(future, job.start, 0):
                return Outcome(job.start.genome, 0)
            trees.append((group, future.result()))
    outcome = search(job)
    for group, bound in trees if outcome.iterations else ():
        job.bounds.learn_tree(group, bound)
    return outcome


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MAX_THREADS)
