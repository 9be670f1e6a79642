"""Which sites one robot could serve in time if it had nothing else to do."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.problem import TIME_TOLERANCE, Vehicle
from mrta_ros.planning.reach import least_through_sites


@dataclass(frozen=True)
class Punctuality:
    """For each site: the earliest start of measuring, and the earliest time home after it."""

    start: NDArray[np.float64]
    home: NDArray[np.float64]
    closes: NDArray[np.float64]
    home_by: float

    @cached_property
    def in_window(self) -> NDArray[np.bool_]:
        return self.start <= self.closes * (1 + TIME_TOLERANCE)

    @cached_property
    def possible(self) -> NDArray[np.bool_]:
        return self.in_window & (self.home <= self.home_by * (1 + TIME_TOLERANCE))


def punctuality_of(
    vehicle: Vehicle,
    windows: NDArray[np.float64],
    dwell: NDArray[np.float64],
    *,
    detours_may_save: bool,
) -> Punctuality:
    """With `detours_may_save`, a way through other sites may be quicker than the direct one."""
    mobility, sites = vehicle.mobility, len(dwell)
    time, scale = mobility.table.time, mobility.time_scale

    def by(out: NDArray[np.float64], back: NDArray[np.float64]) -> Punctuality:
        start = np.maximum(vehicle.elapsed + out * scale, windows[:, 0])
        return Punctuality(start, start + dwell + back * scale, windows[:, 1], vehicle.home_by)

    direct = by(time[mobility.start, :sites], time[:sites, mobility.end])
    if direct.possible.all() or not detours_may_save:
        return direct
    out = least_through_sites(time, mobility.start, sites)
    return by(out, least_through_sites(time.T, mobility.end, sites))
