"""A problem's bit masks as a list of tasks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.problem import Problem


def open_sites(problem: Problem) -> NDArray[np.intp]:
    """The sites at which some vehicle is able to take something."""
    return np.flatnonzero((problem.able & problem.needs).any(axis=0))


def measurement_bits(problem: Problem) -> NDArray[np.uint64]:
    """A mask for each kind of measurement that some vehicle is able to take somewhere."""
    kinds = int(np.bitwise_or.reduce(problem.able & problem.needs, axis=None))
    return np.array([1 << bit for bit in range(64) if kinds >> bit & 1], np.uint64)


class Tasks(NamedTuple):
    """The doable tasks, sorted by measurement. `able[vehicle, task]` says who may take each."""

    site: NDArray[np.intp]
    bit: NDArray[np.uint64]
    able: NDArray[np.bool_]

    @classmethod
    def of(cls, problem: Problem) -> Tasks:
        bits = measurement_bits(problem)
        doable = np.bitwise_or.reduce(problem.able, axis=0) & problem.needs
        kind, site = np.nonzero(bits[:, None] & doable)
        return cls(site, bits[kind], (problem.able[:, site] & bits[kind]) != 0)
