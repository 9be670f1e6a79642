"""Plans the legs of all robots in the order in which they begin.

A leg avoids what is firm in the timetable. It may run over the tail of another robot, provided that
this robot can go on or get out of the way in time. Where none can, `giving_way` clears the way.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Final, NamedTuple

from mrta_ros.traffic.giving_way import Jam, clear_the_way
from mrta_ros.traffic.pathfinder import Disc, Timed
from mrta_ros.traffic.roadmaps import Place
from mrta_ros.traffic.timetable import Barrier, Timetable, Traveller

# A parked robot is asked to make room if the way round it is this many planning radii longer.
_LONG_WAY_ROUND: Final = 16

# In legs times robots, because a time limit would keep plans from repeating.
_EFFORT_FOR_FURTHER_TRIES: Final = 1500
_MOST_TRIES: Final = 4
_NOTABLE_DELAY: Final = 0.02


class Schedule(NamedTuple):
    """A robot's points for each leg, and the times of arrival. It gave up the legs in `jams`."""

    legs: list[list[Timed]]
    arrivals: list[float]
    jams: dict[int, Jam]


def schedule(
    travellers: Sequence[Traveller],
    barriers: Sequence[Barrier],
    *,
    hurried: bool = False,
    detours: bool = True,
) -> list[Schedule]:
    """A schedule for each robot.

    If the fleet is `hurried`, the robot that ends last gets the right of way in a further try, and
    so on while that is cheap. Without `detours`, a robot leaves its own best path only where no
    wait would do.
    """
    ranks = [(_MOST_TRIES + 1) * traveller.urgent for traveller in travellers]
    best = latest = _Scheduler(Timetable(travellers, barriers), ranks, detours).run()
    effort = len(travellers) * sum(len(traveller.legs) for traveller in travellers)
    tries = min(_MOST_TRIES, _EFFORT_FOR_FURTHER_TRIES // effort) if hurried and effort else 0
    for rank in range(1, tries + 1):
        last = max(range(len(latest)), key=lambda robot: latest[robot].arrivals[-1])
        if any(each.jams for each in latest) or not _is_delayed(travellers[last], latest[last]):
            break
        ranks[last] = max(ranks[last], rank)
        latest = _Scheduler(Timetable(travellers, barriers), ranks, detours).run()
        best = min(best, latest, key=_score)
    return best


def _score(schedules: Sequence[Schedule]) -> tuple[int, float]:
    return sum(len(each.jams) for each in schedules), max(each.arrivals[-1] for each in schedules)


def _is_delayed(traveller: Traveller, planned: Schedule) -> bool:
    finder, alone = traveller.finder, traveller.claim[-1][0]
    for leg in traveller.legs:
        path = finder.alone(leg.guide[0], leg) or leg.guide
        alone = max(finder.along(path, leg, [], alone, 0.0)[-1][0], leg.opens) + leg.dwell
    return planned.arrivals[-1] > alone * (1 + _NOTABLE_DELAY)


class _Scheduler:
    """All the legs of a robot come before those of robots with a lower rank."""

    def __init__(self, table: Timetable, ranks: Sequence[int], detours: bool) -> None:
        self._table, self._ranks, self._detours = table, ranks, detours
        self._everyone = frozenset(range(len(table.travellers)))
        self._jams: list[dict[int, Jam]] = [{} for _ in table.travellers]
        self._stuck: dict[int, Jam] = {}
        self._homeless: set[int] = set()

    def run(self) -> list[Schedule]:
        table, tries = self._table, Counter[tuple[int, int]]()
        progress = False
        while (robot := self._next()) is not None or self._stuck:
            if robot is None:
                # Those that were stuck try again once the others have moved.
                if progress:
                    self._stuck.clear()
                else:
                    self._give_up(*self._stuck.popitem())
                progress = False
                continue
            leg = robot, table.lines[robot].leg
            tries[leg] += 1
            if robot in self._homeless:
                table.lines[robot] = table.lines[robot]._replace(parked=True)
            elif table.is_on_last_leg(robot) and tries[leg] > self._patience():
                # Robots whose homes leave no room for one another would take turns for ever.
                self._give_up(robot, Jam(table.leg_of(robot).guide[-1], ""))
            elif jam := self._go(robot, tries[leg]):
                self._stuck[robot] = jam
            else:
                progress = True
            self._stuck = {i: jam for i, jam in self._stuck.items() if not table.lines[i].parked}
        return [self._schedule_of(robot) for robot in sorted(self._everyone)]

    def _next(self) -> int | None:
        ranks, stuck = self._ranks, self._stuck
        turns = [
            (-ranks[robot], line.due, robot)
            for robot, line in enumerate(self._table.lines)
            if not (line.parked or robot in stuck)
        ]
        return min(turns)[2] if turns else None

    def _go(self, robot: int, tries: int) -> Jam | None:
        """A robot that keeps being fetched from its home takes care to shut nobody in there."""
        careless = tries <= 2 or not self._table.is_on_last_leg(robot)
        if careless and self._advance(robot, frozenset()):
            return None
        return clear_the_way(self._table, robot, may_shut_in=careless)

    def _patience(self) -> int:
        """A robot may have to leave its home for each leg of the others."""
        return 2 + sum(len(traveller.legs) for traveller in self._table.travellers)

    def _give_up(self, robot: int, jam: Jam) -> None:
        table = self._table
        line = table.lines[robot]
        self._jams[robot][line.leg] = jam
        if table.is_on_last_leg(robot):
            self._homeless.add(robot)
            table.lines[robot] = line._replace(parked=True)
        else:
            table.skip_leg(robot)

    def _advance(self, robot: int, waiting_for_it: frozenset[int]) -> bool:
        """Plan a robot's next leg, after those of the robots that stand in its way."""
        table = self._table
        asked = set(waiting_for_it | self._stuck.keys() | self._homeless)
        staying: set[int] = set()  # could not get out of the way
        must_stay, urgent = table.is_on_last_leg(robot), table.travellers[robot].urgent
        while True:
            dwell = math.inf if must_stay else table.leg_of(robot).dwell
            if not (way := self._way(robot, dwell, staying)):
                return False
            before = list(table.lines)
            table.add_leg(robot, way)
            line = table.lines[robot]
            track = table.track(robot, way, stays=True) if line.parked else line.runs[-1].track
            in_the_way = table.run_over(robot, track)
            on_their_way = [i for i in in_the_way if i not in asked and not before[i].parked]
            # One that is early for a window is moved aside, or it would wait at its site instead.
            ahead = [
                i
                for i in on_their_way
                if self._ranks[i] >= self._ranks[robot] and table.leg_of(i).opens <= way[-1][0]
            ]
            trapped = None
            if not ahead:
                trapped = self._make_way([*in_the_way, *([] if line.parked else [robot])])
                if trapped is None:
                    return True
                ahead = [trapped] if trapped in on_their_way and not urgent else []
            table.lines = list(before)
            asked.update(ahead)
            for other in ahead:
                if table.lines[other] is before[other]:
                    self._advance(other, waiting_for_it | {robot})
            if ahead or trapped is None:
                continue
            if trapped in staying or (trapped == robot and must_stay):
                return False
            if trapped == robot:
                must_stay = True
            else:
                staying.add(trapped)

    def _way(self, robot: int, dwell: float, staying: set[int]) -> list[Timed]:
        """Round the parked robots, unless there is no such way or it is far longer."""
        table = self._table
        finder, leg, start = (
            table.travellers[robot].finder,
            table.leg_of(robot),
            table.lines[robot].end,
        )
        fixed = table.immovable | staying
        parked = {other for other, line in enumerate(table.lines) if line.parked} - fixed

        def avoiding(tails: frozenset[int]) -> list[Timed]:
            others, standing = table.others(robot, tails), self._standing(robot)
            return finder.way(start, leg, others, dwell, standing, detours=self._detours)

        way = avoiding(fixed | parked)
        if not parked:
            return way
        allowed = (0.01 if finder.frugal else _LONG_WAY_ROUND) * finder.radius
        if way and _length(way) <= _length(finder.alone(start[1:], leg)) + allowed:
            return way
        through = avoiding(fixed)
        if not (way and through):
            return way or through
        return min(way, through, key=_length if finder.frugal else lambda points: points[-1][0])

    def _make_way(self, robots: list[int]) -> int | None:
        """Give new tails to robots whose tails may be unsafe. Returns one that has none."""
        for index, robot in enumerate(robots):
            # Those that come later have yet to find a tail, and will avoid this one.
            if not self._new_tail(robot, self._everyone.difference(robots[index:])):
                return robot
        return None

    def _new_tail(self, robot: int, tails: frozenset[int]) -> bool:
        table = self._table
        line, finder, leg = table.lines[robot], table.travellers[robot].finder, table.leg_of(robot)
        others = table.others(robot, tails)
        if not line.tail.track.met(others):
            return True
        settled = leg.goal is None or robot in self._homeless
        way = []
        if line.parked and not settled:
            standing = self._standing(robot)
            way = finder.way(line.end, leg, others, math.inf, standing, detours=self._detours)
        if way:
            table.set_tail(robot, way, parked=True)
        elif way := finder.refuge(line.end, leg, others, self._standing(robot)):
            table.set_tail(robot, way, parked=line.parked and settled)
        return bool(way)

    def _standing(self, robot: int) -> Iterator[Disc]:
        """What a search needs places around. It is lazy, as most legs need no search."""
        table = self._table
        finder, near = table.travellers[robot].finder, set(table.immovable)
        if finder.sparse:
            ends = (table.lines[robot].end[1:], table.leg_of(robot).guide[-1])
            for other, line in enumerate(table.lines):
                if min(math.dist(line.rest, end) for end in ends) < 10 * finder.radius:
                    near.add(other)
        yield from table.standing(near - {robot})

    def _schedule_of(self, robot: int) -> Schedule:
        line = self._table.lines[robot]
        legs: list[list[Timed]] = []
        arrivals, points = [], [line.runs[0].points[-1]]
        for run in (*line.runs[1:], line.tail._replace(arrival=line.tail.points[-1][0])):
            points += run.points[1:]
            if run.arrival is not None:
                legs.append(points)
                arrivals.append(run.arrival)
                points = points[-1:]
        return Schedule(legs, arrivals, self._jams[robot])


def _length(path: Sequence[Timed] | Sequence[Place]) -> float:
    return sum(math.dist(a[-3:], b[-3:]) for a, b in pairwise(path))
