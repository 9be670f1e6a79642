"""Short, cold searches for the criteria that a child's main search cared little about."""

from __future__ import annotations

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.solvers.genome import Individual
from mrta_ros.solvers.job import Job
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.score import ROUNDING, Score


def tidied(
    job: Job, child: Individual | None, search: Annealing, record: Score, stop: kernel.StopFlag
) -> Individual | None:
    """Only a child that equals or beats the `record` is worth the time. None if it was stopped."""
    if child and search.strict and child.score.lost <= record.lost * (1 + ROUNDING):
        # The search for more tasks cares little for the cost.
        tidying = Annealing(search.seed, search.steps // 4, 0.3, strict=True, loss=1e6)
        child = _better(child, tidying.run(job.instance, child.genome, stop))
    if child and job.problem.objective == "minmax" and child.score[:2] <= record[:2]:
        # The search for a short makespan cares little for the robots that have time to spare.
        tidying = Annealing(
            search.seed, search.steps // 12, 0.06, deadline=child.score.cost, strict=True, loss=1e6
        )
        child = _better(child, tidying.run(job.instance, child.genome, stop))
    return child


def _better(child: Individual, successor: Individual | None) -> Individual | None:
    return successor if successor is None or successor.score.beats(child.score) else child
