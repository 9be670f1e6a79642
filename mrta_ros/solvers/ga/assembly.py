"""Edge assembly among a pool of solutions, for fleets in which any robot can take any site.

Annealing leaves a long route wrong in a few places, and each run in different ones. So solutions
that keep taking better legs from one another get further than one long run does.
"""

from __future__ import annotations

from random import Random
from typing import Final, NamedTuple

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem
from mrta_ros.solvers.ga.tidying import tidied
from mrta_ros.solvers.genome import Individual, encode
from mrta_ros.solvers.job import Job
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.score import Score
from mrta_ros.solvers.tasks import open_sites

_SIZE: Final = 16
_DONORS: Final = 6
_STEPS_A_SITE_TO_FOUND: Final = 3
_FEWEST_SITES: Final = 40


def suits(problem: Problem) -> bool:
    """Legs can seldom be exchanged between robots with other sensors, or within a schedule."""
    alike = bool((problem.able == problem.able[:1]).all())
    return alike and not problem.scheduled and len(open_sites(problem)) >= _FEWEST_SITES


class Assembled(NamedTuple):
    """The pool before and after, and the best solution on the way."""

    before: tuple[Individual, ...]
    after: tuple[Individual, ...]
    best: Individual


class Assembly(NamedTuple):
    """Work on a copy of the pool that takes about as long as `steps` of local search."""

    members: tuple[Individual, ...]
    seed: int
    steps: int
    record: Score

    def improve(self, job: Job, stop: kernel.StopFlag) -> Assembled | None:
        random, members, sites = Random(self.seed), list(self.members), len(open_sites(job.problem))
        best, spent = job.start, 0
        while spent < self.steps:
            seed = random.getrandbits(64)
            if len(members) < _SIZE:
                place, genome = len(members), encode(job.problem, ())
                annealing = Annealing(seed, _STEPS_A_SITE_TO_FOUND * sites, 1.5)
            else:
                place = min(random.sample(range(_SIZE), 2), key=lambda i: members[i].score)
                genome = members[place].genome
                donors = [member.genome for member in random.sample(members, _DONORS)]
                # These steps share the work out evenly again, which an exchange of legs upsets.
                annealing = Annealing(seed, sites, 0.15, 0.03, squarings=(3, 8), donors=donors)
                spent += sites // 2
            spent += annealing.steps
            if (child := annealing.run(job.instance, genome, stop)) is None:
                return None
            members[place : place + 1] = [child]
            best = child if child.score.beats(best.score) else best
        tidy = tidied(job, best, Annealing(self.seed, self.steps), self.record, stop)
        return None if tidy is None else Assembled(self.members, tuple(members), tidy)


class Pool:
    """Unlike the population, it keeps solutions that are alike: they exchange legs best."""

    def __init__(self) -> None:
        self.members: tuple[Individual, ...] = ()

    def admit(self, result: Individual | Assembled) -> None:
        members = list(self.members)
        if isinstance(result, Assembled):
            # Another thread may have replaced some members meanwhile.
            successors = dict(zip(map(id, result.before), result.after, strict=False))
            members = [successors.get(id(member), member) for member in members]
            members += result.after[len(result.before) :]
        elif len(members) < _SIZE:
            members.append(result)
        else:  # A new solution brings new legs, so it is let in even if it is the worst.
            members[max(range(_SIZE), key=lambda i: members[i].score)] = result
        # Copies have nothing to give each other, and make room for solutions built from scratch.
        distinct = {tuple(f"{figure:.9g}" for figure in each.score): each for each in members}
        self.members = tuple(distinct.values())[:_SIZE]
