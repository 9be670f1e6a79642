"""Runs HiGHS for `milp`, in a process of its own because nothing else can interrupt it.

It reads a program and a list of node limits from standard input. For each limit in turn it writes
an answer, until one is proven. It ends when its input does.
"""

from __future__ import annotations

import os
import pickle
import sys
import threading
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_matrix


def _solve(program: dict[str, Any], node_limit: int) -> tuple[Any, int, float | None]:
    """The best values, how many objectives are proven, and a bound on the next one."""
    rows, columns, factors = program["entries"]
    shape = (program["ranges"].shape[1], len(program["upper"]))
    matrix = csc_matrix((factors, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
    constraints = [LinearConstraint(matrix, *program["ranges"])]
    values = None
    for level, objective in enumerate(program["objectives"]):
        result = milp(
            objective,
            integrality=program["integral"],
            bounds=Bounds(0, program["upper"]),
            constraints=constraints,
            options={"node_limit": node_limit, "mip_rel_gap": 0},
        )
        if result.x is not None and (values is None or objective @ result.x < objective @ values):
            values = result.x
        if not result.success:
            return values, level, result.get("mip_dual_bound")
        # The margin is for the tolerance with which HiGHS met its constraints.
        most = result.fun + 1e-5 + 1e-9 * abs(result.fun)
        constraints.append(LinearConstraint(objective, -np.inf, most))
    return values, len(program["objectives"]), None


def _leave_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # HiGHS prints now and then.
    program, node_limits = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    for node_limit in node_limits:
        values, proven, bound = _solve(program, node_limit)
        pickle.dump((node_limit, values, proven, bound), answers)
        answers.flush()
        if proven == len(program["objectives"]):
            break


if __name__ == "__main__":
    main()
