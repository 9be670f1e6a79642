"""The rounds of solving, pricing and cutting that raise the bound."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final

from mrta_ros.model.problem import Problem
from mrta_ros.solvers.lp.relaxation import Relaxation
from mrta_ros.solvers.tasks import open_sites

_STEPS: Final = 150
_MOST_ROUNDS: Final = 200
_ROUNDS_TO_STALL: Final = 8
_NOTABLE_GAIN: Final = 5e-4
_SITES_FOR_FLOWS: Final = 150
_ROUNDS_BETWEEN_FLOWS: Final = 5


def rising_bounds(problem: Problem, ceiling: float) -> Iterator[float]:
    """Bounds for the solutions that do all doable work, of which one costs `ceiling`."""
    relaxation = Relaxation(problem, ceiling)
    small = len(open_sites(problem)) <= _SITES_FOR_FLOWS
    best = milestone = 0.0
    stalled = 0
    for done in range(1, _MOST_ROUNDS):
        best = max(best, relaxation.solve(_STEPS))
        yield best
        stalled += 1
        if best > milestone + _NOTABLE_GAIN * ceiling:
            milestone, stalled = best, 0
        if stalled == _ROUNDS_TO_STALL:
            break
        relaxation.separate(thoroughly=small and done % _ROUNDS_BETWEEN_FLOWS == 0)
