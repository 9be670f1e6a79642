"""Gives each charger to one robot at a time, in the order in which they ask."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mrta_ros.fleet.base.link import RobotLink
from mrta_ros.fleet.protocol import (
    AT_A_CHARGER,
    SURELY_AWAY,
    WAITS_FOR_CLEARANCE,
    Grant,
    RobotStatus,
)
from mrta_ros.model.geometry import Pose, distance
from mrta_ros.model.mission import Charger, Mission

# Metres within which no other robot that is kept apart from this one can be at the charger.
_ON_THE_SPOT = 0.2


@dataclass
class _Turn:
    """The ticket `number` of an executor has been granted. Both are unknown after a restart."""

    charger: str
    executor_id: str = ""
    number: int = 0
    near_at: float | None = None


class ChargerTurns:
    """A turn ends only when its robot says so or is seen elsewhere, or on an operator's word.

    Nothing is granted until each robot has answered this allocator or is lost. So only the turns of
    silent robots depend on a journal.
    """

    def __init__(self, links: Mapping[str, RobotLink]) -> None:
        self._links = links
        self.changes = self._id = 0
        self._chargers: dict[str, Charger] = {}
        self._turns: dict[str, _Turn] = {}
        self._queue: dict[str, None] = {}
        self._answered: set[str] = set()
        self._located: set[str] = set()
        self._gone: set[str] = set()
        self._planned_with: dict[str, dict[str, str]] = {}

    def saved(self) -> dict[str, str]:
        return {name: turn.charger for name, turn in self._turns.items()}

    def restore(self, data: Any) -> None:
        self._turns = {name: _Turn(charger) for name, charger in dict(data).items()}

    def grant(self, robot: str) -> Grant | None:
        """For the robot's reply."""
        if not self._id:
            return None
        turn, status = self._turns.get(robot), self._links[robot].status
        if turn is None or status is None or turn.executor_id != status.executor_id:
            return Grant(self._id)
        return Grant(self._id, turn.number)

    def barred(self, robot: str) -> dict[str, str]:
        """For a plan: the chargers that a robot cannot count on, and why."""
        self._planned_with[robot] = barred = self._barred(robot)
        return barred

    def remove(self, robot: str) -> bool:
        """Take an operator's word that a silent robot is gone. Returns whether it had a charger."""
        had_one = self._links[robot].lost and self._turns.pop(robot, None) is not None
        if had_one:
            self.changes += 1
            self._gone.add(robot)
        return had_one

    def errors(self) -> list[str]:
        return [
            f"robot {name} {link.out}, and may be on the charger {turn.charger}, which no other "
            f"robot uses meanwhile; if it is off it, run 'mrta gone {name}'"
            for name, turn in self._turns.items()
            if (link := self._links.get(name)) and link.lost and turn.charger in self._chargers
        ]

    def tick(self, mission: Mission, now: float) -> Iterator[str]:
        """Yields each reason for a replan."""
        if not (mission.chargers or self._id):
            return
        self._id = self._id or max(1, int(now * 1000))
        self._chargers = {charger.name: charger for charger in mission.chargers}
        holders = self.saved()
        for name, link in self._links.items():
            if (status := link.status) is None or (name in self._gone and link.lost):
                continue
            self._gone.discard(name)
            self._suspect(status)
            if not link.lost and status.ticket.allocator == self._id:
                self._answered.add(name)
                self._hear(link, status)
        if all(self._is_accounted_for(link) for link in self._links.values()):
            self._serve()
        self.changes += self.saved() != holders
        for name, before in list(self._planned_with.items()):
            if changed := before.keys() ^ (barred := self._barred(name)).keys():
                self._planned_with.clear()
                yield f"the charger {min(changed)} {barred.get(min(changed), 'can be used again')}"
                return

    def _suspect(self, status: RobotStatus) -> None:
        """A robot may have a turn from an earlier allocator, or stand where that one sent it."""
        name, ticket = status.robot, status.ticket
        if ticket.charger and ticket.allocator not in (0, self._id):
            if ticket.holds or name not in self._turns:
                self._turns[name] = _Turn(ticket.charger)
        elif status.pose is not None and name not in self._located:
            for charger in self._chargers.values():
                if _gap(status.pose, charger) <= AT_A_CHARGER:
                    self._turns.setdefault(name, _Turn(charger.name))
        if status.pose is not None:
            self._located.add(name)

    def _hear(self, link: RobotLink, status: RobotStatus) -> None:
        name, ticket, turn = link.name, status.ticket, self._turns.get(link.name)
        if ticket.holds or (turn and turn.charger == ticket.charger):
            if ticket.holds or not self._is_taken_from(name, ticket.charger):
                self._turns[name] = _Turn(ticket.charger, status.executor_id, ticket.number)
                self._queue.pop(name, None)
                return
            del self._turns[name]
        elif turn and (turn.executor_id == status.executor_id or self._has_left(link, turn)):
            del self._turns[name]
        if ticket.charger:
            self._queue[name] = None
        else:
            self._queue.pop(name, None)

    def _has_left(self, link: RobotLink, turn: _Turn) -> bool:
        """A restarted executor does not know that its robot is on a charger."""
        status, charger = link.status, self._chargers.get(turn.charger)
        if status is None or status.pose is None or charger is None:
            return charger is None
        has_ended_route = link.up_to_date and bool(link.order and link.order.stops)
        is_at_a_stop = status.state == "measuring" or (status.state == "idle" and has_ended_route)
        gap = _gap(status.pose, charger)
        if gap <= AT_A_CHARGER or turn.near_at is None:
            turn.near_at = link.status_at
        is_driving_off = status.state == "driving" and gap > AT_A_CHARGER
        gives_way = status.detail == WAITS_FOR_CLEARANCE and gap > _ON_THE_SPOT
        return (
            is_at_a_stop
            or is_driving_off
            or gives_way
            or abs(link.status_at - turn.near_at) > SURELY_AWAY
        )

    def _is_taken_from(self, robot: str, charger: str) -> bool:
        return any(turn.charger == charger for name, turn in self._turns.items() if name != robot)

    def _is_accounted_for(self, link: RobotLink) -> bool:
        is_older = link.status is not None and not link.status.can_wait
        has_answered = link.name in self._answered and link.name in self._located
        return has_answered or link.lost or is_older

    def _serve(self) -> None:
        for name in list(self._queue):
            link = self._links[name]
            if link.lost or (status := link.status) is None or status.ticket.allocator != self._id:
                continue
            ticket = status.ticket
            if name not in self._turns and not self._is_taken_from(name, ticket.charger):
                self._turns[name] = _Turn(ticket.charger, status.executor_id, ticket.number)
                del self._queue[name]

    def _barred(self, robot: str) -> dict[str, str]:
        status = self._links[robot].status
        barred = dict.fromkeys(status.failed_chargers if status else (), f"has failed {robot}")
        for name, turn in self._turns.items():
            link = self._links.get(name)
            if name != robot and link and (link.out or link.no_way_home or not link.in_mission):
                barred[turn.charger] = f"is taken by {name}, which cannot leave it"
        return barred


def _gap(pose: Pose, charger: Charger) -> float:
    return distance(pose._replace(z=charger.position.z), charger.position)
