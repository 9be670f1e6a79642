"""`exact`: dynamic programming over subsets of the sites, then branch and bound over the robots."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Final

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem
from mrta_ros.solvers.genome import Genome
from mrta_ros.solvers.job import Job, Outcome, workers
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.tasks import open_sites

LIMITS: Final = Limits(sites=kernel.EXACT_SITES, robots=kernel.EXACT_VEHICLES)

_OPEN_ENDED_BRANCHES: Final = 20_000_000
_QUICK_SUBSETS: Final = 2**16
_QUICK_BRANCHES: Final = 30_000


def search(job: Job) -> Outcome:
    """An iteration is one branch."""
    if not job.may_run(0):
        return Outcome(job.start.genome, 0)
    with workers(1) as (pool, stop):
        future = pool.submit(_prove, job, stop)
        if not job.wait_for(future, job.start, 0):
            stop.set()
        outcome = future.result()
    return outcome if outcome.iterations else Outcome(job.start.genome, 0)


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


def _prove(job: Job, stop: kernel.StopFlag) -> Outcome:
    # A good plan to beat prunes most branches, and is worth having if the proof is cut short.
    annealing = Annealing(0, 4 * math.isqrt(_subsets(job.problem)), strict=job.start.score.lost > 0)
    found = annealing.run(job.instance, job.start.genome, stop)
    best = found if found and found.score.beats(job.start.score) else job.start
    limit = _OPEN_ENDED_BRANCHES if job.open_ended else job.options.iterations or 2**62
    genes, branches, finished = job.instance.solve_exactly(best.score[:3], limit, stop)
    return Outcome(best.genome if genes is None else Genome(*genes), branches, finished)


def _subsets(problem: Problem) -> int:
    return len(problem.vehicles) << len(open_sites(problem))
