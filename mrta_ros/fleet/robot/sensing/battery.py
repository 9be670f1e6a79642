"""The charge in a battery's reports, of which every field but the voltage is optional."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

# A battery that has just been charged can read a little over full, but not this much.
_OVERFULL = 1.5


class BatteryReport(NamedTuple):
    """The fields of a BatteryState that tell the charge."""

    percentage: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    design_capacity: float = math.nan
    present: bool = True


class BatteryMonitor:
    """`heard` is when the charge was last reported."""

    def __init__(self, timeout: float, warn: Callable[[str], object] = lambda text: None) -> None:
        self.heard = 0.0
        self._timeout, self._warn = timeout, warn
        self._full = 1.0
        self._charge: float | None = None

    def on_report(self, report: BatteryReport, now: float) -> None:
        share = self._share(report)
        if share is not None:
            self._charge, self.heard = min(1.0, share), now

    def charge(self, now: float) -> float | None:
        """The share that is left, or None where it is not measured now."""
        if self._charge is not None and abs(now - self.heard) > self._timeout:
            self._charge = None
            self._warn("has stopped giving the charge, which is now estimated from distance")
        return self._charge

    def _share(self, report: BatteryReport) -> float | None:
        percentage = report.percentage
        if _OVERFULL < percentage <= 100 * _OVERFULL and self._full == 1:
            self._full = 100.0
            self._warn(f"has the percentage {percentage:.4g}: reading it as 0 to 100, not 0 to 1")
        if 0 < percentage <= self._full * _OVERFULL:
            return percentage / self._full
        for capacity in (report.capacity, report.design_capacity):
            if 0 < capacity < math.inf and 0 < report.charge < math.inf:
                return report.charge / capacity
        # Zero is also what a publisher leaves in a field that it never fills.
        if percentage == 0 and (report.present or self._charge is not None):
            return 0.0
        return None
