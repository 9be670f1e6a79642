"""`paper-ga`: the genetic algorithm of Chakraa, Leclercq, Guérin and Lefebvre (2023), in NumPy.

A chromosome has a gene (site, measurement, robot) for each task, and a robot's route is its genes
in the order in which they stand. What the paper leaves open is settled here: parents are chosen by
tournament, the next generation has the shares below, and chromosomes rank by their battery overrun
before their cost.
"""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.problem import ENERGY_TOLERANCE, Problem
from mrta_ros.solvers.genome import Genome, Individual
from mrta_ros.solvers.job import Job, Outcome
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.score import Score
from mrta_ros.solvers.tasks import Tasks

LIMITS: Final = Limits(sites=1000)

_GENERATIONS: Final = 100
_MOST_GENES: Final = 5_000_000
_GENES_AT_ONCE: Final = 50_000
_NO_WAY: Final = 1e30
_TOURNAMENT: Final = 2
# The rest of a generation is drawn at random from the weaker parents and offspring.
_BEST_PARENTS, _BEST_OFFSPRING, _MUTANTS = 0.3, 0.4, 0.2


class Chromosomes(NamedTuple):
    """A row for each: its tasks in `order`, each task's `robot`, and (overrun, cost, secondary)."""

    order: NDArray[np.int32]
    robot: NDArray[np.int32]
    fitness: NDArray[np.float64]

    def rows(self, which: NDArray[np.intp] | slice) -> Chromosomes:
        return Chromosomes(self.order[which], self.robot[which], self.fitness[which])

    def ranked(self) -> Chromosomes:
        return self.rows(np.lexsort(self.fitness.T[::-1]))


def search(job: Job) -> Outcome:
    """An iteration is one generation."""
    evolution = Evolution(job)
    last = job.options.generations
    if last is None and job.open_ended:
        last = _GENERATIONS
    population, done = None, 0
    while job.may_run(done) and done != last:
        parents = population or evolution.first_generation()
        following = parents and evolution.next_generation(parents)
        if following is None:
            break
        population, done = following, done + 1
        overrun, cost, secondary = population.fitness[0].tolist()
        if not overrun:
            job.report(job.start._replace(score=Score(0.0, cost, secondary)), done)
    if population is None:
        return job.conclude(None, 0)
    # This joins a robot's genes at one site into one stop, and mends an overrun.
    return job.conclude(Individual.of(job.instance.repair(evolution.genome(population))), done)


class Evolution:
    """The paper's operators. What makes chromosomes gives None once the job is interrupted."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._tasks = tasks = Tasks.of(job.problem)
        self._size, self._length = job.options.population, len(tasks.site)
        if self._size * self._length > _MOST_GENES:
            problem = f"{self._size:,} chromosomes of {self._length:,} tasks are too many genes"
            remedy = f"give at most {_MOST_GENES // self._length:,}, or use ga"
            raise InputError(Fault("population", problem, remedy))
        # Unlike Generator, RandomState promises the same numbers in every version of NumPy.
        self._random = np.random.RandomState(np.random.MT19937(job.options.seed))
        self._takers = np.argsort(~tasks.able, axis=0, kind="stable").astype(np.int32)
        self._taker_count = tasks.able.sum(axis=0)
        self._kind_first = np.searchsorted(tasks.bit, tasks.bit, "left")
        self._kind_last = np.searchsorted(tasks.bit, tasks.bit, "right")

    def first_generation(self) -> Chromosomes | None:
        shape = (self._size, self._length)
        order = np.tile(np.arange(self._length, dtype=np.int32), (self._size, 1))
        for row in order:
            self._random.shuffle(row)
        choice = (self._random.random_sample(shape) * self._taker_count).astype(np.intp)
        return self._evaluated(order, self._takers[choice, np.arange(self._length)])

    def next_generation(self, parents: Chromosomes) -> Chromosomes | None:
        offspring = self._evaluated(*self.cross(parents))
        mutants = offspring and self._evaluated(*self.mutate(_joined(parents, offspring).ranked()))
        if offspring is None or mutants is None:
            return None
        elders = max(1, round(_BEST_PARENTS * self._size))
        young = round(_BEST_OFFSPRING * self._size)
        chosen = _joined(
            parents.rows(slice(elders)),
            offspring.rows(slice(young)),
            mutants.rows(slice(round(_MUTANTS * self._size))),
        )
        weaker = _joined(parents.rows(slice(elders, None)), offspring.rows(slice(young, None)))
        rest = self._random.permutation(len(weaker.order))[: self._size - len(chosen.order)]
        return _joined(chosen, weaker.rows(rest)).ranked()

    def cross(self, parents: Chromosomes) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Exchange the robots of matched genes, then the places of each child's two genes."""
        random, able = self._random, self._tasks.able
        pairs = self._fitter(self._size, self._size // 2 * 2).reshape(-1, 2)
        pairs = pairs[random.random_sample(len(pairs)) < self._job.options.crossover_rate]
        order, robot, _ = parents.rows(pairs.ravel())
        places = random.randint(self._length, size=(2, len(order)))
        for side in (0, 1):
            mine = np.arange(side, len(order), 2)
            theirs = mine ^ 1
            for place in places[:, mine]:
                task = order[mine, place]
                match = random.randint(self._kind_first[task], self._kind_last[task])
                given, received = robot[mine, task], robot[theirs, match]
                # Both have the sensor, but one may be unable to get to the other's site.
                valid = able[received, task] & able[given, match]
                robot[mine, task] = np.where(valid, received, given)
                robot[theirs, match] = np.where(valid, given, received)
        rows = np.arange(len(order))
        order[rows, places] = order[rows, places[::-1]]
        return order, robot

    def mutate(self, pool: Chromosomes) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Copy some chromosomes, each with one gene given to another robot that can take it."""
        random = self._random
        picked = random.random_sample(len(pool.order)) < self._job.options.mutation_rate
        order, robot, _ = pool.rows(self._fitter(len(pool.order), int(picked.sum())))
        rows = np.arange(len(order))
        task = random.randint(self._length, size=len(rows))
        count = self._taker_count[task]
        current = (self._takers[:, task] == robot[rows, task]).argmax(axis=0)
        shift = 1 + (random.random_sample(len(rows)) * (count - 1)).astype(np.intp)
        robot[rows, task] = self._takers[(current + shift) % count, task]
        return order, robot

    def genome(self, population: Chromosomes) -> Genome:
        """That of the first chromosome."""
        order = population.order[0]
        sites = self._tasks.site[order].astype(np.int32)
        genome = Genome(population.robot[0, order], sites, self._tasks.bit[order])
        return genome.select(np.argsort(genome.route, kind="stable"))

    def _fitter(self, size: int, count: int) -> NDArray[np.intp]:
        """The ranks of the winners of `count` tournaments."""
        winners: NDArray[np.intp] = self._random.randint(size, size=(_TOURNAMENT, count)).min(
            axis=0
        )
        return winners

    def _evaluated(self, order: NDArray[np.int32], robot: NDArray[np.int32]) -> Chromosomes | None:
        fitness = np.empty((len(order), 3))
        batch = max(1, _GENES_AT_ONCE // self._length)
        for first in range(0, len(order), batch):
            if self._job.interrupted:
                return None
            rows = slice(first, first + batch)
            robots = np.take_along_axis(robot[rows], order[rows], axis=1)
            fitness[rows] = _fitness(self._job.problem, self._tasks.site[order[rows]], robots)
        return Chromosomes(order, robot, fitness).ranked()


def _joined(*groups: Chromosomes) -> Chromosomes:
    return Chromosomes(*(np.concatenate(arrays) for arrays in zip(*groups, strict=True)))


def _fitness(
    problem: Problem, sites: NDArray[np.intp], robots: NDArray[np.int32]
) -> NDArray[np.float64]:
    count = len(sites)
    overrun, latest, total = np.zeros((3, count))
    for k, vehicle in enumerate(problem.vehicles):
        mobility = vehicle.mobility
        row, column = np.nonzero(robots == k)
        goal = sites[row, column]
        # A robot stops at a site once, where its first gene for that site stands.
        stops = np.sort(np.unique(row * len(problem.needs) + goal, return_index=True)[1])
        row, goal = row[stops], goal[stops]
        origin = np.where(np.diff(row, prepend=-1), mobility.start, np.roll(goal, 1))
        last = np.full(count, mobility.start)
        is_last = np.diff(row, append=count) != 0
        last[row[is_last]] = goal[is_last]
        time, energy = (
            np.bincount(row, np.minimum(table[origin, goal], _NO_WAY), count)
            + np.minimum(table[last, mobility.end], _NO_WAY)
            for table in (mobility.table.time, mobility.table.energy)
        )
        battery = min(vehicle.energy * (1 + ENERGY_TOLERANCE), _NO_WAY * mobility.energy_scale / 2)
        stays = np.bincount(row, problem.dwell[goal], count)
        used = energy * mobility.energy_scale + stays * vehicle.energy_per_second
        overrun += np.maximum(0.0, used - battery)
        total += used
        latest = np.maximum(latest, time * mobility.time_scale + (vehicle.elapsed + stays))
    costs = (latest, total) if problem.objective == "minmax" else (total, latest)
    return np.column_stack((overrun, *costs))
