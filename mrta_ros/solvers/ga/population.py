"""The solutions that `ga` breeds from: good ones, no two of them alike."""

from __future__ import annotations

from random import Random
from typing import Final, NamedTuple

import numpy as np

from mrta_ros.model.problem import Problem
from mrta_ros.solvers.genome import Genome, Individual

_SIZE: Final = 12
_MAX_SIMILARITY: Final = 0.75
"""Solutions that share more than this of their legs compete for one place."""


class _Member(NamedTuple):
    individual: Individual
    legs: frozenset[int]


class Population:
    def __init__(self, problem: Problem, founder: Individual) -> None:
        self._sites = len(problem.needs)
        kits: dict[bytes, int] = {}
        self._kit = np.array([kits.setdefault(row.tobytes(), len(kits)) for row in problem.able])
        self._members = [_Member(founder, self._legs(founder.genome))]

    @property
    def best(self) -> Individual:
        return self._members[0].individual

    def admit(self, child: Individual) -> None:
        """The child replaces the solutions similar to it if it beats them all, or is dropped."""
        legs = self._legs(child.genome)
        dissimilar = []
        for member in self._members:
            if len(legs & member.legs) < _MAX_SIMILARITY * max(len(legs), len(member.legs)):
                dissimilar.append(member)
            elif not child.score.beats(member.individual.score):
                return
        rank = sum(not child.score.beats(member.individual.score) for member in dissimilar)
        dissimilar.insert(rank, _Member(child, legs))
        self._members = dissimilar[:_SIZE]

    def select(self, random: Random, breadth: float) -> tuple[Individual, Individual]:
        """Two parents, which differ if they can. The first's mean rank is about `breadth`."""
        rank = 0
        while random.random() < breadth / (1 + breadth):
            rank += 1
        others = self._members.copy()
        mother = others.pop(rank % len(others))
        father = others[min(random.randrange(len(others)) for _ in range(2))] if others else mother
        return mother.individual, father.individual

    def _legs(self, genome: Genome) -> frozenset[int]:
        """The legs between sites in either direction, told apart by the sensors that drive them."""
        inside = genome.route[1:] == genome.route[:-1]
        one, other = genome.site[:-1][inside], genome.site[1:][inside]
        kit = self._kit[genome.route[1:][inside] % len(self._kit)]
        legs = (kit * self._sites + np.minimum(one, other)) * self._sites + np.maximum(one, other)
        return frozenset(legs.tolist())
