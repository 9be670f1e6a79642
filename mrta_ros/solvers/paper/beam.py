"""`beam`: filtered beam search, after Gam, Telmoudi and Lefebvre (2023), in NumPy.

A node is a partial plan. A child sends one robot on to one site, where it takes all that it can.
The estimate of the rest is ours: each visit that a site still needs costs the mean of the cheapest
legs into it, weighted by the site's priority.
"""

from __future__ import annotations

from random import Random
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.problem import ENERGY_TOLERANCE, Visit
from mrta_ros.solvers.genome import Individual, encode
from mrta_ros.solvers.job import Job, Outcome
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.score import Score
from mrta_ros.solvers.tasks import measurement_bits, open_sites

LIMITS: Final = Limits(sites=300, robots=50)

_WIDTHS: Final = (2, 28)
_PATIENCE: Final = 20
_LEGS_IN: Final = 3


class Node(NamedTuple):
    """For each robot its `visits`, and its place, time and energy after them."""

    visits: tuple[tuple[Visit, ...], ...]
    place: NDArray[np.intp]
    time: NDArray[np.float64]
    energy: NDArray[np.float64]
    undone: NDArray[np.bool_]


def search(job: Job) -> Outcome:
    """An iteration is one pass through the tree, with both widths drawn at random."""
    beam, random = _BeamSearch(job), Random(int(job.options.seed))
    best: Individual | None = None
    done = improved = 0
    while job.may_run(done) and not (job.open_ended and done - improved >= _PATIENCE):
        found = beam.descend(random.randint(*_WIDTHS), random.randint(*_WIDTHS))
        if found is None:
            break
        done += 1
        if best is None or found.score.beats(best.score):
            best, improved = found, done
        job.report(best, done)
    return job.conclude(best, done)


class _BeamSearch:
    def __init__(self, job: Job) -> None:
        self._job = job
        problem, fleet = job.problem, job.problem.vehicles
        self._minmax = problem.objective == "minmax"
        self._sites = sites = open_sites(problem)
        self._bits = measurement_bits(problem)
        self._able = (problem.able[:, sites, None] & self._bits) != 0
        self._priority = problem.priority[sites]
        self._robots = np.arange(len(fleet))
        self._battery = np.array([[v.energy * (1 + ENERGY_TOLERANCE / 2)] for v in fleet])
        # [robot, from, to], where the last place stands for the start and for the end.
        legs = [np.ix_([*sites, v.mobility.start], [*sites, v.mobility.end]) for v in fleet]
        movers = [(v.mobility, own) for v, own in zip(fleet, legs, strict=True)]
        self._time = np.array([m.table.time[own] * m.time_scale for m, own in movers])
        self._time[:, :, :-1] += problem.dwell[sites]
        self._energy = np.array([m.table.energy[own] * m.energy_scale for m, own in movers])
        self._energy[:, :, :-1] += [[v.energy_per_second * problem.dwell[sites]] for v in fleet]

        cheapest = (self._time if self._minmax else self._energy).min(axis=0)[:, :-1]
        np.fill_diagonal(cheapest, np.inf)
        legs_in = np.sort(cheapest, axis=0)[: min(_LEGS_IN, len(sites))]
        weight = self._priority / self._priority.mean()
        self._visit_cost = np.where(np.isfinite(legs_in), legs_in, 0).mean(axis=0) * weight
        self._most_at_once = self._able.sum(axis=2).max(axis=0)
        self._root = Node(
            ((),) * len(fleet),
            np.full(len(fleet), len(sites)),
            np.array([v.elapsed for v in fleet], float),
            np.zeros(len(fleet)),
            self._able.any(axis=0),
        )

    def descend(self, local_width: int, global_width: int) -> Individual | None:
        """The best leaf that the two filters let through. None if interrupted."""
        level, best, best_score = [self._root], self._root, self._score(self._root)
        while level:
            children = []
            for number, node in enumerate(level):
                if self._job.interrupted:
                    return None
                moves = self._best_moves(node, local_width)
                children += [(value, number, move) for value, move in moves]
                if not moves and (score := self._score(node)).beats(best_score):
                    best, best_score = node, score
            # The robots' moves can come in any order, so many children are the same plan.
            distinct: dict[object, Node] = {}
            for _, number, move in sorted(children):
                child = self._child(level[number], *divmod(move, len(self._sites)))
                distinct.setdefault(child.visits, child)
                if len(distinct) == global_width:
                    break
            level = list(distinct.values())
        solution = tuple((visits,) for visits in best.visits)
        return Individual(encode(self._job.problem, solution), best_score)

    def _best_moves(self, node: Node, width: int) -> list[tuple[float, int]]:
        """The local filter. A move is `robot * sites + site`."""
        taken = (self._able & node.undone).sum(axis=2)
        time, energy = (
            so_far[:, None] + table[self._robots, node.place, :-1] + table[:, :-1, -1]
            for so_far, table in ((node.time, self._time), (node.energy, self._energy))
        )
        allowed = (taken > 0) & (energy <= self._battery) & np.isfinite(time + energy)
        left = node.undone.sum(axis=1)
        rest_here = np.ceil(left / self._most_at_once) * self._visit_cost
        rest_after = np.ceil((left - taken) / self._most_at_once) * self._visit_cost
        rest = rest_here.sum() - rest_here + rest_after
        home_time, home_energy = self._if_home(node)
        if self._minmax:
            shared = (home_time.sum() - home_time[:, None] + time + rest) / len(time)
            value = np.maximum(time, home_time.max()) + shared
        else:
            value = home_energy.sum() - home_energy[:, None] + energy + rest
        moves = np.flatnonzero(allowed)
        moves = moves[np.argsort(value.flat[moves], kind="stable")[:width]]
        return list(zip(value.flat[moves].tolist(), moves.tolist(), strict=True))

    def _child(self, node: Node, k: int, place: int) -> Node:
        child = Node(
            node.visits, node.place.copy(), node.time.copy(), node.energy.copy(), node.undone.copy()
        )
        taken = node.undone[place] & self._able[k, place]
        child.undone[place] ^= taken
        child.time[k] += self._time[k, node.place[k], place]
        child.energy[k] += self._energy[k, node.place[k], place]
        child.place[k] = place
        own = (*node.visits[k], Visit(int(self._sites[place]), int(self._bits[taken].sum())))
        return child._replace(visits=(*node.visits[:k], own, *node.visits[k + 1 :]))

    def _if_home(self, node: Node) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        way_home = (self._robots, node.place, -1)
        return node.time + self._time[way_home], node.energy + self._energy[way_home]

    def _score(self, node: Node) -> Score:
        time, energy = self._if_home(node)
        lost = float((node.undone.sum(axis=1) * self._priority).sum())
        return Score.of(self._job.problem, lost, float(time.max()), float(energy.sum()))
