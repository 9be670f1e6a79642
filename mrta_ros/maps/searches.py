"""Searches on one graph: run side by side, and never twice."""

from __future__ import annotations

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import Final, NamedTuple

import numpy as np

from mrta_ros._maps_kernel import Graph, Searcher
from mrta_ros.maps.raster import Floats, Indices
from mrta_ros.model.errors import Cancelled
from mrta_ros.model.progress import OnProgress, Progress

_MAX_THREADS: Final = 8
_THREADS_BYTES: Final = 1 << 29
_SPARE_SPOTS: Final = 256
_KEPT_PATHS: Final = 20_000
_MAX_ENTRIES: Final = 4


class Entry(NamedTuple):
    """A cell by which a place joins the graph, and the cost between the two, in cells."""

    cell: int
    time: float = 0.0
    length: float = 0.0


Spot = tuple[Entry, ...]
"""A place on the graph. A robot between cell centres has several entries."""


@dataclass
class Watch:
    """Counts the searches of one piece of work, and lets its caller follow and cancel it.

    The work has `parts`, each of them one call of `Searches.costs`.
    """

    cancel: threading.Event | None = None
    on_progress: OnProgress | None = None
    parts: int = 1
    parts_done: int = 0
    searches: int = 0

    def report(self, share_of_part: float) -> None:
        if self.on_progress is not None:
            self.on_progress(Progress("costs", (self.parts_done + share_of_part) / self.parts))

    def poll(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled


class _Job(NamedTuple):
    root: int
    ends: Indices
    backwards: bool


def _packed(spots: Sequence[Spot]) -> Floats:
    padding = (Entry(-1),) * _MAX_ENTRIES
    return np.array([(spot + padding)[:_MAX_ENTRIES] for spot in spots], float)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Searches:
    """The costs and paths found on a graph. No answer depends on what was asked before.

    It keeps the costs between the spots last asked for and a few earlier ones, but nothing of the
    size of the grid.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._slots: dict[Spot, int] = {}  # least recently used first
        self._spots = np.empty((0, _MAX_ENTRIES, 3))
        # Times and, where they differ, lengths: [kind, from slot, to slot]. NaN is not yet known.
        self._known = np.empty((1 + graph.weighted, 0, 0))
        self._paths: dict[tuple[Spot, int], list[int]] = {}
        self._paths_lock = threading.Lock()

    def costs(self, spots: Sequence[Spot], watch: Watch) -> tuple[Floats, Floats]:
        """New tables of time and length, in cells; one array where the two are equal."""
        slots = self._slots_for(spots)
        self._run(list(self._jobs(np.unique(slots))), watch)
        watch.report(1.0)
        watch.parts_done += 1
        tables = [known[np.ix_(slots, slots)] for known in self._known]
        return tables[0], tables[-1]

    def paths(self, legs: Sequence[tuple[Spot, int]]) -> list[list[int]]:
        """The corners from each spot to each cell, with one search for each distinct goal."""
        with self._paths_lock:
            origins = defaultdict(list)
            for origin, goal in dict.fromkeys(legs):
                if (origin, goal) not in self._paths:
                    origins[goal].append(origin)
            searcher = Searcher(self.graph) if origins else None
            for goal, spots in origins.items():
                assert searcher is not None
                found = searcher.paths(_packed(spots), goal, lambda: None)
                self._paths.update(zip(((spot, goal) for spot in spots), found, strict=True))
            for leg in legs:
                self._paths[leg] = self._paths.pop(leg)
            result = [self._paths[leg] for leg in legs]
            for leg in list(islice(self._paths, max(0, len(self._paths) - _KEPT_PATHS))):
                del self._paths[leg]
            return result

    def _slots_for(self, spots: Sequence[Spot]) -> Indices:
        wanted = dict.fromkeys(spots)
        new = [spot for spot in wanted if spot not in self._slots]
        for spot in wanted:
            if spot in self._slots:
                self._slots[spot] = self._slots.pop(spot)
        if len(self._spots) < len(wanted) + _SPARE_SPOTS // 2:
            self._enlarge(len(wanted) + _SPARE_SPOTS)
        taken = set(self._slots.values())
        free = (slot for slot in range(len(self._spots)) if slot not in taken)
        for spot in new:
            slot = next(free, None)
            if slot is None:
                slot = self._slots.pop(next(iter(self._slots)))
                self._known[:, slot] = self._known[:, :, slot] = np.nan
            self._slots[spot] = slot
            self._known[:, slot, slot] = 0.0
        if new:
            self._spots[[self._slots[spot] for spot in new]] = _packed(new)
        return np.array([self._slots[spot] for spot in spots], np.int64)

    def _enlarge(self, size: int) -> None:
        known, old_size = np.full((len(self._known), size, size), np.nan), len(self._spots)
        known[:, :old_size, :old_size] = self._known
        self._known, self._spots = known, np.resize(self._spots, (size, _MAX_ENTRIES, 3))

    def _jobs(self, slots: Indices) -> Iterator[_Job]:
        """Few searches that leave nothing unknown: the spots that lack most go first."""
        unknown = np.isnan(self._known[0])[np.ix_(slots, slots)]
        directed = self.graph.directed
        lacking = [unknown.sum(axis=1), unknown.sum(axis=0)][: 1 + directed]
        for choice in np.argsort(-np.concatenate(lacking), kind="stable").tolist():
            backwards, root = divmod(choice, len(slots))
            line = unknown[:, root] if backwards else unknown[root]
            if line.any():
                yield _Job(slots[root], slots[line].astype(np.int32), bool(backwards))
                line[:] = False
                if not directed:
                    unknown[:, root] = False

    def _run(self, jobs: list[_Job], watch: Watch) -> None:
        if not jobs:
            return
        affordable = max(1, _THREADS_BYTES // max(1, self.graph.search_bytes))
        threads = min(_usable_cores(), _MAX_THREADS, affordable, len(jobs))
        waiting, finished, stop = iter(jobs), [], threading.Event()

        def poll() -> None:
            watch.poll()
            if stop.is_set():
                raise Cancelled

        def work(reports: bool) -> None:
            searcher = Searcher(self.graph)
            for job in waiting:
                poll()
                self._search(searcher, job, poll)
                finished.append(job.root)
                if reports:
                    watch.report(len(finished) / len(jobs))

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
            watch.searches += len(finished)

    def _search(self, searcher: Searcher, job: _Job, poll: Callable[[], None]) -> None:
        root, ends, backwards = job
        found = searcher.costs(self._spots[root, None], self._spots[ends], backwards, poll)
        found = found[: len(self._known)]
        if backwards or not self.graph.directed:
            self._known[:, ends, root] = found
        if not backwards:
            self._known[:, root, ends] = found
