"""Who is where at which time, as far as that has been planned.

Each robot has runs that are firm, and then a tail that ends at a place where it can stay for ever.
No two robots' runs and tails ever meet. So the timetable is a safe plan after every step, and a
robot that cannot go on can always wait.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mrta_ros._traffic_kernel import Track
from mrta_ros.traffic.pathfinder import Disc, Leg, Pathfinder, Timed
from mrta_ros.traffic.roadmaps import Place


@dataclass(frozen=True)
class Traveller:
    """A robot that drives its `claim`, and then its legs. It stays at the end of the last one.

    One without legs is never moved, and one that is `steadfast` is not once it has arrived. One
    that is `urgent` has the right of way.
    """

    name: str
    finder: Pathfinder
    claim: tuple[Timed, ...]
    legs: tuple[Leg, ...]
    steadfast: bool = False
    urgent: bool = False


class Barrier(NamedTuple):
    """Ground that nobody may come near. `discs` cover it."""

    name: str
    track: Track
    discs: tuple[Disc, ...]


class Run(NamedTuple):
    """A part of a leg. The one that completes it has an `arrival`, and includes the dwell."""

    points: Sequence[Timed]
    track: Track
    arrival: float | None = None


class Timeline(NamedTuple):
    """What is firm has its `end`. The tail of a `parked` robot is its last leg.

    `leg` is the one that comes next, and is needed when it is `due`. That is no sooner than its
    goal opens, so a robot that is early lets the others by.
    """

    runs: tuple[Run, ...]
    end: Timed
    leg: int
    due: float
    tail: Run
    parked: bool

    @property
    def rest(self) -> Place:
        return self.tail.points[-1][1:]


def barrier(name: str, path: Sequence[Place], radius: float) -> Barrier:
    discs: list[Disc] = []
    for place in _in_steps([(0.0, *place) for place in path], radius):
        if not discs or math.dist(discs[-1].place, place[1:]) > radius / 2:
            discs.append(Disc(place[1:], radius))
    return Barrier(name, for_ever(path, radius), tuple(discs))


def for_ever(path: Sequence[Place], radius: float) -> Track:
    return Track.holding([(math.inf, *place) for place in path], radius)


class Timetable:
    """Robots go by their index among the `travellers`."""

    def __init__(self, travellers: Sequence[Traveller], barriers: Sequence[Barrier]) -> None:
        self.travellers, self.barriers = travellers, barriers
        self._unwilling = [
            i for i, each in enumerate(travellers) if each.steadfast or not each.legs
        ]
        self.lines = [self._first_line(robot) for robot in range(len(travellers))]

    @property
    def immovable(self) -> frozenset[int]:
        return frozenset(robot for robot in self._unwilling if self.lines[robot].parked)

    def leg_of(self, robot: int) -> Leg:
        return self.travellers[robot].legs[self.lines[robot].leg]

    def is_on_last_leg(self, robot: int) -> bool:
        return self.lines[robot].leg == len(self.travellers[robot].legs) - 1

    def others(self, robot: int, tails: Collection[int]) -> list[Track]:
        """What a robot's next run must avoid: all that is firm, and the `tails` of some robots."""
        now, tracks = self.lines[robot].end[0], [barrier.track for barrier in self.barriers]
        for other, (runs, end, _, _, tail, _) in enumerate(self.lines):
            if other == robot:
                continue
            if end[0] > now:
                for points, track, _ in reversed(runs):
                    tracks.append(track)
                    if points[0][0] <= now:
                        break
            if other in tails:
                tracks.append(tail.track)
        return tracks

    def standing(self, robots: Collection[int]) -> list[Disc]:
        """The barriers, and where some robots come to rest."""
        discs = [disc for barrier in self.barriers for disc in barrier.discs]
        return discs + [
            Disc(self.lines[robot].rest, self.travellers[robot].finder.radius)
            for robot in sorted(robots)
        ]

    def run_over(self, robot: int, track: Track) -> list[int]:
        """The other robots whose tails a track meets."""
        return [i for i in track.met([line.tail.track for line in self.lines]) if i != robot]

    def track(self, robot: int, points: Sequence[Timed], *, stays: bool) -> Track:
        return Track.following(points, self.travellers[robot].finder.radius, stays)

    def set_tail(self, robot: int, points: Sequence[Timed], *, parked: bool) -> None:
        tail = Run(points, self.track(robot, points, stays=True))
        self.lines[robot] = self.lines[robot]._replace(tail=tail, parked=parked)

    def add_run(self, robot: int, points: Sequence[Timed], *, arrives: bool) -> None:
        """Replace the tail by a firm run. The robot then stands, whether or not that is safe."""
        arrival = None
        if arrives:
            leg, end = self.leg_of(robot), points[-1]
            arrival = max(end[0], leg.opens)
            stay = sorted({arrival, arrival + leg.dwell} - {end[0]})
            points = [*points, *((time, *end[1:]) for time in stay)]
        run = Run(points, self.track(robot, points, stays=False), arrival)
        line = self.lines[robot]
        self.lines[robot] = self._standing_after(robot, (*line.runs, run), line.leg + arrives)

    def skip_leg(self, robot: int) -> None:
        line = self.lines[robot]
        skipped = Run([line.end], self.track(robot, [line.end], stays=False), line.end[0])
        after = self._standing_after(robot, (*line.runs, skipped), line.leg + 1)
        self.lines[robot] = after._replace(tail=line.tail, parked=line.parked)

    def add_leg(self, robot: int, points: Sequence[Timed]) -> None:
        if not self.is_on_last_leg(robot):
            self.add_run(robot, points, arrives=True)
            return
        if self.travellers[robot].finder.frugal:  # Nobody may take its way home from it again.
            self.add_run(robot, points, arrives=False)
            points = points[-1:]
        self.set_tail(robot, points, parked=True)

    def make_firm(self, robot: int) -> None:
        if len(points := self.lines[robot].tail.points) > 1:
            self.add_run(robot, points, arrives=False)

    def _standing_after(self, robot: int, runs: tuple[Run, ...], leg: int) -> Timeline:
        end, legs = runs[-1].points[-1], self.travellers[robot].legs
        due = max(end[0], legs[leg].opens) if legs else end[0]
        tail = Run([end], self.track(robot, [end], stays=True))
        return Timeline(runs, end, leg, due, tail, parked=False)

    def _first_line(self, robot: int) -> Timeline:
        traveller = self.travellers[robot]
        claim, radius = traveller.claim, traveller.finder.radius
        # A robot may be ahead of its plan on its claim, so it holds all that it has yet to drive.
        held = Track.holding(list(_in_steps(claim, 2 * radius)), radius)
        legs = traveller.legs
        idle = not legs or (len(legs) == 1 and legs[0].goal in (None, claim[-1][1:]))
        return self._standing_after(robot, (Run(claim, held),), 0)._replace(parked=idle)


def _in_steps(points: Sequence[Timed], step: float) -> Iterator[Timed]:
    yield points[0]
    for a, b in pairwise(points):
        count = min(50, math.ceil(math.dist(a[1:], b[1:]) / step))
        for k in range(1, count):
            t, x, y, z = (p + (q - p) * k / count for p, q in zip(a, b, strict=True))
            yield t, x, y, z
        yield b
