"""`exact`: dynamic programming over subsets of the sites, then branch and bound over the robots."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Final

import numpy as np

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem
from mrta_ros.solvers.genome import Genome
from mrta_ros.solvers.job import Job, Outcome, workers
from mrta_ros.solvers.limits import Limits

LIMITS: Final = Limits(sites=kernel.EXACT_SITES, robots=kernel.EXACT_VEHICLES)

_QUICK_SUBSETS: Final = 2**16
_QUICK_BRANCHES: Final = 30_000


def search(job: Job) -> Outcome:
    """An iteration is one branch."""
    limit = sys.maxsize if job.options.iterations is None else job.options.iterations
    if not job.may_run(0):
        return Outcome(job.start.genome, 0)
    lost, cost, energy, _ = job.start.score
    with workers(1) as (pool, stop):
        future = pool.submit(job.instance.solve_exactly, (lost, cost, energy), limit, stop)
        if not job.wait_for(future, lambda: job.report(job.start, 0)):
            stop.set()
        genes, branches, finished = future.result()
    return Outcome(job.start.genome if genes is None else Genome(*genes), branches, finished)


def try_quickly(job: Job) -> Outcome | None:
    """The optimum, if it takes no more than a moment and a third of the time to prove it."""
    if LIMITS.faults("exact", job.problem) or _subsets(job.problem) > _QUICK_SUBSETS:
        return None
    limit = job.options.time_limit
    options = replace(
        job.options, iterations=_QUICK_BRANCHES, time_limit=None if limit is None else limit / 3
    )
    outcome = search(replace(job, options=options, on_progress=None))
    return outcome if outcome.proven else None


def _subsets(problem: Problem) -> int:
    return len(problem.vehicles) << int(np.count_nonzero(problem.able.any(axis=0)))
