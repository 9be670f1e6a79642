"""What the solvers are given and what they give back: indices, bit masks and matrices.

Nodes 0 to `len(needs) - 1` are the sites; starts and homes follow. A solution is better when it
loses less priority, then when its objective is lower, then when the other objective is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.mission import Objective

ENERGY_TOLERANCE: Final = 1e-10
"""A trip may pass its energy by this share, so that rounding does not refuse an exact fit."""

TIME_TOLERANCE: Final = 1e-10
"""Likewise for the end of a window, and for `home_by`."""


@dataclass(frozen=True, eq=False)
class CostTable:
    """`[from, to]` costs between all nodes, shared by robots that move alike.

    Both are C-contiguous, may be one and the same array, and have infinity where there is no way.
    They need be neither symmetric nor obey the triangle inequality.
    """

    time: NDArray[np.float64]
    energy: NDArray[np.float64]


@dataclass(frozen=True)
class Mobility:
    """Where a robot starts and ends, and what it pays to travel: its table times its scales."""

    start: int
    end: int
    table: CostTable
    time_scale: float = 1.0
    energy_scale: float = 1.0

    def time(self, origin: int, goal: int) -> float:
        return float(self.table.time[origin, goal]) * self.time_scale

    def energy(self, origin: int, goal: int) -> float:
        return float(self.table.energy[origin, goal]) * self.energy_scale


@dataclass(frozen=True)
class Vehicle:
    """A robot as the solvers see it. Its `energy` always covers the way from start to end.

    Its time is `elapsed` plus travel plus its stay at each site that it visits. A stay takes
    `energy_per_second`, which the travel costs already include. With a `recharge_time` it may make
    more trips, each from its end node and back within `capacity`, and each costing that much time.
    """

    mobility: Mobility
    energy: float = math.inf
    elapsed: float = 0.0
    recharge_time: float | None = None
    capacity: float = math.inf
    energy_per_second: float = 0.0
    home_by: float = math.inf


@dataclass(frozen=True, eq=False)
class Problem:
    """One allocation problem, at the start of a mission or in the middle of one.

    `needs[site]` has a bit for each measurement still wanted there, and may be 0.
    `able[vehicle, site]` has those of them that the vehicle may take: its sensors, less what it
    cannot reach or has failed at. Each measurement left undone loses its site's `priority`.
    `durations[site, bit]` is what each measurement adds to the `dwell`; it may have no columns.
    `windows[site]` has the earliest and the latest time at which measuring may start. A robot that
    comes early waits there.
    """

    objective: Objective
    vehicles: tuple[Vehicle, ...]
    needs: NDArray[np.uint64]
    able: NDArray[np.uint64]
    dwell: NDArray[np.float64]
    priority: NDArray[np.float64]
    durations: NDArray[np.float64] = field(default_factory=lambda: np.zeros((0, 0)))
    windows: NDArray[np.float64] | None = None

    @property
    def scheduled(self) -> bool:
        """Whether it matters when each visit takes place."""
        limited = any(vehicle.home_by < math.inf for vehicle in self.vehicles)
        return limited or self.windows is not None or self.objective == "soonest"

    def stay(self, site: int, measurements: int) -> float:
        """The seconds of a visit that takes these measurements."""
        bits = (bit for bit in range(self.durations.shape[1]) if measurements >> bit & 1)
        return float(self.dwell.item(site) + sum(self.durations.item(site, bit) for bit in bits))


class Visit(NamedTuple):
    """A stop at which at least one measurement is taken."""

    site: int
    measurements: int


Trip = tuple[Visit, ...]

Solution = tuple[tuple[Trip, ...], ...]
"""For each vehicle its trips: at least one, and only the first may be empty."""
