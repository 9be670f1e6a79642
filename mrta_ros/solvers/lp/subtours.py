"""Finds sets of sites that a group visits more than it enters."""

from __future__ import annotations

import heapq
from typing import Any, Final

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from mrta_ros.solvers.lp.fleet import Floats, Indices

Cut = tuple[int, tuple[int, ...]]
"""A site and a set around it. The legs across the set's border are at least twice its visits."""

_NOISE: Final = 2e-3
_VIOLATION: Final = 0.02
_FLOW_UNITS: Final = 10_000


def by_shrinking(ends: Indices, legs: Floats, home: Floats, visits: Floats) -> list[Cut]:
    """Merge the most strongly joined clusters, two at a time, and keep those that violate a cut.

    `legs` is the use of the edges between `ends`, and `home` that of each site's legs from a start
    and to a home.
    """
    used = legs > _NOISE
    joined: list[dict[int, float]] = [{} for _ in visits]
    border: list[float] = home.tolist()
    edges = list(zip(*ends[:, used].tolist(), legs[used].tolist(), strict=True))
    for a, b, use in edges:
        joined[a][b] = joined[b][a] = use
        border[a] += use
        border[b] += use
    inside = [[site] for site in range(len(visits))]
    peak = [(visit, site) for site, visit in enumerate(visits.tolist())]
    inner_violation = [0.0] * len(visits)

    def growth(a: int, b: int) -> float:
        return min(border[a], border[b]) - 2.001 * joined[a][b]

    queue = [(growth(a, b), a, b) for a, b, _ in edges]
    heapq.heapify(queue)
    cuts = []
    while queue:
        key, a, b = heapq.heappop(queue)
        if b not in joined[a]:
            continue
        if growth(a, b) > key:
            heapq.heappush(queue, (growth(a, b), a, b))
            continue
        if len(joined[a]) < len(joined[b]):
            a, b = b, a
        border[a] += border[b] - 2 * joined[a].pop(b)
        del joined[b][a]
        for other, use in joined[b].items():
            del joined[other][b]
            joined[a][other] = joined[other][a] = joined[a].get(other, 0.0) + use
            heapq.heappush(queue, (growth(a, other), a, other))
        joined[b] = {}
        inside[a] += inside[b]
        peak[a] = max(peak[a], peak[b])
        violation = 2 * peak[a][0] - border[a]
        inner_violation[a] = max(inner_violation[a], inner_violation[b])
        # Nested sets that are violated alike would only make the LP larger.
        if violation > inner_violation[a] + _VIOLATION:
            cuts.append((peak[a][1], tuple(sorted(inside[a]))))
            inner_violation[a] = violation
    return cuts


def by_flows(ends: Indices, legs: Floats, home: Floats, visits: Floats) -> list[Cut]:
    """Minimum cuts between the sites and home: slower, but it misses no violation."""
    root = len(visits)
    tails = np.concatenate([ends[0], np.arange(root)])
    heads = np.concatenate([ends[1], np.full(root, root)])
    units = np.rint(np.concatenate([legs, home]) * _FLOW_UNITS).astype(np.int32)
    graph: Any = sparse.csr_matrix((units, (tails, heads)), shape=(root + 1, root + 1))
    graph = graph + graph.T
    cuts, waiting = [], visits > _VIOLATION
    for site in np.argsort(-visits).tolist():
        if not waiting[site]:
            continue
        result: Any = maximum_flow(graph, site, root)
        if result.flow_value < (2 * visits[site] - _VIOLATION) * _FLOW_UNITS:
            flow = result.flow if hasattr(result, "flow") else result.residual  # SciPy 1.8
            inside = breadth_first_order(graph - flow > 0, site, return_predecessors=False)
            waiting[inside] = False
            cuts.append((site, tuple(sorted(inside.tolist()))))
    return cuts


def of_pairs(ends: Indices, legs: Floats, visits: Floats) -> list[Cut]:
    """Edges that are used more than one of their ends is visited."""
    a, b = ends[:, legs > visits[ends].min(axis=0) + _VIOLATION / 2]
    busier = np.where(visits[a] > visits[b], a, b)
    return [(s, (i, j)) for s, i, j in zip(busier.tolist(), a.tolist(), b.tolist(), strict=True)]
