"""What one plan of a patrol hands on to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from mrta_ros.model.geometry import Place, distance
from mrta_ros.model.mission import Task
from mrta_ros.model.plan import Route
from mrta_ros.model.situation import RobotSituation, Situation
from mrta_ros.planning.patrol.designs import Designs

# Each visit makes those before it count this much less towards a robot's pace.
_FORGETTING: Final = 0.98
_SLOWEST_PACE: Final = 3.0
# A longer delay is a pause or a fault, and says nothing about the next leg.
_LONGEST_STALL: Final = 30.0
_SAME_PLACE: Final = 0.5


class Pass(NamedTuple):
    """A pass that a robot has set out on. Its route had the first `routed` of the tasks."""

    tasks: tuple[Task, ...]
    routed: int
    not_before: float


class _Leg(NamedTuple):
    """It should take `driving` and `staying` seconds to read `task`, from the reading before."""

    task: Task
    driving: float
    staying: float
    not_before: float


@dataclass(frozen=True)
class Pace:
    """The seconds that a robot's recent legs took, and that they should have taken."""

    actual: float = 20.0
    planned: float = 20.0

    @property
    def ratio(self) -> float:
        return min(max(1.0, self.actual / self.planned), _SLOWEST_PACE)

    def after(self, actual: float, planned: float) -> Pace:
        if not 0 <= actual <= _SLOWEST_PACE * planned + _LONGEST_STALL or planned <= 0:
            return self
        return Pace(self.actual * _FORGETTING + actual, self.planned * _FORGETTING + planned)


@dataclass(frozen=True)
class Assignment:
    """What a robot was sent at `sent_at`, when its tasks had last been read at `read_at`."""

    passes: tuple[Pass, ...]
    sent_at: float
    read_at: Mapping[Task, float | None]
    legs: tuple[_Leg, ...]

    @classmethod
    def of(cls, passes: tuple[Pass, ...], route: Route, situation: Situation) -> Assignment:
        now, legs = situation.now, list[_Leg]()
        for stop in route.itinerary:
            if not stop.tasks:
                break
            driving = stop.travel_time if legs or stop.arrival == stop.not_before else stop.arrival
            legs.append(_Leg(stop.tasks[0], driving, stop.dwell, now + stop.not_before))
        read_at = {task: situation.read_at.get(task) for stop in route.stops for task in stop.tasks}
        return cls(passes, now, read_at, tuple(legs))

    def left(self, situation: Situation) -> Iterator[tuple[list[Task], float]]:
        """The tasks of each pass that are still to be read, and the time before which it waits."""
        for tasks, routed, not_before in self.passes:
            sent = [task for task in tasks[:routed] if not self._is_done(task, situation)]
            # An alarm's responder may keep a task for long, and a follower must not wait for that.
            later = (t for t in tasks[routed:] if not (situation.urgent and t in situation.settled))
            yield [*sent, *later], not_before

    def measured(self, pace: Pace, situation: Situation) -> Pace:
        """The pace with the legs that it has driven since, but for those that end in a wait."""
        before = self.sent_at
        for task, driving, staying, not_before in self.legs:
            read_at = situation.read_at.get(task)
            if read_at is None or read_at == self.read_at[task]:
                break
            if not_before <= before + driving:
                pace = pace.after(read_at - before, driving + staying)
            before = read_at
        return pace

    def next_reading(self, situation: Situation) -> float:
        """When the first reading that it has yet to begin should be taken."""
        before = self.sent_at
        for task, driving, staying, not_before in self.legs:
            if not self._is_done(task, situation):
                return max(before + driving, not_before) + staying
            before = (
                situation.now if task in situation.settled else situation.read_at.get(task, before)
            )
        return math.inf

    def _is_done(self, task: Task, situation: Situation) -> bool:
        return task in situation.settled or situation.read_at.get(task) != self.read_at.get(task)


class Stall(NamedTuple):
    """A robot has been at this place since about then, though it had a pass to drive."""

    place: Place
    since: float


def stall_of(
    known: Stall | None, sent: Assignment | None, state: RobotSituation, situation: Situation
) -> Stall | None:
    """A robot that misses a reading is taken to stall until it is seen somewhere else."""
    place = state.claim[0] if state.claim else state.start
    if place is None or state.out:
        return None
    if known and distance(place, known.place) < _SAME_PLACE:
        return known
    due = sent.next_reading(situation) if sent else math.inf
    return Stall(place, due) if situation.now > due + _LONGEST_STALL else None


@dataclass(frozen=True)
class Memory:
    """`since` has when each task without a reading was first known, and `urgent` the tasks
    that alarms had called for."""

    designs: Designs = field(default_factory=Designs)
    since: Mapping[Task, float] = field(default_factory=dict)
    paces: Mapping[str, Pace] = field(default_factory=dict)
    assignments: Mapping[str, Assignment] = field(default_factory=dict)
    stalls: Mapping[str, Stall] = field(default_factory=dict)
    urgent: frozenset[Task] = frozenset()
    replan_at: float = math.inf
