"""Searches on one graph: run side by side, and never twice."""

from __future__ import annotations

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from mrta_ros._maps_kernel import Graph, Searcher
from mrta_ros.maps.cells import Floats, Indices
from mrta_ros.model.errors import Cancelled
from mrta_ros.model.progress import OnProgress, Progress

_MAX_THREADS: Final = 8
_THREADS_BYTES: Final = 1 << 29
_WORK_FOR_A_THREAD: Final = 1 << 20  # in bytes searched, which is about a millisecond
_SPARE_CELLS: Final = 256


@dataclass
class SearchMonitor:
    """Counts the searches of one piece of work, and lets its caller follow and cancel it.

    The work has `parts`, each of them one call of `Searches.costs`.
    """

    cancel: threading.Event | None = None
    on_progress: OnProgress | None = None
    parts: int = 0
    parts_done: int = 0
    searches: int = 0

    def report(self, share_of_part: float) -> None:
        if self.on_progress is not None:
            self.on_progress(
                Progress("costs", (self.parts_done + share_of_part) / max(1, self.parts))
            )

    def poll(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled


class _Job(NamedTuple):
    """A search between slots."""

    root: int
    ends: Indices
    backwards: bool


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ShortestPaths:
    """The costs found on a graph. No answer depends on what was asked before.

    It keeps the costs between the cells last asked for and a few earlier ones, but nothing of the
    size of the grid.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._slots: dict[int, int] = {}  # of each cell, the least recently used first
        self._cells = np.empty(0, np.int64)  # in each slot
        # Times and, where they differ, lengths: [kind, from slot, to slot]. NaN is not yet known.
        self._known = np.empty((1 + graph.weighted, 0, 0))

    def costs(self, cells: Sequence[int], monitor: SearchMonitor) -> tuple[Floats, Floats]:
        """New tables of time and length, in cells; one array where the two are equal."""
        slots = self._slots_for(cells)
        self._run(list(self._jobs(np.unique(slots))), monitor)
        monitor.report(1.0)
        monitor.parts_done += 1
        tables = [known[np.ix_(slots, slots)] for known in self._known]
        return tables[0], tables[-1]

    def paths(self, legs: Sequence[tuple[int, int]]) -> list[list[int]]:
        """The corners of the path between each pair of cells, with one search for each goal."""
        origins = defaultdict(list)
        for origin, goal in legs:
            origins[goal].append(origin)
        searcher = Searcher(self.graph)
        found = {goal: iter(searcher.paths(cells, goal)) for goal, cells in origins.items()}
        return [next(found[goal]) for _, goal in legs]

    def _slots_for(self, cells: Sequence[int]) -> Indices:
        wanted = dict.fromkeys(cells)
        new = [cell for cell in wanted if cell not in self._slots]
        for cell in wanted:
            if cell in self._slots:
                self._slots[cell] = self._slots.pop(cell)
        if len(self._cells) < len(wanted) + _SPARE_CELLS // 2:
            self._enlarge(len(wanted) + _SPARE_CELLS)
        for cell in new:
            slot = len(self._slots)
            if slot == len(self._cells):
                slot = self._slots.pop(next(iter(self._slots)))
                self._known[:, slot] = self._known[:, :, slot] = np.nan
            self._slots[cell], self._cells[slot] = slot, cell
            self._known[:, slot, slot] = 0.0
        return np.array([self._slots[cell] for cell in cells], np.int64)

    def _enlarge(self, size: int) -> None:
        known, old_size = np.full((len(self._known), size, size), np.nan), len(self._cells)
        known[:, :old_size, :old_size] = self._known
        self._known, self._cells = known, np.pad(self._cells, (0, size - old_size))

    def _jobs(self, slots: Indices) -> Iterator[_Job]:
        """Few searches that leave nothing unknown: the cells that lack most go first."""
        unknown = np.isnan(self._known[0])[np.ix_(slots, slots)]
        directed = self.graph.directed
        lacking = [unknown.sum(axis=1), unknown.sum(axis=0)][: 1 + directed]
        for choice in np.argsort(-np.concatenate(lacking), kind="stable").tolist():
            backwards, root = divmod(choice, len(slots))
            line = unknown[:, root] if backwards else unknown[root]
            if line.any():
                yield _Job(slots[root], slots[line], bool(backwards))
                line[:] = False
                if not directed:
                    unknown[:, root] = False

    def _run(self, jobs: list[_Job], monitor: SearchMonitor) -> None:
        if not jobs:
            return
        affordable = max(1, _THREADS_BYTES // max(1, self.graph.search_bytes))
        worthwhile = 1 + self.graph.search_bytes * len(jobs) // _WORK_FOR_A_THREAD
        threads = min(_usable_cores(), _MAX_THREADS, affordable, worthwhile, len(jobs))
        waiting, finished, stop = iter(jobs), [], threading.Event()

        def poll() -> None:
            monitor.poll()
            if stop.is_set():
                raise Cancelled

        def work(reports: bool) -> None:
            searcher = Searcher(self.graph)
            for job in waiting:
                poll()
                self._search(searcher, job, poll)
                finished.append(job.root)
                if reports:
                    monitor.report(len(finished) / len(jobs))

        # The calling thread works too, so that it is the one to report, and to see Ctrl-C.
        try:
            with ThreadPoolExecutor(threads, "grid search") as pool:
                helpers = [pool.submit(work, False) for _ in range(threads - 1)]
                try:
                    work(True)
                    for helper in helpers:
                        helper.result()
                finally:
                    stop.set()
        finally:
            monitor.searches += len(finished)

    def _search(self, searcher: Searcher, job: _Job, poll: Callable[[], None]) -> None:
        root, ends, backwards = job
        found = searcher.costs(self._cells[root], self._cells[ends], backwards, poll)
        found = found[: len(self._known)]
        if backwards or not self.graph.directed:
            self._known[:, ends, root] = found
        if not backwards:
            self._known[:, root, ends] = found
