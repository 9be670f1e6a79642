"""An LP solver that can go on from where it was: the primal-dual hybrid gradient method (PDHG).

SciPy's HiGHS starts from nothing after each round of cuts, which allows only a few rounds on a
large mission. A bound needs no exact solution, as any multipliers give a valid one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mrta_ros.solvers.lp.fleet import Floats


class Program(NamedTuple):
    """Minimise `cost @ x` for `lower <= x <= upper`, with `matrix @ x >= rhs`.

    The first `equations` rows hold with equality.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csr_matrix
    rhs: Floats
    equations: int

    def bound(self, duals: Floats) -> float:
        """The Lagrangian bound, for any duals that are not negative on the inequalities."""
        reduced = self.cost - self.matrix.T @ duals
        return float(self.rhs @ duals + reduced @ np.where(reduced < 0, self.upper, self.lower))


def improve(program: Program, values: Floats, duals: Floats, steps: int) -> tuple[Floats, Floats]:
    """Take reflected Halpern steps. They suit a program whose values and duals are of one size."""
    squares = program.matrix.power(2)
    by_row = 1 / np.sqrt(np.maximum(squares @ np.ones(len(values)), 1e-12))
    by_column = 1 / np.sqrt(np.maximum(squares.T @ by_row**2, 1e-12))
    matrix = (sparse.diags(by_row) @ program.matrix @ sparse.diags(by_column)).tocsr()
    step = 0.95 / _norm(matrix)
    forward, backward = matrix * -step, (matrix.T * step).tocsr()
    cost, rhs = program.cost * by_column * step, program.rhs * by_row * step
    lower, upper = program.lower / by_column, program.upper / by_column
    x_anchor, y_anchor = values / by_column, duals / by_row
    x, y = x_next, y_next = x_anchor, y_anchor
    for done in range(steps):
        x_next = backward @ y
        x_next += x
        x_next -= cost
        np.minimum(np.maximum(x_next, lower, out=x_next), upper, out=x_next)
        x = 2 * x_next - x
        y_next = forward @ x
        y_next += y
        y_next += rhs
        np.maximum(y_next[program.equations :], 0, out=y_next[program.equations :])
        y = 2 * y_next - y
        x += (x_anchor - x) / (done + 2)
        y += (y_anchor - y) / (done + 2)
    return x_next * by_column, y_next * by_row


def _norm(matrix: sparse.csr_matrix) -> float:
    """The largest singular value, by power iteration."""
    vector, square = np.random.default_rng(0).random(matrix.shape[1]), 1.0
    transposed = matrix.T
    for _ in range(20):
        vector = transposed @ (matrix @ vector)
        square = float(np.linalg.norm(vector))
        vector /= square
    return float(np.sqrt(square))
