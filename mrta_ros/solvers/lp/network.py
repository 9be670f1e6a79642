"""One group's part of the LP: its edges and cuts so far, with their values and duals."""

from __future__ import annotations

import math
from copy import copy
from itertools import chain, compress
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mrta_ros.solvers.lp import subtours
from mrta_ros.solvers.lp.fleet import Floats, Group, Indices

_NEAREST: Final = 6
_PRICED: Final = 2
_SMALL_SET: Final = 6
_SLACK_ROUNDS: Final = 3
_WHOLE: Final = 0.02
_EDGE_WEIGHT: Final = 0.5

_STARTS, _RETURNS, _TRIP_LIMIT, _OTHER_ROWS = range(4)


class Network:
    """The columns are each site's visits and its legs from a start and to a home, the number of
    trips, and the edges.

    The rows are each site's degree and the numbers of starts and of returns, which are equations;
    then the trips' length, and the cuts. `sites` are those that the group may visit. Arrays and
    lists are replaced and never changed, so a shallow copy can go its own way.
    """

    def __init__(self, group: Group, sites: Indices, unit: float) -> None:
        self.sites, count = sites, len(sites)
        self.equations = count + 2
        self._legs = group.legs[np.ix_(sites, sites)] / unit
        np.fill_diagonal(self._legs, np.inf)
        costs = np.concatenate([group.stay[sites], group.leave[sites], group.arrive[sites]]) / unit
        possible = np.isfinite(costs)
        self._site_costs = np.append(np.where(possible, costs, 0.0), 0.0)
        self.lower, self.upper = (
            np.zeros(3 * count + 1),
            np.append(possible * 1.0, group.most_trips),
        )
        self._trip_limit = group.trip_limit / unit
        self._ends = np.zeros((2, 0), np.intp)
        self._cuts: list[subtours.Cut] = []
        self._slack_for = np.zeros(0, np.intp)
        self.values, self.duals = np.zeros(3 * count + 1), np.zeros(count + _OTHER_ROWS)
        self._add_edges(self._legs, _NEAREST)

    @property
    def cost(self) -> Floats:
        return np.concatenate([self._site_costs, self._legs[tuple(self._ends)]])

    def fractions(self) -> Floats:
        """How much there is to gain from branching on each column. Far visits matter most."""
        count = len(self.sites)
        round_trips = self._site_costs[count:-1].reshape(2, count).sum(axis=0)
        weights = np.full(len(self.values), _EDGE_WEIGHT)
        weights[:count] = 1 + np.maximum(round_trips, 0)
        weights[3 * count] = weights.max()
        distances = np.abs(self.values - np.rint(self.values))
        return np.where(distances > _WHOLE, distances * weights, 0.0)

    def limited(self, column: int, *, up: bool) -> Network:
        """A copy in which a column is at least its value rounded up, or else below that."""
        other, whole = copy(self), math.ceil(self.values[column])
        other.lower, other.upper = self.lower.copy(), self.upper.copy()
        if up:
            other.lower[column] = whole
        else:
            other.upper[column] = whole - 1
        return other

    def rows(self) -> sparse.csr_matrix:
        """The matrix. Its right-hand side is zero."""
        count, width = len(self.sites), len(self.values)
        own = np.arange(count)
        edges = np.arange(3 * count + 1, width)
        touching = _ones(
            np.concatenate([own, own, *self._ends]),
            np.concatenate([own + count, own + 2 * count, edges, edges]),
            (count, width),
        )
        visits = _ones(own, own, (count, width))
        other = np.zeros((_OTHER_ROWS, width))
        other[_STARTS, count : 2 * count] = other[_RETURNS, 2 * count : 3 * count] = 1
        other[[_STARTS, _RETURNS], 3 * count] = -1
        if math.isfinite(self._trip_limit):
            other[_TRIP_LIMIT] = -self.cost
            other[_TRIP_LIMIT, 3 * count] = self._trip_limit

        # A cut counts the legs across its border or, which is sparser for a small set, those in it.
        sets, small = self._sets()
        legs = sets @ touching
        in_small = np.repeat(small, np.diff(legs.indptr))
        legs.data = np.where(in_small, 1 - legs.data, 2 - legs.data)
        peaks = _ones(np.arange(len(small)), [s for s, _ in self._cuts], (len(small), width))
        cuts = legs + sparse.diags(small * 1.0) @ (sets @ visits + peaks) - 2 * peaks

        parts = [touching - 2 * visits, sparse.csr_matrix(other), cuts]
        return sparse.csr_matrix(sparse.vstack(parts, "csr"))

    def price(self, weight: float) -> float:
        """Add the most promising edges. Returns what all those that were missing could save.

        `weight` is what a unit of the group's cost counts in the objective.
        """
        reduced = self._reduced_costs(weight)
        self._add_edges(np.where(reduced < 0, reduced, np.inf), _PRICED)
        return -float(np.minimum(reduced, 0).sum()) / 2

    def add_edges_within(self, slack: float) -> None:
        """Under MinSum, add all edges whose use would raise the bound by no more than `slack`."""
        reduced = self._reduced_costs(1.0)
        self._add_edges(np.where(reduced <= slack, reduced, np.inf), len(reduced))

    def _reduced_costs(self, weight: float) -> Floats:
        """Those of the missing edges, and infinity for the others."""
        count = len(self.sites)
        sets, small = self._sets()
        duals = self.duals[count + _OTHER_ROWS :]
        large = sets[~small & (duals > 0)].toarray()
        weighted = large.T * duals[~small & (duals > 0)]
        prizes = self.duals[:count] + weighted.sum(axis=1)
        finite = np.isfinite(self._legs)
        reduced = np.where(finite, self._legs, 0.0) * (weight + self.duals[count + _TRIP_LIMIT])
        reduced += 2 * weighted @ large - prizes - prizes[:, None]
        reduced += (sets.T @ sparse.diags(duals * small) @ sets).toarray()
        reduced[~finite] = np.inf
        reduced[tuple(self._ends)] = reduced[tuple(self._ends[::-1])] = np.inf
        return np.asarray(reduced)

    def separate(self, *, thoroughly: bool, keep_slack: bool) -> int:
        """Drop the cuts that have long been slack, and add violated ones. Returns how many."""
        count = len(self.sites)
        fixed, duals = np.split(self.duals, [count + _OTHER_ROWS])
        self._slack_for = np.where(duals > 0, 0, self._slack_for + 1)
        kept = (self._slack_for < _SLACK_ROUNDS) | keep_slack
        cuts = list(compress(self._cuts, kept))

        visits, leave, arrive = self.values[: 3 * count].reshape(3, count)
        legs = self.values[3 * count + 1 :]
        found = subtours.of_pairs(self._ends, legs, visits)
        found += subtours.by_shrinking(self._ends, legs, leave + arrive, visits)
        if thoroughly:
            found += subtours.by_flows(self._ends, legs, leave + arrive, visits)
        new = sorted(set(found) - set(cuts))
        self._cuts = cuts + new
        self._slack_for = np.concatenate([self._slack_for[kept], np.zeros(len(new), np.intp)])
        self.duals = np.concatenate([fixed, duals[kept], np.zeros(len(new))])
        return len(new)

    def _sets(self) -> tuple[sparse.csr_matrix, NDArray[np.bool_]]:
        """The sites of each cut, and whether they are few."""
        sizes = np.array([len(inside) for _, inside in self._cuts], np.intp)
        inside = np.fromiter(chain.from_iterable(inside for _, inside in self._cuts), np.intp)
        rows = np.repeat(np.arange(len(sizes)), sizes)
        return _ones(rows, inside, (len(sizes), len(self.sites))), sizes <= _SMALL_SET

    def _add_edges(self, scores: Floats, each: int) -> None:
        """Add each site's edges with the lowest finite scores."""
        each = min(each, len(scores))
        a = np.repeat(np.arange(len(scores)), each)
        b = np.argpartition(scores, each - 1, axis=1)[:, :each].ravel()
        new = np.unique(np.sort([a, b], axis=0)[:, np.isfinite(scores[a, b])], axis=1)
        self._ends = np.hstack([self._ends, new])
        self.values = np.concatenate([self.values, np.zeros(new.shape[1])])
        self.lower = np.concatenate([self.lower, np.zeros(new.shape[1])])
        self.upper = np.concatenate([self.upper, np.ones(new.shape[1])])


def _ones(rows: Indices, columns: Indices | list[int], shape: tuple[int, int]) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows)), (rows, np.asarray(columns, np.intp))), shape)
