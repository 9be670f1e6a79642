"""Notices when robots wait so long for another that a new plan may serve them better."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from mrta_ros.fleet.base.claim import Claim
from mrta_ros.fleet.base.link import RobotLink


@dataclass(frozen=True)
class HoldUp:
    """The robots in `restart` are to be planned from where they stand, without their claims.

    `delays` has the seconds for which a robot is expected to stay where it is.
    """

    cause: str = ""
    restart: frozenset[str] = frozenset()
    delays: Mapping[str, float] = field(default_factory=dict)


class DelayWatch:
    """Its patience doubles with each replan that no result follows.

    A replan may turn robots round, so replans at a steady rate could keep them from arriving.
    """

    def __init__(self, patience: float) -> None:
        self._least_patience = self._patience = patience
        self._planned_at = 0.0
        self._results = 0
        self._waiting_since: dict[str, float] = {}
        self._moved: dict[str, tuple[float, float]] = {}

    def on_plan(self, time: float) -> None:
        self._planned_at = time
        self._waiting_since.clear()

    def hold_up(
        self, claims: Mapping[str, Claim], links: Mapping[str, RobotLink], results: int, time: float
    ) -> HoldUp | None:
        if results != self._results:
            self._results, self._patience = results, self._least_patience
        for name, claim in claims.items():
            if name not in self._moved or self._moved[name][0] != claim.progress:
                self._moved[name] = claim.progress, time
        self._waiting_since = {
            name: self._waiting_since.get(name, time) for name in claims if links[name].waits_for
        }
        for name, since in self._waiting_since.items():
            if time - since > self._patience and (found := self._judge(name, claims, links, time)):
                self._patience *= 2
                self._waiting_since.clear()
                return found
        return None

    def _judge(
        self, name: str, claims: Mapping[str, Claim], links: Mapping[str, RobotLink], time: float
    ) -> HoldUp | None:
        queue = [name]
        while (waits_for := links[queue[-1]].waits_for) and waits_for[0] not in queue:
            queue.append(waits_for[0])
        if waits_for:
            return HoldUp(f"{', '.join(queue)} wait for one another", frozenset(queue))
        first, status = claims[queue[-1]], links[queue[-1]].status
        if (due := first.next_due) is None:
            return HoldUp(f"{queue[-1]} stands in the way of {name}", frozenset(queue))
        busy_for = status.busy_for if status else 0.0
        late = time - self._planned_at + busy_for - due
        if late <= self._patience:
            return None
        cause = f"{queue[-1]} is {late:.0f} s late, and holds up {name}"
        stalled_for = time - self._moved[queue[-1]][1]
        if busy_for or stalled_for <= self._least_patience:
            return HoldUp(cause)
        return HoldUp(cause, frozenset(queue[-1:]), {queue[-1]: 2 * min(late, stalled_for)})
