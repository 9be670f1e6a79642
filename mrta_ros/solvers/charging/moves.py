"""A local search in which each move is priced with its charges and its turns at the chargers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from random import Random
from typing import Final

from mrta_ros.model.problem import Visit
from mrta_ros.solvers.charging.timetable import Timetable, Timetabler

_PLACES_TRIED: Final = 4
_LONGEST_STRETCH: Final = 3
# It gives up after this many moves without a gain, for each visit.
_PATIENCE: Final = 40

Sequences = dict[int, list[Visit]]


class LocalSearch:
    def __init__(self, timetabler: Timetabler, seed: int) -> None:
        self._timetabler, self._random = timetabler, Random(seed)
        self._able: list[list[int]] = timetabler.problem.able.tolist()

    def completed(self, timetable: Timetable, may_go_on: Callable[[], bool]) -> Timetable:
        """With the work that is left undone, the most important first, as far as it fits in."""
        priority = self._timetabler.problem.priority
        for site in sorted(timetable.undone, key=lambda site: -priority.item(site)):
            places = [
                (detour, k, place)
                for k, each in enumerate(timetable.itineraries)
                if self._able[k][site] & timetable.undone.get(site, 0)
                for detour, place in self._places(k, each.visits, site)
            ]
            for _, k, place in sorted(places):
                taken = self._able[k][site] & timetable.undone.get(site, 0)
                if taken and may_go_on():
                    visits = _with(timetable.itineraries[k].visits, place, [Visit(site, taken)])
                    timetable = self._better(timetable, {k: visits})
        return timetable

    def improved(self, timetable: Timetable, may_go_on: Callable[[], bool]) -> Timetable:
        moves = (
            self._insert,
            self._relocate,
            self._relocate,
            self._reverse,
            self._swap,
            self._rebook,
        )
        size = len(timetable.undone) + sum(len(each.visits) for each in timetable.itineraries)
        idle = 0
        while idle < _PATIENCE * size and may_go_on():
            before = timetable
            if sequences := self._random.choice(moves)(timetable):
                timetable = self._better(timetable, sequences)
            idle = 0 if timetable.score.beats(before.score) else idle + 1
        return timetable

    def _better(self, timetable: Timetable, sequences: Sequences) -> Timetable:
        """Of two that are as good it takes the new one, which may lead on."""
        new = self._timetabler.changed(timetable, sequences)
        return timetable if timetable.score.beats(new.score) else new

    def _insert(self, timetable: Timetable) -> Sequences:
        """Work that is undone, in addition to a vehicle's visits or in place of one of them."""
        if not timetable.undone:
            return {}
        site, wanted = self._random.choice(list(timetable.undone.items()))
        k = self._random.choice([k for k, able in enumerate(self._able) if able[site] & wanted])
        visits = timetable.itineraries[k].visits
        if visits and self._random.random() < 0.5:
            del visits[self._random.randrange(len(visits))]
        return {k: self._inserted(k, visits, [Visit(site, wanted & self._able[k][site])])}

    def _relocate(self, timetable: Timetable) -> Sequences:
        k, visits, first = self._some_visit(timetable)
        last = first + self._random.randint(1, _LONGEST_STRETCH)
        moved, sequences = visits[first:last], {k: visits[:first] + visits[last:]}
        other = self._random.randrange(len(self._able))
        if not moved or not self._may_take(other, moved):
            return {}
        target = sequences.get(other, timetable.itineraries[other].visits)
        return sequences | {
            other: self._inserted(other, target, moved[:: self._random.choice((1, -1))])
        }

    def _reverse(self, timetable: Timetable) -> Sequences:
        k, visits, one = self._some_visit(timetable)
        first, last = sorted((one, self._random.randint(0, len(visits))))
        return (
            {k: visits[:first] + visits[first:last][::-1] + visits[last:]}
            if last > first + 1
            else {}
        )

    def _swap(self, timetable: Timetable) -> Sequences:
        k, visits, index = self._some_visit(timetable)
        other = self._random.randrange(len(self._able))
        others = timetable.itineraries[other].visits
        if other == k or not (visits and others):
            return {}
        mine, theirs = [visits.pop(index)], [others.pop(self._random.randrange(len(others)))]
        if not (self._may_take(other, mine) and self._may_take(k, theirs)):
            return {}
        return {k: self._inserted(k, visits, theirs), other: self._inserted(other, others, mine)}

    def _rebook(self, timetable: Timetable) -> Sequences:
        """Two vehicles book their charges anew, in either order."""
        sharing = [k for k, each in enumerate(timetable.itineraries) if each.charges]
        chosen = self._random.sample(sharing, 2) if len(sharing) > 1 else []
        return {k: timetable.itineraries[k].visits for k in chosen}

    def _some_visit(self, timetable: Timetable) -> tuple[int, list[Visit], int]:
        itineraries = timetable.itineraries
        k = self._random.randrange(len(itineraries))
        if self._timetabler.problem.objective == "minmax" and self._random.random() < 0.7:
            k = max(range(len(itineraries)), key=lambda k: itineraries[k].time)
        visits = itineraries[k].visits
        return k, visits, self._random.randrange(max(1, len(visits)))

    def _may_take(self, k: int, visits: Sequence[Visit]) -> bool:
        return not any(taken & ~self._able[k][site] for site, taken in visits)

    def _inserted(self, k: int, visits: list[Visit], added: list[Visit]) -> list[Visit]:
        _, place = self._random.choice(self._places(k, visits, added[0].site))
        return _with(
            visits,
            place if self._random.random() < 0.8 else self._random.randint(0, len(visits)),
            added,
        )

    def _places(self, k: int, visits: Sequence[Visit], site: int) -> list[tuple[float, int]]:
        """The shortest detours to a site, and where in the visits each is."""
        legs, mobility = (
            self._timetabler.labellings[k].legs,
            self._timetabler.problem.vehicles[k].mobility,
        )
        nodes = (mobility.start, *(visit.site for visit in visits), mobility.end)
        detours = (legs[a, site][0] + legs[site, b][0] - legs[a, b][0] for a, b in pairwise(nodes))
        return sorted((detour, place) for place, detour in enumerate(detours))[:_PLACES_TRIED]


def _with(visits: list[Visit], place: int, added: list[Visit]) -> list[Visit]:
    """A vehicle visits a site once."""
    taken: dict[int, int] = {}
    for site, mask in (*visits[:place], *added, *visits[place:]):
        taken[site] = taken.get(site, 0) | mask
    return [Visit(*visit) for visit in taken.items()]
