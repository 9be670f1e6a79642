"""Runs the LP beside a search, in a process that shares no interpreter lock and can be killed."""

from __future__ import annotations

import os
import pickle
import signal
import struct
import subprocess
import sys
from tempfile import TemporaryFile
from typing import Final

from mrta_ros.model.problem import Problem
from mrta_ros.solvers.tasks import open_sites

_MOST_SITES: Final = {"minsum": 1500, "minmax": 100}
"""Under MinMax the LP is worth its time only where it can branch."""
_MOST_TABLE_ENTRIES: Final = 30_000_000
_BOUND: Final = struct.Struct("d")
_MAIN: Final = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import main; main()"


def applies_to(problem: Problem) -> bool:
    tables = {id(v.mobility.table): v.mobility.table.time.size for v in problem.vehicles}
    return (
        problem.objective in _MOST_SITES
        and len(open_sites(problem)) <= _MOST_SITES[problem.objective]
        and sum(tables.values()) <= _MOST_TABLE_ENTRIES
    )


class BoundProcess:
    """Bounds for the solutions that do all doable work, of which one costs `ceiling`."""

    def __init__(self, problem: Problem, ceiling: float) -> None:
        self.finished = False
        self._bound = 0.0
        with TemporaryFile() as request:  # A pipe would block until the process has started up.
            pickle.dump((problem, ceiling), request)
            request.seek(0)
            self._process = subprocess.Popen(
                [sys.executable, "-c", _MAIN, *map(str, sys.path)],
                stdin=request,
                stdout=subprocess.PIPE,
                bufsize=0,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                start_new_session=True,
            )
        assert self._process.stdout
        self._answers = self._process.stdout
        os.set_blocking(self._answers.fileno(), False)

    def bound(self) -> float:
        """The best so far, without waiting."""
        while answer := self._answers.read(_BOUND.size):
            self._bound = max(self._bound, *_BOUND.unpack(answer))
        self.finished = answer is not None
        return self._bound

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._answers.close()


def main() -> None:
    from mrta_ros.solvers.lp.rounds import rising_bounds  # SciPy is slow to import.

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Leave quietly if the search has died.
    answers = os.dup(sys.stdout.fileno())
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # HiGHS prints now and then.
    for bound in rising_bounds(*pickle.load(sys.stdin.buffer)):
        os.write(answers, _BOUND.pack(bound))
