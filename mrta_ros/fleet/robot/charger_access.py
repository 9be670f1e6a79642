"""A robot's way onto a charger and off it: its turn, its dock, and the chargers that failed it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from mrta_ros.fleet.protocol import AT_A_CHARGER, SURELY_AWAY, Grant, Ticket
from mrta_ros.fleet.robot.docking import Attempt, Docking
from mrta_ros.fleet.robot.hardware import Berth, Dock, Telemetry
from mrta_ros.fleet.robot.retries import Backoff
from mrta_ros.fleet.robot.settings import ExecutorSettings
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Charger
from mrta_ros.model.plan import Stop, Waypoint


class ChargerAccess:
    """Call `sense` at the start of each cycle. A stop without a charger is at home."""

    def __init__(self, dock: Dock | None, settings: ExecutorSettings) -> None:
        self.chargers: dict[str, Charger] = {}
        self.ticket = Ticket()
        self.docking = Docking(dock, settings)
        self._stop: Stop | None = None  # Where it has its turn, or charges.
        self._before_docking: Pose | None = None
        self._time = self._near_at = 0.0
        self._has_driven = False
        self._failed_until: dict[str, float] = {}
        self._waits: dict[str, Backoff] = defaultdict(Backoff)

    @property
    def failed(self) -> frozenset[str]:
        return frozenset(name for name, until in self._failed_until.items() if self._time < until)

    @property
    def is_away(self) -> bool:
        """Whether the robot is no longer where it last began to charge."""
        return self._time - self._near_at > SURELY_AWAY

    def on_grant(self, grant: Grant) -> None:
        ticket = self.ticket
        if grant.allocator != ticket.allocator:
            self.ticket = replace(ticket, allocator=grant.allocator, number=ticket.number + 1)
        elif ticket.charger and grant.number == ticket.number:
            self.ticket = replace(ticket, holds=True)

    def sense(
        self, telemetry: Telemetry, times: tuple[float, float], leg: Stop | None, *, driving: bool
    ) -> Telemetry:
        """A robot in its dock counts as being where it docked from, as its paths begin there."""
        driver_time, self._time = times
        self.docking.tick(driver_time, self._time)
        pose, berth = telemetry.pose, self.docking.berth
        place = berth.stop if berth else self._stop
        is_near = pose is None or place is None or distance(pose, place.path[-1]) <= AT_A_CHARGER
        if is_near or (self._before_docking and self.docking.is_moving):
            self._near_at = self._time
        if not (leg and leg.charger == self.ticket.charger) and (
            not self.ticket.holds or self.is_away or (driving and not is_near)
        ):
            self.release()
        if berth is not None and self.is_away and self.docking.is_docked:
            self.docking.suspect(berth)
        if berth is None or self.is_away:
            self._before_docking = None
        if pose and is_near and self._before_docking:
            return replace(telemetry, pose=self._before_docking)
        return telemetry

    def has_turn(self, stop: Stop, *, asks: bool) -> bool:
        if stop.charger and asks and self.ticket.charger != stop.charger:
            number = self.ticket.number + 1
            self.ticket = replace(self.ticket, charger=stop.charger, number=number, holds=False)
            self._stop = stop
        return not stop.charger or self.holds(stop)

    def holds(self, stop: Stop) -> bool:
        return self.ticket.holds and self.ticket.charger == stop.charger

    def is_docked_at(self, stop: Stop) -> bool:
        """Or on its way in or out."""
        berth = self.docking.berth
        return berth is not None and stop.kind != "site" and berth.stop.charger == stop.charger

    def on_arrival(self, stop: Stop) -> None:
        if stop.charger != self.ticket.charger:
            self.release()

    def enter(self, stop: Stop, pose: Pose, charge: float | None) -> Attempt:
        self._stop, self._near_at = stop, self._time
        attempt = self.docking.enter(Berth(stop, self.chargers.get(stop.charger)), charge)
        self._before_docking = None if attempt.failure else self._before_docking or pose
        if attempt.done:
            self._waits.pop(stop.charger, None)
        return attempt

    def leave(self, pose: Pose) -> Attempt:
        """A robot that has not driven yet may stand in a dock, as after a restart."""
        if not self._has_driven and self.docking.berth is None:
            self.docking.suspect(self._nearest_berth(pose))
        self._has_driven = True
        return self.docking.leave()

    def give_up(self, charger: str) -> None:
        self._failed_until[charger] = self._time + self._waits[charger].next_wait()

    def forgive(self) -> None:
        self._failed_until.clear()

    def _nearest_berth(self, pose: Pose) -> Berth:
        near = (c for c in self.chargers.values() if distance(pose, c.position) <= AT_A_CHARGER)
        charger = min(near, key=lambda c: distance(pose, c.position), default=None)
        stop = Stop("recharge" if charger else "home", (Waypoint(*pose),))
        return Berth(replace(stop, charger=charger.name if charger else ""), charger)

    def release(self) -> None:
        if self.ticket.charger:
            self.ticket = replace(self.ticket, charger="", holds=False)
