"""Clears a robot's way by moving the others to refuges, as in a corridor or a dead end.

Ways are found among robots at rest, without regard to time. Each is then driven as soon as the
timetable allows, which it does at the latest once everybody has come to rest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final, NamedTuple

from mrta_ros._traffic_kernel import Track
from mrta_ros.traffic.pathfinder import Leg, Timed
from mrta_ros.traffic.roadmaps import Place
from mrta_ros.traffic.timetable import Timetable, for_ever

# Who gives way to whom is a puzzle that may have no solution, so the effort needs a limit.
_MOST_SEARCHES: Final = 2000


class Jam(NamedTuple):
    """Where a robot's way is blocked, and by what if that is known."""

    place: Place
    blocker: str


def clear_the_way(table: Timetable, robot: int, *, may_shut_in: bool) -> Jam | None:
    """Add a robot's next leg to the timetable, or leave that as it was and say why.

    A robot that goes home pushes others past its home only if it must, and `may_shut_in` them.
    """
    before, jam = table.lines, None
    for fenced in (True, False)[: 1 + may_shut_in] if table.is_on_last_leg(robot) else (False,):
        table.lines = list(before)
        if not (jam := _Clearing(table, fenced).through(robot)):
            return None
    table.lines = before
    return jam


class _Clearing:
    def __init__(self, table: Timetable, fenced: bool) -> None:
        self._table, self._fenced, self._searches = table, fenced, 0
        self._fence: list[Track] = []  # what a robot on its way to a refuge does not pass
        self._everyone = frozenset(range(len(table.travellers)))

    def through(self, robot: int) -> Jam | None:
        table, leg = self._table, self._table.leg_of(robot)
        first_jam, seen = None, set()
        while True:
            self._fence = []
            way = self._way(robot, self._everyone) or self._way(robot, table.immovable)
            if not way:
                return first_jam or self._barred(robot)
            if (blocker := self._first_in_the_way(robot, way)) is None:
                if timed := self._timed(robot, way):
                    table.add_leg(robot, timed)
                    return None
                return Jam(leg.guide[-1], "")
            first_jam = first_jam or Jam(table.lines[blocker].rest, table.travellers[blocker].name)
            if (places := tuple(line.rest for line in table.lines)) in seen:
                return first_jam
            seen.add(places)
            ways = [self._held(robot, way)]
            if self._fenced:
                self._fence = [self._held(robot, way[-1:])]
                if not self._lives_on_this_side(blocker, way[0][1:]):
                    self._fence = []
            # If the blocker has no refuge on its own side, it comes out and the robot backs away.
            if not (
                self._move_aside(blocker, ways, ways, table.immovable | {robot})
                or self._move_aside(blocker, ways, [], table.immovable)
            ):
                return first_jam

    def _lives_on_this_side(self, robot: int, here: Place) -> bool:
        """Whether a robot could get from a place to the end of its route, short of the fence."""
        traveller = self._table.travellers[robot]
        if (home := traveller.legs[-1].goal) is None:
            return False
        return traveller.finder.reaches(Leg(home, (here,)), [home], self._fence, ())[0]

    def _move_aside(
        self, robot: int, ways: list[Track], inherited: list[Track], pinned: frozenset[int]
    ) -> bool:
        """Take a robot clear of some `ways`. Those that it pushes keep clear of the `inherited`."""
        table = self._table
        way = self._way(robot, self._everyone, ways)
        while way or (way := self._way(robot, pinned, ways)):
            before, for_others = list(table.lines), [*inherited, self._held(robot, way)]
            while (blocker := self._first_in_the_way(robot, way)) is not None:
                if blocker in pinned:
                    table.lines = before
                    return False
                if not self._move_aside(blocker, for_others, for_others, pinned | {robot}):
                    break
            if blocker is None and (timed := self._timed(robot, way)):
                table.add_run(robot, timed, arrives=False)
                return True
            table.lines = before
            if blocker is None:
                break
            pinned, way = pinned | {blocker}, []
        return False

    def _way(
        self, robot: int, pinned: frozenset[int], clear_of: Sequence[Track] = ()
    ) -> list[Timed]:
        """Past the `pinned` robots to the robot's goal, or to a place `clear_of` some ways."""
        self._searches += 1
        if self._searches > _MOST_SEARCHES:
            return []
        table, pinned = self._table, pinned - {robot}
        finder, leg = table.travellers[robot].finder, table.leg_of(robot)
        start = (0.0, *table.lines[robot].rest)
        others = [barrier.track for barrier in table.barriers] + [
            *map(self._at_rest, sorted(pinned))
        ]
        standing = table.standing(self._everyone - {robot})
        if clear_of:
            return finder.refuge(start, leg, others + self._fence, standing, clear_of)
        return finder.way(start, leg, others, math.inf, standing)

    def _timed(self, robot: int, way: Sequence[Timed]) -> list[Timed]:
        table = self._table
        table.make_firm(robot)
        return table.travellers[robot].finder.along(
            [point[1:] for point in way],
            table.leg_of(robot),
            table.others(robot, self._everyone),
            table.lines[robot].end[0],
            math.inf,
        )

    def _first_in_the_way(self, robot: int, way: Sequence[Timed]) -> int | None:
        """The nearest of the robots that rest on a way."""
        table = self._table
        track = table.track(robot, way, stays=False)
        blockers = [i for i in sorted(self._everyone - {robot}) if track.meets(self._at_rest(i))]
        return min(blockers, key=lambda i: math.dist(table.lines[i].rest, way[0][1:]), default=None)

    def _barred(self, robot: int) -> Jam:
        """The first thing that never moves on the robot's own best path."""
        table = self._table
        leg, finder = table.leg_of(robot), table.travellers[robot].finder
        path = finder.alone(table.lines[robot].rest, leg) or leg.guide
        track = table.track(robot, finder.along(path, leg, [], 0.0, 0.0), stays=False)
        jams = [Jam(b.discs[0].place, b.name) for b in table.barriers if track.meets(b.track)]
        jams += [
            Jam(table.lines[other].rest, table.travellers[other].name)
            for other in sorted(table.immovable)
            if track.meets(self._at_rest(other))
        ]
        return jams[0] if jams else Jam(leg.guide[-1], "")

    def _at_rest(self, robot: int) -> Track:
        return for_ever(
            [self._table.lines[robot].rest], self._table.travellers[robot].finder.radius
        )

    def _held(self, robot: int, way: Sequence[Timed]) -> Track:
        return for_ever([point[1:] for point in way], self._table.travellers[robot].finder.radius)
