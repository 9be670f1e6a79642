"""Turns clicked points into edits of the running mission, without undoing anybody else's.

An edit is the whole mission, so it must build on the one that the allocator stands by. It is
stamped just after that one: if another edit has come between, the allocator refuses ours as the
older, and it is made again on top of the other.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from mrta_ros.fleet.status import EDIT_STEP, MissionStatus, refusals
from mrta_ros.model.errors import InputError
from mrta_ros.model.mission import Mission, Point, Site
from mrta_ros.model.validation import normalise

# Time for a mission message to show in the allocator's status.
_QUIET_SECONDS = 1.0
_PATIENCE_SECONDS = 60.0


class Edit(NamedTuple):
    mission: Mission
    stamp: float


@dataclass
class _Click:
    position: Point
    frame: str
    time: float
    site: Site | None = None


class Clicks:
    """`tell` is given the fate of each click, and whether that is a success."""

    def __init__(
        self, measurements: tuple[str, ...], dwell: float, tell: Callable[[str, bool], None]
    ) -> None:
        self._measurements, self._dwell, self._tell = measurements, dwell, tell
        self._clicks: list[_Click] = []
        self._active: Edit | None = None
        self._base: Edit | None = None
        self._sent_stamp = 0.0
        self._quiet_from = float("-inf")

    def on_click(self, position: Point, frame: str, now: float) -> None:
        self._clicks.append(_Click(position, frame, now))
        if self._active is None:
            self._drop(self._clicks, "no mission is running")

    def on_mission_heard(self, now: float) -> None:
        """Anybody's message on the mission topic."""
        self._quiet_from = now + _QUIET_SECONDS

    def on_active(self, active: Edit) -> None:
        self._active = active
        for click in list(self._clicks):
            if (site := click.site) is not None and site in active.mission.sites:
                self._clicks.remove(click)
                self._tell(f"added {site.name} {_at(click)}: {', '.join(site.measurements)}", True)

    def next_edit(
        self, status: MissionStatus | None, used_names: Collection[str], now: float
    ) -> Edit | None:
        """`status` is None while the allocator is silent. `used_names` are those in its record."""
        overdue = [click for click in self._clicks if now - click.time > _PATIENCE_SECONDS]
        self._drop(overdue, f"the allocator did not take it within {_PATIENCE_SECONDS:g} s")
        active = self._active
        if not self._clicks or active is None or status is None:
            return None
        if now < self._quiet_from or not _stands_by(status, active):
            return None
        sent = [click for click in self._clicks if click.site is not None]
        if sent and active is self._base:
            is_answer = abs(status.mission_stamp - self._sent_stamp) < EDIT_STEP / 2
            if is_answer and (errors := refusals(status, "mission")):
                self._drop(sent, "; ".join(errors))
            return None
        return self._edit(active, used_names, now)

    def _edit(self, active: Edit, used_names: Collection[str], now: float) -> Edit | None:
        mission = active.mission
        astray = [click for click in self._clicks if click.frame not in ("", mission.frame)]
        self._drop(
            astray, f"it is not in the mission's frame; make '{mission.frame}' the fixed one"
        )
        # A name that the mission once had would inherit that site's finished work.
        taken = {name.casefold() for name in (*used_names, *(site.name for site in mission.sites))}
        names = (name for n in itertools.count(1) if (name := f"click_{n}") not in taken)
        sensors = dict.fromkeys(sensor for robot in mission.robots for sensor in robot.sensors)
        for click in list(self._clicks):
            site = Site(next(names), click.position, self._measurements or (*sensors,), self._dwell)
            try:
                mission = normalise(replace(mission, sites=(*mission.sites, site)))
            except InputError as error:
                self._drop([click], str(error))
            else:
                click.site = mission.sites[-1]
        if not self._clicks:
            return None
        self._base, self._sent_stamp = active, active.stamp + EDIT_STEP
        self.on_mission_heard(now)
        return Edit(mission, self._sent_stamp)

    def _drop(self, clicks: list[_Click], why: str) -> None:
        for click in list(clicks):
            self._clicks.remove(click)
            self._tell(f"added no site {_at(click)}: {why}", False)


def _stands_by(status: MissionStatus, active: Edit) -> bool:
    """Whether the allocator has no other mission in hand, that it plans or waits to plan."""
    may_plan_another = status.replanning and status.mission_stamp != active.stamp
    return status.mission_id == active.mission.id and not (status.awaits_map or may_plan_another)


def _at(click: _Click) -> str:
    return f"at ({click.position.x:.2f}, {click.position.y:.2f})"
