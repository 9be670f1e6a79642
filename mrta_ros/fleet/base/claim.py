"""The ground that one robot may be on. Only what the robot reports makes it smaller."""

from __future__ import annotations

from typing import NamedTuple

from mrta_ros.fleet.protocol import Progress, Track
from mrta_ros.model.geometry import Place, distance, projections
from mrta_ros.model.mission import Robot
from mrta_ros.model.plan import Waypoint, Waypoints
from mrta_ros.traffic.measured_path import SAME_MARK
from mrta_ros.traffic.passage import Passage
from mrta_ros.traffic.swept_area import SweptArea


class SavedClaim(NamedTuple):
    """What a journal keeps. A robot without `paths` is gone, unless it is not `accounted` for."""

    robot: Robot
    paths: tuple[Waypoints, ...]
    accounted: bool


def place_of(robot: Robot, place: Place) -> Waypoint:
    """A robot on the ground is at height 0, whatever its pose says."""
    height = place.z if robot.flight else 0.0
    return Waypoint(place.x, place.y, height, getattr(place, "heading", 0.0), robot.speed)


class Claim:
    """It is the robot's track from `progress` to `cleared`, and what it has not given up of others.

    Without a `passage` the robot is cleared no farther. It has `joined` its track once it has shown
    that it is on no earlier one. Until it is `accounted` for, it may be anywhere. `changes` rises
    whenever the ground does.
    """

    def __init__(self, robot: Robot, paths: tuple[Waypoints, ...] = ()) -> None:
        self.robot, self.track = robot, Track(0, 0.0, 0.0)
        self.passage: Passage | None = None
        self.progress = self.cleared = self.wanted = 0.0
        self.joined = self.gone = self.accounted = False
        self.revoked = self.changes = 0
        self.stray: Waypoint | None = None
        self._earlier = paths
        self._areas: list[SweptArea] | None = None

    @property
    def radius(self) -> float:
        return self.robot.radius + self.track.margin

    @property
    def ahead(self) -> Waypoints:
        """The part of its track that it is cleared for."""
        return self.passage.path.section(self.progress, self.cleared) if self.passage else ()

    @property
    def paths(self) -> tuple[Waypoints, ...]:
        return tuple(area.path for area in self.areas)

    @property
    def areas(self) -> list[SweptArea]:
        """A robot that is off its path has spent its margin, so only its body counts there."""
        if self._areas is None:
            paths = filter(None, (*self._earlier, self.ahead))
            self._areas = [SweptArea(path, self.radius) for path in paths]
            if self.stray is not None:
                self._areas.append(SweptArea((self.stray,), self.robot.radius))
        return self._areas

    @property
    def is_used_up(self) -> bool:
        return self.cleared < self.progress + SAME_MARK

    @property
    def next_due(self) -> float | None:
        """When the plan has it take its next step, if it has one to take."""
        passage = self.passage
        if passage is None or (number := passage.number_at(self.progress) + 1) > passage.last:
            return None
        return float(passage.ends(number, number)[1][0])

    def take(self, track: Track, start: Place, passage: Passage | None, wanted: float) -> None:
        """Follow a new plan, which gives the robot no route if there is no `passage`."""
        if track.id != self.track.id:
            self.close()
            self.progress = self.cleared = track.start
            self.passage, self.joined = None if self.gone else passage, False
        elif self.passage is not None:
            self.passage = passage
        self.track, self.wanted = track, wanted
        if not (self.passage or self._earlier or self.gone):
            self._earlier = ((place_of(self.robot, start),),)
        self._changed()

    def extend(self, mark: float) -> None:
        self.cleared = mark
        self._changed()

    def close(self) -> None:
        """Keep the ground, and clear no more."""
        if (ahead := self.ahead) and ahead not in self._earlier:
            self._earlier += (ahead,)
        self.passage = None
        self._changed()

    def remove(self) -> None:
        self.passage, self.stray, self._earlier = None, None, ()
        self.gone = self.accounted = True
        self._changed()

    def hear(self, progress: Progress, pose: Place | None) -> None:
        """A track's id is new with each track, so a late report cannot pass for an answer to it."""
        place = None if pose is None else place_of(self.robot, pose)
        if progress.track != self.track.id or not self.track.id:
            pass
        elif progress.left:
            self._on_left(place if progress.still else None)
        elif self.passage is not None:
            self._on_track(progress)
        if place is not None:
            self._on_place(place)

    def _on_left(self, standing_at: Waypoint | None) -> None:
        if self.passage is not None:
            self.close()
        if standing_at is not None and self._earlier != ((standing_at,),):
            self._earlier = ((standing_at,),)
            self._changed()
        self.accounted |= standing_at is not None

    def _on_track(self, progress: Progress) -> None:
        if self.progress < (reached := min(progress.metres, self.cleared)):
            self.progress = reached
            self._changed()
        if not self.joined and (progress.still or self._has_nothing_to_give_up()):
            self.joined = self.accounted = True
            self._earlier = ()
            self._changed()

    def _has_nothing_to_give_up(self) -> bool:
        start, tolerance = self.ahead[0], self.track.tolerance
        earlier = (point for path in self._earlier for point in path)
        return self.accounted and all(distance(point, start) <= tolerance for point in earlier)

    def _on_place(self, place: Waypoint) -> None:
        paths = filter(None, (self.ahead, *self._earlier))
        gaps = (gap for path in paths for gap, _ in projections(path, place))
        stray = None if any(gap <= self.track.margin + SAME_MARK for gap in gaps) else place
        if stray != self.stray:
            self.stray = stray
            self._changed()

    def _changed(self) -> None:
        self._areas, self.changes = None, self.changes + 1
