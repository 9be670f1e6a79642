"""Which places are cut off from which robots by ground that nobody may cross."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mrta_ros.traffic.giving_way import Jam
from mrta_ros.traffic.pathfinder import Leg, Pathfinder
from mrta_ros.traffic.roadmaps import Place
from mrta_ros.traffic.timetable import Barrier


class Trip(NamedTuple):
    """Where a robot might go. Robots of one `kind` move alike and have the same `goals`.

    `guide` begins at the robot, and leads it out of a wall's margin if it is in one.
    """

    kind: Hashable
    finder: Pathfinder
    guide: tuple[Place, ...]
    home: Place | None
    goals: Mapping[int, Place]


def cut_off(
    trips: Sequence[Trip], barriers: Sequence[Barrier]
) -> Iterator[tuple[dict[int, Jam], Jam | None]]:
    """For each trip, what bars each goal that is barred, and what bars the way home."""
    places = [place for trip in trips for place in (trip.guide[0], trip.home) if place]
    known: list[tuple[Hashable, dict[Place, Jam]]] = []
    for trip in trips:
        # One search serves all the robots of a kind that it reaches.
        shared = (jams for kind, jams in known if kind == trip.kind and trip.guide[0] not in jams)
        jams = next(shared, None)
        if jams is None:
            jams = _barred(trip, [*trip.goals.values(), *places], barriers)
            known.append((trip.kind, jams))
        goals = {key: jams[at] for key, at in trip.goals.items() if at in jams and jams[at].blocker}
        home = jams.get(trip.home) if trip.home else None
        yield goals, home if home and home.blocker else None


def _barred(trip: Trip, goals: list[Place], barriers: Sequence[Barrier]) -> dict[Place, Jam]:
    """The goals that the roadmap has no way to. Those that no barrier is to blame for have none."""

    def reached(past: Sequence[Barrier]) -> set[Place]:
        tracks, discs = [each.track for each in past], [d for each in past for d in each.discs]
        found = trip.finder.reaches(Leg(None, trip.guide), goals, tracks, discs)
        return {goal for goal, has_way in zip(goals, found, strict=True) if has_way}

    now = reached(barriers)
    jams = {goal: Jam(goal, "") for goal in goals if goal not in now}
    # Take the barriers away one by one. The one that opens the way to a goal is named for it.
    left = list(jams)
    for count, barrier in enumerate(barriers, 1):
        if not left:
            break
        opened = reached(barriers[count:])
        jams |= {goal: Jam(barrier.discs[0].place, barrier.name) for goal in left if goal in opened}
        left = [goal for goal in left if goal not in opened]
    return jams
