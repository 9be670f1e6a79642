"""A patrol's tasks as arrays, and when each is next due. Seconds since the mission's start."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from mrta_ros.model.hours import Calendar
from mrta_ros.model.mission import Mission, Task
from mrta_ros.model.situation import Situation

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# The least and the most of a period that is kept in hand for delays.
_LEAST_MARGIN: Final = 0.03
_MOST_MARGIN: Final = 0.12
# Robots that are slower than planned are also less predictable, and get a wider one.
_SLOW_PACE: Final = 1.1
_MARGIN_OF_SLOWNESS: Final = 0.3
_WIDEST_MARGIN: Final = 0.35
_SHORTEST_GAP: Final = 0.3
"""The share of its interval that passes before a task is worth reading again."""


class Demand:
    """Every task of a mission, with infinity as the `period` of those that are done once.

    `mission` has its windows counted from now. `since` says when each task that has no reading yet
    was first known. `read` is minus infinity for those.
    """

    def __init__(self, mission: Mission, situation: Situation, since: Mapping[Task, float]) -> None:
        self.now = now = situation.now
        self.sites, self.tasks = mission.sites, mission.tasks
        self.index = {task: index for index, task in enumerate(self.tasks)}
        rows = [(n, site, m) for n, site in enumerate(mission.sites) for m in site.measurements]
        self.node = np.array([node for node, _, _ in rows], np.intp)
        self.measurements = sorted({name for _, _, name in rows})
        self.measurement = np.searchsorted(self.measurements, [name for _, _, name in rows])
        self.dwell = np.array([site.dwell for _, site, _ in rows], float)
        self.duration = np.array([dict(s.durations).get(m, 0.0) for _, s, m in rows], float)
        self.priority = np.array([site.priority for _, site, _ in rows], float)
        self.period = np.array([site.period(m) or math.inf for _, site, m in rows], float)
        self.recurs = np.isfinite(self.period)
        self.shortest_period = float(self.period.min())
        self.windows = {
            index: (now + site.window[0], now + site.window[1])
            for index, (_, site, _) in enumerate(rows)
            if site.window
        }
        self.calendars = {
            index: Calendar(site.hours, mission.timezone, situation.epoch)
            for index, (_, site, _) in enumerate(rows)
            if site.hours
        }
        self.since = np.array([since.get(task, now) for task in self.tasks], float)
        self.read = np.array([situation.read_at.get(task, -math.inf) for task in self.tasks], float)
        # A robot's clock may be ahead, and the next reading must not wait for ours to catch up.
        np.minimum(self.read, now, out=self.read)
        self.settled = settled = self.indices(situation.settled)
        self.read[settled] = now + (self.dwell + self.duration)[settled] / 2

    def always_open(self) -> Demand:
        demand = copy.copy(self)
        demand.windows, demand.calendars = {}, {}
        return demand

    def indices(self, tasks: Iterable[Task]) -> Indices:
        """Of those of the tasks that the mission has."""
        return np.array([self.index[task] for task in tasks if task in self.index], np.intp)

    def opening(self, task: int, time: float) -> tuple[float, float]:
        """The earliest and the latest start of a visit, in the first opening left at `time`.

        Both are infinite if there is none.
        """
        first, last = self.windows.get(task, (-math.inf, math.inf))
        opens, closes = -math.inf, math.inf
        if calendar := self.calendars.get(task):
            site = self.sites[self.node.item(task)]
            opens, closes = calendar.opening_for(
                site.visit_time(site.measurements), max(time, first)
            )
        opens, closes = max(opens, first), min(closes, last)
        return (opens, closes) if max(opens, time) <= closes else (math.inf, math.inf)


class Deadlines:
    """When each task is next to be read, as a schedule books one reading after another.

    A reading is best taken at its `target`, and is late after its `deadline`. A `prompt` task is
    wanted from its target on, as soon as may be. The visit must start from `opens` to `closes`.
    The target is infinite when nothing more is wanted. Readings are aimed to be `interval` apart,
    which leaves a `margin` of the period. `scale` is the period by which lateness is measured.
    """

    def __init__(self, demand: Demand, possible: Flags, delay: float, pace: float) -> None:
        """A robot may be `delay` seconds later than planned. `pace` is the fleet's mean."""
        self._demand, self._possible = demand, possible
        self.scale = np.where(demand.recurs, demand.period, demand.shortest_period)
        most = min(_WIDEST_MARGIN, _MOST_MARGIN + _MARGIN_OF_SLOWNESS * max(0.0, pace - _SLOW_PACE))
        self.margin = np.clip(delay, _LEAST_MARGIN * self.scale, most * self.scale)
        self.interval = demand.period - self.margin
        self.read = demand.read.copy()
        count = len(self.read)
        self.target, self.deadline = np.zeros(count), np.zeros(count)
        self.opens, self.closes = np.full(count, -math.inf), np.full(count, math.inf)
        self.prompt = np.zeros(count, bool)
        self._restricted = np.zeros(count, bool)
        self._restricted[[*demand.windows, *demand.calendars]] = True
        self._beat, self._turn = np.zeros(count), np.zeros(count)
        self._first_allowance = self._allowances()
        self.update(np.arange(count))

    def released(self, tasks: Indices) -> Floats:
        """From when each is worth reading again."""
        released: Floats = self.read[tasks] + _SHORTEST_GAP * self.scale[tasks]
        return released

    def stagger(self, tasks: Indices) -> None:
        """Give a circuit's slower tasks turns at fixed times, in the circuit's order."""
        interval = self.interval[tasks]
        # A task is read on the last pass before its turn, and has to last until its next turn.
        slower = tasks[interval > 3 * interval.min()]
        self._beat[slower] = self.interval[slower] - 1.25 * interval.min()
        self._turn[slower] = self._beat[slower] * (1 + np.arange(len(slower))) / max(1, len(slower))
        self.update(slower)

    def note(self, tasks: Indices, readings: Floats) -> None:
        self.read[tasks] = np.maximum(self.read[tasks], readings)
        self.update(tasks)

    def pass_over(self, task: int) -> None:
        """No robot can get there before it closes, or at all."""
        if task in self._demand.calendars and self.closes[task] < math.inf:
            self._heed_opening(task, self.closes.item(task) + 1.0)
        else:
            self.target[task] = math.inf

    def update(self, tasks: Indices) -> None:
        demand, read = self._demand, self.read[tasks]
        self.prompt[tasks] = unread = np.isinf(read)
        last = np.where(unread, demand.since[tasks], read)
        target = np.where(unread, last, last + self.interval[tasks])
        if (in_turns := self._beat[tasks] > 0).any():
            own = tasks[in_turns]
            latest = last[in_turns] + np.where(
                unread[in_turns], self._beat[own], self.interval[own]
            )
            target[in_turns] = latest - (latest - self._turn[own]) % self._beat[own]
            self.prompt[own] = False
        self.target[tasks] = np.where(self._possible[tasks], target, math.inf)
        allowed = np.where(unread, self._first_allowance[tasks], demand.period[tasks])
        self.deadline[tasks] = last + allowed
        for task in tasks[self._restricted[tasks] & (self.target[tasks] < math.inf)].tolist():
            self._heed_opening(task, max(demand.now, self.read.item(task)))

    def _allowances(self) -> Floats:
        """A task without a period waits no longer than those with one, unless it outranks them."""
        demand = self._demand
        outranks = demand.priority > demand.priority[demand.recurs].max()
        once = np.where(outranks, 0.0, demand.period[demand.recurs].max())
        return np.where(demand.recurs, demand.period, once)

    def _heed_opening(self, task: int, after: float) -> None:
        demand, margin, read = self._demand, self.margin.item(task), self.read.item(task)
        period, unread = demand.period.item(task), math.isinf(read)
        wanted = after if unread else max(after, read + self.interval.item(task))
        opens, closes = demand.opening(task, wanted)
        if wanted < opens and not unread:
            opens, closes = self._last_chance(task, after, opens) or (opens, closes)
        self.opens[task], self.closes[task] = opens, closes
        self.prompt[task] = unread or wanted < opens
        if math.isinf(opens) and opens > 0:
            self.target[task] = math.inf
            return
        self.target[task] = max(opens, min(wanted, closes - margin))
        stay = demand.dwell.item(task) + demand.duration.item(task)
        if math.isfinite(period):
            calendar = demand.calendars[task]
            overdue = calendar.overdue_from(
                None if unread else read, period, demand.since.item(task)
            )
            self.deadline[task] = min(closes + stay, overdue)
        elif task in demand.windows:
            self.deadline[task] = closes + stay
        else:
            waited_from = max(opens, demand.since[task])
            self.deadline[task] = min(closes + stay, waited_from + self._first_allowance[task])

    def _last_chance(self, task: int, after: float, reopens: float) -> tuple[float, float] | None:
        """The opening before `reopens`, if a reading at its end is worth the trip."""
        demand, read, period = self._demand, self.read.item(task), self._demand.period.item(task)
        last, opening = None, demand.opening(task, after)
        while opening[0] < reopens:
            last, opening = opening, demand.opening(task, opening[1] + 1.0)
        if last is None:
            return None
        opens, closes = last
        lasts_until_then = closes + self.interval.item(task) > reopens
        age_worth_it = min(period, closes - opens) * (0.25 if lasts_until_then else 0.5)
        return (
            last if closes - read > age_worth_it + self.margin.item(task) * (read > opens) else None
        )
