"""Drives a route no farther than the allocator has cleared it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import accumulate

from mrta_ros.fleet.protocol import WAITS_FOR_CLEARANCE, Clearance, Order, Progress
from mrta_ros.fleet.robot.gauge import EnergyGauge
from mrta_ros.fleet.robot.hardware import Dock, Driver, DriveStatus, PathFollower
from mrta_ros.fleet.robot.itinerary import along
from mrta_ros.fleet.robot.route_runner import LegEnd
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.fleet.robot.track_keeper import TrackKeeper
from mrta_ros.fleet.robot.waiting_runner import WaitingRunner
from mrta_ros.model.geometry import Pose, distance, length
from mrta_ros.model.plan import Stop, Waypoints
from mrta_ros.traffic.measured_path import SAME_MARK

# A robot is still when its pose has stayed within these metres for these seconds. That outlasts a
# localiser's glitch, which must not free the ground that the robot is really on.
_STILL_METRES, _STILL_SECONDS = 0.2, 2.5

_STRAYS = "it is off its path"


class ClearedRunner(WaitingRunner):
    """A route without a track is driven as any `WaitingRunner` does.

    On a track the robot never takes a way of its own. Where it would turn back, it leaves the
    track, stands still and asks for a new route.
    """

    def __init__(
        self, driver: Driver, dock: Dock | None, gauge: EnergyGauge, settings: ExecutorSettings
    ) -> None:
        super().__init__(driver, dock, gauge, settings)
        self.keeper: TrackKeeper | None = None
        self._follower = driver if isinstance(driver, PathFollower) else None
        self._clearance, self._journalled = Clearance(), True
        self._stops_revision, self._stop_marks = 0, [0.0]
        self._leg_end, self._is_last_part = 0.0, False
        self._interrupted: Stop | None = None
        self._anchor: Pose | None = None
        self._anchored_at = 0.0

    @property
    def progress(self) -> Progress:
        keeper, follows_path = self.keeper, self._path_follower() is not None
        if keeper is None:
            return Progress(follows_path=follows_path, journalled=self._journalled)
        wanted = self._leg_end if self.leg else self._mark_before(max(0, len(self.stops) - 1))
        return Progress(
            keeper.id,
            self._stops_revision,
            keeper.metres,
            wanted,
            left=bool(keeper.left),
            still=self._is_still(),
            follows_path=follows_path,
            journalled=self._journalled,
        )

    def on_order(self, order: Order) -> None:
        """The track changes at once, although the stops wait for the work at a stop to end."""
        keeper, track = self.keeper, order.track
        if keeper is not None and track is not None and keeper.id == track.id:
            keeper.take(order, track)
        elif keeper is not None or track is not None:
            self.halt()
            self.keeper = None if track is None else TrackKeeper(order, track)
            self._last_leg, self._home_retry_at = None, math.inf
        if self.keeper is not None:
            self.keeper.heed(self._clearance)  # It may have overtaken its route.

    def on_clearance(self, clearance: Clearance) -> None:
        self._journalled = clearance.journalled
        if clearance.stops_revision >= self._clearance.stops_revision:
            self._clearance = clearance
        if self.keeper is not None:
            self.keeper.heed(clearance)

    def take(self, stops: Iterable[Stop]) -> None:
        self._interrupted = self.leg
        super().take(stops)
        if (keeper := self.keeper) is not None:
            lengths = (length(stop.path) for stop in self.stops)
            self._stop_marks = list(accumulate(lengths, initial=keeper.path.marks[0]))
            self._stops_revision, self._is_last_part = keeper.stops_revision, False

    def advance(self, still_wanted: Callable[[Stop], Stop | None], *, held: bool) -> LegEnd | None:
        if (keeper := self.keeper) is not None and keeper.left and (self.leg or self.stops):
            if keeper.stray:
                self._fail_robot(keeper.left)
            self.stand_down(keeper.left)
        return super().advance(still_wanted, held=held)

    def stand_down(self, reason: str) -> None:
        super().stand_down(reason)
        self._leave(reason)

    def _leave(self, reason: str) -> None:
        if self.keeper is not None:
            self.halt()
            self.keeper.left = self.keeper.left or reason

    def _path_follower(self) -> PathFollower | None:
        return self._follower if self._follower and self._follower.follows_path else None

    def _mark_before(self, later_stops: int) -> float:
        return self._stop_marks[max(0, len(self._stop_marks) - 1 - later_stops)]

    def _is_still(self) -> bool:
        is_steady = self._time - self._anchored_at >= _STILL_SECONDS
        stands = self._driving is None and not self._stop_monitor.moving
        return is_steady and stands and self.telemetry.pose is not None

    def _locate(self, pose: Pose, driven: float) -> None:
        if self._driving or self._anchor is None or distance(self._anchor, pose) > _STILL_METRES:
            self._anchor, self._anchored_at = pose, self._time
        if (keeper := self.keeper) is None:
            super()._locate(pose, driven)
            return
        self._track.follow(())
        self._track.advance(pose, driven)  # Its trail leads to a later route without a track.
        if not keeper.left:
            keeper.locate(pose, driven, self._tolerance(keeper))
            if keeper.stray and self._is_still():
                self._leave(f"it is {keeper.stray:.2f} m off its path")
        self._track.follow(keeper.path.section(keeper.metres, self._leg_end))

    def _tolerance(self, keeper: TrackKeeper) -> float:
        if self._path_follower() is not None:
            return keeper.tolerance
        return math.inf if keeper.has_set_off else self._settings.goal_tolerance

    def _interrupt(self) -> None:
        """A route that continues the track begins with what the driver is following."""
        if self.keeper is None or self.keeper.left:
            self.halt()

    def _way_onto(self, leg: Stop, later_stops: int) -> Waypoints | None:
        if self.keeper is None:
            return super()._way_onto(leg, later_stops)
        self._leg_end = self._mark_before(later_stops)
        return (*self.keeper.path.section(self.keeper.metres, self._leg_end)[:-1], leg.path[-1])

    def _count_from(self, leg: Stop) -> None:
        """Most replans change the path, and a blocked stop must still be given up in the end."""
        before, self._interrupted = self._interrupted, None
        if (
            self.keeper is not None
            and before
            and (before.kind, before.site) == (leg.kind, leg.site)
        ):
            self._retries.on_new_path(length(leg.path))
        else:
            super()._count_from(leg)

    def _head_home(self) -> None:
        if self.keeper is None:
            super()._head_home()
        self._leave(self.needs_route)

    def _give_up_home(self, *, lacks_energy: bool = False) -> None:
        """Others must not wait for it, so it is out of service until it tries again."""
        if self.keeper is None:
            super()._give_up_home(lacks_energy=lacks_energy)
        else:
            fault = f"it cannot get home, and will try again: {self._remark}"
            self._retries.rest(fault, self._home_waits.next_wait())
            self.stand_down(self._remark)

    def _is_there_already(self, leg: Stop) -> bool:
        has_way_left = self.keeper is not None and self._leg_end > self.keeper.metres + SAME_MARK
        return not has_way_left and super()._is_there_already(leg)

    def _set_off(self) -> None:
        """A robot that gives way at a charger must not keep it from the one that it waits for."""
        super()._set_off()
        if self.keeper is not None:
            self.access.release()

    def _arrive(self, leg: Stop) -> LegEnd | None:
        if self.keeper is not None and self.pose is not None:
            self.keeper.arrive(self.pose)
        return super()._arrive(leg)

    def _steer(self, leg: Stop) -> DriveStatus | None:
        if (keeper := self.keeper) is None:
            return super()._steer(leg)
        if keeper.stray:
            self.halt()
            self._remark = _STRAYS
            return None
        if self._driving is not None and (ended := self._watch_part(keeper, leg)):
            return ended
        while self._driving is None:
            end = keeper.part_end(self._leg_end)
            if end < self._leg_end and end < keeper.metres + SAME_MARK:
                self._remark = WAITS_FOR_CLEARANCE
                return None
            self._set_off()
            self._remark = "" if self._remark in (WAITS_FOR_CLEARANCE, _STRAYS) else self._remark
            part = self._hand(keeper, leg, end)
            if (follower := self._path_follower()) is None:
                self._driver.drive(part, self._driver_time)
            else:
                follower.follow(part, keeper.tolerance, self._driver_time)
            if ended := self._watch_part(keeper, leg):
                return ended
        return self._driving

    def _watch_part(self, keeper: TrackKeeper, leg: Stop) -> DriveStatus | None:
        """Returns how the leg has ended, if it has."""
        self._driving = driving = self._driver.progress(self._driver_time)
        if driving.state in ("driving", "waiting"):
            self._extend(keeper, leg)
            return None
        if driving.state != "arrived" or self._is_last_part:
            return driving
        if (pose := self.telemetry.pose) is None:
            return driving
        if (gap := distance(pose, keeper.path.at(keeper.handed))) > self._settings.goal_tolerance:
            return DriveStatus("failed", f"it stopped {gap:.2f} m from the end of its clearance")
        self._driving = None
        keeper.arrive(pose)
        return None

    def _extend(self, keeper: TrackKeeper, leg: Stop) -> None:
        if self._is_last_part or keeper.handed >= keeper.cleared < self._leg_end - SAME_MARK:
            return
        end, follower = keeper.part_end(self._leg_end), self._path_follower()
        is_last = end == self._leg_end
        if follower is not None and (is_last or end > keeper.handed + SAME_MARK):
            follower.extend(self._hand(keeper, leg, end), self._driver_time)
        elif is_last:  # Each goal makes such a driver plan anew, so it gets few.
            self._driver.drive(self._hand(keeper, leg, end), self._driver_time)

    def _hand(self, keeper: TrackKeeper, leg: Stop, end: float) -> Stop:
        keeper.handed, keeper.has_set_off = end, True
        self._is_last_part = end == self._leg_end
        path = keeper.path.section(keeper.metres, end)
        if self._is_last_part:
            return along(leg, (*path[:-1], leg.path[-1]), self.robot)
        return replace(along(leg, path, self.robot), kind="site", face_heading=False)
