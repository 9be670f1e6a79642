"""How `ga` makes its next child, and how much local search it gives it.

Nothing here depends on the clock. Children get more steps as the steps spent add up, so a good plan
comes early and a long search is still a thorough one.
"""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.solvers.ga.crossover import drop_route, inherit_routes, swap_robots
from mrta_ros.solvers.ga.population import Population
from mrta_ros.solvers.genome import Genome, Individual, encode, length_table
from mrta_ros.solvers.job import Job
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.tasks import open_sites

_FEWEST_STEPS: Final = 256
_STEPS_A_SITE_FOR_FULL_HEAT: Final = 25
_STEPS_A_SITE_IN_FOCUS: Final = 100
_HEATS: Final = (0.5, 1.0, 2.0, 4.0)
_EARLY_HEATS: Final = (1.5, 3.0, 4.0)
_FRESH_HEAT: Final = 6.0
_ORIGINS: Final = {"fresh": 1.5, "cross": 2.5, "swap": 2.5, "drop": 0.7, "focus": 1, "reheat": 1.3}
"""How often each way of making a child is taken."""
_EARLY_ORIGINS: Final = {"fresh": 0.3, "cross": 2.5, "swap": 0.7, "drop": 0.7, "reheat": 2.5}
"""The same while children are few, each longer than the last."""


class Offspring(NamedTuple):
    """A genome, the search that it is to get, and the cost of the best solution so far."""

    genome: Genome
    annealing: Annealing
    record: float

    def improve(self, job: Job, stop: kernel.StopFlag) -> Individual | None:
        child = self.annealing.run(job.instance, self.genome, stop)
        if not child or job.problem.objective != "minmax" or child.score.cost > self.record:
            return child
        # The search for a short makespan cares little for the robots that have time to spare.
        seed, steps = self.annealing.seed, self.annealing.steps // 12
        tidying = Annealing(seed, steps, 0.06, deadline=child.score.cost, strict=True, loss=1e6)
        tidied = tidying.run(job.instance, child.genome, stop)
        return tidied if tidied and tidied.score.beats(child.score) else child


class Breeder:
    def __init__(self, job: Job, population: Population) -> None:
        self._job, self._population = job, population
        self._random = Random(int(job.options.seed))
        self._sites = open_sites(job.problem)
        self._settling_steps = len(self._sites) ** 2 / 4
        self.steps = 0

    @property
    def steps_a_site(self) -> float:
        return self.steps / len(self._sites)

    def next_offspring(self) -> Offspring:
        random, best = self._random, self._population.best
        steps = self._next_steps()
        self.steps += steps
        annealing = Annealing(
            random.getrandbits(64),
            steps,
            squarings=(random.choice((4, 4, 5)), 8),
            # Where not everything fits, some children still try to make it fit.
            strict=best.score.lost > 0 and random.random() < 0.67,
            loss=random.choice((3.0, 10.0)),
        )
        genome, heat, focus = self._vary(steps)
        if self._job.bounds.meets(best.score):
            genome, annealing = best.genome, replace(annealing, deadline=best.score.cost)
        if annealing.strict:  # Then it is tasks, more than legs, that the heat must shake loose.
            heat *= annealing.loss
        annealing = replace(annealing, hot=max(heat, annealing.cold), focus=focus)
        return Offspring(genome, annealing, math.inf if best.score.lost else best.score.cost)

    def _next_steps(self) -> int:
        count = len(self._sites)
        # A large mission gains more from one long search than from several short ones.
        wanted = max(self._settling_steps, 2 * math.sqrt(self.steps * count))
        # But a child that the clock cuts off is lost, so none may take too much of the time.
        affordable = 0.6 * self.steps / max(2, self._job.threads)
        return max(_FEWEST_STEPS, int(min(wanted, affordable)))

    def _vary(self, steps: int) -> tuple[Genome, float, list[int]]:
        """A genome, the temperature to begin at, and the sites to work around."""
        problem, random, count = self._job.problem, self._random, len(self._sites)
        mother, father = self._population.select(random, 0.03 * math.sqrt(self.steps_a_site))
        # Heat that there are too few steps to work off would only do harm.
        warmth = min(1.0, steps / count / _STEPS_A_SITE_FOR_FULL_HEAT)
        settled = steps >= int(self._settling_steps)
        heat = random.choice(_HEATS if settled else _EARLY_HEATS)
        weights = dict(_ORIGINS if settled else _EARLY_ORIGINS)
        weights["fresh"] *= warmth
        weights["cross"] *= mother is not father
        weights["swap"] *= math.sqrt(warmth) * (len(problem.vehicles) > 1)
        (origin,) = random.choices(list(weights), list(weights.values()))

        genome = mother.genome
        if origin == "fresh" or not len(genome.site):
            return encode(problem, ()), _FRESH_HEAT * warmth, []
        if origin == "focus":
            size = 1 + min(count // 2, steps // _STEPS_A_SITE_IN_FOCUS)
            return genome, heat / 2, self._region(size).tolist()
        if origin == "cross":
            region = self._region(random.randint(1, 1 + count // 10))
            genome = inherit_routes(problem, genome, father.genome, region, random)
        elif origin == "swap":
            genome = swap_robots(problem, genome, random)
        elif origin == "drop":
            genome = drop_route(genome, random)
        return genome, heat * warmth, []

    def _region(self, size: int) -> NDArray[np.intp]:
        """The sites nearest to a random one."""
        problem = self._job.problem
        centre = self._sites[self._random.randrange(len(self._sites))]
        visitor = problem.vehicles[int(problem.able[:, centre].argmax())]
        costs = length_table(problem, visitor)[centre, self._sites]
        return self._sites[np.argsort(costs, kind="stable")[:size]]
