"""The search for a plan with chargers.

`ga` first solves the problem with batteries that never run out, which also gives the lower bound.
It alone looks at the clock. All later steps get their effort from the iterations that it made, so
that number repeats the whole search.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Final, NamedTuple

from mrta_ros.model.errors import Fault, InputError
from mrta_ros.model.problem import Problem, Solution, Visit
from mrta_ros.model.progress import OnProgress
from mrta_ros.solvers.charging import subproblems
from mrta_ros.solvers.charging.battery import Battery
from mrta_ros.solvers.charging.moves import LocalSearch
from mrta_ros.solvers.charging.timetable import Timetable, Timetabler
from mrta_ros.solvers.dispatch import Result, repair, solve
from mrta_ros.solvers.options import SearchOptions
from mrta_ros.solvers.score import ROUNDING, measure

_FIRST_SHARE: Final = 0.3
"""Of the time limit."""
_ITERATIONS_FOR_TWO_ROUNDS: Final = 8
_LEAST_EFFORT: Final = 2_000
_EFFORT_AN_ITERATION: Final = 900
"""In trips that the labelling prices."""


class ChargingProblem(NamedTuple):
    """`problem` has all that the vehicles can reach with their `batteries`."""

    problem: Problem
    batteries: Sequence[Battery]
    detours_may_save: bool


def solve_with_charging(
    given: ChargingProblem,
    options: SearchOptions,
    *,
    initial: Solution | None = None,
    min_gain: float = 0.0,
    cancel: threading.Event | None = None,
    on_progress: OnProgress | None = None,
) -> tuple[Result, Timetable]:
    """As `solve`. The visits of `initial` are kept unless another order gains over `min_gain`."""
    if options.solver not in ("auto", "ga"):
        raise InputError(Fault("solver", f"{options.solver} knows no chargers", "use ga or auto"))
    began, (problem, batteries, detours_may_save) = time.monotonic(), given
    relaxed = subproblems.relaxed(problem, batteries, detours_may_save=detours_may_save)
    mended = initial and repair(relaxed, _as_one_trip(_sequences(initial)))
    limit = options.time_limit and options.time_limit * _FIRST_SHARE
    first_options = replace(options, solver="ga", time_limit=limit)
    first = solve(relaxed, first_options, initial=mended, cancel=cancel, on_progress=on_progress)

    search = _Search(Timetabler(problem, batteries), options.seed, first, cancel)
    kept = search.offer(_sequences(mended)) if mended else None
    if not mended or first.solution != mended:
        search.offer(_sequences(first.solution))
    least = measure(relaxed, first.solution)
    if least._replace(secondary=0).beats(search.best.score._replace(secondary=0)):
        search.improve(relaxed)
    best = search.best
    if kept and kept.score.lost <= best.score.lost:
        best = kept if kept.score.cost - best.score.cost <= min_gain * kept.score.cost else best

    cost, does_as_much = best.score.cost, best.score.lost <= least.lost * (1 + ROUNDING)
    bound = first.lower_bound if does_as_much else 0.0
    bound = cost if cost <= bound * (1 + ROUNDING) else bound
    does_most = does_as_much and first.complete_impossible
    solution = _as_one_trip([each.visits for each in best.itineraries])
    record = replace(first.search, seconds=time.monotonic() - began)
    return Result(solution, cost, bound, does_most and bound == cost, does_most, record), best


class _Search:
    def __init__(
        self, timetabler: Timetabler, seed: int, first: Result, cancel: threading.Event | None
    ) -> None:
        self._timetabler, self._cancel = timetabler, cancel
        self._iterations = first.search.iterations
        self._options = SearchOptions("ga", seed=seed, threads=first.search.threads)
        self._local_search = LocalSearch(timetabler, seed)
        self.best = timetabler.of([[] for _ in timetabler.batteries])

    def offer(self, sequences: Sequence[Sequence[Visit]]) -> Timetable:
        timetable = self._local_search.completed(self._timetabler.of(sequences), self._budget(0.2))
        if not self.best.score.beats(timetable.score):
            self.best = timetable
        return timetable

    def improve(self, relaxed: Problem) -> None:
        problem, batteries = self._timetabler.problem, self._timetabler.batteries
        latest, rounds = self.best, 1 + (self._iterations >= _ITERATIONS_FOR_TWO_ROUNDS)
        for _ in range(rounds if problem.objective != "minsum" or problem.scheduled else 0):
            start = _as_one_trip([each.visits for each in latest.itineraries])
            slowed = subproblems.slowed(relaxed, batteries, latest)
            latest = self.offer(_sequences(self._solved(slowed, start, 0.6)))
        from_home = self._solved(problem, None, 0.6)
        if not self.best.score.beats(measure(problem, from_home)):
            self.offer(_sequences(from_home))
        for _ in range(rounds):
            before, trips = self.best, subproblems.trips_of(problem, batteries, self.best)
            self.offer(trips.sequences(self._solved(trips.problem, trips.solution, 0.3)))
            if not self.best.score.beats(before.score):
                break
        self.best = self._local_search.improved(self.best, self._budget(1.0))

    def _solved(self, problem: Problem, initial: Solution | None, share: float) -> Solution:
        options = replace(self._options, iterations=round(self._iterations * share))
        mended = initial and repair(problem, initial)
        return solve(problem, options, initial=mended, cancel=self._cancel).solution

    def _budget(self, share: float) -> Callable[[], bool]:
        effort = share * (_LEAST_EFFORT + _EFFORT_AN_ITERATION * self._iterations)
        limit, cancel = self._timetabler.effort + effort, self._cancel
        return lambda: self._timetabler.effort < limit and not (cancel and cancel.is_set())


def _sequences(solution: Solution) -> list[list[Visit]]:
    return [[visit for trip in trips for visit in trip] for trips in solution]


def _as_one_trip(sequences: Sequence[Sequence[Visit]]) -> Solution:
    return tuple((tuple(visits),) for visits in sequences)
