"""The LP of the whole fleet."""

from __future__ import annotations

from copy import copy
from typing import Any, Final

import numpy as np
from scipy import sparse

from mrta_ros.model.problem import Problem
from mrta_ros.solvers.lp import pdhg
from mrta_ros.solvers.lp.fleet import Floats, groups_of, measuring_cost, minimal_covers
from mrta_ros.solvers.lp.network import Network

_STEPS_BEFORE_FIXING: Final = 600
_LIKELY_SHARE: Final = 0.8
_ROUNDING: Final = 1e-10


class Relaxation:
    """Each site takes a mix of its minimal covers, and each group visits it for its share in them.

    The columns are the networks', the covers, and under MinMax the time of the last robot.
    The rows are the equations (shares, visits, the networks'), and then the inequalities (the
    networks', and under MinMax the time of each group and of the fleet).
    """

    def __init__(self, problem: Problem, ceiling: float) -> None:
        groups = groups_of(problem, ceiling)
        self._minmax = problem.objective == "minmax"
        self._count = len(groups[0].able)
        self._cover_sites, covers = minimal_covers(groups)
        robots = len(problem.vehicles)
        # The unit makes a leg cost about 1, which suits the steps of PDHG.
        self._unit = ceiling * (robots if self._minmax else 1) / self._count
        self._scale = self._unit / robots if self._minmax else self._unit
        self._fixed = (sum(group.idle for group in groups) + measuring_cost(problem)) / self._unit
        self._networks, self._groups, shares = [], [], []
        for g, group in enumerate(groups):
            own = np.flatnonzero(covers >> g & 1)
            if len(own):
                sites, rows = np.unique(self._cover_sites[own], return_inverse=True)
                self._networks.append(Network(group, sites, self._unit))
                self._groups.append(group)
                shape = len(sites), len(covers) + 1
                shares.append(sparse.csr_matrix((np.ones(len(own)), (rows, own)), shape))
        self._shares = sparse.vstack(shares)
        self._robots = robots
        self._values = np.zeros(len(covers) + 1)
        self._duals = np.zeros(self._count + self._shares.shape[0])
        self._time_duals = np.zeros(len(self._networks) + 1 if self._minmax else 0)
        if self._minmax:  # These two are far from zero, and would take many steps to get there.
            self._values[-1], self._time_duals[-1] = _LIKELY_SHARE * self._count, 1.0

    def solve(self, steps: int) -> float:
        """Come closer to the optimum. Returns a bound, which allows for the missing edges."""
        networks, program = self._networks, self.program()
        values = np.concatenate([*(n.values for n in networks), self._values])
        parts = self._duals_by_rows()
        values, duals = pdhg.improve(program, values, np.concatenate(parts), steps)
        self.take(values)
        ends = np.cumsum([len(part) for part in parts[:-1]])
        self._duals, *parts, self._time_duals = np.split(duals, ends)
        for g, network in enumerate(networks):
            network.duals = np.concatenate([parts[g], parts[len(networks) + g]])
        weights = np.ones(len(networks))
        if self._minmax:
            weights = self._time_duals[:-1] + self._time_duals[-1]
        return self.as_bound(program.bound(duals) - sum(map(Network.price, networks, weights)))

    def take(self, values: Floats) -> None:
        """Make these the current values of the columns."""
        ends = np.cumsum([len(network.values) for network in self._networks])
        *parts, self._values = np.split(values, ends)
        for network, part in zip(self._networks, parts, strict=True):
            network.values = part

    def as_bound(self, objective: float) -> float:
        """A value of the program's objective in the problem's unit, less any rounding."""
        return (objective + (0 if self._minmax else self._fixed)) * self._scale * (1 - _ROUNDING)

    def separate(self, *, thoroughly: bool, keep_slack: bool = False) -> int:
        return sum(n.separate(thoroughly=thoroughly, keep_slack=keep_slack) for n in self._networks)

    def keep_within(self, ceiling: float) -> None:
        """Under MinSum, leave open just the columns that a whole solution of this cost may use."""
        slack = (ceiling - self.solve(_STEPS_BEFORE_FIXING)) / self._scale
        for network in self._networks:
            network.add_edges_within(slack)
        program = self.program()
        reduced = program.cost - program.matrix.T @ np.concatenate(self._duals_by_rows())
        ends = np.cumsum([len(network.values) for network in self._networks])
        for network, own in zip(self._networks, np.split(reduced, ends), strict=False):
            network.lower = np.where(own < -slack, network.upper, network.lower)
            network.upper = np.where(own > slack, network.lower, network.upper)

    def branches(self) -> list[Relaxation]:
        """Two programs that between them keep all whole solutions; none if this one's is whole."""
        fractions = [network.fractions() for network in self._networks]
        g = int(np.argmax([own.max() for own in fractions]))
        if not fractions[g].any():
            return []
        children = [copy(self), copy(self)]
        for child, up in zip(children, (False, True), strict=True):
            child._networks = [copy(network) for network in self._networks]
            child._networks[g] = self._networks[g].limited(int(fractions[g].argmax()), up=up)
        return children

    def _duals_by_rows(self) -> list[Floats]:
        return [
            self._duals,
            *(n.duals[: n.equations] for n in self._networks),
            *(n.duals[n.equations :] for n in self._networks),
            self._time_duals,
        ]

    def program(self) -> pdhg.Program:
        networks, covers = self._networks, len(self._cover_sites)
        parts = [(n.equations, n.rows()) for n in networks]
        visits = sparse.block_diag([sparse.eye(len(n.sites), len(n.values)) for n in networks])
        entries = np.ones(covers), (self._cover_sites, np.arange(covers))
        blocks: list[list[Any]] = [
            [None, sparse.csr_matrix(entries, (self._count, covers + 1))],
            [visits, -self._shares],
            [sparse.block_diag([matrix[:split] for split, matrix in parts]), None],
            [sparse.block_diag([matrix[split:] for split, matrix in parts]), None],
        ]
        equations = len(self._duals) + sum(n.equations for n in networks)
        rows = len(self._duals) + sum(len(n.duals) for n in networks)
        rhs = [np.ones(self._count), np.zeros(rows - self._count)]
        cost = np.concatenate([*(n.cost for n in networks), np.zeros(covers + 1)])
        lower = np.concatenate([*(n.lower for n in networks), np.zeros(covers + 1)])
        upper = np.concatenate([*(n.upper for n in networks), np.ones(covers), [0.0]])
        if self._minmax:
            # The last column is the fleet's time if all robots took as long as the last.
            times = sparse.block_diag([sparse.csr_matrix(n.cost) for n in networks])
            allowed = np.zeros((len(networks) + 1, covers + 1))
            allowed[:, -1] = [*(group.robots / self._robots for group in self._groups), 1]
            total = sparse.csr_matrix(cost[: -covers - 1])
            blocks.append([-sparse.vstack([times, total]), sparse.csr_matrix(allowed)])
            rhs.append(np.array([*(g.idle / self._unit for g in self._groups), self._fixed]))
            cost = np.zeros(len(cost))
            cost[-1], upper[-1] = 1, self._count
        matrix = sparse.csr_matrix(sparse.bmat(blocks))
        return pdhg.Program(cost, lower, upper, matrix, np.concatenate(rhs), equations)
