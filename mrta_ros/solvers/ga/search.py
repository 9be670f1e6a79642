"""`ga`: a genetic algorithm whose every child is improved by the kernel's local search."""

from __future__ import annotations

import math
from collections import deque
from concurrent.futures import Future
from contextlib import closing
from typing import Final, NamedTuple

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.solvers.bounds import SensorGroup
from mrta_ros.solvers.ga.assembly import Assembled, Assembly
from mrta_ros.solvers.ga.breeding import Breeder, Offspring
from mrta_ros.solvers.ga.population import Population
from mrta_ros.solvers.genome import Individual
from mrta_ros.solvers.job import Job, Outcome, workers
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.lp.companion import Companion
from mrta_ros.solvers.score import Score
from mrta_ros.solvers.tasks import open_sites

LIMITS: Final = Limits(recharging=True, durations=True, schedules=True)

_STEPS_A_SITE_BETWEEN_TREES: Final = 4
_NOTABLE_GAIN: Final = 5e-4
_PATIENCE: Final = 15_000
"""Steps without a notable gain, for each root of the number of sites, that end a search."""


class _TreeBound(NamedTuple):
    group: SensorGroup
    bound: float


def search(job: Job) -> Outcome:
    """An iteration is one child, one turn of edge assembly, or one of the lower bound's trees.

    Results are taken in the order in which their work was handed out, and new work is drawn up
    after each. So the outcome does not depend on which thread is quicker.
    """
    population = Population(job.problem, job.start)
    lp = Companion(job)
    breeder, criterion = Breeder(job, population), _StoppingCriterion(job, lp)
    running: deque[Future[Individual | Assembled | _TreeBound | None]] = deque()
    done = trees = 0
    with closing(lp), workers(job.threads) as (pool, stop):
        while job.may_run(done) and not criterion.reached(population.best.score, breeder.steps):
            while len(running) < job.threads:
                due = int(breeder.steps_a_site / _STEPS_A_SITE_BETWEEN_TREES)
                if trees < min(due, len(job.bounds.groups)):
                    running.append(pool.submit(_work, job, job.bounds.groups[trees], stop))
                    trees += 1
                else:
                    running.append(pool.submit(_work, job, breeder.next_offspring(), stop))
            if not job.wait_for(running[0], population.best, done):
                break
            result = running.popleft().result()
            if isinstance(result, _TreeBound):
                job.bounds.learn_tree(*result)
            elif result is not None:
                breeder.admit(result)
            done += 1
            lp.update(population.best.score)
    return Outcome(population.best.genome, done)


def _work(
    job: Job, item: Offspring | Assembly | SensorGroup, stop: kernel.StopFlag
) -> Individual | Assembled | _TreeBound | None:
    if isinstance(item, SensorGroup):
        return _TreeBound(item, job.bounds.tree(item, stop))
    return item.improve(job, stop)


class _StoppingCriterion:
    """Tells when the search has met its bound or, if nothing else limits it, has stalled."""

    def __init__(self, job: Job, lp: Companion) -> None:
        self._job, self._lp = job, lp
        self._patience = _PATIENCE * math.sqrt(len(open_sites(job.problem)))
        self._milestone, self._steps_then = job.start.score, 0

    def reached(self, best: Score, steps: int) -> bool:
        gap = self._job.options.gap
        if gap and self._job.bounds.within(best, gap):
            return True
        at_bound = self._job.bounds.within(best, 0.0)
        # At the bound, what is left is to break the tie.
        figures = 3 if at_bound else 2
        pairs = zip(best[:figures], self._milestone[:figures], strict=True)
        if any(new < old * (1 - _NOTABLE_GAIN) for new, old in pairs):
            self._milestone, self._steps_then = best, steps
        idle = steps - self._steps_then
        if at_bound:
            return idle > self._patience / 20
        stalled = idle > self._patience or steps > 5 * self._patience
        return self._job.open_ended and stalled and not self._lp.pending(best)
