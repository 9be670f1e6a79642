"""Closes the last of a MinSum gap with HiGHS, on the few columns that a better plan could use."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Final

import numpy as np
import scipy
from scipy import optimize

from mrta_ros.solvers.lp.relaxation import Relaxation

_OLDEST_SCIPY: Final = "1.11.0"
_SECONDS: Final = 60.0
_MAGNIFICATION: Final = 1e4
"""HiGHS stops at an absolute gap of 1e-6, which must be less than rounding to the plan's cost."""


def available() -> bool:
    return np.lib.NumpyVersion(scipy.__version__) >= _OLDEST_SCIPY


def integer_bounds(relaxation: Relaxation, ceiling: float) -> Iterator[float]:
    """Solve in whole numbers, and again with more cuts for as long as the solution has subtours."""
    relaxation.keep_within(ceiling)
    deadline = time.monotonic() + _SECONDS
    while (seconds := deadline - time.monotonic()) > 0:
        program = relaxation.program()
        most = program.rhs.copy()
        most[program.equations :] = np.inf
        result = optimize.milp(
            program.cost * _MAGNIFICATION,
            integrality=np.ones(len(program.cost), np.uint8),
            bounds=optimize.Bounds(program.lower, program.upper),
            constraints=optimize.LinearConstraint(program.matrix, program.rhs, most),
            options={"mip_rel_gap": 0, "time_limit": seconds},
        )
        if not result.success or result.x is None:
            return
        values = np.rint(result.x)
        yield min(ceiling, relaxation.as_bound(float(program.cost @ values)))
        relaxation.take(values)
        if not relaxation.separate(thoroughly=True, keep_slack=True):
            return
