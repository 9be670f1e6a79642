"""`ga`: a genetic algorithm whose every child is improved by the kernel's local search."""

from __future__ import annotations

import math
from collections import deque
from concurrent.futures import Future
from functools import partial
from random import Random
from typing import Final

import numpy as np

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.solvers.crossover import exchange_routes
from mrta_ros.solvers.genome import Individual, encode, length_table
from mrta_ros.solvers.job import Job, Outcome, workers
from mrta_ros.solvers.limits import Limits

LIMITS: Final = Limits(recharging=True)


def search(job: Job) -> Outcome:
    """An iteration is one child.

    Children are admitted in the order of their birth, and each is bred when the one `threads`
    before it has been admitted. So the result does not depend on which thread is quicker.
    """
    breeder = _Breeder(job)
    unborn: deque[Future[Individual | None]] = deque()
    done = 0
    with workers(job.threads) as (pool, stop):
        while job.may_run(done) and not breeder.finished(done):
            while len(unborn) < job.threads:
                unborn.append(pool.submit(breeder.conceive(done + len(unborn)), stop))
            if not job.wait_for(unborn[0], lambda: job.report(breeder.best, done)):  # noqa: B023
                break
            child = unborn.popleft().result()
            assert child is not None
            done += 1
            breeder.admit(child, done)
    return Outcome(breeder.best.genome, done)


class _Breeder:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._random = Random(int(job.options.seed))
        self._sites = np.flatnonzero(job.problem.able.any(axis=0))
        self._members = [job.start]
        self._improved = 0
        self.best = job.start

    def finished(self, done: int) -> bool:
        idle = done - self._improved
        if not len(self._sites):
            return True
        if self._job.bounds.meets(self.best.score):
            return self._job.problem.objective == "minsum" or idle >= 8
        return self._job.open_ended and (idle >= 60 or done >= 400)

    def admit(self, child: Individual, done: int) -> None:
        if child.score.beats(self.best.score):
            self.best, self._improved = child, done
        if all(child.score.beats(m.score) or m.score.beats(child.score) for m in self._members):
            self._members = sorted([*self._members, child], key=lambda m: m.score)[:8]

    def conceive(self, index: int) -> partial[Individual | None]:
        random, problem = self._random, self._job.problem
        mother, father = (min(random.choices(self._members, k=2), key=_score) for _ in range(2))
        hot, deadline = 0.5, math.inf
        if self._job.bounds.meets(self.best.score) or index % 10 == 9:
            genome = self.best.genome
            deadline = self.best.score.cost if problem.objective == "minmax" else math.inf
        elif index < 2 or mother is father:
            genome = mother.genome
        elif index % 3 == 0:
            genome, hot = encode(problem, ()), 1.0
        else:
            costs = length_table(problem, problem.vehicles[0])[random.choice(self._sites.tolist())]
            region = self._sites[np.argsort(costs[self._sites], kind="stable")[:2]]
            genome = exchange_routes(mother.genome, father.genome, region, random)
        seed = random.getrandbits(64)
        strict = self.best.score.lost > 0 and index % 3 != 1
        steps = min(300 + 100 * index, 100 * len(self._sites))

        def grow(stop: kernel.StopFlag) -> Individual | None:
            outcome = self._job.instance.anneal(
                genome,
                stop,
                seed=seed,
                steps=steps,
                temperatures=(hot, 0.02),
                squarings=(2, 7),
                strict=strict,
                loss=5.0 if strict else 1e6,
                deadline=deadline,
                focus=(),
            )
            return None if outcome is None else Individual.of(outcome)

        return partial(grow)


def _score(member: Individual) -> tuple[float, ...]:
    return member.score
