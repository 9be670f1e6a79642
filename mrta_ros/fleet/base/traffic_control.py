"""Keeps the robots apart: holds each one's claim, and clears it farther when its turn has come."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from mrta_ros.fleet.base.claim import Claim, SavedClaim, place_of
from mrta_ros.fleet.base.clearing import clear, is_endangered
from mrta_ros.fleet.base.delays import DelayWatch, HoldUp
from mrta_ros.fleet.base.link import SAME_PLACE, RobotLink
from mrta_ros.fleet.base.request import ClaimSnapshot, PlanOutcome, PlanRequest
from mrta_ros.fleet.base.roll_call import RollCall
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.clock import SteadyClock
from mrta_ros.fleet.protocol import Clearance, Progress, RobotStatus
from mrta_ros.model.geometry import distance
from mrta_ros.model.mission import Mission, Point, Robot
from mrta_ros.model.plan import Waypoints
from mrta_ros.traffic.measured_path import SAME_MARK
from mrta_ros.traffic.spacing import in_traffic

# Controllers slow down as they near the end of a path, so even slow robots get this many metres.
_LEAST_REACH = 1.5
# Each extension is a write to the journal, so none is made while this share of the reach is left.
_AMPLE = 2 / 3
# Seconds that it takes a clearance to set a robot going.
_LEAD = 0.5
# After this many metres a robot gets a new track, as rounding would in the end exceed SAME_MARK.
_LONGEST_TRACK = 1e6

_OLDER_EXECUTOR = (
    "runs an executor that knows no clearances, so it cannot be kept apart from other robots and "
    "gets no route; upgrade it, or set 'traffic' to false in the mission or the allocator"
)


class TrafficControl:
    """There are `claims` while two or more robots have a radius. `horizon` is in seconds.

    `grants` rises with each change that a journal must have before a robot hears of it. A journal
    sets `stored` to the count that it has, and `journalled` while it can be written.
    """

    def __init__(self, links: Mapping[str, RobotLink], horizon: float) -> None:
        self.claims: dict[str, Claim] = {}
        self.grants = self.stored = 0
        self.journalled = False
        self.settling = False
        """Whether a robot's claim may soon shrink, and so open a way that the plan lacks."""
        self._links, self._horizon = links, horizon
        self._robots: dict[str, Robot] = {}
        self._chargers: list[Point] = []
        self._roll_call: RollCall | None = None
        self._clock, self._time, self._planned_at = SteadyClock(), 0.0, 0.0
        self._delays, self._hold_up = DelayWatch(2 * horizon), HoldUp()
        self._heard: dict[str, RobotStatus] = {}
        self._blocked: dict[str, tuple[Claim, int]] = {}
        self._obstacles: dict[str, tuple[Waypoints, ...]] = {}

    def restore(self, saved: Mapping[str, SavedClaim]) -> None:
        for name, (robot, paths, accounted) in saved.items():
            self._robots[name], self.claims[name] = robot, Claim(robot, paths)
            if accounted and not paths:
                self.claims[name].remove()
                self._links[name].lost = True
        if saved:
            self.grants = self.stored = 1
            self._roll_call = RollCall((n for n in saved if saved[n].accounted), journalled=True)

    def saved(self) -> dict[str, SavedClaim]:
        trusted = self._roll_call.trusted if self._roll_call else ()
        return {
            name: SavedClaim(claim.robot, claim.paths, claim.accounted or name in trusted)
            for name, claim in self.claims.items()
        }

    def leaving(self, mission: Mission) -> tuple[Robot, ...]:
        """The robots that the mission no longer has. They are still there, and must get home."""
        names = {robot.name for robot in mission.robots}
        return tuple(
            replace(robot, sensors=(), recharge_time=None, start=None, return_home=True)
            for name, robot in self._robots.items()
            if mission.traffic and name not in names
        )

    def snapshots(self, mission: Mission) -> dict[str, ClaimSnapshot]:
        """For a plan. Nobody is cleared any farther until that has been made or given up."""
        names = [
            r.name for r in (*mission.robots, *self.leaving(mission)) if in_traffic(mission, r)
        ]
        return {name: self._snapshot(name) for name in names} if len(names) > 1 else {}

    def adopt(self, request: PlanRequest, outcome: PlanOutcome) -> None:
        """Call it once the plan's orders have been made."""
        self._robots = {robot.name: robot for robot in outcome.traffic_robots}
        self._chargers = [charger.position for charger in request.mission.chargers]
        for name in self.claims.keys() - outcome.courses.keys():
            link = self._links[name]
            link.clearance, link.waits_for, link.unfit, link.may_be_anywhere = None, (), "", True
        self.claims = {name: self.claims.get(name) or self._enrol(name) for name in outcome.courses}
        for name, course in outcome.courses.items():
            claim, order = self.claims[name], self._links[name].order
            assert order is not None and order.track is not None
            claim.robot = self._robots[name]
            claim.take(order.track, course.start, course.passage, course.first_stop)
        if self._roll_call is None:
            self._roll_call = RollCall(self.claims)
            self._roll_call.take(self.claims, self._links)  # Before robots answer this allocator.
        cut_off = outcome.stranded or any(e.cause == "unreachable" for e in outcome.plan.unassigned)
        out = [name for name in self.claims if request.robots[name].out] if cut_off else []
        self._obstacles = {name: request.claims[name].paths for name in out}
        self._planned_at, self._hold_up, self._heard, self._blocked = self._time, HoldUp(), {}, {}
        self._delays.on_plan(self._time)
        self.grants += bool(self.claims)

    def remove(self, name: str) -> str:
        """Take an operator's word that a robot is gone. Returns why not, if it is refused."""
        link = self._links[name]
        if name not in self.claims:
            return f"{name} is in nobody's way, as the mission does not keep it apart from others"
        if not link.lost:
            return f"{name} is not lost; switch it off, and wait until its state is 'lost'"
        self.claims[name].remove()
        self.grants += 1
        return ""

    def tick(self, run: Run | None, now: float, *, planning: bool) -> Iterator[str]:
        """Yields each reason for a replan."""
        self._time, self.settling = self._clock.read(now), False
        if not self.claims:
            return
        if self._roll_call is not None and self._roll_call.trusted:
            self._roll_call.take(self.claims, self._links)
        for name, claim in self.claims.items():
            self._hear(claim, self._links[name])
        self._protect_strays()
        unknown = tuple(name for name, claim in self.claims.items() if not claim.accounted)
        if run is None or planning:
            return
        for name, claim in self.claims.items():
            link, link.waits_for = self._links[name], ()
            if unknown and link.status and link.status.state == "waiting" and claim.passage:
                link.waits_for = tuple(other for other in unknown if other != name)
            elif claim.joined and not (unknown or run.paused or link.out):
                self._clear(claim, link)
        if unknown:
            return
        results = run.ledger.count
        if found := self._delays.hold_up(self.claims, self._links, results, self._time):
            self._hold_up = found
            yield found.cause
        yield from self._watch_obstacles()

    def release(self) -> None:
        """Let the robots hear of their clearances, if a restarted allocator would respect those.

        It would not if it trusted a journal that lacks them. So while one cannot be written, each
        robot must first be able to tell it that.
        """
        if self.journalled:
            may_tell = self.stored == self.grants
        else:
            may_tell = not self.stored or self._all_are_warned()
        for name, claim in self.claims.items():
            link = self._links[name]
            if (order := link.order) is None:
                continue
            told = link.clearance or Clearance()
            granted = (order.stops_revision, claim.cleared) if may_tell else None
            revision, metres = granted or (told.stops_revision, told.metres)
            link.clearance = Clearance(revision, metres, claim.revoked, self.journalled)

    def errors(self) -> list[str]:
        trusted = self._roll_call.trusted if self._roll_call else ()
        return [
            f"robot {name} {self._links[name].out}, and nothing says where it may be, so no robot "
            f"moves; if it is out of their way, run 'mrta gone {name}'"
            for name, claim in self.claims.items()
            if self._links[name].lost and not (claim.accounted or name in trusted)
        ]

    def _enrol(self, name: str) -> Claim:
        link, claim = self._links[name], Claim(self._robots[name])
        # The first plan's robots answer the roll call instead.
        claim.accounted = self._roll_call is not None and not link.may_be_anywhere
        link.may_be_anywhere = False
        return claim

    def _snapshot(self, name: str) -> ClaimSnapshot:
        claim, link = self.claims.get(name), self._links[name]
        if claim is None:
            return ClaimSnapshot()
        snapshot = ClaimSnapshot(claim.paths, claim.gone, self._hold_up.delays.get(name, 0.0))
        order, status = link.order, link.status
        if claim.passage is None or name in self._hold_up.restart or order is None or not status:
            return snapshot
        if claim.progress > _LONGEST_TRACK:
            return snapshot
        is_its_own = bool(order.stops) and order.executor_id == status.executor_id
        pose = status.pose and place_of(claim.robot, status.pose)
        is_on_it = claim.joined or (
            pose and distance(pose, claim.ahead[0]) <= claim.track.tolerance
        )
        if not (is_its_own and is_on_it and status.ready):
            return snapshot
        return replace(
            snapshot, track=replace(claim.track, start=claim.progress), ahead=claim.ahead
        )

    def _hear(self, claim: Claim, link: RobotLink) -> None:
        status, order = link.status, link.order
        is_known = status is self._heard.get(link.name) and (claim.joined or not claim.passage)
        if status is None or is_known or (claim.gone and link.lost):
            return
        self._heard[link.name], claim.gone = status, False
        link.unfit = "" if status.progress else _OLDER_EXECUTOR
        # An older executor is given no stops, so it stands once it has taken up its order.
        progress = status.progress or Progress(
            claim.track.id if link.up_to_date else 0, left=True, still=not link.is_moving
        )
        claim.hear(progress, status.pose)
        if order is not None and progress.stops_revision == order.stops_revision:
            claim.wanted = max(claim.wanted, progress.wanted)

    def _protect_strays(self) -> None:
        for strayed in (claim for claim in self.claims.values() if claim.stray is not None):
            for claim in self.claims.values():
                if claim is not strayed and is_endangered(claim, strayed):
                    claim.revoked = claim.track.id
                    claim.close()

    def _clear(self, claim: Claim, link: RobotLink) -> None:
        status = link.status
        if claim.passage is None or status is None or status.busy_for >= self._horizon:
            return
        if self._is_too_early(claim):
            return
        reach = max(_LEAST_REACH, claim.robot.speed * (self._horizon - status.busy_for))
        if status.progress is not None and not status.progress.follows_path:
            reach = math.inf
        is_ample = claim.cleared - claim.progress > _AMPLE * reach
        if is_ample or claim.wanted < claim.cleared + SAME_MARK:
            return
        blocker, changes = self._blocked.pop(link.name, (None, 0))
        if blocker is None or blocker.changes != changes:
            before = claim.cleared
            others = [other for other in self.claims.values() if other is not claim]
            blocker = clear(claim, min(claim.wanted, claim.progress + reach), others)
            self.grants += claim.cleared != before
        if blocker is not None:
            self._blocked[link.name] = blocker, blocker.changes
            if claim.is_used_up and status.state == "waiting":
                link.waits_for = (blocker.robot.name,)

    def _is_too_early(self, claim: Claim) -> bool:
        """A wait that the plan has at home or at a charger would cost energy anywhere else."""
        robot = claim.robot
        if not (robot.energy_per_second and robot.home and claim.is_used_up):
            return False
        bases = (place_of(robot, point) for point in (robot.home, *self._chargers))
        if all(distance(claim.ahead[0], base) > SAME_PLACE for base in bases):
            return False
        due = claim.next_due
        return due is not None and self._time - self._planned_at < due - _LEAD

    def _watch_obstacles(self) -> Iterator[str]:
        """Only while the plan leaves out a task or a way home for lack of a path."""
        for name, planned_round in list(self._obstacles.items()):
            paths, link = self.claims[name].paths, self._links[name]
            if link.lost or not paths:
                continue
            if len(paths) > 1 or len(paths[0]) > 1:
                self.settling |= self._time - self._planned_at < 2 * self._horizon
                continue
            points = (point for path in planned_round for point in path)
            if any(distance(point, paths[0][0]) > SAME_PLACE / 2 for point in points):
                del self._obstacles[name]
                yield f"{name} has freed ground"

    def _all_are_warned(self) -> bool:
        links = (self._links[name] for name in self.claims)
        reports = (link.status.progress for link in links if link.status and not link.lost)
        return not any(progress and progress.journalled for progress in reports)
