"""Which sites one robot could serve if it had nothing else to do."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.problem import ENERGY_TOLERANCE, Vehicle
from mrta_ros.solvers.charging.battery import Battery


@dataclass(frozen=True)
class Reachability:
    """For each site: the least energy of a trip there and on to home or a charger, what the robot
    has for it, and whether that is enough."""

    needed: NDArray[np.float64]
    available: NDArray[np.float64]

    @cached_property
    def possible(self) -> NDArray[np.bool_]:
        return np.isfinite(self.needed) & (self.needed <= self.available * (1 + ENERGY_TOLERANCE))


def reach_of(
    vehicle: Vehicle, battery: Battery, stays: NDArray[np.float64], *, detours_may_save: bool
) -> Reachability:
    """`stays` has the seconds at each site.

    With `detours_may_save`, a way through other sites may take less energy than the direct one.
    That holds for slow zones and users' matrices, and must be ruled out before a task is called
    impossible.
    """
    reach = _reach(vehicle, battery, stays, with_detours=False)
    if detours_may_save and not reach.possible.all():
        return _reach(vehicle, battery, stays, with_detours=True)
    return reach


def _reach(
    vehicle: Vehicle, battery: Battery, stays: NDArray[np.float64], *, with_detours: bool
) -> Reachability:
    mobility, sites = vehicle.mobility, len(stays)

    def least(table: NDArray[np.float64], node: int) -> NDArray[np.float64]:
        row = least_through_sites(table, node, sites) if with_detours else table[node, :sites]
        return _scaled(row, mobility.energy_scale)

    energy = mobility.table.energy
    stations = {station.node for station in battery.stations}
    back = np.min([least(energy.T, node) for node in stations | {mobility.end}], axis=0)
    back += stays * vehicle.energy_per_second
    now = Reachability(least(energy, mobility.start) + back, np.full(sites, battery.level))
    if vehicle.recharge_time is None:
        return now
    out = np.min([least(energy, node) for node in stations or [mobility.end]], axis=0)
    return Reachability(
        np.where(now.possible, now.needed, out + back),
        np.where(now.possible, now.available, vehicle.capacity),
    )


def _scaled(row: NDArray[np.float64], scale: float) -> NDArray[np.float64]:
    # No way stays no way for a robot that travels for free.
    scaled = np.full(len(row), np.inf)
    np.multiply(row, scale, out=scaled, where=np.isfinite(row))
    return scaled


def least_through_sites(table: NDArray[np.float64], node: int, sites: int) -> NDArray[np.float64]:
    """Dijkstra on the dense table, in place: SciPy would copy it and drop its zero entries."""
    least = table[node, :sites].copy()
    open_sites = np.ones(sites, bool)
    for _ in range(sites):
        nearest = int(np.argmin(np.where(open_sites, least, np.inf)))
        open_sites[nearest] = False
        np.minimum(least, least[nearest] + table[nearest, :sites], out=least)
    return least
