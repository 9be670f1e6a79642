"""Masks and zones, drawn onto the cells of a map."""

from __future__ import annotations

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros._maps_kernel import MAX_SLOWNESS
from mrta_ros.maps.cells import Floats, Mask, cells_of_polygon, laid_over
from mrta_ros.maps.terrain.rules import Rules, SpeedLimits
from mrta_ros.model.grid_validation import OCCUPIED
from mrta_ros.model.mission import Zone

# A move across a one-way zone is allowed even if its direction was typed as 1.57 or 3.14.
_SQUARE_ENOUGH: Final = 0.01


class Filters:
    """Each array is None if no cell needs it.

    `keepout` is closed at every height. A cell takes `slowness[pace]` times as long to cross as at
    full speed. `banned` has a bit for each direction that a one-way zone forbids. `zoned` is in a
    zone of the mission. `idle` names the masks and zones that touch no cell.
    """

    def __init__(self, rules: Rules) -> None:
        self._rules, self._shape = rules, rules.grid.cells.shape
        self.keepout: Mask | None = None
        self.pace: NDArray[np.uint16] | None = None
        self.banned: NDArray[np.uint8] | None = None
        self.zoned: Mask | None = None
        self.idle: list[str] = []

        of_mask = _slowness_of_values(rules.limits, rules.speed)
        of_zones = [rules.speed / zone.speed for zone in rules.zones if zone.speed]
        self.slowness = np.unique([1.0, *of_mask, *of_zones])
        if rules.keepout is not None:
            closed = rules.keepout.cells == OCCUPIED
            self.keepout = laid_over(closed, rules.keepout, rules.grid)
            if closed.any() and not self.keepout.any():
                self.idle.append("the keep-out mask")
        if rules.limits is not None:
            mask = rules.limits.grid
            paces = np.searchsorted(self.slowness, of_mask).astype(np.uint16)[mask.cells]
            self.pace = laid_over(paces, mask, rules.grid)
            if paces.any() and not self.pace.any():
                self.idle.append("the speed mask")
        for zone in rules.zones:
            self._draw(zone)
        if self.pace is not None and self.slowness[-1] > MAX_SLOWNESS:
            standstill = (self.slowness > MAX_SLOWNESS)[self.pace]
            self.keepout = standstill if self.keepout is None else self.keepout | standstill
        self.slowness = self.slowness.clip(1, MAX_SLOWNESS)
        if self.pace is not None and not self.pace.any():
            self.pace = None

    def _draw(self, zone: Zone) -> None:
        window, inside = cells_of_polygon(self._rules.grid, zone.polygon)
        if not inside.any():
            self.idle.append(f"zone '{zone.name}'")
            return
        if zone.kind == "height":
            return
        if self.zoned is None:
            self.zoned = np.zeros(self._shape, bool)
        self.zoned[window] |= inside
        if zone.speed:
            if self.pace is None:
                self.pace = np.zeros(self._shape, np.uint16)
            pace = np.uint16(np.searchsorted(self.slowness, self._rules.speed / zone.speed))
            np.maximum(self.pace[window], inside * pace, out=self.pace[window])
        elif zone.direction is not None:
            if self.banned is None:
                self.banned = np.zeros(self._shape, np.uint8)
            turns = np.arange(8) * math.pi / 4 + self._rules.grid.origin[2] - zone.direction
            against = np.packbits(np.cos(turns) < -_SQUARE_ENOUGH, bitorder="little")
            self.banned[window] |= inside * against
        else:
            if self.keepout is None:
                self.keepout = np.zeros(self._shape, bool)
            self.keepout[window] |= inside


def _slowness_of_values(limits: SpeedLimits | None, speed: float) -> Floats:
    """For a mask's values 0 to 100 and, last, -1. As in Nav2, a senseless limit is none."""
    slowness = np.ones(OCCUPIED + 2)
    if limits is not None:
        limit = limits.base + limits.multiplier * np.arange(1.0, OCCUPIED + 1)
        full = 100.0 if limits.percent else speed
        # What is left of a limit of 0 after rounding must not stop the robot.
        limited = (limit > 1e-6 * abs(limits.base)) & (limit < full)
        np.divide(full, limit, out=slowness[1:-1], where=limited)
    return slowness
