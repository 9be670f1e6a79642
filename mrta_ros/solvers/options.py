"""What a caller can ask of a search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Final

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.plan import Search

SOLVERS: Final = ("auto", "ga", "exact", "milp", "paper-ga", "beam")

MAX_THREADS: Final = 256
_MAX_POPULATION: Final = 100_000
_MAX_INTEGER: Final = 2**63 - 1


@dataclass(frozen=True)
class SearchOptions:
    """Which solver runs, and for how long.

    The search ends at `time_limit` seconds or after `iterations`, whichever comes first, or when
    its plan is proven best, or within the share `gap` of the best. With neither limit it ends once
    it no longer improves. `threads` defaults to all cores.

    `population` to `mutation_rate` are for `paper-ga`, with the paper's values for Le Havre. It
    runs 100 `generations` unless they, a time limit or iterations are given.
    """

    solver: str = "auto"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    population: int = 450
    generations: int | None = None
    crossover_rate: float = 0.8
    mutation_rate: float = 0.2
    gap: float | None = None

    def __post_init__(self) -> None:
        if faults := list(self._faults()):
            raise InputError(faults)

    def repeating(self, was: Search) -> SearchOptions:
        """A count of iterations repeats what a time limit would not. A patrol needs neither."""
        if was.solver not in SOLVERS:
            return self
        return replace(
            self,
            solver=was.solver,
            time_limit=None,
            iterations=was.iterations,
            seed=was.seed,
            threads=was.threads,
        )

    def _faults(self) -> Iterator[Fault]:
        if self.solver not in SOLVERS:
            yield Fault("solver", f"there is no {self.solver!r}", f"use {', '.join(SOLVERS)}")
        if self.time_limit is not None and not (
            _is(self.time_limit, Real) and 0 <= self.time_limit < math.inf
        ):
            yield Fault("time_limit", f"is {self.time_limit!r}", "give seconds, 0 or more")
        if self.iterations is not None:
            yield from _whole("iterations", self.iterations, 0, _MAX_INTEGER)
        yield from _whole("seed", self.seed, 0, _MAX_INTEGER)
        if self.threads is not None:
            yield from _whole("threads", self.threads, 1, MAX_THREADS)
        yield from _whole("population", self.population, 2, _MAX_POPULATION)
        if self.generations is not None:
            yield from _whole("generations", self.generations, 0, _MAX_INTEGER)
        for name in ("crossover_rate", "mutation_rate"):
            if not (_is(rate := getattr(self, name), Real) and 0 <= rate <= 1):
                yield Fault(name, f"is {rate!r}", "give a probability from 0 to 1")
        if self.gap is not None and not (_is(self.gap, Real) and 0 <= self.gap < 1):
            yield Fault("gap", f"is {self.gap!r}", "give a share below 1, such as 0.02 for 2%")
        elif self.gap is not None and self.solver not in ("auto", "ga"):
            yield Fault("gap", f"means nothing to the solver {self.solver!r}", "use auto or ga")


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _whole(name: str, value: int, least: int, most: int) -> Iterator[Fault]:
    if not (_is(value, Integral) and least <= value <= most):
        yield Fault(name, f"is {value!r}", f"give a whole number from {least} to {most}")
