"""Where a robot is on its track, how far it is cleared, and whether it has strayed."""

from __future__ import annotations

import math
from itertools import pairwise

from mrta_ros.fleet.protocol import Clearance, Order, Track
from mrta_ros.model.geometry import Pose, distance, projections, waypoint_at
from mrta_ros.model.plan import Route, Waypoint, Waypoints
from mrta_ros.traffic.measured_path import SAME_MARK, MeasuredPath

# A pose that is this many metres farther along than the robot has driven has jumped.
_JUMP = 0.6
# A path that turns by more than this can come back to where it was, and a pose would not tell which
# passage the robot is on. Kinks shorter than `_KINK` metres do not count.
_REVERSAL, _KINK = math.cos(math.radians(110)), 0.05


class TrackKeeper:
    """One track, through all the routes that continue it. Distances are along the track.

    `handed` is how far the driver has been told to go. `left` says why the robot has left the
    track for good, and `stray` how far it is off it, if that is more than the margin allows.
    """

    def __init__(self, order: Order, track: Track) -> None:
        self.id = track.id
        self.metres = self.cleared = self.handed = track.start
        self.left, self.stray = "", 0.0
        self.has_set_off = False
        # The way from where the driver last stopped to where it should have, and that place's mark.
        self._shortfall: tuple[Waypoints, float] = ((), 0.0)
        self.take(order, track)

    def take(self, order: Order, track: Track) -> None:
        self.stops_revision, self.tolerance = order.stops_revision, track.tolerance
        self._flies = order.robot.flight is not None
        waypoints = Route("", order.stops).path or (Waypoint(*order.last_pose),)
        self.path = MeasuredPath(waypoints, track.start)
        if order.dismissed or not order.stops:
            self.left = self.left or "it has no route"

    def heed(self, clearance: Clearance) -> None:
        if clearance.revoked == self.id:
            self.left = self.left or "another robot has strayed into its way"
        if clearance.stops_revision == self.stops_revision:
            self.cleared = max(self.cleared, clearance.metres)

    def locate(self, pose: Pose, driven: float, tolerance: float) -> None:
        """Progress never falls, and only a pose that is on the track makes it rise."""
        reach = self.handed if self.stray else min(self.handed, self.metres + driven + _JUMP)
        window = self.path.section(self.metres, reach)
        place = pose if self._flies else pose._replace(z=window[0].z)
        gap, along = min(projections(window, place))
        if gap <= tolerance:
            self.metres = min(self.handed, self.metres + along)
        shortfall, mark = self._shortfall
        if gap > tolerance and shortfall and self.metres < mark + _JUMP:
            gap = min(gap, min(projections(shortfall, place))[0])
        self.stray = gap if gap > tolerance else 0.0

    def arrive(self, pose: Pose) -> None:
        """A driver stops near the end of its part. That counts as the end, or others would wait."""
        self.metres, end = self.handed, self.path.at(self.handed)
        place = pose if self._flies else pose._replace(z=end.z)
        self._shortfall = (waypoint_at(place, end), end), self.handed

    def part_end(self, leg_end: float) -> float:
        """How far the robot may be sent now: to its stop, its clearance's end or a reversal."""
        end = leg_end if leg_end < self.cleared + SAME_MARK else self.cleared
        mark, directions = self.metres, list[list[float]]()
        for a, b in pairwise(self.path.section(self.metres, end)):
            span = distance(a, b)
            # What a driving robot has left before a reversal counts, however short it is.
            if span >= _KINK or (not directions and self.metres < self.handed - SAME_MARK and span):
                new = [(to - at) / span for at, to in zip(a[:3], b[:3], strict=True)]
                if any(_dot(new, earlier) < _REVERSAL for earlier in directions):
                    return max(mark, self.handed)
                directions.append(new)
            mark += span
        return end


def _dot(a: list[float], b: list[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
