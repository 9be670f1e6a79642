"""Elapsed time from a clock that may step."""

from __future__ import annotations

import math

# A gap between two readings is a step if it is longer than this many seconds, and this many times
# the last gap that was none.
_LONGEST_GAP = 2.0
_GAP_RATIO = 4.0


class SteadyClock:
    """Read it often. It starts at its first reading, and leaves out steps in either direction."""

    def __init__(self) -> None:
        self._last: float | None = None
        self._usual_gap = self._last_gap = math.inf
        self._offset = 0.0

    def read(self, now: float) -> float:
        gap = 0.0 if self._last is None else now - self._last
        self._last = now
        if gap != 0:
            is_long = gap > max(_LONGEST_GAP, _GAP_RATIO * self._usual_gap)
            # A simulation's clock may take long strides, but it takes even ones.
            if gap < 0 or (is_long and not math.isclose(gap, self._last_gap, rel_tol=0.01)):
                self._offset -= gap
            else:
                self._usual_gap = gap
            self._last_gap = gap
        return now + self._offset
