"""Decides whether and when the LP runs beside a search."""

from __future__ import annotations

import time
from typing import Final

from mrta_ros.solvers.job import Job
from mrta_ros.solvers.lp.process import BoundProcess, applies_to
from mrta_ros.solvers.score import Score

_SHORTEST_SEARCH: Final = 3.0
_HEAD_START: Final = 0.5
"""Seconds that the search has to itself. They also give the LP a fair cost to start from."""


class Companion:
    """The LP takes a core from the search. So it runs only if the caller asks for a gap, or gives a
    time limit that leaves room for it."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._process: BoundProcess | None = None
        long = (job.options.time_limit or 0.0) >= _SHORTEST_SEARCH
        self._wanted = (long or job.options.gap is not None) and applies_to(job.problem)

    def pending(self, best: Score) -> bool:
        """Whether a better bound may yet come."""
        if self._process:
            return not self._process.finished
        return self._wanted and best.lost == 0 and best.cost > 0

    def update(self, best: Score) -> None:
        """Start the LP when it is due, and pass on what it has found."""
        job = self._job
        if self._process:
            job.bounds.from_lp = self._process.bound()
        elif self.pending(best) and time.monotonic() >= job.began + _HEAD_START:
            try:
                self._process = BoundProcess(job.problem, best.cost)
            except OSError:  # A full disk or process table must not cost the plan.
                self._wanted = False

    def close(self) -> None:
        if self._process:
            self._job.bounds.from_lp = self._process.bound()
            self._process.close()
