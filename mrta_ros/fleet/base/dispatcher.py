"""Keeps each robot supplied with its order, and notices when a robot needs a new plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.base.request import PlanOutcome, PlanRequest
from mrta_ros.fleet.base.run import Run
from mrta_ros.fleet.protocol import MissionTime, Order, Reply, RobotStatus
from mrta_ros.fleet.robot.gauge import rescaled_energy
from mrta_ros.model.mission import Mission

_RESEND_SECONDS = 1.0
_REVISIONS_A_SECOND = 1000
_LONGEST_LEAP = 99_991


class Dispatcher:
    def __init__(self) -> None:
        self.links: dict[str, RobotLink] = {}
        self.revision = 0
        self._outbox: dict[str, Order] = {}
        self._replied: dict[str, Reply] = {}

    def add_links(self, names: Iterable[str], now: float) -> None:
        self.links |= {name: RobotLink(name, now) for name in names if name not in self.links}

    def expect(self, mission: Mission, now: float) -> None:
        self.add_links((robot.name for robot in mission.robots), now)
        for robot in mission.robots:
            self.links[robot.name].home = mission.home_of(robot) if robot.return_home else None

    def require_waiting(self, mission: Mission) -> None:
        must_wait = mission.needs_clock
        for link in self.links.values():
            link.must_wait = must_wait

    def take_orders(self) -> list[Order]:
        orders, self._outbox = list(self._outbox.values()), {}
        return orders

    def take_replies(self, time: MissionTime | None, *, stored: bool) -> dict[str, Reply]:
        """What is due to each robot. `stored` says that no journal lags behind the results."""
        due = {}
        for name, link in self.links.items():
            if stored:
                link.results_stored = link.results_received
            if (reply := link.reply) is not None and reply != self._replied.get(name):
                due[name] = replace(reply, time=time)
        self._replied |= due
        return due

    def ask_for_all_results(self) -> None:
        for link in self.links.values():
            link.results_received = link.results_stored = 0

    def hear(self, status: RobotStatus, now: float, timeout: float) -> None:
        self.links[status.robot].hear(status, now, timeout)
        self._replied.pop(status.robot, None)  # The last reply may have been lost.
        # A restart may have set the clock back.
        self.revision = max(self.revision, status.revision)

    def dispatch(self, run: Run, request: PlanRequest, outcome: PlanOutcome, now: float) -> None:
        for name, link in self.links.items():
            snapshot, dispatch = request.robots.get(name), outcome.dispatches.get(name)
            link.in_mission, link.no_way_home = snapshot is not None, outcome.stranded.get(name, "")
            if snapshot is not None and link.is_still(snapshot.status):
                link.unplanned = False
            if snapshot is None or (snapshot.lost and link.order and name not in request.claims):
                # It may still hear us, and should not go on with work that others now have.
                if link.order is not None and not link.order.dismissed:
                    self._send(link, replace(link.order, dismissed=True), now)
            elif dispatch is None:
                link.answered_revision = 0  # It keeps its order, and may yet find fault with it.
            else:
                status, stops = snapshot.status, dispatch.stops
                revision, track = self._next_revision(now), dispatch.track
                order = Order(
                    run.mission.id,
                    revision=0,
                    executor_id=status.executor_id if status and status.ready else "",
                    robot=dispatch.robot,
                    stops=stops,
                    stops_revision=revision,
                    last_pose=dispatch.start,
                    last_energy=dispatch.robot.battery,
                    paused=run.paused,
                    track=track and replace(track, id=track.id or revision),
                    results_known=snapshot.results_known,
                    chargers=run.mission.chargers,
                )
                self._send(link, order, now)
        self.set_paused(run, now)

    def set_paused(self, run: Run, now: float) -> None:
        for link in self.links.values():
            if link.order is not None and link.order.paused != run.paused:
                self._send(link, replace(link.order, paused=run.paused), now)

    def prompt_retries(self, now: float) -> None:
        """A robot that waits to try again does so at once when it gets its order anew."""
        for link in self.links.values():
            if link.order is not None and link.error:
                self._send(link, link.order, now)

    def serve(self, run: Run, now: float) -> Iterator[str]:
        """Sends what is due, and yields each reason that a robot gives for a replan."""
        for link in self.links.values():
            status, order = link.status, link.order
            if status is None or order is None:
                continue
            if status.executor_id != order.executor_id or status.revision > order.revision:
                self._greet(link, status, order, now)
            elif status.revision < order.revision and _has_missed_its_order(link, status):
                self._outbox[link.name], link.sent_at = order, now
            if link.out or not status.ready or link.answered_revision == order.revision:
                continue
            if complaint := self._complaint(link, status, run.has_work(link.name)):
                link.answered_revision = order.revision
                yield f"{link.name}: {complaint}"

    def _greet(self, link: RobotLink, status: RobotStatus, order: Order, now: float) -> None:
        """An executor that the order was not made for has reported."""
        addressed = replace(order, executor_id=status.executor_id)
        if not order.executor_id and status.revision == 0 and not order.dismissed:
            # The first one. It will refuse the route if the robot is not where it starts.
            self._send(link, addressed, now)
            return
        link.unplanned = True
        # A robot that is out causes no replan, yet the others wait until it has answered a track.
        is_awaited = order.track and link.out and not (link.lost or link.has_twin)
        if is_awaited or not status.ready:
            self._send(link, replace(addressed, stops=(), stops_revision=0, dismissed=False), now)

    @staticmethod
    def _complaint(link: RobotLink, status: RobotStatus, has_work: bool) -> str:
        assert link.order is not None
        if link.unplanned:
            return "" if link.owes_results else "it has joined"
        if not link.up_to_date or link.order.dismissed:
            return ""
        if has_work and status.stops_left == 0 and not (status.needs_route or link.owes_results):
            return "it has ended its route with work left"
        return status.needs_route

    def _next_revision(self, now: float) -> int:
        """A robot ignores a revision that it knows, so a restarted allocator must repeat none.

        Neither the journal nor a robot's last status need have the latest one. The clock does.
        """
        by_clock = int(now * _REVISIONS_A_SECOND)
        if by_clock < self.revision - _REVISIONS_A_SECOND:
            # The clock was set back. The next allocator is unlikely to take a leap of this length.
            return self.revision + 1 + by_clock % _LONGEST_LEAP
        return max(self.revision + 1, by_clock)

    def _send(self, link: RobotLink, order: Order, now: float) -> None:
        self.revision = self._next_revision(now)
        order = replace(order, revision=self.revision, out_of_service=link.taken_out)
        if link.too_old:
            order = replace(order, stops=())
        if order.track is None:
            link.may_be_anywhere |= bool(order.stops and order.executor_id)
        elif link.status is not None and link.status.progress is None:
            order = replace(order, stops=())  # It would drive them without waiting for clearance.
        if (known := link.last_known) is not None:
            energy = rescaled_energy(known.energy, known.battery, order.robot.battery)
            order = replace(order, last_pose=known.pose, last_energy=energy)
        link.order = self._outbox[link.name] = order
        link.sent_at = now


def _has_missed_its_order(link: RobotLink, status: RobotStatus) -> bool:
    # A robot that is busy at a stop takes up its order only afterwards.
    return not status.is_committed and link.status_at - link.sent_at > _RESEND_SECONDS
