"""The allocator's view of one robot: what it last said, and what it was last told."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mrta_ros.fleet.protocol import (
    DOES_NOT_STOP,
    TAKEN_OUT_OF_SERVICE,
    Clearance,
    Grant,
    Order,
    Reply,
    RobotStatus,
)
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Point

# A rise by this share of the battery is a charge, and not noise.
_CHARGED = 0.1
# Metres within which a robot has not moved, for all that its pose can tell.
SAME_PLACE = 0.5


@dataclass(frozen=True)
class LastKnownState:
    """The last known pose, and the energy left of a battery of the given size."""

    pose: Pose
    energy: float
    battery: float


class RobotLink:
    def __init__(self, name: str, now: float) -> None:
        self.name = name
        self.status: RobotStatus | None = None
        self.last_known: LastKnownState | None = None
        self.lost = False
        self.has_twin = False
        # By `set_fault`, which a restarted executor may have forgotten.
        self.taken_out = False
        self.results_received = self.results_stored = 0
        self.order: Order | None = None
        self.status_at = self.sent_at = now
        # The last order that has caused a replan, and whether the robot is owed one when ready.
        self.answered_revision = 0
        self.unplanned = False
        # Why the robot last failed to get home, until it is there; and why the last plan had no
        # route home for it.
        self.homing_failure = self.no_way_home = ""
        self.in_mission = True
        self.home: Point | None = None
        # What traffic control has to say: to the robot, of who is in its way, and of why it cannot
        # take part. A robot `may_be_anywhere` if it has been out without a claim.
        self.clearance: Clearance | None = None
        self.waits_for: tuple[str, ...] = ()
        self.unfit = ""
        self.may_be_anywhere = False
        self.grant: Grant | None = None
        # Whether the mission has robots wait or repeat a task, which older executors cannot.
        self.must_wait = False
        self._last_routed_executor = ""
        self.heard_at = now
        self._executor_since = now
        self._results_when_first_heard = 0
        self._idle_energy = math.inf
        self._former_executors: set[str] = set()

    def hear(self, status: RobotStatus, now: float, timeout: float) -> None:
        """Take a status unless it is older than the one held."""
        held = self.status
        if held is not None and status.executor_id == held.executor_id:
            if status.sequence <= held.sequence:
                return
        else:
            # A late message of a former executor must not displace the live one. But if the one
            # held has gone silent, it was the late one.
            if status.executor_id in self._former_executors and now - self.heard_at <= timeout:
                self.has_twin = now - self._executor_since > timeout
                return
            if held is not None:
                self._former_executors.add(held.executor_id)
            self._executor_since = self.heard_at = now
            self.has_twin = False
            self.results_received = self.results_stored = 0
            self._results_when_first_heard = status.page.total if held is None else 0
        self.status, self.status_at = status, now
        self._follow_homing(status)
        if status.page.after <= self.results_received:
            self.results_received = max(self.results_received, status.page.through)
        if status.service or status.protocol == 1:
            self.taken_out = status.service == "out"
        if status.ready and status.pose is not None:
            self.heard_at, self.lost = now, False
            self.last_known = LastKnownState(status.pose, status.energy, status.battery)

    def _follow_homing(self, status: RobotStatus) -> None:
        if _has_no_route(status) and status.detail and not status.needs_route:
            self.homing_failure = status.detail
        elif status.state in ("idle", "recharging"):
            self.homing_failure = ""
        if status.stops_left or (self.up_to_date and self.order and self.order.stops):
            self._last_routed_executor = status.executor_id

    def _is_away(self, status: RobotStatus) -> bool:
        """The executor is the judge of that, unless no route has told it where home is."""
        if status.executor_id == self._last_routed_executor or not (status.pose and self.home):
            return status.state == "waiting"
        return distance(status.pose, self.home) > SAME_PLACE

    def watch(self, now: float, heartbeat_timeout: float, startup_timeout: float) -> None:
        ready = self.status is not None and self.status.ready
        if now - self.heard_at > (heartbeat_timeout if ready else startup_timeout):
            self.lost = True

    def charged_while_idle(self) -> bool:
        """True once for each marked rise in energy that no route asked for."""
        status = self.status
        if status is None or status.state != "idle":
            self._idle_energy = math.inf
            return False
        charged = status.energy - self._idle_energy > _CHARGED * status.battery
        self._idle_energy = status.energy if charged else min(self._idle_energy, status.energy)
        return charged

    def is_still(self, earlier: RobotStatus | None) -> bool:
        """Whether `earlier` is from the present executor, and since it became ready."""
        if earlier is None or self.status is None:
            return False
        return earlier.ready and earlier.executor_id == self.status.executor_id

    def follow_clock(self, leap: float, now: float) -> None:
        self.heard_at = min(now, self.heard_at + leap)
        self._executor_since = min(now, self._executor_since + leap)
        self.status_at = self.sent_at = now

    @property
    def too_old(self) -> str:
        """Why its executor cannot take part in this mission, to follow its name."""
        if self.must_wait and self.status is not None and not self.status.can_wait:
            return "runs an executor that knows no windows, periods, chargers or alarms; upgrade it"
        return ""

    @property
    def stranded(self) -> str:
        """Why the robot cannot get home, to follow its name; empty if nothing says so."""
        status, why = self.status, self.homing_failure
        if self.in_mission:
            why = self.no_way_home or why
        elif status is None or self.lost:
            why = ""
        elif _has_no_route(status) and self._is_away(status):
            why = why or f"it has left the mission, and knows no way ({status.needs_route})"
        return why and f"cannot get home: {why}"

    @property
    def error(self) -> str:
        """What an operator must see to, to follow its name. Taking it out of service ends it."""
        status = self.status
        if status is not None and status.state == "fault":
            if status.detail.startswith(TAKEN_OUT_OF_SERVICE):
                return ""
            if not self.lost:
                return self.out
        return ("" if self.lost else self.too_old or self.unfit) or self.stranded

    @property
    def is_moving(self) -> bool:
        status = self.status
        if status is None or self.lost:
            return False
        return status.state == "driving" or status.detail.startswith(DOES_NOT_STOP)

    @property
    def reply(self) -> Reply | None:
        if self.status is None or self.status.protocol == 1:
            return None
        counts = self.results_received, self.results_stored
        return Reply(self.status.executor_id, *counts, self.clearance, grant=self.grant)

    @property
    def tells_of_the_past(self) -> bool:
        """Whether the results in its last status are from before this allocator's time."""
        if self.status is None or self.order is None or not self.order.executor_id:
            return True
        return self.status.page.after < self._results_when_first_heard

    @property
    def owes_results(self) -> bool:
        return self.status is not None and self.results_received < self.status.page.total

    @property
    def out(self) -> str:
        """Why the robot is out of service, to follow its name; empty if it is in service."""
        status = self.status
        if not self.lost and self.taken_out:
            return f"reports a fault: {TAKEN_OUT_OF_SERVICE}"
        if not self.lost:
            if status is not None and status.state == "fault":
                return f"reports a fault: {status.detail}"
            return self.too_old or self.unfit
        if status is None:
            return "has never reported"
        return "has fallen silent" if status.ready else f"is not ready: {status.detail}"

    @property
    def up_to_date(self) -> bool:
        """Whether the robot has taken up its last order."""
        status, order = self.status, self.order
        return (
            status is not None
            and order is not None
            and (status.executor_id, status.revision) == (order.executor_id, order.revision)
        )


def _has_no_route(status: RobotStatus) -> bool:
    """Away from home it is `waiting`, but older executors say `idle` there too."""
    return status.stops_left == 0 and status.state in ("waiting", "idle")
