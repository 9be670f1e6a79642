"""`milp`: the paper's mixed-integer program, solved by SciPy's HiGHS."""

from __future__ import annotations

import math
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.solvers.genome import Individual, encode
from mrta_ros.solvers.job import Job, Outcome
from mrta_ros.solvers.limits import Limits
from mrta_ros.solvers.paper.milp_model import Program
from mrta_ros.solvers.score import measure

LIMITS: Final = Limits(sites=50, robots=10)

_OLDEST_SCIPY: Final = "1.11.0"
_OPEN_ENDED_SECONDS: Final = 60.0
_MOST_NODES: Final = 2**31 - 1
_TOLERANCE: Final = 1e-6


class HighsResult(NamedTuple):
    """What HiGHS knows after `nodes`: `proven` objectives, and a `bound` on the next."""

    nodes: int
    values: NDArray[np.float64] | None
    proven: int
    bound: float | None


def search(job: Job) -> Outcome:
    """An iteration is one node of the branch and bound.

    A run that the clock stops cannot be repeated. So under a time limit HiGHS runs with rising node
    limits, and the last run to finish counts.
    """
    _require_scipy()
    if job.open_ended:
        job = replace(job, options=replace(job.options, time_limit=_OPEN_ENDED_SECONDS))
    if not job.may_run(0):
        return Outcome(job.start.genome, 0)
    most = min(job.options.iterations or _MOST_NODES, _MOST_NODES)
    stages = () if job.options.time_limit is None else (1, 300, 3000, 30_000, 300_000)
    program = Program(job.problem, complete=job.start.score.lost == 0)
    answer = _last_answer(job, program, [*(n for n in stages if n < most), most])
    return _outcome(job, program, answer) if answer else Outcome(job.start.genome, 0)


def _require_scipy() -> None:
    from scipy import __version__ as version  # slow to import, and only `milp` needs it

    if np.lib.NumpyVersion(version) < _OLDEST_SCIPY:
        problem = f"milp needs SciPy {_OLDEST_SCIPY} or later, and this is {version}"
        remedy = "use exact or ga, or install a newer SciPy in a virtual environment"
        raise InputError(Fault("solver", problem, remedy))


def _outcome(job: Job, program: Program, answer: HighsResult) -> Outcome:
    best, proven = job.start, False
    if answer.values is not None:
        solution = program.solution(answer.values)
        score = measure(job.problem, solution)
        found = Individual(encode(job.problem, solution), score)
        if not score.feasible:  # HiGHS may pass a battery by its own, wider tolerance.
            found = Individual.of(job.instance.repair(found.genome))
        proven = score.feasible and answer.proven > program.cost_level
        best = best if best.score.beats(found.score) else found
    if answer.proven == program.cost_level and math.isfinite(answer.bound or math.inf):
        job.bounds.learn((answer.bound or 0.0) * (1 - _TOLERANCE), best.score.lost)
    return Outcome(best.genome, answer.nodes, proven)


def _last_answer(job: Job, program: Program, node_limits: list[int]) -> HighsResult | None:
    last = None
    with (
        TemporaryFile() as log,
        subprocess.Popen(
            [sys.executable, str(Path(__file__).with_name("highs.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        ) as process,
        ThreadPoolExecutor(1) as pool,
    ):
        assert process.stdin and process.stdout
        try:
            pool.submit(_send, (program.arrays(), node_limits), process.stdin)
            while job.wait_for(reading := pool.submit(_receive, process.stdout), job.start, 0):
                if (answer := reading.result()) is None:
                    if process.wait():
                        log.seek(0)
                        raise RuntimeError(f"HiGHS failed: {log.read().decode(errors='replace')}")
                    break
                last = answer
        finally:
            process.kill()
            with suppress(BrokenPipeError):
                process.stdin.close()
    return last


def _send(request: object, pipe: IO[bytes]) -> None:
    pickle.dump(request, pipe)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> HighsResult | None:
    try:
        return HighsResult(*pickle.load(pipe))
    except (EOFError, pickle.UnpicklingError):
        return None
