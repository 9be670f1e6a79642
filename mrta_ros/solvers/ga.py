"""`ga`: a genetic algorithm whose every child is improved by the kernel's local search.

Nothing here depends on the clock. Children get more steps of local search as the steps spent add
up, so a good plan comes early and a long search is still a thorough one.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from random import Random
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.solvers.bounds import Group
from mrta_ros.solvers.crossover import drop_route, inherit_routes, swap_robots
from mrta_ros.solvers.genome import Genome, Individual, encode, length_table
from mrta_ros.solvers.job import Job, Outcome, workers
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.population import Population
from mrta_ros.solvers.score import Score
from mrta_ros.solvers.tasks import open_sites

LIMITS: Final = Limits(recharging=True)

_FEWEST_STEPS: Final = 256
_NOTABLE_GAIN: Final = 5e-4


class _Tree(NamedTuple):
    group: Group
    bound: float


_Work = Callable[[kernel.StopFlag], Individual | _Tree | None]


def search(job: Job) -> Outcome:
    """An iteration is one child, or now and then one of the lower bound's trees.

    Results are taken in the order in which their work was handed out, and new work is drawn up
    after each. So the outcome does not depend on which thread is quicker.
    """
    breeder = _Breeder(job)
    running: deque[Future[Individual | _Tree | None]] = deque()
    done = 0
    with workers(job.threads) as (pool, stop):
        while job.may_run(done) and not breeder.finished():
            while len(running) < job.threads:
                running.append(pool.submit(breeder.next_work(), stop))
            if not job.wait_for(running[0], breeder.population.best, done):
                break
            result = running.popleft().result()
            if isinstance(result, _Tree):
                job.bounds.learn_tree(*result)
            elif result is not None:
                breeder.admit(result)
            done += 1
    return Outcome(breeder.population.best.genome, done)


class _Breeder:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._random = Random(int(job.options.seed))
        self._sites = open_sites(job.problem)
        self._trees = 0
        self._steps = 0
        self._milestone, self._steps_at_milestone = job.start.score, 0
        self.population = Population(job.problem, job.start)

    def finished(self) -> bool:
        idle = self._steps - self._steps_at_milestone
        patience = 15_000 * math.sqrt(len(self._sites))
        if self._job.bounds.meets(self.population.best.score):
            # For MinMax, what is left is to save energy.
            return self._job.problem.objective == "minsum" or idle > patience / 20
        return self._job.open_ended and (idle > patience or self._steps > 10 * patience)

    def admit(self, child: Individual) -> None:
        self.population.admit(child)
        score = self.population.best.score
        at_bound = self._job.bounds.meets(score)
        if _notably_better(score, self._milestone, at_bound):
            self._milestone, self._steps_at_milestone = score, self._steps

    def next_work(self) -> _Work:
        bounds = self._job.bounds
        if self._trees < len(bounds.groups) and self._steps_a_site > 8 * (self._trees + 1):
            group = bounds.groups[self._trees]
            self._trees += 1
            return lambda stop: _Tree(group, bounds.tree(group, stop))
        genome, annealing = self._conceive()
        self._steps += annealing.steps
        return partial(_grow, self._job, genome, annealing, self.population.best.score)

    @property
    def _steps_a_site(self) -> float:
        return self._steps / len(self._sites)

    def _conceive(self) -> tuple[Genome, Annealing]:
        problem, random, best = self._job.problem, self._random, self.population.best
        count = len(self._sites)
        steps = min(
            self._steps / (6 * max(2, self._job.threads)), math.sqrt(2 * self._steps * count)
        )
        steps = max(_FEWEST_STEPS, int(steps))
        annealing = Annealing(
            random.getrandbits(64),
            steps,
            cold=0.06,
            squarings=(4, 8),
            # Where not everything fits, some children still try to make it fit.
            strict=best.score.lost > 0 and random.random() < 0.67,
            loss=random.choice((1.0, 3.0, 10.0)),
        )
        # Heat that there are too few steps to work off would only do harm.
        warmth = min(1.0, steps / count / 50)
        hot = max(annealing.cold, 2.0 * warmth * random.choice((0.25, 0.5, 1.0, 2.0)))
        annealing = replace(annealing, hot=hot)
        if self._job.bounds.meets(best.score):
            return best.genome, replace(annealing, deadline=best.score.cost)

        breadth = math.sqrt(self._steps_a_site) * 0.04
        mother, father = self.population.select(random, breadth)
        weights = [1 * warmth, 2, 1, 0.5, 1, 1]
        weights[1] *= mother is not father
        weights[2] *= len(problem.vehicles) > 1
        way = random.choices(range(6), weights)[0] if len(mother.genome.site) else 0
        if way == 0:
            return encode(problem, ()), replace(annealing, hot=6 * warmth + annealing.cold)
        if way == 1:
            region = self._region(random.randint(1, 1 + count // 10))
            return inherit_routes(problem, mother.genome, father.genome, region, random), annealing
        if way == 2:
            return swap_robots(problem, mother.genome, random), annealing
        if way == 3:
            return drop_route(mother.genome, random), annealing
        if way == 4:
            size = min(count // 2, int(steps / 100)) + 1
            return mother.genome, replace(
                annealing, focus=self._region(size).tolist(), hot=hot / warmth * 0.5
            )
        return mother.genome, annealing

    def _region(self, size: int) -> NDArray[np.intp]:
        """The sites nearest to a random one."""
        problem = self._job.problem
        centre = self._sites[self._random.randrange(len(self._sites))]
        visitor = problem.vehicles[int(problem.able[:, centre].argmax())]
        costs = length_table(problem, visitor)[centre, self._sites]
        return self._sites[np.argsort(costs, kind="stable")[:size]]


def _grow(
    job: Job, genome: Genome, annealing: Annealing, record: Score, stop: kernel.StopFlag
) -> Individual | None:
    child = annealing.run(job.instance, genome, stop)
    if (
        child is None
        or job.problem.objective == "minsum"
        or record.beats(child.score._replace(energy=0))
    ):
        return child
    # The search for a short makespan cares little for the robots that have time to spare.
    tidying = Annealing(
        annealing.seed,
        annealing.steps // 12,
        hot=0.05,
        deadline=child.score.cost,
        strict=True,
        loss=1e6,
    )
    tidied = tidying.run(job.instance, child.genome, stop)
    return tidied if tidied and tidied.score.beats(child.score) else child


def _notably_better(score: Score, other: Score, energy_counts: bool) -> bool:
    figures = 3 if energy_counts else 2
    return any(
        new < old * (1 - _NOTABLE_GAIN)
        for new, old in zip(score[:figures], other[:figures], strict=True)
    )
