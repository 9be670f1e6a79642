"""The rounds of solving, pricing, cutting and branching that raise the bound."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final

from mrta_ros.model.problem import Problem
from mrta_ros.solvers.lp import proof
from mrta_ros.solvers.lp.relaxation import Relaxation
from mrta_ros.solvers.score import ROUNDING
from mrta_ros.solvers.tasks import open_sites

_STEPS: Final = 150
_ROUNDS_BETWEEN_FLOWS: Final = 5
_SITES_FOR_BRANCHING: Final = 100

_MOST_ROUNDS: Final = 200
_ROUNDS_TO_STALL: Final = 8
_NOTABLE_GAIN: Final = 5e-4

_STEPS_IN_TREE: Final = 250
_MOST_ROUNDS_IN_TREE: Final = 1500
_FEWEST_ROUNDS_AT_ROOT: Final = 12
_FEWEST_ROUNDS_AT_NODE: Final = 4
_MOST_ROUNDS_AT_NODE: Final = 60
_SLOW_GAIN: Final = 0.05
"""A node is split once a round closes less than this share of its gap."""

# HiGHS tells nothing until it is done, so the tree first gets what it can quickly.
_EASY_GAP: Final = 0.01
_MOST_ROUNDS_BEFORE_PROOF: Final = 150


def rising_bounds(problem: Problem, ceiling: float) -> Iterator[float]:
    """Bounds for the solutions that do all doable work, of which one costs `ceiling`."""
    root = Relaxation(problem, ceiling)
    if len(open_sites(problem)) > _SITES_FOR_BRANCHING:
        yield from _cut(root, ceiling)
        return
    provable = problem.objective == "minsum" and proof.available()
    bound = 0.0
    for done, bound in enumerate(_branch_and_cut(root, ceiling)):
        yield bound
        close = done >= _FEWEST_ROUNDS_AT_ROOT and bound >= ceiling * (1 - _EASY_GAP)
        if provable and (close or done == _MOST_ROUNDS_BEFORE_PROOF):
            break
    if provable and bound < ceiling * (1 - ROUNDING):
        for _ in range(_FEWEST_ROUNDS_AT_ROOT):
            root.solve(_STEPS)
            root.separate(thoroughly=True)
        yield from proof.integer_bounds(root, ceiling)


def _cut(relaxation: Relaxation, ceiling: float) -> Iterator[float]:
    best = milestone = 0.0
    stalled = 0
    for _ in range(_MOST_ROUNDS):
        best = max(best, relaxation.solve(_STEPS))
        yield best
        stalled += 1
        if best > milestone + _NOTABLE_GAIN * ceiling:
            milestone, stalled = best, 0
        if stalled == _ROUNDS_TO_STALL:
            return
        relaxation.separate(thoroughly=False)


@dataclass(order=True)
class _Node:
    bound: float
    relaxation: Relaxation = field(compare=False)
    fewest_rounds: int = field(default=_FEWEST_ROUNDS_AT_NODE, compare=False)
    rounds: int = field(default=0, compare=False)


def _branch_and_cut(root: Relaxation, ceiling: float) -> Iterator[float]:
    """Give each round to the node with the lowest bound, which is the bound of the whole tree."""
    nodes = [_Node(0.0, root, _FEWEST_ROUNDS_AT_ROOT)]
    for _ in range(_MOST_ROUNDS_IN_TREE):
        node = heapq.heappop(nodes)
        if node.bound >= ceiling * (1 - ROUNDING) or node.rounds > _MOST_ROUNDS_AT_NODE:
            return
        before = node.bound
        node.bound = max(before, node.relaxation.solve(_STEPS_IN_TREE))
        node.rounds += 1
        node.relaxation.separate(thoroughly=node.rounds % _ROUNDS_BETWEEN_FLOWS == 0)
        slow = node.bound - before < _SLOW_GAIN * (ceiling - node.bound)
        children = node.relaxation.branches() if slow and node.rounds >= node.fewest_rounds else []
        for successor in [_Node(node.bound, child) for child in children] or [node]:
            heapq.heappush(nodes, successor)
        yield min(nodes[0].bound, ceiling)
