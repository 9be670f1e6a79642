"""What every solver is given, and what it gives back."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Final, NamedTuple, TypeVar

from mrta_ros import _solvers_kernel as kernel
from mrta_ros.model.problem import Problem
from mrta_ros.model.progress import OnProgress, Progress
from mrta_ros.solvers.bounds import Bounds
from mrta_ros.solvers.genome import Genome, Individual
from mrta_ros.solvers.options import SearchOptions

T = TypeVar("T")

_POLL_SECONDS: Final = 0.005
_PROGRESS_SECONDS: Final = 0.1


class Outcome(NamedTuple):
    """A valid solution and the iterations that lead to it. `proven` says that none is better."""

    genome: Genome
    iterations: int
    proven: bool = False


@dataclass
class Job:
    """One search. Each task of its `problem` is one that some vehicle is able to take.

    `start` is a valid solution, and `warm` says that it stems from the caller's.
    """

    problem: Problem
    instance: kernel.Instance
    bounds: Bounds
    start: Individual
    warm: bool
    options: SearchOptions
    threads: int
    began: float
    cancel: threading.Event | None
    on_progress: OnProgress | None
    _reported: float = -math.inf

    @property
    def seconds_left(self) -> float:
        limit = self.options.time_limit
        return math.inf if limit is None else self.began + limit - time.monotonic()

    @property
    def interrupted(self) -> bool:
        """Whether the time is up or the caller has cancelled."""
        return self.seconds_left <= 0 or (self.cancel is not None and self.cancel.is_set())

    @property
    def open_ended(self) -> bool:
        """Whether the solver must decide for itself when to stop."""
        return self.options.time_limit is None and self.options.iterations is None

    def may_run(self, iteration: int) -> bool:
        """Whether there is room for the iteration with this index."""
        limit = self.options.iterations
        return (limit is None or iteration < limit) and not self.interrupted

    def report(self, best: Individual, iterations: int) -> None:
        """Tell the caller how far the search is, a few times a second at most."""
        now = time.monotonic()
        if self.on_progress is None or now < self._reported + _PROGRESS_SECONDS:
            return
        self._reported = now
        spent = ((now - self.began, self.options.time_limit), (iterations, self.options.iterations))
        fraction = max((min(1.0, used / limit) for used, limit in spent if limit), default=None)
        self.on_progress(Progress("search", fraction, best.score.cost, self.bounds.of(best.score)))

    def conclude(self, found: Individual | None, iterations: int) -> Outcome:
        """For solvers that begin from scratch: their own result, unless it leaves more undone than
        the start, or is worse than a start that the caller gave."""
        start = self.start
        if found is None or (
            start.score.beats(found.score) and (self.warm or start.score.lost < found.score.lost)
        ):
            found = start
        return Outcome(found.genome, iterations)

    def wait_for(self, future: Future[T], best: Individual, iterations: int) -> bool:
        """Wait until `future` is done (True) or the search is interrupted (False)."""
        while not future.done():
            if self.interrupted:
                return False
            self.report(best, iterations)
            wait([future], timeout=max(0.0, min(_POLL_SECONDS, self.seconds_left)))
        return True


@contextmanager
def workers(count: int) -> Iterator[tuple[ThreadPoolExecutor, kernel.StopFlag]]:
    """Threads for kernel calls, which leave the caller's thread free to notice Ctrl-C.

    However the block ends, the flag is set and the threads are gone.
    """
    stop = kernel.StopFlag()
    pool = ThreadPoolExecutor(count, thread_name_prefix="mrta_solver")
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
