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
from mrta_ros.solvers.ga import assembly
from mrta_ros.solvers.ga.assembly import Assembled, Assembly
from mrta_ros.solvers.ga.crossover import drop_route, inherit_routes, swap_robots
from mrta_ros.solvers.ga.population import Population
from mrta_ros.solvers.ga.tidying import tidied
from mrta_ros.solvers.genome import Genome, Individual, encode, length_table
from mrta_ros.solvers.job import Job
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.score import Score
from mrta_ros.solvers.tasks import open_sites

_FEWEST_STEPS: Final = 256
_STEPS_A_SITE_FOR_FULL_HEAT: Final = 3
_STEPS_A_SITE_IN_FOCUS: Final = 100
_HEATS: Final = (0.5, 1.0, 2.0, 4.0)
_EARLY_HEATS: Final = (1.5, 3.0, 4.0)
_FRESH_HEAT: Final = 6.0
_ORIGINS: Final = {"fresh": 1.5, "cross": 2.5, "swap": 2.5, "drop": 0.7, "focus": 1, "reheat": 1.3}
"""How often each way of making a child is taken."""
_EARLY_ORIGINS: Final = {"fresh": 0.3, "cross": 2.5, "swap": 0.7, "drop": 0.7, "reheat": 2.5}
"""The same while children are few, each longer than the last."""

# Where not everything fits, the choice of regions to visit matters most, and annealing seldom
# changes it. So there are many short children, and their temperatures are in mean tasks.
_SELECTIVE_ORIGINS: Final = {"fresh": 3.0, "cross": 3.0, "drop": 1.0, "reheat": 1.5}
_SELECTIVE_HEATS: Final = (0.12, 0.25, 0.5, 1.0)
_SELECTIVE_COLD: Final = 0.05
_SELECTIVE_STEPS_A_SITE_FOR_FULL_HEAT: Final = 5
_SELECTIVE_STEP_SHARE: Final = 0.25

# Where edge assembly suits, it gets three turns in four, and the others bring it new solutions.
_STEPS_A_SITE_BEFORE_ASSEMBLY: Final = 15
_TURNS_A_NEW_SOLUTION: Final = 4
_ASSEMBLY_STEP_SHARE: Final = 0.1


class Offspring(NamedTuple):
    """A genome, the search that it is to get, and the best score so far."""

    genome: Genome
    annealing: Annealing
    record: Score

    def improve(self, job: Job, stop: kernel.StopFlag) -> Individual | None:
        child = self.annealing.run(job.instance, self.genome, stop)
        return tidied(job, child, self.annealing, self.record, stop)


class Breeder:
    def __init__(self, job: Job, population: Population) -> None:
        self._job, self._population = job, population
        self._random = Random(int(job.options.seed))
        self._sites = open_sites(job.problem)
        self._settling_steps = len(self._sites) ** 2 / 4
        counts = [mask.bit_count() for mask in job.problem.needs.tolist()]
        self._priority = math.fsum(counts * job.problem.priority)
        self._pool = assembly.Pool() if assembly.suits(job.problem) else None
        self._turns = self.steps = 0

    @property
    def steps_a_site(self) -> float:
        return self.steps / len(self._sites)

    def admit(self, result: Individual | Assembled) -> None:
        self._population.admit(result.best if isinstance(result, Assembled) else result)
        if self._pool and self.steps_a_site > _STEPS_A_SITE_BEFORE_ASSEMBLY:
            self._pool.admit(result)

    def next_offspring(self) -> Offspring | Assembly:
        random, best = self._random, self._population.best
        # Where nearly everything fits, some children still try to make all of it fit.
        if best.score.lost and random.random() > 0.33 - 4 * best.score.lost / self._priority:
            return self._selective_offspring()
        steps = self._spend_steps(_ASSEMBLY_STEP_SHARE if self._pool else 1.0)
        self._turns += 1
        if self._pool and self._assembles(best.score):
            return Assembly(self._pool.members, random.getrandbits(64), steps, best.score)
        squarings = (random.choice((4, 5, 6, 7) if self._pool else (4, 4, 5)), 8)
        annealing = Annealing(random.getrandbits(64), steps, squarings=squarings)
        genome, heat, focus = self._vary(steps)
        if self._job.bounds.meets(best.score):
            genome, annealing = best.genome, replace(annealing, deadline=best.score.cost)
        annealing = replace(annealing, hot=max(heat, annealing.cold), focus=focus)
        return Offspring(genome, annealing, best.score)

    def _assembles(self, best: Score) -> bool:
        due = self.steps_a_site > _STEPS_A_SITE_BEFORE_ASSEMBLY
        due &= self._turns % _TURNS_A_NEW_SOLUTION > 0
        return due and not best.lost and not self._job.bounds.meets(best)

    def _selective_offspring(self) -> Offspring:
        """A child that keeps to the batteries, and chooses which tasks to leave undone."""
        problem, random = self._job.problem, self._random
        steps = self._spend_steps(_SELECTIVE_STEP_SHARE)
        warmth = min(1.0, steps / len(self._sites) / _SELECTIVE_STEPS_A_SITE_FOR_FULL_HEAT)
        mother, father = self._population.select(
            random, 0.15 * warmth * math.sqrt(self.steps_a_site)
        )
        weights = dict(_SELECTIVE_ORIGINS)
        weights["fresh"] *= warmth
        weights["cross"] *= mother is not father
        (origin,) = random.choices(list(weights), list(weights.values()))

        genome, heat = mother.genome, random.choice(_SELECTIVE_HEATS)
        if origin == "fresh" or not len(genome.site) or not len(father.genome.site):
            genome, heat = encode(problem, ()), max(_SELECTIVE_HEATS)
        elif origin == "cross":
            region = random.choices(father.genome.site, k=1 + len(problem.vehicles) // 3)
            genome = inherit_routes(problem, genome, father.genome, np.array(region), random)
        elif origin == "drop":
            genome = drop_route(genome, random)
        else:
            heat *= 2
        # Travel uses up a battery, but is only a part of what fills a schedule.
        loss = random.choice((8.0, 20.0) if problem.scheduled else (3.0, 8.0))
        hot, cold = (each * loss * warmth for each in (heat, _SELECTIVE_COLD))
        annealing = Annealing(random.getrandbits(64), steps, hot, cold, strict=True, loss=loss)
        return Offspring(genome, annealing, self._population.best.score)

    def _spend_steps(self, share: float) -> int:
        """The next child's steps, which are `share` of those that a usual one wants."""
        count = len(self._sites)
        # A large mission gains more from one long search than from several short ones.
        wanted = share * max(self._settling_steps, 2 * math.sqrt(self.steps * count))
        # But a child that the clock cuts off is lost, so none may take too much of the time.
        affordable = 0.6 * self.steps / max(2, self._job.threads)
        steps = max(_FEWEST_STEPS, int(min(wanted, affordable)))
        self.steps += steps
        return steps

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
